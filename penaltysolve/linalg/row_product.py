"""Combinations of the rows of [A I], on a changing choice of its columns, the variables."""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.thresholds import NEGLIGIBLE
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Int, Ints, Long


@cython.final
@cython.cclass
class RowProduct:
    """A by rows. In each row the entries of included variables come first, up to `split`.

    `compute` leaves its result compressed: variable `index[k]` has `value[k]`, for k below `count`.
    """

    matrix: SparseMatrix
    included: Bytes
    start: Ints
    split: Ints
    variable: Ints
    entry: Doubles
    # Where each entry of the matrix stands here, and the way back.
    cell_of: Ints
    origin: Ints
    count: Int
    index: Ints
    value: Doubles
    sums: Doubles
    # The number of entries that the last product visited.
    work: Long
    # The same of all products so far, and the lengths of their results.
    total_work: Long
    total_count: Long
    arena: Arena

    def __init__(self, matrix: SparseMatrix) -> None:
        self.arena = arena = Arena()
        self.matrix = matrix
        size, entries = matrix.rows + matrix.columns, matrix.start[matrix.columns]
        self.included = arena.codes(size)
        self.start, self.split = arena.ints(matrix.rows + 1), arena.ints(matrix.rows)
        self.variable, self.entry = arena.ints(entries), arena.doubles(entries)
        self.cell_of, self.origin = arena.ints(entries), arena.ints(entries)
        self.index, self.value = arena.ints(size + 1), arena.doubles(size + 1)
        self.sums = arena.doubles(matrix.columns)
        with cython.nogil:
            self.copy_by_rows(matrix)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def copy_by_rows(self, matrix: SparseMatrix) -> cython.void:
        """With every variable included."""
        for k in range(matrix.start[matrix.columns]):
            self.start[matrix.index[k] + 1] += 1
        for i in range(matrix.rows):
            self.split[i] = self.start[i]
            self.start[i + 1] += self.start[i]
        for j in range(matrix.columns):
            for k in range(matrix.start[j], matrix.start[j + 1]):
                cell = self.split[matrix.index[k]]
                self.split[matrix.index[k]] = cell + 1
                self.variable[cell], self.entry[cell] = j, matrix.value[k]
                self.cell_of[k], self.origin[cell] = cell, k
        for j in range(matrix.rows + matrix.columns):
            self.included[j] = True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def set_included(self, j: Int, wanted: Int) -> cython.void:
        """Take a variable in (1) or out (0)."""
        if self.included[j] == wanted:
            return
        self.included[j] = wanted
        if j >= self.matrix.columns:
            return
        for k in range(self.matrix.start[j], self.matrix.start[j + 1]):
            i, old = self.matrix.index[k], self.cell_of[k]
            new = self.split[i] - 1 + wanted
            self.split[i] = new + wanted
            other = self.origin[new]
            self.variable[old], self.entry[old] = self.variable[new], self.entry[new]
            self.origin[old], self.cell_of[other] = other, old
            self.variable[new], self.entry[new] = j, self.matrix.value[k]
            self.origin[new], self.cell_of[k] = k, new

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def compute(self, weights: WorkVector) -> cython.void:
        columns, index, value = self.matrix.columns, self.index, self.value
        work: Long = 0
        for k in range(weights.count):
            work += self.split[weights.index[k]] - self.start[weights.index[k]]
        self.work = work
        count: Int = self.sum_dense(weights) if 2 * work > columns else self.sum_sparse(weights)
        for k in range(weights.count):
            i = weights.index[k]
            index[count], value[count] = columns + i, weights.value[i]
            count += self.included[columns + i]
        self.count = count
        self.total_work += work
        self.total_count += count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sum_dense(self, weights: WorkVector) -> Int:
        sums, variable, entry = self.sums, self.variable, self.entry
        index, value = self.index, self.value
        for k in range(weights.count):
            i = weights.index[k]
            weight = weights.value[i]
            for cell in range(self.start[i], self.split[i]):
                sums[variable[cell]] += weight * entry[cell]
        count: Int = 0
        for j in range(self.matrix.columns):
            total = sums[j]
            index[count], value[count], sums[j] = j, total, 0
            count += fabs(total) > NEGLIGIBLE
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sum_sparse(self, weights: WorkVector) -> Int:
        """List each variable touched. Storing empties its sum, so a repeat is dropped as zero."""
        sums, variable, entry = self.sums, self.variable, self.entry
        index, value = self.index, self.value
        touched: Int = 0
        for k in range(weights.count):
            i = weights.index[k]
            weight = weights.value[i]
            for cell in range(self.start[i], self.split[i]):
                index[touched] = variable[cell]
                touched += 1
                sums[variable[cell]] += weight * entry[cell]
        count: Int = 0
        for k in range(touched):
            j = index[k]
            total = sums[j]
            index[count], value[count], sums[j] = j, total, 0
            count += fabs(total) > NEGLIGIBLE
        return count
