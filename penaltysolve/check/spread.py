"""What the sizes and digits of a model's numbers say about how far a test can be trusted."""

import sys

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Int

from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model

# Values this far apart leave few digits to spare in double-double.
WIDE = cython.declare(cython.double, 1e22)


def spreads_widely(model: Model) -> bool:
    """By the ratio of the extreme coefficients, times that of the costs or of the bounds."""
    bounds = model.row_lower, model.row_upper, model.column_lower, model.column_upper
    return _spread((model.matrix.data,)) * max(_spread((model.cost,)), _spread(bounds)) > WIDE


def has_computed_digits(*vectors: Vector) -> bool:
    """Whether a number is longer than anyone types, so that its last digit is noise."""
    numbers = set(np.concatenate(vectors).tolist())
    return any(float(f"{number:.{sys.float_info.dig}g}") != number for number in numbers)


@cython.cfunc
def _spread(vectors: tuple[Vector, ...]) -> float:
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
    return max(largest / smallest, 1.0)
