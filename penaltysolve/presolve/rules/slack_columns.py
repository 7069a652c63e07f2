"""Singleton columns as slacks: in an equation, or at no cost, they only widen the row's bounds."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.linalg.types import Flag, Int
from cython.cimports.penaltysolve.presolve.multiples import (
    complementary_state,
    merge,
    split,
)
from cython.cimports.penaltysolve.presolve.problem import Problem
from cython.cimports.penaltysolve.presolve.records import PointRef, Steps
from cython.cimports.penaltysolve.presolve.rules.substitution import is_implied
from cython.cimports.penaltysolve.presolve.rules.tight_rows import make_tight
from cython.cimports.penaltysolve.states import BASIC


@cython.cfunc
@cython.exceptval(check=False)
def absorb_slack(problem: Problem, j: Int) -> Flag:
    column = problem.lines + j
    i, value = column.entries[0].index, column.entries[0].value
    row = problem.lines + i
    if column.cost != 0:
        if row.lower != row.upper and not _presses_on_row(problem, j):
            return False
        problem.offset += column.cost / value * row.lower
        problem.shift_costs(i, column.cost / value, j)
    merge(problem, _restore, j, i, -value)
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _presses_on_row(problem: Problem, j: Int) -> Flag:
    """Make the row an equation if the cost drives the column against it before its own bound."""
    column = problem.lines + j
    side: Int = 1 if column.cost < 0 else -1
    row = problem.lines + column.entries[0].index
    row_bound = row.upper if side * column.entries[0].value > 0 else row.lower
    if fabs(row_bound) == INFINITY or not is_implied(problem, j, side):
        return False
    # The implied bound goes, lest a dual be complementary to it.
    problem.set_bounds(
        j, column.lower if side > 0 else -INFINITY, INFINITY if side > 0 else column.upper
    )
    make_tight(problem, column.entries, side)
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _restore(point: PointRef, step: Steps) -> cython.void:
    split(point, step)
    i = step.other
    point.dual[i] -= point.lines[step.line].cost * point.cost_weight / step.factor
    if step.lower == step.upper and point.state[i] != BASIC:
        point.state[i] = complementary_state(point.dual[i])
