"""Doubleton equations: one column hands its bounds to the other, and is then substituted."""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.penaltysolve.linalg.types import Int
from cython.cimports.penaltysolve.presolve.multiples import (
    complementary_state,
    hand_bounds_over,
    take_bounds_back,
)
from cython.cimports.penaltysolve.presolve.problem import Problem
from cython.cimports.penaltysolve.presolve.records import PointRef, Steps
from cython.cimports.penaltysolve.presolve.rules.substitution import may_pivot, substitute

# The shorter column goes, unless its coefficient is below this share of the other.
PIVOT_SHARE = cython.declare(cython.double, 1e-3)
# Merging longer columns than this would put a dense block into the normal equations.
LONGEST_MERGED = cython.declare(cython.int, 40)


@cython.cfunc
@cython.exceptval(check=False)
def remove_doubleton(problem: Problem, i: Int) -> cython.void:
    row = problem.lines + i
    gone, kept = row.entries, row.entries + 1
    longer = problem.lines[gone.index].count - problem.lines[kept.index].count
    if longer > 0 or (longer == 0 and fabs(gone.value) < fabs(kept.value)):
        gone, kept = kept, gone
    if fabs(gone.value) < PIVOT_SHARE * fabs(kept.value):
        gone, kept = kept, gone
    if problem.for_interior and problem.lines[gone.index].count > LONGEST_MERGED:
        return
    j, pivot = gone.index, gone.value
    if may_pivot(problem, i, j) and hand_bounds_over(
        problem, _restore, j, kept.index, -kept.value / pivot, row.lower / pivot
    ):
        substitute(problem, i, j, pivot)


@cython.cfunc
@cython.exceptval(check=False)
def _restore(point: PointRef, step: Steps) -> cython.void:
    """Runs after the substitution is undone, which is the step recorded next."""
    i, pivot = step[1].other, step[1].factor
    point.dual[i] -= take_bounds_back(point, step) / pivot
    point.state[i] = complementary_state(point.dual[i])
