"""The linear program in a Pyomo model, for both of Pyomo's solver interfaces."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Block, Constraint, Objective, Suffix, maximize
from pyomo.core.base.component import ActiveComponent
from pyomo.repn import generate_standard_repn

from penaltysolve import __version__
from penaltysolve.errors import UnsupportedModelError
from penaltysolve.interfaces.builder import Bounds, Terms, build_model
from penaltysolve.interfaces.embedded import LogFile
from penaltysolve.interfaces.endings import Ending, Relaxation
from penaltysolve.interfaces.relaxation import solve_relaxation
from penaltysolve.model import Model
from penaltysolve.result import Result, Status

NAME = "penaltysolve"
SUMMARY = "Linear programming by penalty methods, in memory"
VERSION = tuple(int(part) for part in __version__.split(".") if part.isdigit())
KNOWN_KINDS = (Block, Constraint, Objective, Suffix)


class Translation(NamedTuple):
    """A model, with the Pyomo objects behind its columns, rows and objective (none or one)."""

    model: Model
    variables: list[Any]
    constraints: list[Any]
    objectives: list[Any]

    def solve(
        self, settings: Mapping[str, Any], show: bool, log_file: LogFile = None
    ) -> tuple[Result, Ending]:
        integers = [j for j, variable in enumerate(self.variables) if variable.is_integer()]
        result, ending = solve_relaxation(self.model, integers, settings, show, log_file)
        if ending in (Status.OPTIMAL, Status.UNBOUNDED) and (stray := self._stray(result.x)):
            is_optimal = ending == Status.OPTIMAL
            ending = Relaxation.FRACTIONAL if is_optimal else Relaxation.UNBOUNDED
            warnings.warn(f"{stray} was taken as continuous, and {ending}", stacklevel=3)
        return result, ending

    def slacks(self, result: Result) -> list[float]:
        """A bound less the activity. Of two bounds Pyomo's solvers take the farther one."""
        assert result.row_activity is not None
        lower, upper = self.model.row_lower, self.model.row_upper
        to_lower, to_upper = lower - result.row_activity, upper - result.row_activity
        takes_upper = np.isfinite(upper) & (np.isinf(lower) | (to_upper > -to_lower))
        return np.where(takes_upper, to_upper, to_lower).tolist()

    def _stray(self, x: Any) -> str | None:
        """A variable off its domain, where that is discrete but not a run of integers."""
        for variable, value in zip(self.variables, x.tolist(), strict=True):
            is_interval = variable.is_continuous() or variable.is_integer()
            if not is_interval and value not in variable.domain:
                return variable.name
        return None


def translate(block: Any, with_names: bool = False) -> Translation:
    """The active parts of a block. Fixed variables and parameters count at their values."""
    _refuse_other_kinds(block)
    objectives = list(block.component_data_objects(Objective, active=True))
    if len(objectives) > 1:
        names = ", ".join(objective.name for objective in objectives)
        raise UnsupportedModelError(f"only one objective may be active, but these are: {names}")
    columns = _Columns()
    costs, offset = columns.linear(objectives[0].expr, objectives[0]) if objectives else ({}, 0.0)
    constraints = list(block.component_data_objects(Constraint, active=True))
    rows: list[Terms] = []
    row_bounds: list[Bounds] = []
    for constraint in constraints:
        terms, constant = columns.linear(constraint.body, constraint)
        lower, upper = (None if b is None else b - constant for b in (constraint.lb, constraint.ub))
        rows.append(terms)
        row_bounds.append((lower, upper))
    variables = columns.variables
    model = build_model(
        costs,
        rows,
        row_bounds,
        [variable.bounds for variable in variables],
        offset=offset,
        maximize=any(objective.sense == maximize for objective in objectives),
        name=block.name,
        row_names=[constraint.name for constraint in constraints] if with_names else (),
        column_names=[variable.name for variable in variables] if with_names else (),
    )
    return Translation(model, variables, constraints, objectives)


class _Columns:
    """Numbers the variables as they are first used."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        # By identity, since Pyomo makes a constraint of `a == b`.
        self.numbers: dict[int, int] = {}

    def linear(self, expression: Any, owner: Any) -> tuple[Terms, float]:
        """The terms and the constant."""
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise UnsupportedModelError(f"{owner.name} is not linear")
        numbers = map(self.number, form.linear_vars)
        return dict(zip(numbers, form.linear_coefs, strict=True)), form.constant

    def number(self, variable: Any) -> int:
        number = self.numbers.setdefault(id(variable), len(self.variables))
        if number == len(self.variables):
            self.variables.append(variable)
        return number


def _refuse_other_kinds(block: Any) -> None:
    """To pass over an active SOS or disjunction would be to solve another model."""
    if not hasattr(block, "is_constructed") or not block.is_constructed():
        raise UnsupportedModelError("expected a ConcreteModel, or an instance of an AbstractModel")
    for kind in block.collect_ctypes(active=True):
        if issubclass(kind, ActiveComponent) and kind not in KNOWN_KINDS:
            for component in block.component_data_objects(kind, active=True):
                raise UnsupportedModelError(
                    f"{component.name} is of the kind {kind.__name__}, which no linear program has"
                )
