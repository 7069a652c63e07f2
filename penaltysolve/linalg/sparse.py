"""A sparse matrix in compressed columns, for Python callers and for kernels alike."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.penaltysolve.linalg.arena import Arena, address_of
from cython.cimports.penaltysolve.linalg.types import Doubles, Int, Ints

from penaltysolve.linalg.arrays import Indices, Vector


@cython.final
@cython.cclass
class SparseMatrix:
    """Column j holds `value[k]` in row `index[k]`, for k from `start[j]` to `start[j + 1]`.

    Kernels use those pointers; Python sees the same arrays under SciPy's names. Nobody changes
    them. The caller guarantees that indices are in range and distinct within a column; their
    order is free.
    """

    rows: Int
    columns: Int
    start: Ints
    index: Ints
    value: Doubles
    arrays: tuple[Any, ...]

    def __init__(self, rows: Int, indptr: Any, indices: Any, data: Any) -> None:
        self.arrays = (
            np.ascontiguousarray(indptr, np.int32),
            np.ascontiguousarray(indices, np.int32),
            np.ascontiguousarray(data, np.float64),
        )
        self.rows = rows
        self.columns = len(indptr) - 1
        self.start = cython.cast(Ints, address_of(self.arrays[0]))
        self.index = cython.cast(Ints, address_of(self.arrays[1]))
        self.value = cython.cast(Doubles, address_of(self.arrays[2]))

    def __reduce__(self) -> tuple[Any, ...]:
        return SparseMatrix, (self.rows, *self.arrays)

    def __repr__(self) -> str:
        return f"<SparseMatrix {self.rows} x {self.columns}, {self.nnz} nonzeros>"

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def nnz(self) -> int:
        return self.start[self.columns]

    @property
    def indptr(self) -> Indices:
        return self.arrays[0]

    @property
    def indices(self) -> Indices:
        return self.arrays[1]

    @property
    def data(self) -> Vector:
        return self.arrays[2]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_times(self, factor: float, x: Doubles, total: Doubles) -> cython.void:
        """total += factor A x"""
        for j in range(self.columns):
            weight = factor * x[j]
            if weight != 0:
                for k in range(self.start[j], self.start[j + 1]):
                    total[self.index[k]] += weight * self.value[k]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_transpose_times(self, factor: float, y: Doubles, total: Doubles) -> cython.void:
        """total += factor A'y"""
        for j in range(self.columns):
            product = 0.0
            for k in range(self.start[j], self.start[j + 1]):
                product += y[self.index[k]] * self.value[k]
            total[j] += factor * product

    def times(self, x: Vector) -> Vector:
        if len(x) != self.columns:
            raise ValueError(f"expected {self.columns} values, got {len(x)}")
        arena, total = Arena(), np.zeros(self.rows)
        self.add_times(1.0, arena.view_doubles(x), arena.view_doubles(total))
        return total

    def transpose_times(self, y: Vector) -> Vector:
        if len(y) != self.rows:
            raise ValueError(f"expected {self.rows} values, got {len(y)}")
        arena, total = Arena(), np.zeros(self.columns)
        self.add_transpose_times(1.0, arena.view_doubles(y), arena.view_doubles(total))
        return total

    def transposed(self) -> SparseMatrix:
        """A', with the indices of each column in rising order."""
        count = self.start[self.columns]
        result = SparseMatrix(
            self.columns,
            np.zeros(self.rows + 1, np.int32),
            np.empty(count, np.int32),
            np.empty(count),
        )
        arena = Arena()
        free_slot = arena.ints(self.rows)
        with cython.nogil:
            for k in range(count):
                result.start[self.index[k] + 1] += 1
            for i in range(self.rows):
                free_slot[i] = result.start[i]
                result.start[i + 1] += result.start[i]
            for j in range(self.columns):
                for k in range(self.start[j], self.start[j + 1]):
                    slot = free_slot[self.index[k]]
                    free_slot[self.index[k]] = slot + 1
                    result.index[slot] = j
                    result.value[slot] = self.value[k]
        return result

    def scaled(self, row_factors: Vector, column_factors: Vector) -> SparseMatrix:
        """diag(row_factors) A diag(column_factors)"""
        result = SparseMatrix(self.rows, self.indptr, self.indices, np.empty(self.nnz))
        arena = Arena()
        by_row, by_column = arena.view_doubles(row_factors), arena.view_doubles(column_factors)
        with cython.nogil:
            for j in range(self.columns):
                for k in range(self.start[j], self.start[j + 1]):
                    result.value[k] = self.value[k] * by_row[self.index[k]] * by_column[j]
        return result

    def with_slacks(self, sign: float) -> SparseMatrix:
        """[A, sign I]"""
        entries, size = self.start[self.columns], self.rows + self.columns
        total = entries + self.rows
        full = SparseMatrix(
            self.rows, np.empty(size + 1, np.int32), np.empty(total, np.int32), np.empty(total)
        )
        with cython.nogil:
            memcpy(full.start, self.start, (self.columns + 1) * cython.sizeof(Int))
            memcpy(full.index, self.index, entries * cython.sizeof(Int))
            memcpy(full.value, self.value, entries * cython.sizeof(cython.double))
            for i in range(self.rows):
                full.index[entries + i], full.value[entries + i] = i, sign
                full.start[self.columns + i + 1] = entries + i + 1
        return full

    def take_columns(self, chosen: Any) -> SparseMatrix:
        """The matrix of the columns with these indices, in this order."""
        lengths = np.diff(self.indptr)[chosen]
        indptr = np.concatenate(([0], np.cumsum(lengths)))
        entries = np.repeat(self.indptr[chosen] - indptr[: len(lengths)], lengths)
        entries += np.arange(len(entries))
        return SparseMatrix(self.rows, indptr, self.indices[entries], self.data[entries])

    def take_rows(self, chosen: Any) -> SparseMatrix:
        return self.transposed().take_columns(chosen).transposed()

    def rows_in(self, columns: Indices) -> Indices:
        """The rows in which these columns have entries, in rising order."""
        arena, has_entry = Arena(), np.zeros(self.rows, np.int8)
        column, mark = arena.view_ints(columns), arena.view_codes(has_entry)
        width: Int = len(columns)
        for j in range(width):
            for k in range(self.start[column[j]], self.start[column[j] + 1]):
                mark[self.index[k]] = True
        return has_entry.view(bool).nonzero()[0].astype(np.int32)

    def part(self, rows: Indices, columns: Indices) -> SparseMatrix:
        """The entries in these distinct rows and columns, numbered in this order."""
        arena = Arena()
        row, column, place = arena.view_ints(rows), arena.view_ints(columns), arena.ints(self.rows)
        height: Int = len(rows)
        width: Int = len(columns)
        for i in range(height):
            place[row[i]] = i + 1
        room: Int = 0
        for j in range(width):
            room += self.start[column[j] + 1] - self.start[column[j]]
        part = SparseMatrix(
            height, np.zeros(width + 1, np.int32), np.empty(room, np.int32), np.empty(room)
        )
        used: Int = 0
        for j in range(width):
            for k in range(self.start[column[j]], self.start[column[j] + 1]):
                part.index[used], part.value[used] = place[self.index[k]] - 1, self.value[k]
                used += part.index[used] >= 0
            part.start[j + 1] = used
        return SparseMatrix(height, part.indptr, part.indices[:used], part.data[:used])

    def toarray(self) -> Vector:
        dense = np.zeros(self.shape)
        dense[self.indices, np.repeat(np.arange(self.columns), np.diff(self.indptr))] = self.data
        return dense


def from_dense(dense: Vector) -> SparseMatrix:
    columns, rows = np.nonzero(dense.T)
    indptr = np.searchsorted(columns, np.arange(dense.shape[1] + 1))
    return SparseMatrix(dense.shape[0], indptr, rows, dense[rows, columns])
