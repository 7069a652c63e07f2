"""The primal and the dual pushes side by side, each on a copy of the starting basis.

The basic variables that have room span all that have. So primal pushes pivot only on their
positions, and keep that span. Dual pushes pivot only on the other positions, by rows of B^-1 that
are orthogonal to it. Neither sees the other, and the two bases merge position by position.
"""

import cython
from cython.cimports.penaltysolve.backends.crossover.partition import Partition
from cython.cimports.penaltysolve.backends.simplex.tableau import Tableau
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Flag
from cython.cimports.penaltysolve.states import BASIC, SUPERBASIC

# The copy and the merge take a factoring each. That is repaid by this many pushes on each side, if
# the factors are so dense that they take this many nominal nanoseconds for each row.
ENOUGH_PUSHES, DENSE_ROW_WORK = 400, 4e3


def is_worth_a_copy(t: Tableau, point: Partition) -> bool:
    if t.factor.factor_work < DENSE_ROW_WORK * t.rows:
        return False
    return min(len(point.pushes(True)), len(point.pushes(False))) >= ENOUGH_PUSHES


def hold_on_bounds(t: Tableau, point: Partition) -> None:
    """A basic variable without room may keep a reduced cost on the other side, so it must stay."""
    for p in range(t.rows):
        j = t.basic[p]
        if point.room[j] == 0:
            t.lower[j] = t.upper[j] = t.basic_lower[p] = t.basic_upper[p] = t.basic_x[p]


def merge(dual: Tableau, primal: Tableau, point: Partition) -> None:
    """Give `dual` the point and the pivots of `primal`.

    Where rounding has made both pivot on one position, a variable is left to be pushed again.
    """
    arena = Arena()
    x, room = arena.view_doubles(primal.point()), point.room
    for j in range(dual.size):
        if room[j] > 0 and dual.state[j] != BASIC:
            dual.place(j, SUPERBASIC if primal.state[j] == BASIC else primal.state[j], x[j])
    for p in range(dual.rows):
        leaving, entering = dual.basic[p], primal.basic[p]
        if room[leaving] > 0:
            dual.basic_x[p] = x[leaving]
            is_exchanged: Flag = primal.state[leaving] != BASIC and dual.state[entering] != BASIC
            if is_exchanged and room[entering] > 0:
                dual.swap(p, entering, primal.state[leaving], x[leaving])
    with cython.nogil:
        dual.refactor()
