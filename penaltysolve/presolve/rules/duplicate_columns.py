"""Duplicate columns are merged if their costs are in the same ratio; else one may dominate."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.linalg.types import Flag, Int
from cython.cimports.penaltysolve.presolve.matrix import difference
from cython.cimports.penaltysolve.presolve.multiples import (
    merge,
    split,
    weighted,
)
from cython.cimports.penaltysolve.presolve.parallel import ParallelLines
from cython.cimports.penaltysolve.presolve.problem import Problem
from cython.cimports.penaltysolve.presolve.records import PointRef, Steps
from cython.cimports.penaltysolve.presolve.rules.fixed_columns import fix_column
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER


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
def _restore(point: PointRef, step: Steps) -> cython.void:
    split(point, step)
    # The subtraction in `split` may leave the kept column a rounding away from its bound.
    kept = step.other
    if point.state[kept] == AT_LOWER or point.state[kept] == AT_UPPER:
        point.value[kept] = weighted(
            point, step.lower if point.state[kept] == AT_LOWER else step.upper
        )
