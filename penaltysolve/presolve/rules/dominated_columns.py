"""Empty and dominated columns: neither the cost nor any row objects to a move one way."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.linalg.types import Flag, Int
from cython.cimports.penaltysolve.presolve.multiples import (
    weighted,
)
from cython.cimports.penaltysolve.presolve.problem import Problem
from cython.cimports.penaltysolve.presolve.records import PointRef, Steps
from cython.cimports.penaltysolve.presolve.rules.fixed_columns import fix_column
from cython.cimports.penaltysolve.presolve.rules.redundant_rows import drop_row
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC


@cython.cfunc
@cython.exceptval(check=False)
def blocking_entry(problem: Problem, j: Int, side: Int) -> Int:
    """Where in column j the one row stands whose bounds can stop a move up (side 1) or down (-1).

    The column's length if there is no such row, and -1 if there are several.
    """
    column = problem.lines + j
    found = column.count
    for at in range(column.count):
        row = problem.lines + column.entries[at].index
        rises: Flag = side * column.entries[at].value > 0
        # Bitwise, because the signs defeat the branch predictor.
        if (rises & (row.upper < INFINITY)) | ((not rises) & (row.lower > -INFINITY)):
            if found < column.count:
                problem.work += at
                return -1
            found = at
    problem.work += column.count
    return found


@cython.cfunc
@cython.exceptval(check=False)
def push_column(problem: Problem, j: Int) -> Flag:
    """Remove the column if it is dominated."""
    column = problem.lines + j
    falls: Flag = column.cost >= 0 and blocking_entry(problem, j, -1) == column.count
    rises: Flag = column.cost <= 0 and blocking_entry(problem, j, 1) == column.count
    if falls and column.lower > -INFINITY:
        fix_column(problem, j, -1)
    elif rises and column.upper < INFINITY:
        fix_column(problem, j, 1)
    elif falls and rises:
        fix_column(problem, j, 0)
    elif falls or rises:
        side = 1.0 if rises else -1.0
        if column.cost != 0:
            # It gains for ever. So the model is unbounded if it is feasible, whatever the costs.
            problem.record(_start_ray, j, j, side)
            problem.has_ray = True
            problem.drop_costs()
        # It can go far enough, at no cost, to satisfy all its rows.
        problem.record(_restore, j, j, side)
        problem.remove(j)
        for at in range(column.count):
            drop_row(problem, column.entries[at].index)
    return column.removed


@cython.cfunc
@cython.exceptval(check=False)
def _restore(point: PointRef, step: Steps) -> cython.void:
    """Move the column from its other bound just as far as its rows need."""
    j, side = step.line, step.factor
    column = point.lines + j
    value = weighted(point, column.lower if side > 0 else column.upper)
    tight, tight_state = j, AT_LOWER if side > 0 else AT_UPPER
    for at in range(column.count):
        i, coefficient = column.entries[at].index, column.entries[at].value
        from_below: Flag = side * coefficient > 0
        bound = weighted(point, point.lines[i].lower if from_below else point.lines[i].upper)
        needed = (bound - point.value[i]) / coefficient
        if side * needed > side * value:
            value, tight, tight_state = needed, i, AT_LOWER if from_below else AT_UPPER
    if fabs(value) == INFINITY:
        value, tight_state = 0.0, SUPERBASIC
    point.value[j], point.state[tight] = value, tight_state
    for at in range(column.count):
        point.value[column.entries[at].index] += column.entries[at].value * value


@cython.cfunc
@cython.exceptval(check=False)
def _start_ray(point: PointRef, step: Steps) -> cython.void:
    """A primal ray is zero up to this step. What it moves is off its bounds, and so basic."""
    if point.bound_weight == 0:
        column = point.lines + step.line
        point.value[step.line], point.state[step.line] = step.factor, BASIC
        for at in range(column.count):
            i = column.entries[at].index
            point.value[i], point.state[i] = column.entries[at].value * step.factor, BASIC
