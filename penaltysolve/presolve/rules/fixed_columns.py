"""Fixed columns move into the row bounds and the offset. Other rules fix columns through this."""

import cython
from cython.cimports.penaltysolve.linalg.types import Int
from cython.cimports.penaltysolve.presolve.multiples import complementary_state
from cython.cimports.penaltysolve.presolve.problem import Problem
from cython.cimports.penaltysolve.presolve.records import Lines, PointRef, Steps
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, SUPERBASIC


@cython.cfunc
@cython.exceptval(check=False)
def fix_column(problem: Problem, j: Int, side: Int) -> cython.void:
    """Fix a column at its upper bound (side 1), its lower bound (-1) or, if free, at zero (0)."""
    problem.record(_restore, j, j, side)
    problem.shift_rows(j, _value_at(problem.lines + j, side))
    problem.remove(j)


@cython.cfunc
@cython.exceptval(check=False)
def _value_at(column: Lines, side: float) -> float:
    return 0.0 if side == 0 else column.upper if side > 0 else column.lower


@cython.cfunc
@cython.exceptval(check=False)
def _restore(point: PointRef, step: Steps) -> cython.void:
    j, side = step.line, step.factor
    column = point.lines + j
    value, reduced = _value_at(column, side) * point.bound_weight, column.cost * point.cost_weight
    for at in range(column.count):
        entry = column.entries + at
        point.value[entry.index] += entry.value * value
        reduced -= entry.value * point.dual[entry.index]
    point.value[j], point.dual[j] = value, reduced
    if column.lower == column.upper:
        point.state[j] = complementary_state(reduced)
    else:
        point.state[j] = SUPERBASIC if side == 0 else AT_UPPER if side > 0 else AT_LOWER
