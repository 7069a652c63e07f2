"""Data so far apart in size that real values may fall under the floor of refinement."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Flag, Int

from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model

# Two such ratios in a product reach the end of double-double.
WIDE = cython.declare(cython.double, 1e15)


def spreads_widely(model: Model) -> bool:
    """Whether the coefficients do, or the costs, or the bounds."""
    bounds = model.row_lower, model.row_upper, model.column_lower, model.column_upper
    return _spread((model.matrix.data,)) or _spread((model.cost,)) or _spread(bounds)


@cython.cfunc
def _spread(vectors: tuple[Vector, ...]) -> Flag:
    arena = Arena()
    smallest: float = INFINITY
    largest = 0.0
    for vector in vectors:
        values = arena.view_doubles(vector)
        count: Int = len(vector)
        for k in range(count):
            size = fabs(values[k])
            if 0 < size < INFINITY:
                smallest, largest = min(smallest, size), max(largest, size)
    return largest > WIDE * smallest
