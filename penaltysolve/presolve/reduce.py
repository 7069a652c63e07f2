"""The order in which the rules run."""

import cython
from cython.cimports.penaltysolve.linalg.types import Flag, Int
from cython.cimports.penaltysolve.presolve.multiples import (
    absorb_row,
)
from cython.cimports.penaltysolve.presolve.problem import Problem
from cython.cimports.penaltysolve.presolve.rules.dependent_equations import drop_dependent_equations
from cython.cimports.penaltysolve.presolve.rules.dominated_columns import push_column
from cython.cimports.penaltysolve.presolve.rules.doubleton_equations import remove_doubleton
from cython.cimports.penaltysolve.presolve.rules.dual_bounds import fix_by_dual_bounds
from cython.cimports.penaltysolve.presolve.rules.duplicate_columns import merge_duplicate_columns
from cython.cimports.penaltysolve.presolve.rules.duplicate_rows import merge_duplicate_rows
from cython.cimports.penaltysolve.presolve.rules.fixed_columns import fix_column
from cython.cimports.penaltysolve.presolve.rules.forcing_rows import force_row
from cython.cimports.penaltysolve.presolve.rules.implied_bounds import relax_by_implied_bounds
from cython.cimports.penaltysolve.presolve.rules.redundant_rows import drop_row, relax_row
from cython.cimports.penaltysolve.presolve.rules.slack_columns import absorb_slack
from cython.cimports.penaltysolve.presolve.rules.substitution import substitute_if_free

# Another round of sweeps follows while the last removed this share of the lines.
PROGRESS = cython.declare(cython.double, 0.01)
MOST_ROUNDS = cython.declare(cython.int, 12)


def reduce(problem: Problem) -> None:
    for i in range(problem.columns, problem.size):
        problem.touch(i)
    for j in range(problem.columns):
        problem.touch(j)
    _settle(problem)
    for round_number in range(MOST_ROUNDS):
        before = problem.remaining
        if problem.must_stop():
            break
        _sweep(problem, round_number > 0)
        if round_number > 0 and before - problem.remaining <= PROGRESS * before:
            break
    if problem.for_interior and not problem.must_stop():
        drop_dependent_equations(problem)
        _settle(problem)
    if problem.conflict >= 0:
        _isolate_conflict(problem)


@cython.cfunc
@cython.exceptval(check=False)
def _settle(problem: Problem) -> cython.void:
    """Apply the quick rules to every line that has changed, until none has."""
    while not problem.must_stop():
        k = problem.next_touched()
        if k < 0:
            return
        line = problem.lines + k
        if k < problem.columns:
            if line.lower == line.upper:
                fix_column(problem, k, -1)
            else:
                push_column(problem, k)
        elif relax_row(problem, k) or force_row(problem, k):
            continue
        elif line.count == 1:
            absorb_row(problem, k, line.entries[0].index, line.entries[0].value)
        elif line.count == 2 and line.lower == line.upper:
            remove_doubleton(problem, k)


@cython.cfunc
@cython.exceptval(-1)
def _sweep(problem: Problem, with_slacks: Flag) -> Int:
    """Apply the rules that look at the whole model."""
    fix_by_dual_bounds(problem)
    _settle(problem)
    relax_by_implied_bounds(problem)
    _settle(problem)
    merge_duplicate_columns(problem)
    merge_duplicate_rows(problem)
    _settle(problem)
    for j in range(problem.columns):
        if not problem.lines[j].removed and substitute_if_free(problem, j):
            _settle(problem)
        if problem.must_stop():
            return 0
    if with_slacks:
        for j in range(problem.columns):
            if not problem.lines[j].removed and problem.lines[j].count == 1:
                absorb_slack(problem, j)
        _settle(problem)
    return 0


@cython.cfunc
@cython.exceptval(check=False)
def _isolate_conflict(problem: Problem) -> cython.void:
    """Keep only the row that cannot be met, so that any backend finds the proof at once."""
    for i in range(problem.columns, problem.size):
        if i != problem.conflict and not problem.lines[i].removed:
            drop_row(problem, i)
    for j in range(problem.columns):
        if not problem.lines[j].removed:
            problem.lines[j].cost = 0.0
            if problem.lines[j].count == 0:
                push_column(problem, j)
