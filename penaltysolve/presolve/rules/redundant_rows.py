"""Empty and redundant rows: the column bounds alone keep the activity within the row's bounds."""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.penaltysolve.linalg.types import Flag, Int
from cython.cimports.penaltysolve.presolve.problem import Problem
from cython.cimports.penaltysolve.presolve.records import PointRef, Steps
from cython.cimports.penaltysolve.presolve.thresholds import ACTIVITY_ROUNDING

# An empty row may miss its bounds by this much, which is what the rules before it left of a zero.
RESIDUE = cython.declare(cython.double, 1e-9)


@cython.cfunc
@cython.exceptval(check=False)
def relax_row(problem: Problem, i: Int) -> Flag:
    """Drop the bounds of a row that cannot be passed, and the row if none is left."""
    row, activity = problem.lines + i, problem.activity(i)
    least, greatest = activity, activity + 1
    margin = RESIDUE if row.count == 0 else 0.0
    lower, upper = row.lower, row.upper
    if least.infinite == 0 and least.total + ACTIVITY_ROUNDING * least.size + margin >= lower:
        lower = -INFINITY
    if (
        greatest.infinite == 0
        and greatest.total - ACTIVITY_ROUNDING * greatest.size - margin <= upper
    ):
        upper = INFINITY
    if lower == -INFINITY and upper == INFINITY:
        drop_row(problem, i)
        return True
    if row.lower != row.upper:
        problem.set_bounds(i, lower, upper)
    return False


@cython.cfunc
@cython.exceptval(check=False)
def drop_row(problem: Problem, i: Int) -> cython.void:
    problem.record(restore_row, i, i, 0.0)
    problem.remove(i)


@cython.cfunc
@cython.exceptval(check=False)
def restore_row(point: PointRef, step: Steps) -> cython.void:
    """The row comes back as every removed line starts: basic, with a dual of 0."""
    row, activity = point.lines + step.line, 0.0
    for at in range(row.count):
        activity += row.entries[at].value * point.value[row.entries[at].index]
    point.value[step.line] = activity
