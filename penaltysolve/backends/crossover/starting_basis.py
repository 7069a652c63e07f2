"""A well-conditioned basis that holds as many as it can of the variables off their bounds."""

import cython
from cython.cimports.libc.math import fabs, isnan
from cython.cimports.penaltysolve.backends.crossover.partition import Partition
from cython.cimports.penaltysolve.backends.simplex.tableau import Tableau
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.types import Flag, Int
from cython.cimports.penaltysolve.states import BASIC, SUPERBASIC

# No entry of B^-1 should be larger.
LARGEST_INVERSE = cython.declare(cython.double, 1e5)
# An update on a larger pivot would leave no correct digit, so the basis is factored afresh.
LARGEST_UPDATE = cython.declare(cython.double, 1e10)
# A solve with a basis that marches may overflow. Its entries up to this size still show the way.
LARGEST_MEANINGFUL = cython.declare(cython.double, 1e100)


def install_starting_basis(t: Tableau, point: Partition) -> None:
    """Give the tableau this point and its reduced costs, basic variables included."""
    arena = Arena()
    candidates = arena.ints(t.size + 1)
    count: Int = 0
    with cython.nogil:
        for j in range(t.size):
            if point.room[j] > 0:
                t.place(j, SUPERBASIC, point.values[j])
            else:
                t.park(j, point.values[j])
            candidates[count] = j
            count += (point.room[j] > 0) | (point.was_freed[j] != 0)
    t.select_basis(candidates, count)
    with cython.nogil:
        for _ in range(t.rows):
            if not _repair(t):
                break
        for j in range(t.size):
            t.reduced[j] = point.reduced[j]


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def _repair(t: Tableau) -> Int:
    """If entry (p, i) of B^-1 is huge, put row i's slack at position p. Returns whether it was.

    That multiplies the determinant by the entry. A rook search finds one that is the largest of
    its row and its column.
    """
    t.scratch.clear()
    for i in range(t.rows):
        t.scratch.add(i, t.random() - 0.5)
    t.factor.solve(t.scratch, False)
    position = _find_largest(t.scratch)
    pivot = 0.0
    while True:
        t.solve_inverse_row(position)
        slack = t.columns + _find_largest(t.inverse_row)
        t.solve_column(slack)
        best = _find_largest(t.column)
        if best == position or not fabs(t.column.value[best]) > 2 * pivot:
            break
        position, pivot = best, fabs(t.column.value[best])
    pivot = fabs(t.inverse_row.value[slack - t.columns])
    if pivot < LARGEST_INVERSE or t.state[slack] == BASIC:
        return False
    leaving, value = t.basic[position], t.basic_x[position]
    is_tame: Flag = pivot < LARGEST_UPDATE and best == position
    if is_tame and not t.factor.is_due_for_refactoring(0):
        t.exchange(position, slack, SUPERBASIC, value)
    else:
        t.seat(position, slack)
        t.place(leaving, SUPERBASIC, value)
        t.refactor()
    if t.state[leaving] == SUPERBASIC and not t.lower[leaving] < value < t.upper[leaving]:
        t.park(leaving, value)
    t.factor.meter.poll()
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _find_largest(vector: WorkVector) -> Int:
    """The index of the largest meaningful entry. The NaNs of an overflow are wiped out."""
    for i in range(vector.size):
        if isnan(vector.value[i]):
            vector.value[i] = 0
    best: Int = 0
    largest = 0.0
    for k in range(vector.count):
        size = fabs(vector.value[vector.index[k]])
        if largest < size <= LARGEST_MEANINGFUL:
            best, largest = vector.index[k], size
    return best
