"""The order in which the rules run."""

import cython
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Int, Long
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
from cython.cimports.penaltysolve.presolve.rules.redundant_rows import relax_row, restore_row
from cython.cimports.penaltysolve.presolve.rules.singleton_rows import absorb_singleton
from cython.cimports.penaltysolve.presolve.rules.slack_columns import absorb_slack
from cython.cimports.penaltysolve.presolve.rules.substitution import substitute_if_free

# A sweep is fruitful if it removes this share of the lines. It runs again once the model has
# shrunk by the first share if it was, and by the second if not.
FRUITFUL = 0.01
AFTER_FRUITFUL, AFTER_BARREN = 0.05, 0.25
# The nonzeros that a substitution may add, in each pass. They cost a Cholesky factor more.
PIVOTING_GROWTH, INTERIOR_GROWTH = (0, 10), (0, 2)


def reduce(problem: Problem) -> None:
    """Quick rules look at the lines that change; sweeps look at the whole model, so must pay."""
    for i in range(problem.columns, problem.size):
        problem.touch(i)
    for j in range(problem.columns):
        problem.touch(j)
    _settle(problem)
    due_at = dict.fromkeys(SWEEPS, float(problem.size))
    while problem.remaining <= max(due_at.values()) and not problem.must_stop():
        for sweep in SWEEPS:
            before = problem.remaining
            if before <= due_at[sweep] and not problem.must_stop():
                sweep(problem)
                _settle(problem)
                fruitful = problem.remaining < (1 - FRUITFUL) * before
                due_at[sweep] = (1 - (AFTER_FRUITFUL if fruitful else AFTER_BARREN)) * before - 1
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
            absorb_singleton(problem, k)
        elif line.count == 2 and line.lower == line.upper:
            remove_doubleton(problem, k)


def substitute_free_columns(problem: Problem) -> None:
    """The cheap pivots go first, since a costly one lengthens the lines that they need."""
    arena = Arena()
    candidates = arena.ints(problem.columns)
    count: Int = problem.columns
    for j in range(count):
        candidates[j] = j
    growth: Long
    for growth in INTERIOR_GROWTH if problem.for_interior else PIVOTING_GROWTH:
        refused: Int = 0
        for at in range(count):
            j = candidates[at]
            if not problem.lines[j].removed and not problem.must_stop():
                if substitute_if_free(problem, j, growth):
                    candidates[refused] = j
                    refused += 1
                elif problem.lines[j].removed:
                    _settle(problem)
        count = refused


def absorb_slacks(problem: Problem) -> None:
    for j in range(problem.columns):
        if not problem.lines[j].removed and problem.lines[j].count == 1:
            absorb_slack(problem, j)
            if problem.must_stop():
                break


# Slacks come after substitution, because they turn the equations it needs into inequalities.
SWEEPS = (
    substitute_free_columns,
    relax_by_implied_bounds,
    merge_duplicate_columns,
    merge_duplicate_rows,
    absorb_slacks,
    fix_by_dual_bounds,
)


@cython.cfunc
@cython.exceptval(check=False)
def _isolate_conflict(problem: Problem) -> cython.void:
    """Keep only the rows that cannot be met, so that any backend finds the proof at once."""
    for i in range(problem.columns, problem.size):
        if i not in (problem.conflict, problem.other_conflict) and not problem.lines[i].removed:
            problem.record(restore_row, i, i, 0.0)
            problem.remaining -= 1
    problem.detach_rows_but(problem.conflict, problem.other_conflict)
    problem.drop_costs()
    for j in range(problem.columns):
        if not problem.lines[j].removed and problem.lines[j].count == 0:
            push_column(problem, j)
