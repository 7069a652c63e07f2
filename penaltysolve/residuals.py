"""The sums behind the final check, each relative to the size of the terms that make it."""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs, isfinite
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag

from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model

# A multiplier below this share of its terms is rounding noise, and proves nothing.
NOISE = cython.declare(cython.double, 1e-13)


@cython.final
@cython.cclass
class PrimalResiduals:
    """How far x is from its bounds; for a ray, from the cone that the bounds leave open.

    `errors` has the relative violation of each row, then of each column.
    """

    activity = cython.declare(object, visibility="readonly")
    errors = cython.declare(object, visibility="readonly")
    worst = cython.declare(cython.double, visibility="readonly")
    cost = cython.declare(cython.double, visibility="readonly")
    cost_size = cython.declare(cython.double, visibility="readonly")

    def __init__(self, model: Model, point: Vector, is_ray: Flag = False) -> None:
        matrix: SparseMatrix = model.matrix
        self.activity, self.errors = np.zeros(matrix.rows), np.empty(matrix.rows + matrix.columns)
        arena = Arena()
        x, cost = arena.view_doubles(point), arena.view_doubles(model.cost)
        activity, errors = arena.view_doubles(self.activity), arena.view_doubles(self.errors)
        size = arena.doubles(matrix.rows)
        lower = arena.view_doubles(model.column_lower)
        upper = arena.view_doubles(model.column_upper)
        for j in range(matrix.columns):
            errors[matrix.rows + j] = _violation(x[j], fabs(x[j]), lower[j], upper[j], is_ray)
            if x[j] != 0:
                self.cost += cost[j] * x[j]
                self.cost_size += fabs(cost[j] * x[j])
                for k in range(matrix.start[j], matrix.start[j + 1]):
                    activity[matrix.index[k]] += matrix.value[k] * x[j]
                    size[matrix.index[k]] += fabs(matrix.value[k] * x[j])
        lower, upper = arena.view_doubles(model.row_lower), arena.view_doubles(model.row_upper)
        for i in range(matrix.rows):
            errors[i] = _violation(activity[i], size[i], lower[i], upper[i], is_ray)
        for k in range(matrix.rows + matrix.columns):
            self.worst = max(self.worst, errors[k])


@cython.cfunc
@cython.exceptval(check=False)
def _violation(value: float, size: float, lower: float, upper: float, is_ray: Flag) -> float:
    if not isfinite(value):
        return INFINITY
    if is_ray:
        lower = 0.0 if isfinite(lower) else lower
        upper = 0.0 if isfinite(upper) else upper
    return max(lower - value, value - upper, 0.0) / (1 + size)


@cython.final
@cython.cclass
class DualResiduals:
    """The lower bound on cost'x that y proves; for a ray, the costs count as zero.

    A positive multiplier leans on a lower bound and a negative one on an upper bound. `errors`
    has, for each row and then each column, the relative size of one that leans on infinity.
    """

    reduced_costs = cython.declare(object, visibility="readonly")
    errors = cython.declare(object, visibility="readonly")
    worst = cython.declare(cython.double, visibility="readonly")
    bound = cython.declare(cython.double, visibility="readonly")
    bound_size = cython.declare(cython.double, visibility="readonly")

    def __init__(self, model: Model, multipliers: Vector, is_ray: Flag = False) -> None:
        matrix: SparseMatrix = model.matrix
        self.reduced_costs = np.zeros(matrix.columns) if is_ray else model.cost.copy()
        self.errors = np.empty(matrix.rows + matrix.columns)
        arena = Arena()
        y, reduced = arena.view_doubles(multipliers), arena.view_doubles(self.reduced_costs)
        errors: Doubles = arena.view_doubles(self.errors)
        lower, upper = arena.view_doubles(model.row_lower), arena.view_doubles(model.row_upper)
        for i in range(matrix.rows):
            errors[i] = self.lean(y[i], fabs(y[i]), lower[i], upper[i])
        lower = arena.view_doubles(model.column_lower)
        upper = arena.view_doubles(model.column_upper)
        for j in range(matrix.columns):
            product, size = 0.0, fabs(reduced[j])
            for k in range(matrix.start[j], matrix.start[j + 1]):
                product += matrix.value[k] * y[matrix.index[k]]
                size += fabs(matrix.value[k] * y[matrix.index[k]])
            reduced[j] -= product
            errors[matrix.rows + j] = self.lean(reduced[j], size, lower[j], upper[j])

    @cython.cfunc
    @cython.exceptval(check=False)
    def lean(self, multiplier: float, size: float, lower: float, upper: float) -> float:
        """Add one multiplier's term to the bound, and return its error."""
        limit = lower if multiplier > 0 else upper
        share = fabs(multiplier) / (1 + size) if isfinite(multiplier) else INFINITY
        if not isfinite(limit) or share == INFINITY:
            self.worst = max(self.worst, share)
            return share
        if share > NOISE:
            self.bound += multiplier * limit
            self.bound_size += fabs(multiplier * limit)
        return 0.0
