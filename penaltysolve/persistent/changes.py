"""Checks what a caller wants to change, before anything is changed.

The indices are one, a sequence or a slice. Values are one for all, or one for each.
"""

import math
from typing import Any

import numpy as np

from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import INFINITE_BOUND

# Loops often change one number at a time, and NumPy would take longer over it than the solve.
PLAIN_NUMBERS = (float, int, np.float64)


def as_indices(chosen: Any, count: int, what: str) -> Any:
    """An int, or a vector of indices."""
    if type(chosen) is int and 0 <= chosen < count:
        return chosen
    if isinstance(chosen, slice):
        return np.arange(*chosen.indices(count))
    indices = np.asarray(chosen)
    if indices.ndim > 1 or (indices.size and indices.dtype.kind not in "iu"):
        raise ValueError(f"{what} must be an index, a sequence of indices or a slice")
    if indices.size and not 0 <= indices.min() <= indices.max() < count:
        stray = indices.min() if indices.min() < 0 else indices.max()
        raise IndexError(f"there are {count} {what}, and none has the index {stray}")
    return indices.astype(np.intp, copy=False) if indices.ndim else int(indices)


def as_finite(values: Any, indices: Any, what: str) -> float | Vector:
    if type(values) in PLAIN_NUMBERS and math.isfinite(values):
        return values
    numbers = _as_numbers(values, indices, what)
    if not np.isfinite(numbers).all():
        raise ValueError(f"{what} must be finite")
    return numbers


def as_bounds(values: Any, indices: Any, what: str) -> float | Vector:
    if type(values) in PLAIN_NUMBERS and (abs(values) < INFINITE_BOUND or math.isinf(values)):
        return values
    bounds = _as_numbers(values, indices, what)
    is_ordinary = abs(bounds) < INFINITE_BOUND
    if is_ordinary.all():
        return bounds
    if np.isnan(bounds).any():
        raise ValueError(f"{what} must not be NaN")
    return np.where(is_ordinary, bounds, np.copysign(np.inf, bounds))


def _as_numbers(values: Any, indices: Any, what: str) -> Vector:
    numbers = np.asarray(values, np.float64)
    if numbers.shape not in ((), np.shape(indices)):
        raise ValueError(
            f"{what} must be one number, or one for each of {np.size(indices)} indices"
        )
    return numbers
