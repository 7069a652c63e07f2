"""Whether an optimum is the only one, and which variables can move if it is not.

Pinar's Theorem 4 (1996) gives the whole optimal set from one dual solution: the feasible points at
which each row and column with a nonzero multiplier stays on its bound. A zero reduced cost alone
proves nothing, since at a degenerate vertex another bound may block the move at once. So we search
the cone of directions d that lead from the vertex into that set:

    d_j = 0 if j's multiplier is not zero,  d_j >= 0 on its lower bound,  d_j <= 0 on its upper,

where j is a column or a row's activity. A random cost on some columns is zero all over the cone
only if none of them can move, so it is minimised and maximised until no further column does.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from penaltysolve.analysis.activity import Activity, activity_at
from penaltysolve.analysis.budget import Budget
from penaltysolve.bounds import NO_BOUND, bounds_of, with_bounds
from penaltysolve.check.noise import UNIT_ROUNDOFF
from penaltysolve.check.proofs import DEFAULT_TOLERANCE, holds
from penaltysolve.check.vertex import NOISE_MARGIN
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.blocks import magnitudes
from penaltysolve.model import Model
from penaltysolve.result import BASIC, Answer, Result, Status
from penaltysolve.scaling import Scaling

# The random costs are the same in every run.
SEED = 0


class Uniqueness(NamedTuple):
    """`movable` has the index of each column whose value is not the same in all optima.

    Unless the optimum is `unique`, `second_x` is another one, in which they have moved.
    """

    unique: bool
    movable: list[int]
    second_x: Vector | None


def uniqueness(
    model: Model,
    result: Result,
    *,
    time_limit: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Uniqueness:
    """Whether the optimal x of this model is the only one. The result may come from any method.

    Raises TimeoutError at the time limit, and ArithmeticError if rounding leaves it undecided.
    """
    if result.status != Status.OPTIMAL or result.x is None or result.y is None:
        raise ValueError(f"only an optimum can be unique, and this result is {result.status}")
    if (len(result.x), len(result.y)) != (model.columns, model.rows):
        raise ValueError("the result is not of this model")
    budget = Budget(time_limit, tolerance)
    duals = result.y if result.basis is None else None
    optimum = budget.solve(model, start=result.x, start_duals=duals, basis=result.basis)
    vertex = activity_at(model, optimum, budget)
    face = _OptimalFace(model, vertex, budget)
    direction = face.inward_direction()
    if not direction.any():
        return Uniqueness(True, [], None)
    # A result without a basis may lie anywhere on the face, so take the end that is further off.
    first, ends = result.x, (face.far_end(direction), vertex.x)
    second = max(ends, key=lambda x: abs((x - first) / face.units).max())
    if not holds(model, Answer(Status.OPTIMAL, second, vertex.y), tolerance):
        raise ArithmeticError("rounding errors spoil the second optimum")
    return Uniqueness(False, np.flatnonzero(direction).tolist(), second)


class _OptimalFace:
    def __init__(self, model: Model, vertex: Activity, budget: Budget) -> None:
        self.model, self.vertex, self.budget = model, vertex, budget
        self.units = Scaling(model, geometric_passes=2, ruiz_passes=1).column_factors

    def inward_direction(self) -> Vector:
        """A direction of the cone in which every column moves that can."""
        cone, basis = self.cone(), self.vertex.basis
        is_pinned, direction = np.equal(*bounds_of(cone)), np.zeros(cone.columns)
        if is_pinned[np.concatenate((basis.rows, basis.columns)) != BASIC].all():
            return direction
        random = np.random.default_rng(SEED)
        # Most columns can only rise or only fall, and a cost that invites it moves many at once.
        inviting = np.where(cone.column_upper > 0, -1.0, 1.0) / self.units
        while (undecided := (direction == 0) & ~is_pinned[cone.rows :]).any():
            cost = undecided * inviting * random.uniform(1, 2, cone.columns)
            for priced in (replace(cone, cost=cost), replace(cone, cost=-cost)):
                best = activity_at(priced, self.budget.solve(priced, basis=basis), self.budget)
                basis = best.basis
                if best.x[undecided].any():
                    break
            else:
                break
            # With a random weight, no entry of the sum cancels.
            direction += best.x * (random.uniform(1, 2) if direction.any() else 1)
        return direction

    def cone(self) -> Model:
        """Cut off at one unit of each column, so that every cost has an optimum on it."""
        bounds = np.where((self.vertex.room == 0) | self.vertex.is_priced, 0.0, NO_BOUND)
        columns = bounds[:, self.model.rows :]
        columns[:] = columns.clip(-self.units, self.units)
        return replace(with_bounds(self.model, bounds), offset=0.0, maximize=False)

    def far_end(self, direction: Vector) -> Vector:
        """The ratio test: where a bound stops the move, or one step on if none does."""
        model, room = self.model, self.vertex.room
        rates = np.append(model.matrix.times(direction), direction)
        terms = np.append(magnitudes(model.matrix).times(abs(direction)), abs(direction))
        approaches = np.array([-rates, rates]) > NOISE_MARGIN * UNIT_ROUNDOFF * terms
        sides, positions = np.nonzero(approaches & (room > 0) & np.isfinite(room))
        steps = room[sides, positions] / abs(rates[positions])
        x = self.vertex.x + (steps.min() if len(steps) else 1.0) * direction
        return x.clip(model.column_lower, model.column_upper) + 0.0
