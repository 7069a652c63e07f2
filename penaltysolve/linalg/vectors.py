"""Operations on vectors that every solve needs.

NumPy's first use of an operation takes tens of microseconds, and a small solve only some hundreds.
"""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs, sqrt
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Flag, Int

from penaltysolve.linalg.arrays import Vector


@cython.ccall
def is_vector(values: Vector | None, length: Int) -> bool:
    """Whether these are so many finite numbers."""
    if values is None or len(values) != length:
        return False
    arena = Arena()
    value = arena.view_doubles(values)
    for k in range(length):
        if not fabs(value[k]) < INFINITY:
            return False
    return True


@cython.ccall
def clipped(values: Vector, lowers: Vector, uppers: Vector) -> Vector:
    """NaN stays."""
    arena, result = Arena(), np.array(values, np.float64)
    value, lower = arena.view_doubles(result), arena.view_doubles(lowers)
    upper = arena.view_doubles(uppers)
    length: Int = len(result)
    for k in range(length):
        raised = lower[k] if value[k] < lower[k] else value[k]
        value[k] = upper[k] if raised > upper[k] else raised
    return result


@cython.ccall
def product(values: Vector, factors: Vector) -> Vector:
    return _entry_by_entry(values, factors, False)


@cython.ccall
def quotient(values: Vector, divisors: Vector) -> Vector:
    return _entry_by_entry(values, divisors, True)


@cython.cfunc
def _entry_by_entry(values: Vector, factors: Vector, divides: Flag) -> Vector:
    length: Int = len(factors)
    if len(values) != length:
        raise ValueError(f"expected {length} values, got {len(values)}")
    arena, result = Arena(), np.empty(length)
    value, factor, entry = (
        arena.view_doubles(values),
        arena.view_doubles(factors),
        arena.view_doubles(result),
    )
    for k in range(length):
        entry[k] = value[k] / factor[k] if divides else value[k] * factor[k]
    return result


@cython.ccall
def negated(values: Vector) -> Vector:
    """Without a negative zero."""
    length: Int = len(values)
    arena, result = Arena(), np.empty(length)
    value, entry = arena.view_doubles(values), arena.view_doubles(result)
    for k in range(length):
        entry[k] = 0.0 - value[k]
    return result


@cython.ccall
def largest_size(values: Vector) -> float:
    arena, largest = Arena(), 0.0
    value = arena.view_doubles(values)
    length: Int = len(values)
    for k in range(length):
        if fabs(value[k]) > largest:
            largest = fabs(value[k])
    return largest


@cython.ccall
def mean_size(values: Vector) -> float:
    """The root of the mean square."""
    arena, squares = Arena(), 0.0
    value = arena.view_doubles(values)
    length: Int = len(values)
    for k in range(length):
        squares += value[k] * value[k]
    return sqrt(squares / max(length, 1))


@cython.ccall
def with_unit_largest(values: Vector) -> Vector | None:
    """Divided by their largest magnitude. None if that is 0, or any is not finite."""
    length: Int = len(values)
    largest = largest_size(values)
    if largest == 0 or not is_vector(values, length):
        return None
    arena, result = Arena(), np.array(values, np.float64)
    value = arena.view_doubles(result)
    for k in range(length):
        value[k] /= largest
    return result
