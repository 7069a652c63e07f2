"""Duplicate columns are merged if their costs are in the same ratio; else one may dominate."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.linalg.types import Flag, Int
from cython.cimports.penaltysolve.presolve.matrix import difference
from cython.cimports.penaltysolve.presolve.multiples import (
    merge,
    resting_state,
    resting_value,
    split,
    weighted,
)
from cython.cimports.penaltysolve.presolve.parallel import ParallelLines
from cython.cimports.penaltysolve.presolve.problem import Problem
from cython.cimports.penaltysolve.presolve.records import Lines, PointRef, Steps
from cython.cimports.penaltysolve.presolve.rules.fixed_columns import fix_column
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, SUPERBASIC


@cython.cfunc
def merge_duplicate_columns(problem: Problem) -> cython.void:
    seen = ParallelLines(problem, problem.columns)
    for j in range(problem.columns):
        if problem.lines[j].removed or problem.lines[j].count == 0:
            continue
        held = seen.match(j)
        if held < 0:
            continue
        surcharge = difference(problem.lines[j].cost, seen.factor * problem.lines[held].cost)
        if surcharge == 0:
            merge(problem, _restore, j, held, seen.factor)
            problem.shift_rows(j, _shift(problem.lines + j, problem.steps + problem.step_count - 1))
        elif not _fix_dearer(problem, j, held, seen.factor, surcharge):
            _fix_dearer(problem, held, j, 1 / seen.factor, -surcharge / seen.factor)
            seen.replace_match(j)


@cython.cfunc
@cython.exceptval(check=False)
def _fix_dearer(problem: Problem, j: Int, other: Int, factor: float, surcharge: float) -> Flag:
    """Fix column j at its cheaper bound, if the other column can make up for any such move."""
    side: Int = -1 if surcharge > 0 else 1
    bound = problem.lines[j].upper if side > 0 else problem.lines[j].lower
    room = problem.lines[other].lower if side * factor > 0 else problem.lines[other].upper
    if fabs(bound) == INFINITY or fabs(room) < INFINITY:
        return False
    fix_column(problem, j, side)
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _merges_into_free(column: Lines, step: Steps) -> Flag:
    falls: Flag = fabs(column.lower if step.factor > 0 else column.upper) == INFINITY
    rises: Flag = fabs(column.upper if step.factor > 0 else column.lower) == INFINITY
    return (falls or step.lower == -INFINITY) and (rises or step.upper == INFINITY)


@cython.cfunc
@cython.exceptval(check=False)
def _shift(column: Lines, step: Steps) -> float:
    """A free sum is nonbasic at 0, so it is shifted until that means both parts are on a bound.

    Returns the amount of the removed column that goes into the row bounds.
    """
    if not _merges_into_free(column, step):
        return 0.0
    kept = resting_value(step.lower, step.upper)
    return resting_value(column.lower, column.upper) + kept / step.factor


@cython.cfunc
@cython.exceptval(check=False)
def _restore(point: PointRef, step: Steps) -> cython.void:
    j, kept = step.line, step.other
    column = point.lines + j
    rests: Flag = point.state[kept] == SUPERBASIC and point.value[kept] == 0
    shift = _shift(column, step) * point.bound_weight
    if shift != 0:
        point.value[kept] += step.factor * shift
        for at in range(column.count):
            point.value[column.entries[at].index] += column.entries[at].value * shift
    split(point, step)
    if rests and _merges_into_free(column, step):
        point.state[j] = resting_state(column.lower, column.upper)
        point.state[kept] = resting_state(step.lower, step.upper)
        point.value[j] = resting_value(column.lower, column.upper) * point.bound_weight
        point.value[kept] = resting_value(step.lower, step.upper) * point.bound_weight
    # The subtraction in `split` may leave the kept column a rounding away from its bound.
    if point.state[kept] == AT_LOWER or point.state[kept] == AT_UPPER:
        point.value[kept] = weighted(
            point, step.lower if point.state[kept] == AT_LOWER else step.upper
        )
