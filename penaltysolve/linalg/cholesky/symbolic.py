"""Where a Cholesky factor has its nonzeros, in supernodes: runs of columns with one pattern."""

import cython
import numpy as np
from cython.cimports.penaltysolve.linalg.arena import Arena, copy_out
from cython.cimports.penaltysolve.linalg.cholesky.none import NONE
from cython.cimports.penaltysolve.linalg.cholesky.tree import EliminationTree
from cython.cimports.penaltysolve.linalg.types import Doubles, Int, Ints, Long, Longs

from penaltysolve.linalg.arrays import Indices

# Wider supernodes are cut: they would store more of the unused triangle, and gain no speed.
WIDEST = cython.declare(Int, 192)
# Times, in units of one scattered addition: to store and solve with an entry, for an operation in
# a dense product, and to visit a supernode.
ENTRY_COST = cython.declare(cython.double, 4.0)
PRODUCT_COST = cython.declare(cython.double, 0.035)
SUPERNODE_COST = cython.declare(cython.double, 20.0)


@cython.final
@cython.cclass
class Supernodes:
    """Column k of the factor is node `order[k]`, and node i is column `position[i]`.

    Supernode s has the columns from `first[s]` to `first[s + 1]`. Its `height[s]` rows, which rise
    and begin with those columns, are listed in `rows` from `row_start[s]`. Its values are a dense
    panel, by columns, at `value_start[s]`. Nodes from `positive` on have negative pivots.

    Columns are first joined into *fronts*. A front is dense, so its columns may change places: the
    negative ones go first, and it is cut into supernodes of one sign that share its list of rows.
    """

    arena: Arena
    size: Int
    count: Int
    order: Ints
    position: Ints
    first: Ints
    owner: Ints  # the supernode of each column
    parent: Ints  # the next supernode of the front, or the first of the front above
    signs: Doubles
    height: Ints
    rows: Ints
    row_start: Longs
    value_start: Longs
    tallest: Int
    widest: Int
    flops: float
    entries: float

    def __init__(self, indptr: Indices, indices: Indices, order: Indices, positive: Int) -> None:
        """The pattern holds both triangles. The order changes only in ways that keep the fill."""
        self.arena = arena = Arena()
        tree = EliminationTree(indptr, indices, order)
        self.size, self.flops, self.entries = tree.size, tree.flops, tree.entries
        size = self.size
        self.order, self.position = arena.ints(size), arena.ints(size)
        self.first, self.owner = arena.ints(size + 1), arena.ints(size)
        self.parent = arena.ints(size)
        self.signs, self.height = arena.doubles(size), arena.ints(size)
        self.row_start, self.value_start = arena.longs(size + 1), arena.longs(size + 1)
        front_start = tree.arena.ints(size + 1)
        fronts = _join_columns(tree, front_start)
        list_start = tree.arena.longs(fronts + 1)
        for f in range(fronts):
            begin, end = front_start[f], front_start[f + 1]
            list_start[f + 1] = list_start[f] + end - begin - 1 + tree.counts[end - 1]
            middle = self.place_negative_first(tree.order, begin, end, positive)
            self.add_supernodes(begin, middle, -1.0, list_start[f], list_start[f + 1])
            self.add_supernodes(middle, end, 1.0, list_start[f] + middle - begin, list_start[f + 1])
        self.rows = arena.ints(list_start[fronts])
        self.list_rows(tree, fronts, front_start, list_start)

    @property
    def work(self) -> float:
        """The floating-point operations of one factoring."""
        return self.flops

    @property
    def nonzeros(self) -> float:
        return self.entries

    @property
    def supernodes(self) -> int:
        return self.count

    @property
    def nodes(self) -> Indices:
        """`order`, for Python callers."""
        return copy_out(self.order, self.size, np.int32)

    @cython.cfunc
    @cython.exceptval(check=False)
    def place_negative_first(self, nodes: Ints, begin: Int, end: Int, positive: Int) -> Int:
        """Number a front's columns; where its positive ones begin."""
        middle: Int = begin
        for k in range(begin, end):
            middle += nodes[k] >= positive
        next_negative, next_positive = begin, middle
        for k in range(begin, end):
            if nodes[k] >= positive:
                column, next_negative = next_negative, next_negative + 1
            else:
                column, next_positive = next_positive, next_positive + 1
            self.order[column], self.position[nodes[k]] = nodes[k], column
        return middle

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_supernodes(
        self, begin: Int, end: Int, sign: float, row_start: Long, row_end: Long
    ) -> cython.void:
        for pieces in range((end - begin + WIDEST - 1) // WIDEST, 0, -1):
            s, width, height = self.count, (end - begin) // pieces, row_end - row_start
            for k in range(begin, begin + width):
                self.owner[k] = s
            self.parent[s] = s + 1
            self.signs[s], self.height[s], self.row_start[s] = sign, height, row_start
            self.first[s + 1] = begin + width
            self.value_start[s + 1] = self.value_start[s] + height * width
            self.tallest, self.widest = max(self.tallest, height), max(self.widest, width)
            begin, row_start, self.count = begin + width, row_start + width, s + 1

    @cython.cfunc
    def list_rows(
        self, tree: EliminationTree, fronts: Int, front_start: Ints, filled: Longs
    ) -> cython.void:
        """Row k is in each front on the tree's paths from the matrix's row k up to k."""
        front_of, above = tree.arena.ints(self.size), tree.arena.ints(fronts)
        seen = tree.arena.ints(fronts)
        with cython.nogil:
            for f in range(fronts - 1, -1, -1):
                for k in range(front_start[f], front_start[f + 1]):
                    front_of[self.order[k]] = f
                parent = tree.parent[front_start[f + 1] - 1]
                above[f] = fronts if parent == NONE else front_of[tree.order[parent]]
                last = self.owner[front_start[f + 1] - 1]
                self.parent[last] = NONE if parent == NONE else self.owner[front_start[above[f]]]
            for k in range(self.size):
                node = self.order[k]
                own = front_of[node]
                seen[own], self.rows[filled[own]] = k, k
                filled[own] += 1
                for entry in range(tree.start[node], tree.start[node + 1]):
                    f = front_of[tree.index[entry]]
                    while f < own and seen[f] != k:
                        seen[f], self.rows[filled[f]] = k, k
                        filled[f] += 1
                        f = above[f]


@cython.cfunc
@cython.exceptval(check=False)
def _join_columns(tree: EliminationTree, front_start: Ints) -> Int:
    """Join each column to the one before, unless the zeros cost more than that saves."""
    fronts: Int = 0
    for k in range(1, tree.size):
        below: float = tree.counts[k - 1] - 1
        zeros = (k - front_start[fronts]) * (tree.counts[k] - below)
        cost = zeros * (ENTRY_COST + PRODUCT_COST * (tree.counts[k] + below))
        if tree.parent[k - 1] != k or cost > SUPERNODE_COST + below * below / 2:
            fronts += 1
            front_start[fronts] = k
    fronts += tree.size > 0
    front_start[fronts] = tree.size
    return fronts
