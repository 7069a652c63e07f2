"""Which unknowns of the augmented system are eliminated before it is factored.

The system has a *vertex* for each row of A, then one for each column, and an edge for each entry.
Columns of one entry only add to their row's diagonal, and are always eliminated. Any set of the
other vertices with no edge between them can go too, each leaving a *clique* on its neighbours.
The vertices that remain are the *nodes* of the factor.

Eliminating all columns leaves the normal equations A W A', and all rows those of the dual.
"""

from collections.abc import Callable

import cython
import numpy as np
from cython.cimports.penaltysolve.linalg.arena import Arena, address_of
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.types import Int, Ints, Long

from penaltysolve.linalg.arrays import Indices
from penaltysolve.linalg.cholesky.costs import SCATTER_COST

# A clique is long if it has this many nodes and this share of all.
LONG_CLIQUE, LONG_SHARE = 12, 0.27
MOST_ENTRIES = cython.declare(Long, 2**31 - 1)
NODES_BETWEEN_POLLS = cython.declare(Int, 256)

Pattern = tuple[Indices, Indices]
Mask = np.ndarray


class Graph:
    """The graph of the augmented system, less the columns of one entry."""

    def __init__(self, matrix: SparseMatrix, by_rows: SparseMatrix) -> None:
        self.matrix, self.by_rows, self.rows = matrix, by_rows, matrix.rows
        lengths = np.diff(matrix.indptr)
        self.singletons = (lengths == 1).nonzero()[0]
        slacks = np.bincount(matrix.indices[matrix.indptr[self.singletons]], minlength=self.rows)
        self.has_slack = slacks > 0
        self.degrees = np.concatenate((np.diff(by_rows.indptr) - slacks, lengths))
        self.is_vertex = np.concatenate((np.ones(self.rows, bool), lengths > 1))

    def edges(self, vertices: Indices, nodes: Indices) -> SparseMatrix:
        """A column for each of `vertices`, with its entries at `nodes`, which are the rows."""
        arena = Arena()
        matrix: SparseMatrix = self.matrix
        by_rows: SparseMatrix = self.by_rows
        node_count: Int = len(nodes)
        count: Int = len(vertices)
        chosen, node = arena.view_ints(vertices), arena.view_ints(nodes)
        place = arena.ints(matrix.rows + matrix.columns)  # 1 + the node's number
        for k in range(node_count):
            place[node[k]] = k + 1
        room = int(self.degrees[vertices].sum()) + 1
        edges = SparseMatrix(
            node_count, np.zeros(count + 1, np.int32), np.empty(room, np.int32), np.empty(room)
        )
        used: Int = 0
        for k in range(count):
            if chosen[k] < matrix.rows:
                used = _copy_edges(by_rows, chosen[k], place + matrix.rows, edges, used)
            else:
                used = _copy_edges(matrix, chosen[k] - matrix.rows, place, edges, used)
            edges.start[k + 1] = used
        return edges


class Elimination:
    """`nodes` and `cliques` list vertices, rows first. The first `positive` nodes are rows.

    Where that is quicker, the long cliques are multiplied as one dense block, in `block_work`
    operations, and the factor is full. The others take `products` scattered multiplications.
    """

    def __init__(self, graph: Graph, is_eliminated: Mask) -> None:
        self.graph = graph
        self.nodes = (graph.is_vertex & ~is_eliminated).nonzero()[0].astype(np.int32)
        self.cliques = (graph.is_vertex & is_eliminated).nonzero()[0].astype(np.int32)
        self.positive = int(self.nodes.searchsorted(graph.rows))
        self.eliminated_rows = graph.rows - self.positive
        sizes = graph.degrees[self.cliques].astype(np.float64)
        self.largest_clique = float(sizes.max(initial=0.0))
        self.row_entries = float(sizes[: self.eliminated_rows].sum())
        # The entries of A between two nodes.
        self.links = float(graph.degrees[self.nodes[self.positive :]].sum()) - self.row_entries
        products, size = sizes * (sizes + 1) / 2, float(len(self.nodes))
        self.is_long = sizes >= max(LONG_CLIQUE, LONG_SHARE * size)
        as_block = size * size * (np.count_nonzero(self.is_long) + size / 3)
        self.is_long &= as_block < SCATTER_COST * products[self.is_long].sum()
        self.long_cliques = int(np.count_nonzero(self.is_long))
        self.block_work = self.long_cliques * size * size
        self.products = float(products[~self.is_long].sum())

    @property
    def is_normal(self) -> bool:
        """Whether this leaves A W A'."""
        return self.positive == len(self.nodes) == self.graph.rows

    def pattern(self, should_stop: Callable[[], bool]) -> Pattern | None:
        """Both triangles of the matrix on the nodes, without its diagonal. None if stopped."""
        arena = Arena()
        cliques: SparseMatrix = self.graph.edges(self.cliques, self.nodes)
        memberships: SparseMatrix = cliques.transposed()
        links: SparseMatrix = self.graph.edges(self.nodes, self.nodes)
        size: Int = len(self.nodes)
        indptr = np.zeros(size + 1, np.int32)
        indices = np.empty(4 * cliques.nnz + links.nnz + size, np.int32)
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
            if (node + 1) % NODES_BETWEEN_POLLS == 0 and should_stop():
                return None
            seen[node] = node + 1
            used += _unseen_rows(links, node, seen, node + 1, index + used)
            for k in range(memberships.start[node], memberships.start[node + 1]):
                used += _unseen_rows(cliques, memberships.index[k], seen, node + 1, index + used)
            start[node + 1] = used
        return indptr, indices[:used]


def leaves(pattern: Pattern, order: Indices) -> Mask:
    """The nodes that come before all their neighbours in this order."""
    arena, found = Arena(), np.ones(len(order), np.int8)
    start, index = arena.view_ints(pattern[0]), arena.view_ints(pattern[1])
    node, is_leaf = arena.view_ints(order), arena.view_codes(found)
    size: Int = len(order)
    for k in range(size - 1, -1, -1):
        is_leaf[node[k]] = True
        for entry in range(start[node[k]], start[node[k] + 1]):
            is_leaf[index[entry]] = False
    return found.view(bool)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _copy_edges(source: SparseMatrix, j: Int, place: Ints, edges: SparseMatrix, used: Int) -> Int:
    for k in range(source.start[j], source.start[j + 1]):
        edges.index[used], edges.value[used] = place[source.index[k]] - 1, source.value[k]
        used += edges.index[used] >= 0
    return used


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
