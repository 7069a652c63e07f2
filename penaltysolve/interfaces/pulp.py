"""A solver class for PuLP 3 and 4. Importing this module registers the name `PenaltySolve`."""

import math
import re
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any

import pulp

from penaltysolve.errors import OptionError, UnsupportedModelError
from penaltysolve.interfaces.builder import build_model
from penaltysolve.interfaces.endings import WITH_VALUES, Ending, Relaxation
from penaltysolve.interfaces.relaxation import solve_relaxation
from penaltysolve.result import Result, Status

IS_PULP_4 = hasattr(pulp, "LpSolveStatus")
# PuLP's name for each ending. PuLP 3 has no names for limits, and calls them not solved.
STATUS_NAMES: dict[Ending, str] = {
    Status.OPTIMAL: "Optimal",
    Status.INFEASIBLE: "Infeasible",
    Status.UNBOUNDED: "Unbounded",
    Status.TIME_LIMIT: "TimeLimit",
    Status.ITERATION_LIMIT: "IterationLimit",
    Status.IMPRECISE: "NumericalError" if IS_PULP_4 else "Undefined",
    Relaxation.FRACTIONAL: "NotSolved",
    Relaxation.UNBOUNDED: "Undefined",
}
# Keywords that PuLP's solvers share, for a search tree or an executable. Here there is neither.
IDLE_KEYWORDS = ("gapRel", "gapAbs", "maxNodes", "maxMemory", "timeMode", "cuts", "strong", "path")
# PuLP 4 ignores None as a dual or a slack.
UNKNOWN = math.nan if IS_PULP_4 else None
# PuLP 4 makes a new object each time that it hands out a variable.
_identity = attrgetter("id") if IS_PULP_4 else id


class PenaltySolve(pulp.LpSolver):
    """Solves in memory. After a solve, `result` is the full Result.

    `settings` are PuLP's other keywords and arguments of `penaltysolve.solve`, such as `method`.
    `options` holds more of the latter, or the method's: a mapping, or a list of "name=value".
    Integer variables are relaxed. Unless `mip` is False, a fractional answer is not called optimal.
    """

    name = "PenaltySolve"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        options: Mapping[str, Any] | Sequence[str] | None = None,
        timeLimit: float | None = None,
        warmStart: bool = False,
        **settings: Any,
    ) -> None:
        super().__init__(mip, msg, _as_mapping(options), timeLimit, warmStart=warmStart, **settings)
        self.result: Result | None = None

    def available(self) -> bool:
        return True

    def copy(self) -> "PenaltySolve":
        return type(self)(self.mip, self.msg, self.options, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any, **keywords: Any) -> Any:
        """Returns the status in PuLP 3, and an LpSolveStats in PuLP 4."""
        started = pulp.apis.core.clocks() if IS_PULP_4 else None
        ending = self._solve(lp, keywords)
        name = STATUS_NAMES.get(ending, "NotSolved")
        if IS_PULP_4:
            bound = self.result.objective if self.result and ending in WITH_VALUES else None
            status, has_solution = pulp.LpSolveStatus[name], ending == Status.OPTIMAL
            return self.buildStats(lp, status, has_solution, start=started, best_bound=bound)
        status = getattr(pulp, f"LpStatus{name}", pulp.LpStatusNotSolved)
        # PuLP would go on to say of an undecided problem that no solution exists.
        is_undecided = status in (pulp.LpStatusNotSolved, pulp.LpStatusUndefined)
        lp.assignStatus(status, pulp.LpSolutionNoSolutionFound if is_undecided else None)
        return lp.status

    def actualResolve(self, lp: Any, **keywords: Any) -> Any:
        return lp.solve(self, **keywords)

    def _solve(self, lp: Any, keywords: Mapping[str, Any]) -> Ending:
        variables = lp.variables()
        # A mapping in older versions of PuLP, and a method in newer ones.
        constraints = lp.constraints() if callable(lp.constraints) else [*lp.constraints.values()]
        given = {"time_limit": self.timeLimit, **self.options, **self.optionsDict, **keywords}
        settings = {name: value for name, value in given.items() if name not in IDLE_KEYWORDS}
        log_file = settings.pop("logPath", None)
        if settings.pop("warmStart", False):
            settings["start"] = [variable.varValue or 0.0 for variable in variables]
        if settings.pop("keepFiles", False):
            lp.writeMPS(f"{lp.name}-pulp.mps", with_objsense=True)
        integers = [j for j, v in enumerate(variables) if self.mip and v.cat == pulp.LpInteger]
        model = _model(lp, variables, constraints)
        self.result, ending = solve_relaxation(model, integers, settings, self.msg, log_file)
        _assign(self.result, ending in WITH_VALUES, variables, constraints)
        return ending


def _as_mapping(options: Mapping[str, Any] | Sequence[str] | None) -> dict[str, Any]:
    if options is None or isinstance(options, Mapping):
        return dict(options or {})
    pairs = [re.split(r"\s*=\s*|\s+", option.strip(), maxsplit=1) for option in options]
    if any(len(pair) != 2 for pair in pairs):
        raise OptionError(f"each option must read name=value, unlike in {options!r}")
    return {name: _value(text) for name, text in pairs}


def _value(text: str) -> Any:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.lower(), text)


def _model(lp: Any, variables: list[Any], constraints: list[Any]) -> Any:
    if lp.has_sos() if IS_PULP_4 else lp.sos1 or lp.sos2:
        raise UnsupportedModelError("penaltysolve cannot take special ordered sets")
    columns = {_identity(variable): j for j, variable in enumerate(variables)}

    def terms(expression: Any) -> dict[int, float]:
        return {columns[_identity(variable)]: value for variable, value in expression.items()}

    objective = lp.objective
    return build_model(
        {} if objective is None else terms(objective),
        [terms(constraint) for constraint in constraints],
        [(constraint.getLb(), constraint.getUb()) for constraint in constraints],
        [(variable.lowBound, variable.upBound) for variable in variables],
        offset=0.0 if objective is None else float(objective.constant),
        maximize=lp.sense == pulp.LpMaximize,
        name=lp.name,
    )


def _assign(result: Result, has_values: bool, variables: list[Any], constraints: list[Any]) -> None:
    """Without values all become unknown, so that none stays from an earlier solve."""

    def listed(vector: Any, owners: list[Any], unknown: Any = UNKNOWN) -> list[Any]:
        return vector.tolist() if has_values else [unknown] * len(owners)

    values, costs = listed(result.x, variables, None), listed(result.reduced_costs, variables)
    for variable, value, cost in zip(variables, values, costs, strict=True):
        variable.varValue, variable.dj = value, cost
    duals, activities = listed(result.y, constraints), listed(result.row_activity, constraints)
    for constraint, dual, activity in zip(constraints, duals, activities, strict=True):
        constraint.pi = dual
        constraint.slack = 0.0 - float(constraint.constant) - activity if has_values else UNKNOWN


if IS_PULP_4:
    pulp.apis.addSolver(PenaltySolve)
else:
    # PuLP 3 has no function for this.
    pulp.apis._all_solvers.append(PenaltySolve)
