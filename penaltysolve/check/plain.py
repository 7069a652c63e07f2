"""Proofs that need no factors: each of their sums is exact in doubles, or far from its bounds.

A short ray, such as presolve or a few pivots find, is mostly of this kind.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs, fma
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int

from penaltysolve.check.noise import UNIT_ROUNDOFF
from penaltysolve.check.vertex import NOISE_MARGIN
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model

ROUNDING = cython.declare(cython.double, NOISE_MARGIN * UNIT_ROUNDOFF)
# What a smaller product rounds off may be lost to underflow.
LEAST_PRODUCT = cython.declare(cython.double, 1e-280)


@cython.final
@cython.cclass
class BoundedSums:
    """Rounding, of the data and of the arithmetic, has moved `value[k]` by less than `error[k]`."""

    value: Doubles
    error: Doubles
    was_rounded: Bytes  # by the arithmetic
    arena: Arena

    def __init__(self, count: Int) -> None:
        self.arena = Arena()
        self.value, self.was_rounded = self.arena.doubles(2 * count), self.arena.codes(count)
        self.error = self.value + count

    @cython.cfunc
    @cython.exceptval(check=False)
    def add(self, k: Int, left: float, right: float) -> cython.void:
        if left != 0 and right != 0:
            before, product = self.value[k], left * right
            self.value[k] = total = before + product
            self.error[k] += ROUNDING * (fabs(product) + fabs(total)) + LEAST_PRODUCT
            is_exact: Flag = fma(left, right, -product) == 0 and fabs(product) > LEAST_PRODUCT
            # Subtracting the larger term rounds nothing, so one of these shows any error.
            self.was_rounded[k] |= not (
                is_exact and total - before == product and total - product == before
            )

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_within(self, k: Int, lower: float, upper: float) -> Flag:
        error = self.error[k] if self.was_rounded[k] else 0.0
        return (
            self.error[k] < INFINITY
            and lower <= self.value[k] - error
            and self.value[k] + error <= upper
        )


def is_plain_dual_ray(model: Model, ray: Vector) -> bool:
    """Whether no multiplier leans on an infinite bound, and their gain is beyond its error."""
    matrix: SparseMatrix = model.matrix
    arena, sums, gain = Arena(), BoundedSums(matrix.columns), BoundedSums(1)
    y, doubt = arena.view_doubles(ray), 0.0
    lower, upper = arena.view_doubles(model.row_lower), arena.view_doubles(model.row_upper)
    for i in range(matrix.rows):
        gain.add(0, y[i], lower[i] if y[i] > 0 else upper[i])
    lower, upper = arena.view_doubles(model.column_lower), arena.view_doubles(model.column_upper)
    for j in range(matrix.columns):
        for k in range(matrix.start[j], matrix.start[j + 1]):
            sums.add(j, matrix.value[k], -y[matrix.index[k]])
        if sums.error[j] == 0:
            continue
        least = -INFINITY if upper[j] < INFINITY else 0.0
        if not sums.is_within(j, least, INFINITY if lower[j] > -INFINITY else 0.0):
            return False
        gain.add(0, sums.value[j], lower[j] if sums.value[j] > 0 else upper[j])
        doubt += sums.error[j] * max(_size_if_finite(lower[j]), _size_if_finite(upper[j]))
    return gain.error[0] + doubt < gain.value[0] < INFINITY


def is_plain_primal_ray(model: Model, ray: Vector) -> bool:
    """Whether it meets no bound, and the fall in cost is beyond its error."""
    arena, fall = Arena(), BoundedSums(1)
    move, cost = arena.view_doubles(ray), arena.view_doubles(model.cost)
    columns: Int = len(ray)
    for j in range(columns):
        fall.add(0, -cost[j], move[j])
    return fall.error[0] < fall.value[0] < INFINITY and _is_within(model, ray, True)


def is_plain_point(model: Model, point: Vector) -> bool:
    return _is_within(model, point, False)


@cython.cfunc
def _is_within(model: Model, vector: Vector, is_ray: Flag) -> Flag:
    """For a ray, each finite bound counts as zero."""
    matrix: SparseMatrix = model.matrix
    arena, sums = Arena(), BoundedSums(matrix.rows)
    x = arena.view_doubles(vector)
    lower, upper = arena.view_doubles(model.column_lower), arena.view_doubles(model.column_upper)
    for j in range(matrix.columns):
        if not _bound(lower[j], is_ray) <= x[j] <= _bound(upper[j], is_ray):
            return False
        if x[j] != 0:
            for k in range(matrix.start[j], matrix.start[j + 1]):
                sums.add(matrix.index[k], matrix.value[k], x[j])
    lower, upper = arena.view_doubles(model.row_lower), arena.view_doubles(model.row_upper)
    for i in range(matrix.rows):
        if not sums.is_within(i, _bound(lower[i], is_ray), _bound(upper[i], is_ray)):
            return False
    return True


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _bound(bound: float, is_ray: Flag) -> float:
    return 0.0 if is_ray and fabs(bound) < INFINITY else bound


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _size_if_finite(bound: float) -> float:
    return fabs(bound) if fabs(bound) < INFINITY else 0.0
