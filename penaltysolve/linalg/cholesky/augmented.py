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
from cython.cimports.penaltysolve.linalg.cholesky.products import Product
from cython.cimports.penaltysolve.linalg.cholesky.symbolic import Supernodes
from cython.cimports.penaltysolve.linalg.loops import Loops
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.team import Team
from cython.cimports.penaltysolve.linalg.team_types import Loop, SpanRef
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
    # The entries of the eliminated rows, by those rows and by nodes.
    by_eliminated_row: Product
    by_node: Product
    loops: Loops
    eliminated_rows: Int
    # The unknown of each node: in the factor's order, and in the elimination's.
    unknown: Ints
    unknown_in_order: Ints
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
    # The arguments of the loop in hand.
    right: Doubles
    solution: Doubles
    lifted: Doubles

    def __init__(self, analysis: Analysis, team: Team, should_stop: Callable[[], bool]) -> None:
        self.arena = arena = Arena()
        elimination = analysis.elimination
        graph = elimination.graph
        self.matrix = graph.matrix
        self.rows, self.columns = graph.matrix.shape
        self.size = self.rows + len(elimination.nodes) - elimination.positive
        self.number_unknowns(arena.view_ints(elimination.nodes), analysis.shape)
        self.singletons = arena.view_ints(graph.singletons)
        self.singleton_count = len(graph.singletons)
        self.eliminated_rows = elimination.eliminated_rows
        self.assembly = Assembly(elimination, analysis.shape)
        self.factor = Factor(self.assembly, team, should_stop)
        self.by_column = Product(graph.matrix, self.columns, team)
        self.by_row = Product(graph.by_rows, self.rows, team)
        cliques, self.loops = self.assembly.cliques, Loops(team)
        if self.eliminated_rows:
            indptr = cliques.indptr[: self.eliminated_rows + 1]
            entries = SparseMatrix(cliques.rows, indptr, cliques.indices, cliques.data)
            self.by_eliminated_row = Product(entries, self.eliminated_rows, team)
            self.by_node = Product(entries.transposed(), cliques.rows, team)
        self.precedes_column, self.row_diagonal = arena.doubles(self.rows), arena.doubles(self.rows)
        self.mark_early_rows()
        self.on_nodes = arena.doubles(len(elimination.nodes))
        self.on_eliminated_rows = arena.doubles(self.eliminated_rows)
        self.on_columns = arena.doubles(self.columns)
        self.residual, self.squares = arena.doubles(self.size), arena.doubles(MOST_CORRECTIONS)
        length: Long = 2 * self.size + self.columns
        self.corrections = arena.doubles(MOST_CORRECTIONS * length)

    @cython.cfunc
    def number_unknowns(self, vertex: Ints, shape: Supernodes) -> None:
        arena, kept = self.arena, self.size - self.rows
        self.kept, self.is_kept = arena.ints(kept), arena.codes(self.columns)
        self.unknown, self.unknown_in_order = arena.ints(shape.size), arena.ints(shape.size)
        positive = shape.size - kept
        for k in range(shape.size):
            unknown = vertex[k] if k < positive else self.rows + k - positive
            self.unknown_in_order[k] = self.unknown[shape.position[k]] = unknown
        for k in range(kept):
            self.kept[k] = vertex[positive + k] - self.rows
            self.is_kept[self.kept[k]] = True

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
        self.pose_least_squares(arena.view_doubles(values), arena.view_doubles(right))
        return self.solved(right, refinements)[0][: self.rows]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pose_least_squares(self, values: Doubles, right: Doubles) -> cython.void:
        self.weigh_columns(values)
        for k in range(self.rows, self.size):
            j = self.kept[k - self.rows]
            right[k], self.on_columns[j] = values[j], 0.0
        self.by_row.multiply(self.on_columns, right)

    @cython.cfunc
    def solved(self, right: Vector, refinements: Int) -> tuple[Vector, Vector]:
        arena, solution, lifted_array = Arena(), np.empty(self.size), np.empty(self.columns)
        given, unknowns = arena.view_doubles(right), arena.view_doubles(solution)
        lifted = arena.view_doubles(lifted_array)
        with cython.nogil:
            self.solve(given, unknowns)
            self.lift(unknowns, lifted)
            if refinements > 0:
                tolerance = REFINED * self.loops.largest(given, self.size)
                self.refine(given, unknowns, lifted, tolerance, refinements)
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
        self.right, self.solution = right, solution
        nodes, eliminated = self.assembly.shape.size, self.eliminated_rows
        self.loops.run(cython.cast(Loop, AugmentedSystem.gather_nodes), self, nodes)
        if eliminated:
            self.loops.run(cython.cast(Loop, AugmentedSystem.begin_rows), self, eliminated)
            self.by_node.subtract(self.on_nodes, self.on_eliminated_rows, self.on_nodes)
        self.factor.solver.solve(self.on_nodes)
        self.loops.run(cython.cast(Loop, AugmentedSystem.scatter_nodes), self, nodes)
        if eliminated:
            self.by_eliminated_row.multiply(self.on_nodes, self.on_eliminated_rows)
            self.loops.run(cython.cast(Loop, AugmentedSystem.finish_rows), self, eliminated)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def gather_nodes(self, span: SpanRef) -> cython.void:
        for k in range(span.begin, span.end):
            self.on_nodes[k] = self.right[self.unknown[k]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def scatter_nodes(self, span: SpanRef) -> cython.void:
        """By unknowns, so that no two threads write to one cache line."""
        for k in range(span.begin, span.end):
            self.solution[self.unknown_in_order[k]] = self.on_nodes[self.assembly.shape.position[k]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin_rows(self, span: SpanRef) -> cython.void:
        row, inverse_diagonal = self.assembly.clique_vertex, self.assembly.clique_weight
        for c in range(span.begin, span.end):
            self.on_eliminated_rows[c] = self.right[row[c]] * inverse_diagonal[c]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def finish_rows(self, span: SpanRef) -> cython.void:
        row, inverse_diagonal = self.assembly.clique_vertex, self.assembly.clique_weight
        for c in range(span.begin, span.end):
            rest = self.right[row[c]] - self.on_eliminated_rows[c]
            self.solution[row[c]] = rest * inverse_diagonal[c]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def lift(self, solution: Doubles, lifted: Doubles) -> cython.void:
        """lifted = v / W, which is A'h - e."""
        self.by_column.multiply(solution, lifted)
        self.solution, self.lifted = solution, lifted
        self.loops.run(cython.cast(Loop, AugmentedSystem.lift_kept), self, self.size - self.rows)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def lift_kept(self, span: SpanRef) -> cython.void:
        for k in range(span.begin, span.end):
            self.lifted[self.kept[k]] = self.solution[self.rows + k] / self.weights[self.kept[k]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def apply(self, solution: Doubles, lifted: Doubles, image: Doubles) -> cython.void:
        """The right-hand side that has this solution, given `lifted` for it."""
        self.weigh_columns(lifted)
        self.by_row.multiply(self.on_columns, image)
        self.loops.add_multiple(self.shift, solution, image, self.rows)
        self.solution, self.lifted, self.right = solution, lifted, image
        self.loops.run(cython.cast(Loop, AugmentedSystem.apply_kept), self, self.size - self.rows)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def apply_kept(self, span: SpanRef) -> cython.void:
        start, index, value = self.matrix.start, self.matrix.index, self.matrix.value
        for k in range(span.begin, span.end):
            j, product = self.kept[k], 0.0
            for entry in range(start[j], start[j + 1]):
                product += value[entry] * self.solution[index[entry]]
            self.right[self.rows + k] = product - self.lifted[j]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weigh_columns(self, values: Doubles) -> cython.void:
        """on_columns = W values"""
        self.lifted = values
        self.loops.run(cython.cast(Loop, AugmentedSystem.weigh_span), self, self.columns)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weigh_span(self, span: SpanRef) -> cython.void:
        weighted, weights, values = self.on_columns, self.weights, self.lifted
        for j in range(span.begin, span.end):
            weighted[j] = weights[j] * values[j]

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
        self.loops.subtract_from(right, residual, size)
        self.column_error = self.loops.largest(residual + self.rows, size - self.rows)
        # A correction is stored with its lifted form and its image, and images are orthogonal.
        length: Long = 2 * size + columns
        for step in range(min(most_steps, MOST_CORRECTIONS)):
            if self.loops.largest(residual, size) <= tolerance:
                return step
            image = self.corrections + step * length
            correction, lifted_correction = image + size, image + 2 * size
            self.solve(residual, correction)
            self.lift(correction, lifted_correction)
            self.apply(correction, lifted_correction, image)
            for k in range(step):
                earlier = self.corrections + k * length
                overlap = self.loops.dot(image, earlier, size) / self.squares[k]
                self.loops.add_multiple(-overlap, earlier, image, length)
            self.squares[step] = self.loops.dot(image, image, size)
            if not self.squares[step] > 0:
                return step
            share = self.loops.dot(residual, image, size) / self.squares[step]
            self.loops.add_multiple(share, correction, solution, size)
            self.loops.add_multiple(share, lifted_correction, lifted, columns)
            self.loops.add_multiple(-share, image, residual, size)
        return most_steps
