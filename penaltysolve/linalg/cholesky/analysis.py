"""The pattern of A W A' and of its factor, with dense columns kept out of the product.

With D the dense columns and S the others, the matrix that is factored is the quasi-definite

    [ S W S' + shift I       D    ]
    [        D'          -inv(W)  ]

whose nodes are the rows of A, then the dense columns.
"""

from collections.abc import Callable
from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.penaltysolve.linalg.arena import Arena, address_of
from cython.cimports.penaltysolve.linalg.cholesky.symbolic import Supernodes
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.types import Int, Ints, Long

from penaltysolve.linalg.arrays import Indices
from penaltysolve.linalg.cholesky.dissection import dissection_order
from penaltysolve.linalg.cholesky.ordering import fill_reducing_order

# A column may count as dense if it has this many entries, and this many times the median.
DENSE_LENGTH = 40
DENSE_RATIO = 6
# Keeping columns apart costs accuracy, so it must divide the work by this much.
DENSE_GAIN = 2.0
# The time of a scattered multiply-add, in operations of a dense factoring.
SCATTER_COST = 10.0
# Dissection is tried from this much work, plus so much for each entry of the pattern. It cannot be
# interrupted, so it is kept to patterns that it orders in about a second.
DISSECTION_WORK = 1e8
DISSECTION_WORK_PER_ENTRY = 1000
DISSECTION_MOST_ENTRIES = 2_000_000
MOST_ENTRIES = cython.declare(Long, 2**31 - 1)


class Analysis(NamedTuple):
    """`work` counts the operations to form and factor the matrix once."""

    dense_columns: Indices
    shape: Supernodes
    products: float
    pattern: tuple[Indices, Indices]

    @property
    def work(self) -> float:
        return self.shape.work + 2 * self.products

    @property
    def effort(self) -> float:
        return self.shape.work + SCATTER_COST * (self.products + self.shape.nonzeros)


def analyse(
    matrix: SparseMatrix,
    by_rows: SparseMatrix,
    work_limit: float = INFINITY,
    should_stop: Callable[[], bool] | None = None,
) -> Analysis | None:
    """The cheaper plan, with long columns apart or not. None if stopped or past `work_limit`."""
    lengths = matrix.indptr[1:] - matrix.indptr[: matrix.columns]
    longest = float(lengths.max(initial=0))
    threshold = float(DENSE_LENGTH)
    if longest >= threshold:
        threshold = max(threshold, DENSE_RATIO * float(np.sort(lengths)[len(lengths) // 2]))
    apart = None
    if longest >= threshold:
        apart = _plan(matrix, by_rows, lengths, threshold, work_limit, should_stop)
    if apart is not None:
        work_limit = min(work_limit, DENSE_GAIN * apart.effort)
    if longest**3 / 3 > work_limit:
        return apart
    whole = _plan(matrix, by_rows, lengths, INFINITY, work_limit, should_stop)
    if whole is None or (apart is not None and whole.effort > DENSE_GAIN * apart.effort):
        return apart
    return whole


def dissected(analysis: Analysis) -> Analysis:
    """The better of this analysis and one by nested dissection, if that can repay its time."""
    shape: Supernodes = analysis.shape
    indptr, indices = analysis.pattern
    entries = len(indices)
    if shape.flops < DISSECTION_WORK + DISSECTION_WORK_PER_ENTRY * entries:
        return analysis
    order = dissection_order(indptr, indices) if entries <= DISSECTION_MOST_ENTRIES else None
    if order is None:
        return analysis
    other = analysis._replace(shape=Supernodes(indptr, indices, order, shape.positive))
    return other if other.effort < analysis.effort else analysis


def _plan(
    matrix: SparseMatrix,
    by_rows: SparseMatrix,
    lengths: Indices,
    threshold: float,
    work_limit: float,
    should_stop: Callable[[], bool] | None,
) -> Analysis | None:
    products = 0.0
    for j in range(matrix.columns):
        length: float = matrix.start[j + 1] - matrix.start[j]
        products += length * (length + 1) / 2 if length < threshold else length
    if 2 * products > work_limit:
        return None
    dense_columns = (lengths >= threshold).nonzero()[0].astype(np.int32)
    pattern = _pattern(matrix, by_rows, dense_columns, should_stop)
    if pattern is None:
        return None
    indptr, indices = pattern
    order = fill_reducing_order(indptr, indices, work_limit, should_stop)
    if order is None:
        return None
    return Analysis(
        dense_columns, Supernodes(indptr, indices, order, matrix.rows), products, pattern
    )


def _pattern(
    matrix: SparseMatrix,
    by_rows: SparseMatrix,
    dense_columns: Indices,
    should_stop: Callable[[], bool] | None,
) -> tuple[Indices, Indices] | None:
    """Both triangles of the matrix above, without its diagonal."""
    arena, rows = Arena(), matrix.rows
    size: Int = rows + len(dense_columns)
    dense, node_of = arena.view_ints(dense_columns), arena.ints(matrix.columns)
    for node in range(rows, size):
        node_of[dense[node - rows]] = node
    indptr, indices = np.zeros(size + 1, np.int32), np.empty(4 * matrix.nnz + size, np.int32)
    start, seen = arena.view_ints(indptr), arena.ints(size)
    index = cython.cast(Ints, address_of(indices))
    capacity: Long = len(indices)
    used: Long = 0
    for node in range(size):
        if used + size > MOST_ENTRIES:
            raise MemoryError
        if used + size > capacity:
            indices = np.concatenate((indices, np.empty_like(indices)))
            index, capacity = cython.cast(Ints, address_of(indices)), len(indices)
        if node % 256 == 255 and should_stop is not None and should_stop():
            return None
        seen[node] = node + 1
        if node >= rows:
            used += _unseen_rows(matrix, dense[node - rows], seen, node + 1, index + used)
        else:
            for entry in range(by_rows.start[node], by_rows.start[node + 1]):
                j = by_rows.index[entry]
                if node_of[j]:
                    index[used] = node_of[j]
                    used += 1
                else:
                    used += _unseen_rows(matrix, j, seen, node + 1, index + used)
        start[node + 1] = used
    return indptr, indices[:used]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _unseen_rows(matrix: SparseMatrix, j: Int, seen: Ints, stamp: Int, found: Ints) -> Int:
    count: Int = 0
    index = matrix.index
    for k in range(matrix.start[j], matrix.start[j + 1]):
        found[count] = i = index[k]
        count += seen[i] != stamp
        seen[i] = stamp
    return count
