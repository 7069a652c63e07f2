"""The entries of the matrix that is factored, once the cliques are eliminated.

With r the diagonal of the rows (the shift, and W a^2 for each column of one entry), it is

    [ diag(r) + sum of W_j a_j a_j'                  A                   ]   rows that are nodes
    [              A'               -inv(W) - sum of a_i a_i' / r_i      ]   columns that are nodes

where the sums are over the eliminated columns j and rows i.
"""

import cython
from cython.cimports.libc.math import sqrt
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.cholesky.dense import DenseKernels
from cython.cimports.penaltysolve.linalg.cholesky.symbolic import Supernodes
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints, Long

from penaltysolve.linalg.cholesky.costs import SCATTER_COST
from penaltysolve.linalg.cholesky.elimination import Elimination

# Finding a node's place in a clique takes as long as this many multiplications there.
MEMBER_COST = cython.declare(cython.double, 4.0)


@cython.final
@cython.cclass
class Assembly:
    """Nodes are numbered as in the factor. The columns of negative nodes are given negated."""

    arena: Arena
    shape: Supernodes
    vertex: Ints  # of each node
    diagonal: Doubles
    links: SparseMatrix  # the entries of A between two nodes
    cliques: SparseMatrix  # a column for each, with rising rows
    clique_vertex: Ints
    clique_weight: Doubles
    # Node k's places in the short cliques are `first_member[k]` to `first_member[k + 1]` of these:
    first_member: Ints
    member_clique: Ints
    member_entry: Ints
    # The long cliques, times the roots of their weights, as a dense block.
    long_cliques: Ints
    depth: Int
    block: Doubles

    def __init__(self, elimination: Elimination, shape: Supernodes) -> None:
        self.arena, self.shape = Arena(), shape
        arena, graph = self.arena, elimination.graph
        vertices = elimination.nodes.take(shape.nodes)
        self.vertex, self.diagonal = arena.view_ints(vertices), arena.doubles(shape.size)
        self.links = graph.edges(vertices, vertices)
        self.cliques = graph.edges(elimination.cliques, vertices).transposed().transposed()
        self.clique_vertex = arena.view_ints(elimination.cliques)
        self.clique_weight = arena.doubles(self.cliques.columns)
        self.depth = elimination.long_cliques
        self.long_cliques = arena.ints(self.depth)
        self.block = arena.doubles(cython.cast(Long, self.depth) * shape.size)
        self.list_members(elimination.least_long)

    @cython.cfunc
    def list_members(self, least_long: float) -> cython.void:
        scratch, start, index = Arena(), self.cliques.start, self.cliques.index
        short, filled = scratch.ints(self.cliques.columns), scratch.ints(self.shape.size)
        count: Int = 0
        for c in range(self.cliques.columns):
            if start[c + 1] - start[c] >= least_long:
                self.long_cliques[c - count] = c
            else:
                short[count] = c
                count += 1
        self.first_member = first = self.arena.ints(self.shape.size + 1)
        for c in range(count):
            for entry in range(start[short[c]], start[short[c] + 1]):
                first[index[entry] + 1] += 1
        for k in range(self.shape.size):
            filled[k] = first[k]
            first[k + 1] += first[k]
        self.member_clique = self.arena.ints(first[self.shape.size])
        self.member_entry = self.arena.ints(first[self.shape.size])
        with cython.nogil:
            for c in range(count):
                for entry in range(start[short[c]], start[short[c] + 1]):
                    member = filled[index[entry]]
                    self.member_clique[member], self.member_entry[member] = short[c], entry
                    filled[index[entry]] += 1

    @cython.cfunc
    def add_work(self, work: Doubles) -> cython.void:
        """Add what entering each supernode costs, in operations of a dense product."""
        scatter_cost: float = SCATTER_COST
        for k in range(self.shape.size):
            s, products = self.shape.owner[k], 0.0
            for member in range(self.first_member[k], self.first_member[k + 1]):
                end = self.cliques.start[self.member_clique[member] + 1]
                products += MEMBER_COST + end - self.member_entry[member]
            work[s] += scatter_cost * products + 2.0 * self.depth * self.shape.height[s]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weigh(self, row_diagonal: Doubles, rows: Int, weights: Doubles) -> cython.void:
        for k in range(self.shape.size):
            v = self.vertex[k]
            self.diagonal[k] = row_diagonal[v] if v < rows else 1 / weights[v - rows]
        for c in range(self.cliques.columns):
            v = self.clique_vertex[c]
            self.clique_weight[c] = 1 / row_diagonal[v] if v < rows else weights[v - rows]
        start, index, value = self.cliques.start, self.cliques.index, self.cliques.value
        column = self.block
        for d in range(self.depth):
            c = self.long_cliques[d]
            root = sqrt(self.clique_weight[c])
            for entry in range(start[c], start[c + 1]):
                column[index[entry]] = root * value[entry]
            column += self.shape.size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def enter(self, s: Int, panel: Doubles, place: Ints, kernels: DenseKernels) -> cython.void:
        """Add supernode s's entries to its panel, where node k is in row `place[k]`."""
        start, index, value = self.cliques.start, self.cliques.index, self.cliques.value
        clique_of, entry_of, weights = self.member_clique, self.member_entry, self.clique_weight
        first, end, sign = self.shape.first[s], self.shape.first[s + 1], self.shape.signs[s]
        height: Long = self.shape.height[s]
        has_no_gaps: Flag = self.shape.rows[self.shape.row_start[s] + height - 1] - first < height
        column = panel
        for k in range(first, end):
            diagonal = self.diagonal[k]
            for member in range(self.first_member[k], self.first_member[k + 1]):
                c, entry = clique_of[member], entry_of[member]
                weighted = weights[c] * value[entry]
                diagonal += weighted * value[entry]
                if has_no_gaps:
                    for below in range(entry + 1, start[c + 1]):
                        column[index[below] - first] += weighted * value[below]
                else:
                    for below in range(entry + 1, start[c + 1]):
                        column[place[index[below]]] += weighted * value[below]
            column[k - first] = diagonal
            for entry in range(self.links.start[k], self.links.start[k + 1]):
                if self.links.index[entry] > k:
                    column[place[self.links.index[entry]]] = sign * self.links.value[entry]
            column += height
        if self.depth > 0:
            size, block = self.shape.size, self.block + first
            kernels.add(1.0, block, size, height, end - first, self.depth, panel, height)
