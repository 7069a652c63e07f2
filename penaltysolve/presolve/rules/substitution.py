"""Implied-free columns, singletons among them, are solved for in an equation and substituted."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.linalg.types import Flag, Int, Long
from cython.cimports.penaltysolve.presolve.multiples import complementary_state
from cython.cimports.penaltysolve.presolve.problem import Problem
from cython.cimports.penaltysolve.presolve.records import PointRef, Steps
from cython.cimports.penaltysolve.presolve.rules.tight_rows import make_tight, tight_entry
from cython.cimports.penaltysolve.presolve.thresholds import OVERLAP, ROUNDING

# A pivot is at least this share of the largest entry in its row or in its column.
PIVOT_SHARE = cython.declare(cython.double, 0.01)
# Chained pivots, each harmless, can multiply up to any size (as in x[t + 1] = 0.9 x[t] + u[t]).
# So a line is no pivot once the multiples of original lines in it differ by more than this.
WIDEST_BLEND = cython.declare(cython.double, 1e2)
# The most entries that it may update, since a refused one has cost as much as that.
LARGEST_UPDATE = cython.declare(cython.longlong, 600)


@cython.cfunc
@cython.exceptval(check=False)
def is_implied(problem: Problem, j: Int, side: Int) -> Flag:
    """Whether the upper (side 1) or lower (-1) bound is infinite, or follows from one row."""
    column = problem.lines + j
    bound, opposite = (column.upper, column.lower) if side > 0 else (column.lower, column.upper)
    if fabs(bound) == INFINITY:
        return True
    unbounded: Int = fabs(opposite) == INFINITY
    problem.work += column.count
    for at in range(column.count):
        i, value = column.entries[at].index, column.entries[at].value
        rises: Flag = side * value > 0
        row_bound = problem.lines[i].upper if rises else problem.lines[i].lower
        if fabs(row_bound) == INFINITY:
            continue
        extreme = problem.activity(i) + (not rises)
        if extreme.infinite != unbounded:
            continue
        rest = extreme.total if unbounded else extreme.total - value * opposite
        excess = (rest + value * bound - row_bound) * (1 if rises else -1)
        noise = ROUNDING * (extreme.size + fabs(row_bound))
        if excess >= (-noise if noise <= OVERLAP * fabs(value) * (1 + fabs(bound)) else noise):
            return True
    return False


@cython.cfunc
@cython.exceptval(check=False)
def substitute_if_free(problem: Problem, j: Int, growth: Long) -> Flag:
    """Substitute the column through its shortest suitable row, if its bounds are implied.

    Returns whether it stayed only because that would add more than `growth` nonzeros.
    """
    column = problem.lines + j
    if not (is_implied(problem, j, -1) and is_implied(problem, j, 1)):
        return False
    above, below = tight_entry(problem, j, 1), tight_entry(problem, j, -1)
    least_pivot = PIVOT_SHARE * problem.largest(j)
    best, best_count = -1, LARGEST_UPDATE // max(column.count - 1, 1) + 1
    if column.count == 1:
        best_count = problem.size
    for at in range(column.count):
        i, value = column.entries[at].index, fabs(column.entries[at].value)
        row = problem.lines + i
        if (
            row.count < best_count
            and (row.lower == row.upper or at == above or at == below)
            and (value >= least_pivot or value >= PIVOT_SHARE * problem.largest(i))
        ):
            best, best_count = at, row.count
    if best < 0 or not may_pivot(problem, column.entries[best].index, j):
        return False
    if not _stays_sparse(problem, column.entries[best].index, j, growth):
        return True
    make_tight(problem, column.entries + best, 1 if best == above else -1)
    substitute(problem, column.entries[best].index, j, column.entries[best].value)
    return False


@cython.cfunc
@cython.exceptval(check=False)
def _stays_sparse(problem: Problem, i: Int, j: Int, growth: Long) -> Flag:
    across, down = problem.lines[i].count, problem.lines[j].count
    allowed = across + down - 1 + growth
    return (across - 1) * (down - 1) <= allowed or problem.fill(i, j) <= allowed


@cython.cfunc
@cython.exceptval(check=False)
def may_pivot(problem: Problem, i: Int, j: Int) -> Flag:
    row, column = problem.blends + i, problem.blends + j
    if row.greatest > WIDEST_BLEND * row.least or column.greatest > WIDEST_BLEND * column.least:
        return False
    return problem.has_room(i, j)


@cython.cfunc
@cython.exceptval(check=False)
def _blend(problem: Problem, source: Int, targets: Int, pivot: float) -> cython.void:
    """Note that multiples of line `source` go into the lines that cross line `targets`."""
    given, line = problem.blends + source, problem.lines + targets
    if given.greatest == 0:
        given.least = given.greatest = 1.0
    for at in range(line.count):
        taken, multiple = (
            problem.blends + line.entries[at].index,
            fabs(line.entries[at].value / pivot),
        )
        if taken.greatest == 0:
            taken.least = taken.greatest = 1.0
        taken.least = min(taken.least, multiple * given.least)
        taken.greatest = max(taken.greatest, multiple * given.greatest)


@cython.cfunc
@cython.exceptval(check=False)
def substitute(problem: Problem, i: Int, j: Int, pivot: float) -> cython.void:
    """Remove equation i and column j, whose bounds do not matter. Ask `may_pivot` first."""
    problem.record(_restore, j, i, pivot)
    problem.remove(i)
    problem.remove(j)
    problem.shift_rows(j, problem.lines[i].lower / pivot)
    problem.shift_costs(i, problem.lines[j].cost / pivot, j)
    problem.eliminate(i, j, pivot)
    _blend(problem, i, j, pivot)
    _blend(problem, j, i, pivot)


@cython.cfunc
@cython.exceptval(check=False)
def _restore(point: PointRef, step: Steps) -> cython.void:
    """The equation gives the column its value, and the basic column gives the row its dual."""
    j, i, pivot = step.line, step.other, step.factor
    row, column = point.lines + i, point.lines + j
    target = row.lower * point.bound_weight
    rest, reduced = target, column.cost * point.cost_weight
    for at in range(row.count):
        if row.entries[at].index != j:
            rest -= row.entries[at].value * point.value[row.entries[at].index]
    for at in range(column.count):
        entry = column.entries + at
        reduced -= entry.value * point.dual[entry.index]
        point.value[entry.index] += entry.value * target / pivot
    point.value[j], point.value[i] = rest / pivot, target
    point.dual[i], point.state[i] = reduced / pivot, complementary_state(reduced / pivot)
