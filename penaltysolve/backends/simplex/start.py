"""Puts a tableau on a given basis, or on any given point."""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.backends.simplex.tableau import Tableau, swap_bounds
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int, Ints
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC

from penaltysolve.linalg.arrays import Codes, Vector
from penaltysolve.result import Basis

# A value counts as on a bound within this distance, and this share of its own size.
ON_BOUND = cython.declare(cython.double, 1e-9)
ON_LARGE_BOUND = cython.declare(cython.double, 1e-12)


def start_from(t: Tableau, basis: Basis | None, x: Vector) -> None:
    """`x` has the values of the tableau's columns; with a basis only the superbasic ones count.

    Without one, the variables off their bounds become basic as far as they are independent. Too
    many or too few basic variables are repaired in the same way.
    """
    arena = Arena()
    point = np.concatenate((x, np.zeros(t.rows)))
    values = arena.view_doubles(point)
    t.row.matrix.add_times(-1.0, values, values + t.columns)
    if basis is None:
        start_from_point(t, point)
    else:
        start_from_basis(t, np.concatenate((basis.columns, swap_bounds(basis.rows))), point)


def start_from_basis(t: Tableau, states: Codes, point: Vector) -> None:
    """`point` gives the values of superbasic variables. Too many or too few basics are repaired."""
    arena = Arena()
    _install(t, arena.view_codes(states), arena.view_doubles(point), False)


def start_from_point(t: Tableau, point: Vector) -> None:
    """Variables off their bounds become basic as far as they are independent, else superbasic."""
    arena = Arena()
    x, states = arena.view_doubles(point), arena.codes(t.size)
    for j in range(t.size):
        margin = ON_BOUND + ON_LARGE_BOUND * fabs(x[j])
        if fabs(x[j] - t.lower[j]) <= margin:
            states[j] = AT_LOWER
        elif fabs(t.upper[j] - x[j]) <= margin:
            states[j] = AT_UPPER
    _install(t, states, x, True)


@cython.cfunc
def _install(t: Tableau, states: Bytes, x: Doubles, select: Flag) -> None:
    arena = Arena()
    candidates: Ints = arena.ints(t.size)
    count: Int = 0
    for j in range(t.size):
        if states[j] == AT_LOWER:
            t.park(j, t.lower[j] if t.lower[j] > -INFINITY else 0.0)
        elif states[j] == AT_UPPER:
            t.park(j, t.upper[j] if t.upper[j] < INFINITY else 0.0)
        elif t.lower[j] < x[j] < t.upper[j]:
            t.place(j, SUPERBASIC, x[j])
        else:
            t.park(j, x[j])
        if states[j] == BASIC:
            candidates[count] = j
            count += 1
    if count == t.rows and not select:
        for p in range(t.rows):
            t.seat(p, candidates[p])
        return
    t.select_basis(candidates, count)
