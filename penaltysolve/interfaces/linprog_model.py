"""The model that the arguments of `linprog` describe, in every form that SciPy takes."""

from typing import Any

import numpy as np
import scipy.sparse

from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model


class _NotNumbers(TypeError, ValueError):
    """SciPy raises TypeError for this, and every other malformed array is a ValueError."""


def linprog_model(
    c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any
) -> tuple[Model, int]:
    """The model, and the number of its inequalities, which are its first rows."""
    cost = as_vector(c, "c")
    if len(cost) == 0:
        raise ValueError("c must have at least one entry")
    inequalities, upper = _rows(A_ub, b_ub, len(cost), "ub")
    equations, levels = _rows(A_eq, b_eq, len(cost), "eq")
    model = Model.from_arrays(
        cost,
        _stacked(inequalities, equations),
        np.concatenate((np.full(len(upper), -np.inf), levels)),
        np.concatenate((upper, levels)),
        *_bounds(bounds, len(cost)),
        name="linprog",
    )
    return model, len(upper)


def as_vector(values: Any, name: str) -> Vector:
    """A number, a row or a column as a vector; None as an empty one."""
    vector = np.atleast_1d(_numbers([] if values is None else values, name).squeeze())
    if vector.ndim != 1:
        raise ValueError(f"{name} must be a vector, but has the shape {vector.shape}")
    _require_finite(vector, name)
    return vector


def _rows(matrix: Any, sides: Any, columns: int, kind: str) -> tuple[Any, Vector]:
    name = f"A_{kind}"
    if scipy.sparse.issparse(matrix):
        matrix = matrix.tocoo()
        _require_finite(matrix.data, name)
    else:
        matrix = _numbers([] if matrix is None else matrix, name)
        _require_finite(matrix, name)
        if matrix.shape == (0,):
            matrix = np.zeros((0, columns))
    if matrix.shape[1:] != (columns,):
        raise ValueError(
            f"{name} must be a matrix with a column for each of the {columns} entries of c,"
            f" but has the shape {matrix.shape}"
        )
    vector = as_vector(sides, f"b_{kind}")
    if len(vector) != matrix.shape[0]:
        raise ValueError(f"b_{kind} has length {len(vector)}, but {name} has shape {matrix.shape}")
    return matrix, vector


def _stacked(*blocks: Any) -> Any:
    if any(map(scipy.sparse.issparse, blocks)):
        return scipy.sparse.vstack([scipy.sparse.coo_array(b, dtype=np.float64) for b in blocks])
    return np.vstack(blocks)


def _bounds(bounds: Any, columns: int) -> tuple[Vector, Vector]:
    if hasattr(bounds, "lb"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    pairs = np.atleast_2d(_numbers([] if bounds is None else bounds, "bounds"))
    if pairs.size == 0:
        pairs = np.array([[0.0, np.inf]])
    if pairs.shape not in ((columns, 2), (1, 2), (2, 1)):
        raise ValueError(
            f"bounds must be one (lower, upper) pair or {columns} of them,"
            f" but has the shape {pairs.shape}"
        )
    # NumPy has turned each None into NaN.
    lower, upper = np.broadcast_to(pairs.reshape(-1, 2), (columns, 2)).T
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)


def _numbers(values: Any, name: str) -> Vector:
    try:
        return np.asarray(values, np.float64)
    except (TypeError, ValueError) as error:
        raise _NotNumbers(f"{name} must be an array of numbers: {error}") from None


def _require_finite(values: Any, name: str) -> None:
    if not np.isfinite(values).all():
        raise ValueError(f"{name} must not hold inf, NaN or None")
