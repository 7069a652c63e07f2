"""The sums behind the test to a tolerance.

The error of a point or its duals is in the model's own units, less what rounding its terms could
explain. A ray has no units, so its error is relative to its terms.
"""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs, isfinite
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int

from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model

# A sum of doubles may be off by this share of its terms' magnitudes.
SUM_ROUNDING = 1e-14
_SUM_ROUNDING = cython.declare(cython.double, SUM_ROUNDING)
# A multiplier below this share of its terms is rounding noise, and proves nothing.
NOISE = cython.declare(cython.double, 1e-13)


@cython.cclass
class Residuals:
    """`worst` is the largest error. If itemised, `errors` has all: rows, then columns."""

    worst = cython.declare(cython.double, visibility="readonly")
    errors = cython.declare(object, visibility="readonly")
    cells: Doubles
    is_ray: Flag
    arena: Arena

    def __init__(self, model: Model, is_ray: Flag, itemised: Flag) -> None:
        self.arena, self.is_ray = Arena(), is_ray
        if itemised:
            self.errors = np.zeros(model.rows + model.columns)
            self.cells = self.arena.view_doubles(self.errors)

    @cython.final
    @cython.cfunc
    @cython.exceptval(check=False)
    def record(self, item: Int, excess: float, size: float) -> cython.void:
        error = excess / (1 + size) if self.is_ray else max(excess - _SUM_ROUNDING * size, 0.0)
        error = error if isfinite(excess + size) else INFINITY
        self.worst = max(self.worst, error)
        if self.cells:
            self.cells[item] = error


@cython.final
@cython.cclass
class PrimalResiduals(Residuals):
    """How far x is from its bounds; for a ray, from the cone that the bounds leave open."""

    activity = cython.declare(object, visibility="readonly")
    cost = cython.declare(cython.double, visibility="readonly")
    cost_size = cython.declare(cython.double, visibility="readonly")

    def __init__(
        self, model: Model, point: Vector, is_ray: Flag = False, itemised: Flag = False
    ) -> None:
        Residuals.__init__(self, model, is_ray, itemised)
        matrix: SparseMatrix = model.matrix
        self.activity, arena = np.zeros(matrix.rows), self.arena
        x, cost = arena.view_doubles(point), arena.view_doubles(model.cost)
        activity, size = arena.view_doubles(self.activity), arena.doubles(matrix.rows)
        lower = arena.view_doubles(model.column_lower)
        upper = arena.view_doubles(model.column_upper)
        for j in range(matrix.columns):
            self.compare(matrix.rows + j, x[j], fabs(x[j]), lower[j], upper[j])
            if x[j] != 0:
                self.cost += cost[j] * x[j]
                self.cost_size += fabs(cost[j] * x[j])
                for k in range(matrix.start[j], matrix.start[j + 1]):
                    activity[matrix.index[k]] += matrix.value[k] * x[j]
                    size[matrix.index[k]] += fabs(matrix.value[k] * x[j])
        lower, upper = arena.view_doubles(model.row_lower), arena.view_doubles(model.row_upper)
        for i in range(matrix.rows):
            self.compare(i, activity[i], size[i], lower[i], upper[i])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def compare(
        self, item: Int, value: float, size: float, lower: float, upper: float
    ) -> cython.void:
        if self.is_ray:
            lower = 0.0 if isfinite(lower) else lower
            upper = 0.0 if isfinite(upper) else upper
        if not (lower <= value <= upper and size < INFINITY):
            self.record(item, max(lower - value, value - upper), size)


@cython.final
@cython.cclass
class DualResiduals(Residuals):
    """The lower bound on cost'x that y proves; for a ray, the costs count as zero.

    A positive multiplier is complementary to the lower bound and a negative one to the upper. If
    that bound is infinite, the multiplier is an error.
    """

    reduced_costs = cython.declare(object, visibility="readonly")
    bound = cython.declare(cython.double, visibility="readonly")
    bound_size = cython.declare(cython.double, visibility="readonly")

    def __init__(
        self, model: Model, multipliers: Vector, is_ray: Flag = False, itemised: Flag = False
    ) -> None:
        Residuals.__init__(self, model, is_ray, itemised)
        matrix: SparseMatrix = model.matrix
        self.reduced_costs, arena = np.empty(matrix.columns), self.arena
        y, reduced = arena.view_doubles(multipliers), arena.view_doubles(self.reduced_costs)
        costs = arena.view_doubles(model.cost)
        lower, upper = arena.view_doubles(model.row_lower), arena.view_doubles(model.row_upper)
        for i in range(matrix.rows):
            self.add_term(i, y[i], fabs(y[i]), lower[i] if y[i] > 0 else upper[i])
        lower = arena.view_doubles(model.column_lower)
        upper = arena.view_doubles(model.column_upper)
        for j in range(matrix.columns):
            cost = 0.0 if is_ray else costs[j]
            product, size = 0.0, fabs(cost)
            for k in range(matrix.start[j], matrix.start[j + 1]):
                product += matrix.value[k] * y[matrix.index[k]]
                size += fabs(matrix.value[k] * y[matrix.index[k]])
            reduced[j] = cost - product
            self.add_term(
                matrix.rows + j, reduced[j], size, lower[j] if reduced[j] > 0 else upper[j]
            )

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def add_term(self, item: Int, multiplier: float, size: float, bound: float) -> cython.void:
        if not isfinite(bound + size):
            self.record(item, fabs(multiplier), size)
        elif bound != 0 and fabs(multiplier) > NOISE * size:
            self.bound += multiplier * bound
            self.bound_size += size * fabs(bound)


def any_crossed(lower_bounds: Vector, upper_bounds: Vector) -> bool:
    """Whether there is a pair of bounds that no number satisfies."""
    arena = Arena()
    lower, upper = arena.view_doubles(lower_bounds), arena.view_doubles(upper_bounds)
    count: Int = len(lower_bounds)
    for k in range(count):
        # Equal infinities give NaN, and so count as crossed.
        if not upper[k] - lower[k] >= 0:
            return True
    return False
