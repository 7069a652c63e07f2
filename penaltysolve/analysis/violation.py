"""The minimiser of the l1 penalty alone: the point that violates rows and bounds least in all.

It solves the elastic model, for v = (Ax, x):  min sum(p + q),  lower - p <= v <= upper + q.
"""

from typing import Any, NamedTuple

import numpy as np

from penaltysolve.analysis.budget import Budget
from penaltysolve.analysis.farkas import support
from penaltysolve.bounds import LOWER, UPPER, bounds_of, named_bounds, with_bounds
from penaltysolve.check.noise import UNIT_ROUNDOFF
from penaltysolve.check.vertex import NOISE_MARGIN
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.blocks import identity, magnitudes, side_by_side, signed_columns
from penaltysolve.model import Model
from penaltysolve.result import AT_LOWER, Basis, Result, Status

# A ray's multiplier below this share of its terms is rounding.
NEGLIGIBLE_SHARE = 1e-12
# After so many rounds all bounds are relaxed at once.
LAZY_ROUNDS = 4


class Violation(NamedTuple):
    """A bound, as in `Bound`, and the amount by which it is violated."""

    kind: str
    name: str
    side: str
    value: float
    amount: float


def least_violating_point(model: Model, suspects: Any, budget: Budget) -> Vector | None:
    """None if the solve could not be proved. `suspects` marks bounds by side and position.

    Most bounds never give way, and the model is far easier while they stand. So the suspects are
    relaxed first, and then those that a multiplier above 1 shows to be worth violating.
    """
    # Between crossed bounds the sum of both violations is constant, so they act as if swapped.
    bounds = np.sort(bounds_of(model), axis=0)
    bounds[LOWER, bounds[LOWER] == np.inf] = -np.inf
    bounds[UPPER, bounds[UPPER] == -np.inf] = np.inf
    model, finite = with_bounds(model, bounds), np.isfinite(bounds)
    elastic, more = _Elastic(model), suspects & finite
    for _ in range(LAZY_ROUNDS):
        result = elastic.solve_with(more, budget)
        if result.status == Status.OPTIMAL:
            more = elastic.worth_violating(result, budget.tolerance) & finite & ~elastic.relaxed
            if not more.any():
                return elastic.point(result)
        elif result.status == Status.INFEASIBLE and result.dual_ray is not None:
            more = support(model, result.dual_ray, NEGLIGIBLE_SHARE) & ~elastic.relaxed
        else:
            break
    elastic = _Elastic(model)
    result = elastic.solve_with(finite, budget)
    return elastic.point(result) if result.status == Status.OPTIMAL else None


class _Elastic:
    """The model with a column of cost 1 for each relaxed bound: how far that bound is violated.

    A variable is the sum of its own column, within its bounds, and of the elastic ones.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.relaxed = np.zeros((2, model.rows + model.columns), bool)
        self.positions, self.signs = np.zeros(0, np.intp), np.zeros(0)
        self.basis: Basis | None = None

    def solve_with(self, more: Any, budget: Budget) -> Result:
        sides, positions = np.nonzero(more)
        self.relaxed |= more
        self.positions = np.append(self.positions, positions)
        self.signs = np.append(self.signs, np.where(sides == LOWER, -1.0, 1.0))
        if self.basis is not None:
            added = np.full(len(positions), AT_LOWER, np.int8)
            self.basis = Basis(np.append(self.basis.columns, added), self.basis.rows)
        result = budget.solve(self.as_model(), basis=self.basis)
        self.basis = result.basis
        return result

    def as_model(self) -> Model:
        model, count = self.model, len(self.positions)
        directions = np.where(self.positions < model.rows, -self.signs, self.signs)
        candidates = side_by_side(identity(model.rows), model.matrix)
        return Model(
            side_by_side(model.matrix, signed_columns(candidates, self.positions, directions)),
            np.concatenate((np.zeros(model.columns), np.ones(count))),
            np.concatenate((model.column_lower, np.zeros(count))),
            np.concatenate((model.column_upper, np.full(count, np.inf))),
            model.row_lower,
            model.row_upper,
        )

    def worth_violating(self, optimum: Result, tolerance: float) -> Any:
        assert optimum.y is not None and optimum.reduced_costs is not None
        multipliers = np.concatenate((optimum.y, optimum.reduced_costs[: self.model.columns]))
        return np.array([multipliers, -multipliers]) > 1 + tolerance

    def point(self, optimum: Result) -> Vector:
        assert optimum.x is not None
        rows, columns = self.model.rows, self.model.columns
        violations = np.bincount(self.positions, self.signs * optimum.x[columns:], rows + columns)
        return optimum.x[:columns] + violations[rows:]


def violations_at(model: Model, x: Vector) -> list[Violation]:
    """The largest first. Those that rounding x could explain count only if there are no others."""
    values = np.concatenate((model.matrix.times(x), x))
    sizes = np.concatenate((magnitudes(model.matrix).times(abs(x)), abs(x)))
    lower, upper = bounds_of(model)
    amounts = np.array([lower - values, values - upper])
    is_violated = amounts > NOISE_MARGIN * UNIT_ROUNDOFF * (sizes + amounts.max(initial=0.0))
    sides, positions = np.nonzero(is_violated if is_violated.any() else amounts > 0)
    found = zip(
        named_bounds(model, sides, positions), amounts[sides, positions].tolist(), strict=True
    )
    return sorted((Violation(*bound, amount) for bound, amount in found), key=lambda v: -v.amount)
