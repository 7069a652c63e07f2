"""A solver class for PuLP: `problem.solve(PenaltySolve())`."""

from collections.abc import Mapping
from typing import Any

import pulp

from penaltysolve.errors import UnsupportedModelError
from penaltysolve.interfaces.builder import ModelBuilder
from penaltysolve.interfaces.embedded import solve_embedded
from penaltysolve.model import Model
from penaltysolve.result import Result, Status

STATUSES = {
    Status.OPTIMAL: pulp.LpStatusOptimal,
    Status.INFEASIBLE: pulp.LpStatusInfeasible,
    Status.UNBOUNDED: pulp.LpStatusUnbounded,
    Status.IMPRECISE: pulp.LpStatusUndefined,
}


class PenaltySolve(pulp.LpSolver):
    """Solves in memory. After a solve, `result` is the full Result.

    `options` are those of the method, and `settings` are arguments of `penaltysolve.solve`, such as
    `method`. Integer variables are relaxed, with a warning unless `mip` is False.
    """

    name = "PenaltySolve"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        options: Mapping[str, Any] | None = None,
        timeLimit: float | None = None,
        warmStart: bool = False,
        **settings: Any,
    ) -> None:
        super().__init__(mip, msg, dict(options or {}), timeLimit, warmStart=warmStart, **settings)
        self.result: Result | None = None

    def available(self) -> bool:
        return True

    def copy(self) -> "PenaltySolve":
        return type(self)(self.mip, self.msg, self.options, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any) -> int:
        variables = lp.variables()
        # A mapping in older versions of PuLP, and a method in newer ones.
        constraints = lp.constraints() if callable(lp.constraints) else [*lp.constraints.values()]
        settings = {"time_limit": self.timeLimit, **self.options, **self.optionsDict}
        if settings.pop("warmStart"):
            settings["start"] = [variable.varValue or 0.0 for variable in variables]
        self.result = solve_embedded(self._model(lp, variables, constraints), settings, self.msg)
        _assign(self.result, variables, constraints)
        lp.assignStatus(STATUSES.get(self.result.status, pulp.LpStatusNotSolved))
        return lp.status

    def actualResolve(self, lp: Any) -> int:
        return lp.solve(self)

    def _model(self, lp: Any, variables: list[Any], constraints: list[Any]) -> Model:
        if lp.sos1 or lp.sos2:
            raise UnsupportedModelError("penaltysolve cannot take special ordered sets")
        builder = ModelBuilder(variables)
        if lp.objective is not None:
            maximize = lp.sense == pulp.LpMaximize
            builder.set_objective(lp.objective.items(), lp.objective.constant, maximize)
        for constraint in constraints:
            builder.add_row(constraint.items(), (constraint.getLb(), constraint.getUb()))
        bounds = [(variable.lowBound, variable.upBound) for variable in variables]
        integers = sum(variable.cat == pulp.LpInteger for variable in variables)
        return builder.model(lp.name, bounds, integers if self.mip else 0)


def _assign(result: Result, variables: list[Any], constraints: list[Any]) -> None:
    """Without an optimum all values become None, so that none stays from an earlier solve."""

    def listed(vector: Any, owners: list[Any]) -> list[Any]:
        return vector.tolist() if result.status == Status.OPTIMAL else [None] * len(owners)

    values, costs = listed(result.x, variables), listed(result.reduced_costs, variables)
    for variable, value, cost in zip(variables, values, costs, strict=True):
        variable.varValue, variable.dj = value, cost
    duals, activities = listed(result.y, constraints), listed(result.row_activity, constraints)
    for constraint, dual, activity in zip(constraints, duals, activities, strict=True):
        constraint.pi = dual
        constraint.slack = None if activity is None else 0.0 - constraint.constant - activity
