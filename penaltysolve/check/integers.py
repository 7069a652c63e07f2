"""Optima that doubles verify exactly: sums of integers round nothing while they stay below 2^53."""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.check.digits import are_integers, is_integer, is_short
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.types import Flag

from penaltysolve.linalg.vectors import negated
from penaltysolve.model import Model
from penaltysolve.result import Answer, Certificate, Result, Status


def integer_optimum(model: Model, answer: Answer) -> Result | None:
    """The result, if the data, x and y are integers, and exactly feasible and complementary."""
    matrix: SparseMatrix = model.matrix
    point, duals = answer.x, answer.y
    if point is None or duals is None or (len(duals), len(point)) != matrix.shape:
        return None
    arena = Arena()
    x, y = arena.view_doubles(point), arena.view_doubles(duals)
    if not (are_integers(x, matrix.columns) and are_integers(y, matrix.rows)):
        return None
    cost, nonzeros = arena.view_doubles(model.cost), matrix.start[matrix.columns]
    if not (are_integers(cost, matrix.columns) and are_integers(matrix.value, nonzeros)):
        return None
    lower, upper = arena.view_doubles(model.column_lower), arena.view_doubles(model.column_upper)
    activities, reduced_costs = np.zeros(matrix.rows), np.empty(matrix.columns)
    activity, reduced_cost = arena.view_doubles(activities), arena.view_doubles(reduced_costs)
    sense: float = model.sense
    objective = primal_terms = 0.0
    for j in range(matrix.columns):
        reduced, terms = cost[j], fabs(cost[j])
        for k in range(matrix.start[j], matrix.start[j + 1]):
            i, entry = matrix.index[k], matrix.value[k]
            reduced -= entry * y[i]
            terms += fabs(entry * y[i])
        if x[j] != 0:
            for k in range(matrix.start[j], matrix.start[j + 1]):
                activity[matrix.index[k]] += matrix.value[k] * x[j]
                primal_terms += fabs(matrix.value[k] * x[j])
            objective += cost[j] * x[j]
            primal_terms += fabs(cost[j] * x[j])
        reduced_cost[j] = sense * reduced + 0.0
        if not (is_short(terms) & _is_complementary(x[j], reduced, lower[j], upper[j])):
            return None
    lower, upper = arena.view_doubles(model.row_lower), arena.view_doubles(model.row_upper)
    holds: Flag = True
    for i in range(matrix.rows):
        holds &= _is_complementary(activity[i], y[i], lower[i], upper[i])
        # The far end of a range is a sum, which may have been rounded to an integer.
        holds &= is_integer(lower[i]) | (lower[i] == -INFINITY)
        holds &= is_integer(upper[i]) | (upper[i] == INFINITY)
    if not (holds and is_short(primal_terms) and is_integer(model.offset)):
        return None
    result = Result(Status.OPTIMAL, "", basis=answer.basis, certificate=Certificate.EXACT)
    result.objective = result.dual_objective = sense * (objective + model.offset) + 0.0
    result.relative_gap = result.primal_infeasibility = result.dual_infeasibility = 0.0
    result.x, result.row_activity = point, activities
    result.y, result.reduced_costs = negated(duals) if model.maximize else duals, reduced_costs
    return result


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_complementary(value: float, multiplier: float, lower: float, upper: float) -> Flag:
    is_feasible: Flag = (lower <= value) & (value <= upper)
    may_be_positive: Flag = (multiplier <= 0) | (value == lower)
    may_be_negative: Flag = (multiplier >= 0) | (value == upper)
    return is_feasible & may_be_positive & may_be_negative
