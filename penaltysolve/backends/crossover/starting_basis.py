"""A well-conditioned basis that holds as many as it can of the variables off their bounds."""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.backends.simplex.tableau import Tableau
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.types import Doubles, Int
from cython.cimports.penaltysolve.states import SUPERBASIC

from penaltysolve.backends.crossover.partition import Partition

# No entry of B^-1 should be larger.
LARGEST_INVERSE = cython.declare(cython.double, 1e5)
# An update on a larger pivot would leave no correct digit, so the basis is factored afresh.
LARGEST_UPDATE = cython.declare(cython.double, 1e10)


def install_starting_basis(t: Tableau, point: Partition) -> None:
    """Give the tableau this point and its reduced costs, basic variables included."""
    arena = Arena()
    x, room = arena.view_doubles(point.values), arena.view_doubles(point.room)
    _place_all(t, x, room)
    candidates = np.flatnonzero(point.room)
    t.select_basis(arena.view_ints(candidates), len(candidates))
    while _repair(t):
        t.factor.meter.poll()
    reduced = arena.view_doubles(point.reduced_costs)
    for j in range(t.size):
        t.reduced[j] = reduced[j]


@cython.cfunc
@cython.exceptval(check=False)
def _place_all(t: Tableau, x: Doubles, room: Doubles) -> cython.void:
    for j in range(t.size):
        if room[j] > 0:
            t.place(j, SUPERBASIC, x[j])
        else:
            t.park(j, x[j])


@cython.cfunc
@cython.exceptval(-1)
def _repair(t: Tableau) -> Int:
    """If entry (p, i) of B^-1 is huge, put row i's slack at position p. Returns whether it was.

    That multiplies the determinant by the entry. A rook search finds one that is the largest of
    its row and its column (Higham and Relton).
    """
    if t.rows == 0:
        return False
    t.scratch.clear()
    for i in range(t.rows):
        t.scratch.add(i, t.random() - 0.5)
    t.factor.solve(t.scratch, False)
    position = _largest(t.scratch)
    pivot = 0.0
    while True:
        t.solve_inverse_row(position)
        slack = t.columns + _largest(t.inverse_row)
        t.solve_column(slack)
        best = _largest(t.column)
        if best == position or not fabs(t.column.value[best]) > 2 * pivot:
            break
        position, pivot = best, fabs(t.column.value[best])
    pivot = fabs(t.column.value[position])
    if pivot < LARGEST_INVERSE:
        return False
    leaving, value = t.basic[position], t.basic_x[position]
    if pivot < LARGEST_UPDATE and not t.factor.is_due_for_refactoring(0):
        t.exchange(position, slack, SUPERBASIC, value)
    else:
        t.seat(position, slack)
        t.place(leaving, SUPERBASIC, value)
        t.refactor()
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _largest(vector: WorkVector) -> Int:
    best: Int = 0
    size: float = -INFINITY
    for k in range(vector.count):
        if fabs(vector.value[vector.index[k]]) > size:
            best = vector.index[k]
            size = fabs(vector.value[best])
    return best
