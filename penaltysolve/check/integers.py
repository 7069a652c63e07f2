"""Optima that doubles verify exactly: sums of integers round nothing while they stay below 2^53."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.check.digits import is_integer, is_short
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int

from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model


def is_integer_optimum(model: Model, point: Vector | None, duals: Vector | None) -> bool:
    """Whether the data, x and y are integers, and feasible and complementary to the last digit."""
    matrix: SparseMatrix = model.matrix
    if point is None or duals is None or (len(duals), len(point)) != matrix.shape:
        return False
    arena = Arena()
    x, y = arena.view_doubles(point), arena.view_doubles(duals)
    if not (_are_integers(x, matrix.columns) and _are_integers(y, matrix.rows)):
        return False
    cost = arena.view_doubles(model.cost)
    lower, upper = arena.view_doubles(model.column_lower), arena.view_doubles(model.column_upper)
    activity = arena.doubles(matrix.rows)
    primal_terms = 0.0
    holds: Flag = True
    for j in range(matrix.columns):
        reduced, terms = cost[j], fabs(cost[j])
        for k in range(matrix.start[j], matrix.start[j + 1]):
            i, entry = matrix.index[k], matrix.value[k]
            holds &= is_integer(entry)
            reduced -= entry * y[i]
            terms += fabs(entry * y[i])
            if x[j] != 0:
                activity[i] += entry * x[j]
                primal_terms += fabs(entry * x[j])
        primal_terms += fabs(cost[j] * x[j])
        holds &= is_integer(cost[j]) & is_short(terms)
        if not (holds & _is_complementary(x[j], reduced, lower[j], upper[j])):
            return False
    lower, upper = arena.view_doubles(model.row_lower), arena.view_doubles(model.row_upper)
    for i in range(matrix.rows):
        holds &= _is_complementary(activity[i], y[i], lower[i], upper[i])
        # The far end of a range is a sum, which may have been rounded to an integer.
        holds &= is_integer(lower[i]) | (lower[i] == -INFINITY)
        holds &= is_integer(upper[i]) | (upper[i] == INFINITY)
    return holds and is_short(primal_terms) and is_integer(model.offset)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_complementary(value: float, multiplier: float, lower: float, upper: float) -> Flag:
    is_feasible: Flag = (lower <= value) & (value <= upper)
    may_be_positive: Flag = (multiplier <= 0) | (value == lower)
    may_be_negative: Flag = (multiplier >= 0) | (value == upper)
    return is_feasible & may_be_positive & may_be_negative


@cython.cfunc
@cython.exceptval(check=False)
def _are_integers(values: Doubles, count: Int) -> Flag:
    for k in range(count):
        if not is_integer(values[k]):
            return False
    return True
