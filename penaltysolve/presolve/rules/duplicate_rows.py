"""Duplicate rows: a multiple of another row hands its bounds to that row."""

import cython
from cython.cimports.penaltysolve.presolve.multiples import (
    absorb_row,
)
from cython.cimports.penaltysolve.presolve.parallel import ParallelLines
from cython.cimports.penaltysolve.presolve.problem import Problem


@cython.cfunc
def merge_duplicate_rows(problem: Problem) -> cython.void:
    seen = ParallelLines(problem, problem.size - problem.columns)
    for i in range(problem.columns, problem.size):
        if not problem.lines[i].removed and problem.lines[i].count > 1:
            kept: cython.int = seen.match(i)
            if kept >= 0:
                absorb_row(problem, i, kept, seen.factor)
