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
from cython.cimports.penaltysolve.linalg.types import Bytes, Int, Ints, Long

from penaltysolve.linalg.arrays import Indices
from penaltysolve.linalg.cholesky.costs import SCATTER_COST

# A clique is long if it has this many nodes and this share of all.
LONG_CLIQUE, LONG_SHARE = 12, 0.27
# A row or column counts as dense if it has this many entries, and this many times the median.
DENSE_LENGTH, DENSE_RATIO = 40, 6
MOST_ENTRIES = cython.declare(Long, 2**31 - 1)
ENTRIES_BETWEEN_POLLS = cython.declare(Long, 200_000)

Pattern = tuple[Indices, Indices]
Mask = np.ndarray


class Graph:
    """The graph of the augmented system, less the columns of one entry."""

    def __init__(self, matrix: SparseMatrix, by_rows: SparseMatrix) -> None:
        self.matrix, self.by_rows, self.rows = matrix, by_rows, matrix.rows
        arena, rows, size = Arena(), matrix.rows, matrix.rows + matrix.columns
        self.degrees, singletons = np.empty(size, np.int32), np.empty(matrix.columns, np.int32)
        self.is_vertex, self.has_slack = np.empty(size, bool), np.zeros(rows, bool)
        degree, singleton = arena.view_ints(self.degrees), arena.view_ints(singletons)
        is_vertex, has_slack = _flags(self.is_vertex), _flags(self.has_slack)
        count: Int = 0
        for i in range(rows):
            degree[i], is_vertex[i] = by_rows.start[i + 1] - by_rows.start[i], True
        for j in range(matrix.columns):
            degree[rows + j] = length = matrix.start[j + 1] - matrix.start[j]
            is_vertex[rows + j] = length > 1
            if length == 1:
                i = matrix.index[matrix.start[j]]
                degree[i] -= 1
                has_slack[i], singleton[count] = True, j
                count += 1
        self.singletons = singletons[:count]

    def without_dense(self, chosen: Mask) -> Mask | None:
        """The chosen vertices less the dense ones; None if none is dense."""
        arena, rest = Arena(), chosen.copy()
        degree, is_chosen = arena.view_ints(self.degrees), _flags(rest)
        size: Int = len(chosen)
        longest: Int = 0
        count: Int = 0
        for v in range(size):
            longest = max(longest, degree[v] * is_chosen[v])
            count += is_chosen[v]
        with_degree = arena.ints(longest + 1)
        for v in range(size):
            with_degree[degree[v] * is_chosen[v]] += is_chosen[v]
        median: Int = 0
        shorter: Int = with_degree[0]
        while median < longest and shorter <= count // 2:
            median += 1
            shorter += with_degree[median]
        threshold: Long = max(DENSE_LENGTH, DENSE_RATIO * median)
        for v in range(size):
            is_chosen[v] &= degree[v] < threshold
        return rest if longest >= threshold else None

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
        degree = arena.view_ints(self.degrees)
        room: Long = 1
        for k in range(count):
            room += degree[chosen[k]]
        edges = SparseMatrix(
            node_count, np.zeros(count + 1, np.int32), np.empty(room, np.int32), np.empty(room)
        )
        used: Int = 0
        with cython.nogil:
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
    operations, and the factor is full. Those shorter than `least_long` take `products` scattered
    multiplications.
    """

    def __init__(self, graph: Graph, is_eliminated: Mask) -> None:
        self.graph = graph
        self.split(is_eliminated)
        self.weigh_cliques()

    def split(self, is_eliminated: Mask) -> None:
        arena, graph = Arena(), self.graph
        size: Int = len(is_eliminated)
        rows: Int = graph.rows
        nodes, cliques = np.empty(size, np.int32), np.empty(size, np.int32)
        node, clique = arena.view_ints(nodes), arena.view_ints(cliques)
        degree, is_vertex = arena.view_ints(graph.degrees), _flags(graph.is_vertex)
        is_clique = _flags(is_eliminated)
        node_count: Int = 0
        clique_count: Int = 0
        positive: Int = 0
        row_entries = column_entries = 0.0
        for v in range(size):
            if is_vertex[v] and is_clique[v]:
                clique[clique_count] = v
                clique_count += 1
                row_entries += degree[v] if v < rows else 0
            elif is_vertex[v]:
                node[node_count] = v
                node_count += 1
                positive += v < rows
                column_entries += 0 if v < rows else degree[v]
        self.nodes, self.cliques = nodes[:node_count], cliques[:clique_count]
        self.positive, self.eliminated_rows = positive, rows - positive
        # The entries of A in eliminated rows, and those between two nodes.
        self.row_entries, self.links = row_entries, column_entries - row_entries

    def weigh_cliques(self) -> None:
        arena = Arena()
        degree, clique = arena.view_ints(self.graph.degrees), arena.view_ints(self.cliques)
        count: Int = len(self.cliques)
        size: float = len(self.nodes)
        least_long: float = max(LONG_CLIQUE, LONG_SHARE * size)
        largest = products = long_products = 0.0
        long_cliques: Int = 0
        for c in range(count):
            length: float = degree[clique[c]]
            largest = max(largest, length)
            products += length * (length + 1) / 2
            if length >= least_long:
                long_cliques += 1
                long_products += length * (length + 1) / 2
        is_block = size * size * (long_cliques + size / 3) < SCATTER_COST * long_products
        self.largest_clique, self.least_long = largest, least_long if is_block else largest + 1
        self.long_cliques = long_cliques if is_block else 0
        self.block_work = self.long_cliques * size * size
        self.products = products - long_products if is_block else products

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
        node: Int = 0
        while node < size:
            if used + size > MOST_ENTRIES:
                raise MemoryError
            if used + size > capacity:
                indices = np.concatenate((indices, np.empty_like(indices)))
                index, capacity = cython.cast(Ints, address_of(indices)), len(indices)
            if node > 0 and should_stop():
                return None
            pause: Long = min(used + ENTRIES_BETWEEN_POLLS, min(capacity, MOST_ENTRIES) - size)
            with cython.nogil:
                while node < size and used <= pause:
                    seen[node] = stamp = node + 1
                    used += _unseen_rows(links, node, seen, stamp, index + used)
                    for k in range(memberships.start[node], memberships.start[node + 1]):
                        clique = memberships.index[k]
                        used += _unseen_rows(cliques, clique, seen, stamp, index + used)
                    node += 1
                    start[node] = used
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
def _flags(mask: Mask) -> Bytes:
    return cython.cast(Bytes, address_of(mask))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _copy_edges(source: SparseMatrix, j: Int, place: Ints, edges: SparseMatrix, used: Int) -> Int:
    for k in range(source.start[j], source.start[j + 1]):
        edges.index[used], edges.value[used] = place[source.index[k]] - 1, source.value[k]
        used += edges.index[used] >= 0
    return used


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _unseen_rows(matrix: SparseMatrix, j: Int, seen: Ints, stamp: Int, found: Ints) -> Int:
    count: Int = 0
    index = matrix.index
    for k in range(matrix.start[j], matrix.start[j + 1]):
        found[count] = i = index[k]
        count += seen[i] != stamp
        seen[i] = stamp
    return count
