"""Solves the augmented system for one A and changing positive weights W:

    A v + shift h = r
    A'h - v / W   = e

Most columns are eliminated, with e = 0 and v = W A'h. For the *kept* columns, v is an unknown of
its own: A'h may be the small difference of large terms, whose error a large W would multiply.
A right-hand side is r, then e for the kept columns; a solution is h, then their v.
"""

from collections.abc import Callable

import cython
import numpy as np
from cython.cimports.penaltysolve.checked import CHECKED
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.cholesky.assembly import Assembly
from cython.cimports.penaltysolve.linalg.cholesky.factor import Factor
from cython.cimports.penaltysolve.linalg.cholesky.products import (
    Product,
    add_multiple,
    dot,
    largest,
)
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.team import Team
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int, Ints, Long

from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.cholesky.analysis import Analysis

# The share of the right-hand side at which a refined solve for Python callers ends.
REFINED = cython.declare(cython.double, 1e-10)
MOST_CORRECTIONS = cython.declare(Int, 8)


@cython.final
@cython.cclass
class AugmentedSystem:
    """The factor is that of a slightly changed matrix; refinement makes up for it."""

    arena: Arena
    matrix: SparseMatrix
    rows: Int
    columns: Int
    size: Int  # rows + kept columns
    kept: Ints  # the column of each unknown from `rows` on
    is_kept: Bytes
    weights: Doubles
    shift: float
    assembly: Assembly
    factor: Factor
    by_column: Product
    by_row: Product
    by_eliminated_row: Product
    eliminated_rows: Int
    unknown: Ints  # of each node of the factor
    singletons: Ints
    singleton_count: Int
    precedes_column: Doubles  # 1 for each row that is a pivot before one of its columns
    row_diagonal: Doubles
    on_nodes: Doubles
    on_eliminated_rows: Doubles
    on_columns: Doubles
    residual: Doubles
    corrections: Doubles
    squares: Doubles
    column_error: float  # the largest residual of a kept column before the last refinement

    def __init__(self, analysis: Analysis, team: Team, should_stop: Callable[[], bool]) -> None:
        self.arena = arena = Arena()
        elimination = analysis.elimination
        graph = elimination.graph
        self.matrix = graph.matrix
        self.rows, self.columns = graph.matrix.shape
        self.size = self.rows + len(elimination.nodes) - elimination.positive
        self.kept = arena.view_ints(elimination.nodes[elimination.positive :] - self.rows)
        self.is_kept = arena.codes(self.columns)
        for k in range(self.size - self.rows):
            self.is_kept[self.kept[k]] = True
        unknowns = np.concatenate(
            (elimination.nodes[: elimination.positive], np.arange(self.rows, self.size))
        )
        self.unknown = arena.view_ints(unknowns[analysis.shape.nodes])
        self.singletons = arena.view_ints(graph.singletons)
        self.singleton_count = len(graph.singletons)
        self.eliminated_rows = elimination.eliminated_rows
        self.assembly = Assembly(elimination, analysis.shape)
        self.factor = Factor(self.assembly, team, should_stop)
        self.by_column = Product(graph.matrix, self.columns, team)
        self.by_row = Product(graph.by_rows, self.rows, team)
        self.by_eliminated_row = Product(self.assembly.cliques, self.eliminated_rows, team)
        self.precedes_column, self.row_diagonal = arena.doubles(self.rows), arena.doubles(self.rows)
        self.mark_early_rows()
        self.on_nodes = arena.doubles(len(elimination.nodes))
        self.on_eliminated_rows = arena.doubles(self.eliminated_rows)
        self.on_columns = arena.doubles(self.columns)
        self.residual, self.squares = arena.doubles(self.size), arena.doubles(MOST_CORRECTIONS)
        length: Long = 2 * self.size + self.columns
        self.corrections = arena.doubles(MOST_CORRECTIONS * length)

    def set_weights(self, weights: Vector, shift: float) -> bool:
        """`factorize`, for Python callers."""
        return self.factorize(self.arena.view_doubles(weights), shift, shift)

    def lifted_solution(self, residual: Vector, refinements: Int = 0) -> Vector:
        """v / W for e = 0. This v is the least with A v = residual, in the norm of 1 / W."""
        right = np.zeros(self.size)
        right[: self.rows] = residual
        return self.solved(right, refinements)[1]

    def least_squares(self, values: Vector, refinements: Int = 0) -> Vector:
        """The h that brings A'h nearest to `values`, in the norm of W."""
        arena, right = Arena(), np.empty(self.size)
        given, target = arena.view_doubles(values), arena.view_doubles(right)
        for j in range(self.columns):
            self.on_columns[j] = self.weights[j] * given[j]
        for k in range(self.rows, self.size):
            j = self.kept[k - self.rows]
            target[k], self.on_columns[j] = given[j], 0.0
        self.by_row.multiply(self.on_columns, target)
        return self.solved(right, refinements)[0][: self.rows]

    @cython.cfunc
    def solved(self, right: Vector, refinements: Int) -> tuple[Vector, Vector]:
        arena, solution, lifted_array = Arena(), np.empty(self.size), np.empty(self.columns)
        given, unknowns = arena.view_doubles(right), arena.view_doubles(solution)
        lifted = arena.view_doubles(lifted_array)
        with cython.nogil:
            self.solve(given, unknowns)
            self.lift(unknowns, lifted)
            if refinements > 0:
                self.refine(
                    given, unknowns, lifted, REFINED * largest(given, self.size), refinements
                )
        return solution, lifted_array

    @cython.cfunc
    def mark_early_rows(self) -> cython.void:
        links, vertex = self.assembly.links, self.assembly.vertex
        for c in range(self.eliminated_rows):
            self.precedes_column[self.assembly.clique_vertex[c]] = 1.0
        for k in range(links.columns):
            for entry in range(links.start[k], links.start[k + 1]):
                if vertex[k] < self.rows and links.index[entry] > k:
                    self.precedes_column[vertex[k]] = 1.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def factorize(self, weights: Doubles, shift: float, least_pivot: float) -> Flag:
        """False if told to stop. The weights stay unchanged while in use.

        A row that is a pivot before one of its columns adds 1 / pivot to that column's diagonal,
        which could drown 1 / W. In the factor such a row is shifted by at least `least_pivot`.
        """
        if CHECKED:
            assert not shift <= 0
        self.weights, self.shift = weights, shift
        for i in range(self.rows):
            self.row_diagonal[i] = max(shift, least_pivot * self.precedes_column[i])
        for k in range(self.singleton_count):
            j = self.singletons[k]
            entry = self.matrix.start[j]
            value = self.matrix.value[entry]
            self.row_diagonal[self.matrix.index[entry]] += weights[j] * value * value
        self.assembly.weigh(self.row_diagonal, self.rows, weights)
        return self.factor.compute()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve(self, right: Doubles, solution: Doubles) -> cython.void:
        """One pass through the factor. An eliminated row i has h_i = (r_i - a_i'v) / diagonal_i."""
        on_nodes, unknown, nodes = self.on_nodes, self.unknown, self.assembly.shape.size
        row, inverse_diagonal = self.assembly.clique_vertex, self.assembly.clique_weight
        start, index = self.assembly.cliques.start, self.assembly.cliques.index
        value = self.assembly.cliques.value
        for k in range(nodes):
            on_nodes[k] = right[unknown[k]]
        for c in range(self.eliminated_rows):
            h = right[row[c]] * inverse_diagonal[c]
            for entry in range(start[c], start[c + 1]):
                on_nodes[index[entry]] -= h * value[entry]
        self.factor.solver.solve(on_nodes)
        for k in range(nodes):
            solution[unknown[k]] = on_nodes[k]
        self.by_eliminated_row.multiply(on_nodes, self.on_eliminated_rows)
        for c in range(self.eliminated_rows):
            solution[row[c]] = (right[row[c]] - self.on_eliminated_rows[c]) * inverse_diagonal[c]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def lift(self, solution: Doubles, lifted: Doubles) -> cython.void:
        """lifted = v / W, which is A'h - e."""
        self.by_column.multiply(solution, lifted)
        for k in range(self.rows, self.size):
            j = self.kept[k - self.rows]
            lifted[j] = solution[k] / self.weights[j]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def apply(self, solution: Doubles, lifted: Doubles, image: Doubles) -> cython.void:
        """The right-hand side that has this solution, given `lifted` for it."""
        for j in range(self.columns):
            self.on_columns[j] = self.weights[j] * lifted[j]
        self.by_row.multiply(self.on_columns, image)
        add_multiple(self.shift, solution, image, self.rows)
        start, index, value = self.matrix.start, self.matrix.index, self.matrix.value
        for k in range(self.rows, self.size):
            j, product = self.kept[k - self.rows], 0.0
            for entry in range(start[j], start[j + 1]):
                product += value[entry] * solution[index[entry]]
            image[k] = product - lifted[j]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def refine(
        self, right: Doubles, solution: Doubles, lifted: Doubles, tolerance: float, most_steps: Int
    ) -> Int:
        """Improve a solution until no residual passes `tolerance`; the steps it took.

        These are generalised conjugate residuals: each step solves for the residual, and goes to
        the least residual in the span of all the corrections. So it never makes matters worse.
        """
        residual, size, columns = self.residual, self.size, self.columns
        self.apply(solution, lifted, residual)
        for i in range(size):
            residual[i] = right[i] - residual[i]
        self.column_error = largest(residual + self.rows, size - self.rows)
        # A correction is stored with its lifted form and its image, and images are orthogonal.
        length: Long = 2 * size + columns
        for step in range(min(most_steps, MOST_CORRECTIONS)):
            if largest(residual, size) <= tolerance:
                return step
            image = self.corrections + step * length
            correction, lifted_correction = image + size, image + 2 * size
            self.solve(residual, correction)
            self.lift(correction, lifted_correction)
            self.apply(correction, lifted_correction, image)
            for k in range(step):
                earlier = self.corrections + k * length
                add_multiple(-dot(image, earlier, size) / self.squares[k], earlier, image, length)
            self.squares[step] = dot(image, image, size)
            if not self.squares[step] > 0:
                return step
            share = dot(residual, image, size) / self.squares[step]
            add_multiple(share, correction, solution, size)
            add_multiple(share, lifted_correction, lifted, columns)
            add_multiple(-share, image, residual, size)
        return most_steps
