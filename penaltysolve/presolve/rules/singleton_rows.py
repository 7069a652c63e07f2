"""Singleton rows become bounds on their column."""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.penaltysolve.linalg.types import Int
from cython.cimports.penaltysolve.presolve.multiples import (
    absorb_row,
)
from cython.cimports.penaltysolve.presolve.problem import Problem
from cython.cimports.penaltysolve.presolve.records import Lines


@cython.cfunc
@cython.exceptval(check=False)
def absorb_singleton(problem: Problem, i: Int) -> cython.void:
    """Absorb the column's tightest singleton row on a side that row i bounds.

    A new bound costs a pass over the column, and this order makes its other rows redundant.
    """
    row = problem.lines + i
    j = row.entries[0].index
    column = problem.lines + j
    side: Int = 1 if (row.upper < INFINITY) == (row.entries[0].value > 0) else -1
    tightest, implied = i, _implied_bound(row, side)
    problem.work += column.count
    for at in range(column.count):
        rival = problem.lines + column.entries[at].index
        if rival.count == 1 and _implied_bound(rival, side) < implied:
            tightest, implied = column.entries[at].index, _implied_bound(rival, side)
    absorb_row(problem, tightest, j, problem.lines[tightest].entries[0].value)
    if tightest != i and problem.lines[tightest].removed:
        problem.touch(i)


@cython.cfunc
@cython.exceptval(check=False)
def _implied_bound(row: Lines, side: Int) -> float:
    """The upper bound that a singleton row puts on `side` times its column."""
    value = side * row.entries[0].value
    return (row.upper if value > 0 else row.lower) / value
