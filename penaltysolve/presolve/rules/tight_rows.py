"""Inequalities that can be made equations: the only row that stops a column which wants to move.

The column's dual constraint gives the multiplier its sign, so the row need not ask for one.
"""

import cython
from cython.cimports.penaltysolve.linalg.types import Flag, Int
from cython.cimports.penaltysolve.presolve.problem import Problem
from cython.cimports.penaltysolve.presolve.records import Entries, PointRef, Steps
from cython.cimports.penaltysolve.presolve.rules.dominated_columns import blocking_entry
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, BASIC


@cython.cfunc
@cython.exceptval(check=False)
def tight_entry(problem: Problem, j: Int, side: Int) -> Int:
    """Where that row stands in a column that has no bound on this side, or -1."""
    column = problem.lines + j
    at = blocking_entry(problem, j, side) if side * column.cost <= 0 else -1
    return at if at < column.count else -1


@cython.cfunc
@cython.exceptval(check=False)
def make_tight(problem: Problem, entry: Entries, side: Int) -> cython.void:
    row = problem.lines + entry.index
    if row.lower != row.upper:
        at_upper: Flag = side * entry.value > 0
        bound = row.upper if at_upper else row.lower
        problem.record(_restore, entry.index, entry.index, 1.0 if at_upper else -1.0)
        problem.set_bounds(entry.index, bound, bound)


@cython.cfunc
@cython.exceptval(check=False)
def _restore(point: PointRef, step: Steps) -> cython.void:
    if point.state[step.line] != BASIC:
        point.state[step.line] = AT_UPPER if step.factor > 0 else AT_LOWER
