"""How far one cost or one right-hand side may move before the optimal basis changes."""

from typing import Any, NamedTuple

import numpy as np

from penaltysolve.analysis.budget import Budget, why_stopped
from penaltysolve.analysis.ratio_tests import RatioTests
from penaltysolve.bounds import bounds_of
from penaltysolve.check.proofs import DEFAULT_TOLERANCE
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.blocks import identity, side_by_side, signed_columns
from penaltysolve.model import Model
from penaltysolve.monitor import Expired, Monitor
from penaltysolve.result import AT_LOWER, AT_UPPER, BASIC, Basis, Result, Status
from penaltysolve.scaling import Scaling


class Ranging(NamedTuple):
    """Each cost, in the user's sense, and each right-hand side, with the ends of its range.

    A row's right-hand side is its active bound, or else its nearer one; an equation's two bounds
    move together. A free row has an infinite one.
    """

    cost: Vector
    cost_from: Vector
    cost_to: Vector
    rhs: Vector
    rhs_from: Vector
    rhs_to: Vector


def ranging(model: Model, result: Result, *, time_limit: float | None = None) -> Ranging:
    """The ranges at a basic optimum of this model, as `solve(model)` gives.

    Raises TimeoutError at the time limit.
    """
    x, y, basis = result.x, result.y, result.basis
    if result.status != Status.OPTIMAL or x is None or y is None or basis is None:
        raise ValueError("ranging needs an optimal result with a basis: solve with vertex=True")
    if (len(x), len(y)) != (model.columns, model.rows):
        raise ValueError("the result is not of this model")
    monitor = Monitor(Budget(time_limit, DEFAULT_TOLERANCE).seconds_left)
    vertex = _Vertex(model, x, model.sense * y, basis, monitor)
    cost_from, cost_to = vertex.cost_ranges()
    if model.maximize:
        cost_from, cost_to = -cost_to, -cost_from
    costs = (model.sense * model.cost + 0.0, cost_from + 0.0, cost_to + 0.0)
    return Ranging(*costs, *vertex.rhs_ranges())


class _Vertex:
    """Variables are the rows' activities and then the columns. The tests run in scaled units."""

    def __init__(self, model: Model, x: Vector, y: Vector, basis: Basis, monitor: Monitor) -> None:
        self.model, self.monitor = model, monitor
        scaling = Scaling(model, geometric_passes=3, ruiz_passes=1)
        self.units = np.concatenate((1 / scaling.row_factors, scaling.column_factors))
        self.states = np.concatenate((basis.rows, basis.columns))
        self.basic = np.flatnonzero(self.states == BASIC)
        self.values = np.concatenate((model.matrix.times(x), x))
        self.reduced = np.concatenate((y, model.cost - model.matrix.transpose_times(y)))
        self.lower, self.upper = bounds_of(model)
        activities = signed_columns(identity(model.rows), np.arange(model.rows), -np.ones(len(y)))
        matrix = side_by_side(activities, scaling.model.matrix)
        self.ratios: Any = RatioTests(matrix, self.basic, monitor)
        if self.ratios.is_singular:
            self.go_over_to_fractions(basis)

    def go_over_to_fractions(self, basis: Basis) -> None:
        from penaltysolve.analysis.rational import RationalRatioTests

        try:
            self.ratios = RationalRatioTests(self.model, basis, self.basic, self.monitor)
        except Expired:
            raise why_stopped(self.monitor) from None
        self.units = np.ones(len(self.units))
        self.reduced = self.ratios.multipliers()

    def cost_ranges(self) -> tuple[Vector, Vector]:
        """A reduced cost must keep the sign that its variable's state asks for."""
        any_sign = (self.states == BASIC) | (self.lower == self.upper)
        fall = np.where(any_sign | (self.states == AT_UPPER), np.inf, self.reduced.clip(min=0))
        rise = np.where(any_sign | (self.states == AT_LOWER), np.inf, (-self.reduced).clip(min=0))
        rows = self.model.rows
        positions = np.flatnonzero(self.basic >= rows)
        steps = self.ratios.of_costs(positions, fall * self.units, rise * self.units)
        columns = self.basic[positions]
        fall[columns], rise[columns] = self.finished(steps).T / self.units[columns]
        return self.model.cost - fall[rows:], self.model.cost + rise[rows:]

    def rhs_ranges(self) -> tuple[Vector, Vector, Vector]:
        """The basic variables must stay within their bounds."""
        room = np.array([self.values - self.lower, self.upper - self.values]).clip(min=0)
        rows = self.model.rows
        lower, upper, states = self.lower[:rows], self.upper[:rows], self.states[:rows]
        activity = self.values[:rows].clip(lower, upper)
        active = (states == AT_LOWER) | (states == AT_UPPER)
        is_lower = np.where(active, states == AT_LOWER, room[0, :rows] < room[1, :rows])
        rhs = np.where(is_lower, lower, upper)

        # A bound that is not active may come as far as the activity.
        low, high = np.where(is_lower, -np.inf, activity), np.where(is_lower, activity, np.inf)
        chosen = np.flatnonzero(active)
        steps = self.ratios.of_rows(chosen, *(room / self.units)[:, self.basic])
        fall, rise = self.finished(steps).T * self.units[chosen]
        low[chosen], high[chosen] = rhs[chosen] - fall, rhs[chosen] + rise

        equation = lower == upper
        low = np.where(equation | is_lower, low, np.maximum(low, lower))
        high = np.where(equation | ~is_lower, high, np.minimum(high, upper))
        low[equation & ~active] = high[equation & ~active] = rhs[equation & ~active]
        return rhs, low, high

    def finished(self, steps: Vector | None) -> Vector:
        if steps is None:
            raise why_stopped(self.monitor)
        return steps
