"""Dependent equations: those that Gaussian elimination on a copy reduces to 0 = 0 are dropped."""

import cython
import numpy as np
from cython.cimports.libc.math import fabs
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints, Long
from cython.cimports.penaltysolve.presolve.matrix import LineMatrix, difference
from cython.cimports.penaltysolve.presolve.problem import Problem
from cython.cimports.penaltysolve.presolve.rules.redundant_rows import drop_row

# A pivot is at least this share of the largest entry in its equation.
PIVOT_SHARE = cython.declare(cython.double, 0.05)
# The search gives up after this much work for each nonzero that it copied.
WORK_PER_ENTRY = cython.declare(cython.longlong, 60)


@cython.cfunc
def drop_dependent_equations(problem: Problem) -> cython.void:
    arena = Arena()
    rows = arena.ints(problem.size - problem.columns)
    count = _find_core(problem, arena, rows)
    if count == 0:
        return
    target = arena.doubles(count)
    for e in range(count):
        target[e] = problem.lines[rows[e]].lower
    system = _copy_core(problem, arena, rows, count)
    budget = WORK_PER_ENTRY * system.pool_used // 2
    # Each pass takes the pivots that update at most `limit` entries: a coarse Markowitz order.
    limit: Long = 1
    while limit < 4 * budget:
        for e in range(count):
            if system.work > budget or problem.must_stop():
                return
            equation = system.lines + e
            if equation.removed:
                continue
            problem.work += equation.count
            if equation.count > 0:
                _pivot_if_cheap(system, target, e, limit)
            elif target[e] == 0:
                drop_row(problem, rows[e])
                equation.removed = True
        limit *= 2


@cython.cfunc
@cython.exceptval(-1)
def _find_core(problem: Problem, arena: Arena, rows: Ints) -> Int:
    """List the equations that may be dependent: one with a column to itself is not, and so on."""
    lines = problem.lines
    # For each column, how many equations still hold it, and the exclusive or of their numbers.
    holders, holder = arena.ints(problem.columns), arena.ints(problem.columns)
    in_core, waiting = arena.codes(problem.size), arena.ints(problem.columns)
    for i in range(problem.columns, problem.size):
        if not lines[i].removed and lines[i].lower == lines[i].upper:
            in_core[i] = True
            for at in range(lines[i].count):
                holders[lines[i].entries[at].index] += 1
                holder[lines[i].entries[at].index] ^= i
    top: Int = 0
    for j in range(problem.columns):
        if holders[j] == 1:
            waiting[top] = j
            top += 1
    while top > 0:
        top -= 1
        if holders[waiting[top]] == 1:
            i = holder[waiting[top]]
            in_core[i] = False
            for at in range(lines[i].count):
                j = lines[i].entries[at].index
                holders[j] -= 1
                holder[j] ^= i
                if holders[j] == 1:
                    waiting[top] = j
                    top += 1
    if _is_graph(holders, problem.columns):
        return 0
    count: Int = 0
    for i in range(problem.columns, problem.size):
        if in_core[i]:
            rows[count] = i
            count += 1
    return count


@cython.cfunc
@cython.exceptval(check=False)
def _is_graph(holders: Ints, columns: Int) -> Flag:
    """A graph has a dependent equation to each component at most, too few to repay the search."""
    for j in range(columns):
        if holders[j] > 2:
            return False
    return True


@cython.cfunc
def _copy_core(problem: Problem, arena: Arena, rows: Ints, count: Int) -> LineMatrix:
    """The transpose of these rows: its first lines are the equations."""
    nonzeros: Long = 0
    for e in range(count):
        nonzeros += problem.lines[rows[e]].count
    core = SparseMatrix(
        0, np.zeros(count + 1, np.int32), np.empty(nonzeros, np.int32), np.empty(nonzeros)
    )
    # A column's place in the copy, plus one.
    place = arena.ints(problem.columns)
    for e in range(count):
        row, start = problem.lines + rows[e], core.start[e]
        core.start[e + 1] = start + row.count
        for at in range(row.count):
            j = row.entries[at].index
            if place[j] == 0:
                core.rows += 1
                place[j] = core.rows
            core.index[start + at], core.value[start + at] = place[j] - 1, row.entries[at].value
    system = LineMatrix()
    system.load(core, 32 * nonzeros)
    return system


@cython.cfunc
@cython.exceptval(check=False)
def _pivot_if_cheap(system: LineMatrix, target: Doubles, e: Int, limit: Long) -> cython.void:
    equation = system.lines + e
    least_pivot = PIVOT_SHARE * system.largest(e)
    best, shortest = equation.entries, system.size
    for at in range(equation.count):
        entry = equation.entries + at
        if system.lines[entry.index].count < shortest and fabs(entry.value) >= least_pivot:
            best, shortest = entry, system.lines[entry.index].count
    updates = cython.cast(Long, shortest - 1) * (equation.count - 1)
    if updates > limit or not system.has_room(best.index, e):
        return
    system.detach(e)
    system.detach(best.index)
    unknown = system.lines + best.index
    for at in range(unknown.count):
        entry = unknown.entries + at
        target[entry.index] = difference(target[entry.index], entry.value / best.value * target[e])
    system.eliminate(best.index, e, best.value)
