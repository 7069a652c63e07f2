"""Solves (A W A' + shift I) h = r for one A and changing diagonal weights W."""

from collections.abc import Callable

import cython
import numpy as np
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.cholesky.factor import Factor
from cython.cimports.penaltysolve.linalg.cholesky.symbolic import Supernodes
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints, Long

from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.cholesky.analysis import Analysis

# Each diagonal entry grows by this share, so that dependent rows keep a positive pivot.
DIAGONAL_BOOST = cython.declare(cython.double, 1e-15)
# The same for the part that dense columns would add. It bounds the growth of their entries.
DENSE_BOOST = cython.declare(cython.double, 1e-12)
REFINED = cython.declare(cython.double, 1e-10)
WORK_BETWEEN_POLLS = cython.declare(cython.double, 2e8)


@cython.final
@cython.cclass
class NormalEquations:
    """The factor is that of a slightly changed matrix; conjugate gradients make up for it."""

    arena: Arena
    matrix: SparseMatrix
    by_rows: SparseMatrix
    shape: Supernodes
    cholesky: Factor
    should_stop: object
    rows: Int
    columns: Int
    weights: Doubles
    shift: float
    # A's columns again, with rows as the factor numbers them, rising.
    index: Ints
    value: Doubles
    # For each entry of `by_rows`, its place in `index`.
    entry_place: Ints
    dense: Ints
    dense_position: Ints  # of each column of A in the factor; -1 unless it is dense
    permuted: Doubles
    residual: Doubles
    correction: Doubles
    search: Doubles
    image: Doubles
    search_lifted: Doubles
    weighted: Doubles

    def __init__(
        self,
        matrix: SparseMatrix,
        by_rows: SparseMatrix,
        analysis: Analysis,
        should_stop: Callable[[], bool],
    ) -> None:
        self.arena = arena = Arena()
        self.matrix, self.by_rows, self.should_stop = matrix, by_rows, should_stop
        self.rows, self.columns = matrix.rows, matrix.columns
        self.shape = analysis.shape
        self.cholesky = Factor(self.shape)
        self.dense = arena.view_ints(analysis.dense_columns)
        self.dense_position = arena.ints(self.columns)
        for j in range(self.columns):
            self.dense_position[j] = -1
        for node in range(self.rows, self.shape.size):
            self.dense_position[self.dense[node - self.rows]] = self.shape.position[node]
        self.permuted = arena.doubles(self.shape.size)
        self.residual, self.correction = arena.doubles(self.rows), arena.doubles(self.rows)
        self.search, self.image = arena.doubles(self.rows), arena.doubles(self.rows)
        self.search_lifted = arena.doubles(self.columns)
        self.weighted = arena.doubles(self.columns)
        self.sort_columns()

    def set_weights(self, weights: Vector, shift: float) -> bool:
        """`factor`, for Python callers."""
        return self.factor(self.arena.view_doubles(weights), shift)

    def solve(self, right: Vector, refinements: Int = 0) -> tuple[Vector, Vector]:
        """h and A'h, with the weights of the last factoring."""
        arena, solution, lifted_solution = Arena(), np.empty(self.rows), np.empty(self.columns)
        given, h = arena.view_doubles(right), arena.view_doubles(solution)
        lifted = arena.view_doubles(lifted_solution)
        with cython.nogil:
            self.solve_roughly(given, h)
            self.lift(h, lifted)
            if refinements > 0:
                self.refine(given, h, lifted, REFINED * largest(given, self.rows), refinements)
        return solution, lifted_solution

    @cython.cfunc
    def sort_columns(self) -> cython.void:
        entries, scratch = self.matrix.start[self.columns], Arena()
        self.index, self.entry_place = self.arena.ints(entries), self.arena.ints(entries)
        self.value = self.arena.doubles(entries)
        filled = scratch.ints(self.columns)
        for k in range(self.shape.size):
            i = self.shape.order[k]
            if i < self.rows:
                for entry in range(self.by_rows.start[i], self.by_rows.start[i + 1]):
                    j = self.by_rows.index[entry]
                    self.entry_place[entry] = place = self.matrix.start[j] + filled[j]
                    self.index[place], self.value[place] = k, self.by_rows.value[entry]
                    filled[j] += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def factor(self, weights: Doubles, shift: float) -> Flag:
        """False if told to stop. The weights are positive, and stay unchanged while in use."""
        self.weights, self.shift = weights, shift
        self.cholesky.restart()
        work = 0.0
        for s in range(self.shape.count):
            column = self.cholesky.open(s)
            height: Long = self.shape.row_start[s + 1] - self.shape.row_start[s]
            for k in range(self.shape.first[s], self.shape.first[s + 1]):
                if self.shape.order[k] < self.rows:
                    self.enter_row(k, column)
                else:
                    self.enter_dense_column(k, column)
                column += height
                work += height * height
            self.cholesky.close(s)
            if work > WORK_BETWEEN_POLLS:
                work = 0.0
                with cython.gil:
                    if self.should_stop():  # type: ignore[operator]
                        return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def enter_row(self, k: Int, column: Doubles) -> cython.void:
        place, index, value = self.cholesky.place, self.index, self.value
        start, i = self.matrix.start, self.shape.order[k]
        diagonal, left_out = 0.0, 0.0
        for entry in range(self.by_rows.start[i], self.by_rows.start[i + 1]):
            j, own = self.by_rows.index[entry], self.by_rows.value[entry]
            weight = self.weights[j] * own
            if self.dense_position[j] < 0:
                diagonal += weight * own
                for below in range(self.entry_place[entry] + 1, start[j + 1]):
                    column[place[index[below]]] += weight * value[below]
            else:
                left_out += weight * own
                if self.dense_position[j] > k:
                    column[place[self.dense_position[j]]] = own
        column[place[k]] = diagonal * (1 + DIAGONAL_BOOST) + DENSE_BOOST * left_out + self.shift

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def enter_dense_column(self, k: Int, column: Doubles) -> cython.void:
        j, place = self.dense[self.shape.order[k] - self.rows], self.cholesky.place
        column[place[k]] = 1 / self.weights[j]
        for entry in range(self.matrix.start[j], self.matrix.start[j + 1]):
            if self.index[entry] > k:
                column[place[self.index[entry]]] = -self.value[entry]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_roughly(self, right: Doubles, h: Doubles) -> cython.void:
        """One pass through the factor."""
        position, permuted = self.shape.position, self.permuted
        for i in range(self.rows):
            permuted[position[i]] = right[i]
        for node in range(self.rows, self.shape.size):
            permuted[position[node]] = 0
        self.cholesky.solve(permuted)
        for i in range(self.rows):
            h[i] = permuted[position[i]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def lift(self, h: Doubles, lifted: Doubles) -> cython.void:
        """lifted = A'h"""
        memset(lifted, 0, self.columns * cython.sizeof(cython.double))
        self.matrix.add_transpose_times(1.0, h, lifted)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def apply(self, h: Doubles, lifted: Doubles, image: Doubles) -> cython.void:
        """image = (A W A' + shift I) h, given lifted = A'h."""
        for j in range(self.columns):
            self.weighted[j] = self.weights[j] * lifted[j]
        for i in range(self.rows):
            image[i] = self.shift * h[i]
        self.by_rows.add_transpose_times(1.0, self.weighted, image)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def refine(
        self, right: Doubles, h: Doubles, lifted: Doubles, tolerance: float, most_steps: Int
    ) -> Int:
        """Improve h and lifted = A'h until no residual passes `tolerance`; the steps it took."""
        residual, search, image = self.residual, self.search, self.image
        self.apply(h, lifted, image)
        for i in range(self.rows):
            residual[i] = right[i] - image[i]
        previous = 0.0
        for step in range(most_steps):
            if largest(residual, self.rows) <= tolerance:
                return step
            self.solve_roughly(residual, self.correction)
            energy = dot(residual, self.correction, self.rows)
            if step == 0:
                memcpy(search, self.correction, self.rows * cython.sizeof(cython.double))
            else:
                for i in range(self.rows):
                    search[i] = self.correction[i] + energy / previous * search[i]
            self.lift(search, self.search_lifted)
            self.apply(search, self.search_lifted, image)
            curvature = dot(search, image, self.rows)
            if not (energy > 0 and curvature > 0):
                return step + 1
            add_multiple(energy / curvature, search, h, self.rows)
            add_multiple(energy / curvature, self.search_lifted, lifted, self.columns)
            add_multiple(-energy / curvature, image, residual, self.rows)
            previous = energy
        return most_steps


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def dot(a: Doubles, b: Doubles, count: Int) -> float:
    even, odd = 0.0, 0.0
    for i in range(0, count - 1, 2):
        even += a[i] * b[i]
        odd += a[i + 1] * b[i + 1]
    return even + odd + (a[count - 1] * b[count - 1] if count & 1 else 0.0)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def largest(a: Doubles, count: Int) -> float:
    size = 0.0
    for i in range(count):
        size = max(size, fabs(a[i]))
    return size


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def add_multiple(factor: float, a: Doubles, total: Doubles, count: Int) -> cython.void:
    for i in range(count):
        total[i] += factor * a[i]
