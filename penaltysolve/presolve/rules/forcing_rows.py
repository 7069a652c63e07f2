"""Forcing rows: a bound is met only with every column at one of its bounds, so all are fixed."""

import cython
from cython.cimports.penaltysolve.linalg.types import Flag, Int
from cython.cimports.penaltysolve.presolve.multiples import complementary_state
from cython.cimports.penaltysolve.presolve.problem import Problem
from cython.cimports.penaltysolve.presolve.records import Extremes, PointRef, Steps
from cython.cimports.penaltysolve.presolve.rules.fixed_columns import fix_column
from cython.cimports.penaltysolve.presolve.rules.redundant_rows import restore_row
from cython.cimports.penaltysolve.presolve.thresholds import ACTIVITY_ROUNDING, CONFLICT
from cython.cimports.penaltysolve.states import BASIC

# The share of (1 + the terms) by which a row may be out of reach and count as met. Between this
# and a conflict it is left to the backend.
FORCING_OVERLAP = cython.declare(cython.double, 1e-10)


@cython.cfunc
@cython.exceptval(check=False)
def force_row(problem: Problem, i: Int) -> Flag:
    """Remove the row if it is forcing. True also if it cannot be met: no other rule applies."""
    row, activity = problem.lines + i, problem.activity(i)
    return _force(problem, i, activity, row.upper, -1) or _force(
        problem, i, activity + 1, row.lower, 1
    )


@cython.cfunc
@cython.exceptval(check=False)
def _force(problem: Problem, i: Int, extreme: Extremes, bound: float, side: Int) -> Flag:
    """`side` is 1 for the greatest activity against the lower bound, and -1 for the reverse."""
    shortfall = side * (bound - extreme.total)
    if extreme.infinite > 0 or shortfall < -ACTIVITY_ROUNDING * extreme.size:
        return False
    if shortfall > CONFLICT * (1 + extreme.size):
        problem.conflict = problem.other_conflict = i
    elif shortfall <= FORCING_OVERLAP * (1 + extreme.size):
        row = problem.lines + i
        problem.record(_restore, i, i, side)
        problem.remove(i)
        for at in range(row.count):
            fix_column(problem, row.entries[at].index, side if row.entries[at].value > 0 else -side)
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _restore(point: PointRef, step: Steps) -> cython.void:
    """Give the row the least multiplier that turns every reduced cost towards its bound."""
    restore_row(point, step)
    row, side = point.lines + step.line, step.factor
    multiplier, entering = 0.0, -1
    for at in range(row.count):
        j = row.entries[at].index
        ratio = point.dual[j] / row.entries[at].value
        if side * ratio > side * multiplier and point.lines[j].lower != point.lines[j].upper:
            multiplier, entering = ratio, j
    if entering < 0:
        return
    for at in range(row.count):
        j = row.entries[at].index
        point.dual[j] -= multiplier * row.entries[at].value
        if point.lines[j].lower == point.lines[j].upper:
            point.state[j] = complementary_state(point.dual[j])
    point.dual[entering], point.state[entering] = 0.0, BASIC
    point.dual[step.line], point.state[step.line] = multiplier, complementary_state(multiplier)
