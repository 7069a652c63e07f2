"""Sparse matrices put together from others."""

from typing import Any

import numpy as np

from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.sparse import SparseMatrix


def magnitudes(matrix: SparseMatrix) -> SparseMatrix:
    """|A|, whose products give the size of the terms in a product with A."""
    return SparseMatrix(matrix.shape[0], matrix.indptr, matrix.indices, abs(matrix.data))


def identity(size: int) -> SparseMatrix:
    return SparseMatrix(size, np.arange(size + 1), np.arange(size), np.ones(size))


def single_column(values: Vector) -> SparseMatrix:
    rows = np.flatnonzero(values)
    return SparseMatrix(len(values), [0, len(rows)], rows, values[rows])


def side_by_side(left: SparseMatrix, right: SparseMatrix) -> SparseMatrix:
    return SparseMatrix(
        left.shape[0],
        np.concatenate((left.indptr, left.nnz + right.indptr[1:])),
        np.concatenate((left.indices[: left.nnz], right.indices)),
        np.concatenate((left.data[: left.nnz], right.data)),
    )


def signed_columns(matrix: SparseMatrix, chosen: Any, signs: Vector) -> SparseMatrix:
    return matrix.take_columns(chosen).scaled(np.ones(matrix.shape[0]), signs)
