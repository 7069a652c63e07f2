"""A first basis with columns in place of the slacks of equations, which must leave anyway."""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.backends.simplex.tableau import Tableau
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Bytes, Int

# A pivot must reach this share of its column's largest entry.
STABLE_SHARE = cython.declare(cython.double, 0.5)


def crash(t: Tableau) -> None:
    """Take free, then one-sided columns, short and cheap ones first, while it stays triangular."""
    arena = Arena()
    ranks = np.empty(t.columns)
    rank = arena.view_doubles(ranks)
    for j in range(t.columns):
        bounds: Int = (t.lower[j] > -INFINITY) + (t.upper[j] < INFINITY)
        length = t.matrix.start[j + 1] - t.matrix.start[j]
        cheapness = t.cost[j] / (1 + fabs(t.cost[j]))
        rank[j] = INFINITY if bounds == 2 else bounds * (t.rows + 2.0) + length + cheapness
    order = arena.view_ints(ranks.argsort(kind="stable"))
    touched: Bytes = arena.codes(t.rows)
    for n in range(t.columns):
        j = order[n]
        if rank[j] == INFINITY:
            break
        row = _pivot_row(t, j, touched)
        if row >= 0:
            t.park(t.columns + row, 0.0)
            t.seat(row, j)
            for k in range(t.matrix.start[j], t.matrix.start[j + 1]):
                touched[t.matrix.index[k]] = True


@cython.cfunc
@cython.exceptval(check=False)
def _pivot_row(t: Tableau, j: Int, touched: Bytes) -> Int:
    """An equation that no chosen column has an entry in."""
    best: Int = -1
    best_size = largest = 0.0
    for k in range(t.matrix.start[j], t.matrix.start[j + 1]):
        i, size = t.matrix.index[k], fabs(t.matrix.value[k])
        largest = max(largest, size)
        if not touched[i] and t.lower[t.columns + i] == t.upper[t.columns + i] and size > best_size:
            best, best_size = i, size
    return best if best_size >= STABLE_SHARE * largest else -1
