"""Where a Cholesky factor has its nonzeros, in supernodes: runs of columns with one pattern."""

import cython
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Flag, Int, Ints, Long, Longs

from penaltysolve.linalg.arrays import Indices

NONE = cython.declare(Int, -1)
# Wider supernodes are cut: they would store more of the unused triangle, and gain no speed.
WIDEST = cython.declare(Int, 128)
# Times, in units of one scattered addition: to store and solve with an entry, for an operation in
# a dense product, and to visit a supernode.
ENTRY_COST = cython.declare(cython.double, 4.0)
PRODUCT_COST = cython.declare(cython.double, 0.035)
SUPERNODE_COST = cython.declare(cython.double, 20.0)


@cython.final
@cython.cclass
class Supernodes:
    """Column k of the factor is node `order[k]`, and node i is column `position[i]`.

    Supernode s has the columns from `first[s]` to `first[s + 1]`. Its rows, which rise and begin
    with those columns, are `rows[row_start[s]:row_start[s + 1]]`. Its values are a dense block, by
    columns, at `value_start[s]`. Nodes from `positive` on have negative pivots, and no supernode
    mixes signs.
    """

    arena: Arena
    size: Int
    positive: Int
    count: Int
    order: Ints
    position: Ints
    parent: Ints
    height: Ints  # the nonzeros of each column
    first: Ints
    owner: Ints  # the supernode of each column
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
        self.size, self.positive = len(order), positive
        size = self.size
        self.order, self.position = arena.view_ints(order.copy()), arena.ints(size)
        self.parent, self.height = arena.ints(size), arena.ints(size)
        self.first, self.owner = arena.ints(size + 1), arena.ints(size)
        scratch = Arena()
        start, index = scratch.view_ints(indptr), scratch.view_ints(indices)
        self.count_columns(start, index, scratch.ints(size))
        self.postorder(scratch)
        self.partition()
        self.lay_out()
        self.list_rows(start, index, scratch.ints(self.count), scratch.longs(self.count))

    @property
    def work(self) -> float:
        """The floating-point operations of one factoring."""
        return self.flops

    @property
    def nonzeros(self) -> float:
        return self.entries

    @cython.cfunc
    def count_columns(self, start: Ints, index: Ints, seen: Ints) -> cython.void:
        """Row k of the factor is the union of the tree's paths from row k of the matrix up to k."""
        parent, height, position = self.parent, self.height, self.position
        for k in range(self.size):
            position[self.order[k]] = k
        for k in range(self.size):
            parent[k], seen[k], height[k] = NONE, k, 1
            for entry in range(start[self.order[k]], start[self.order[k] + 1]):
                j = position[index[entry]]
                while j < k and seen[j] != k:
                    if parent[j] == NONE:
                        parent[j] = k
                    seen[j] = k
                    height[j] += 1
                    j = parent[j]
        for k in range(self.size):
            self.entries += height[k]
            self.flops += cython.cast(cython.double, height[k]) * height[k]

    @cython.cfunc
    def postorder(self, scratch: Arena) -> cython.void:
        """Number each subtree in one run, with the tallest child just before its parent."""
        size, parent, height, order = self.size, self.parent, self.height, self.order
        span, heir, label = scratch.ints(size), scratch.ints(size), scratch.ints(size)
        free_end = scratch.ints(size)
        for k in range(size):
            span[k] += 1
            above = parent[k]
            if above != NONE:
                if span[above] == 0 or height[k] >= height[heir[above]]:
                    heir[above] = k
                span[above] += span[k]
        roots_end = size
        for k in range(size - 1, -1, -1):
            above = parent[k]
            if above == NONE:
                label[k] = roots_end - 1
                roots_end -= span[k]
            elif heir[above] == k:
                label[k] = label[above] - 1
            else:
                label[k] = free_end[above] - 1
                free_end[above] -= span[k]
            free_end[k] = label[k] - (span[heir[k]] if span[k] > 1 else 0)
        self.parent, self.height = self.arena.ints(size), self.arena.ints(size)
        for k in range(size):
            self.position[order[k]] = label[k]
            self.parent[label[k]] = NONE if parent[k] == NONE else label[parent[k]]
            self.height[label[k]] = height[k]
        for i in range(size):
            order[self.position[i]] = i

    @cython.cfunc
    @cython.exceptval(check=False)
    def continues(self, k: Int) -> Flag:
        """Whether column k may share a supernode with the column before it."""
        same_sign = (self.order[k] < self.positive) == (self.order[k - 1] < self.positive)
        return self.parent[k - 1] == k and same_sign

    @cython.cfunc
    def partition(self) -> cython.void:
        """Join each column to the one before, unless the zeros cost more than that saves."""
        begin: Int = 0
        for k in range(1, self.size):
            below: float = self.height[k - 1] - 1
            zeros = (k - begin) * (self.height[k] - below)
            cost = zeros * (ENTRY_COST + PRODUCT_COST * (self.height[k] + below))
            if not self.continues(k) or cost > SUPERNODE_COST + below * below / 2:
                self.add_supernodes(begin, k)
                begin = k
        self.add_supernodes(begin, self.size)

    @cython.cfunc
    def add_supernodes(self, begin: Int, end: Int) -> cython.void:
        for pieces in range((end - begin + WIDEST - 1) // WIDEST, 0, -1):
            width = (end - begin) // pieces
            for k in range(begin, begin + width):
                self.owner[k] = self.count
            begin += width
            self.count += 1
            self.first[self.count] = begin

    @cython.cfunc
    def lay_out(self) -> cython.void:
        self.row_start = self.arena.longs(self.count + 1)
        self.value_start = self.arena.longs(self.count + 1)
        for s in range(self.count):
            width = self.first[s + 1] - self.first[s]
            height: Long = width - 1 + self.height[self.first[s + 1] - 1]
            self.row_start[s + 1] = self.row_start[s] + height
            self.value_start[s + 1] = self.value_start[s] + height * width
            self.tallest, self.widest = max(self.tallest, height), max(self.widest, width)
        self.rows = self.arena.ints(self.row_start[self.count])

    @cython.cfunc
    def list_rows(self, start: Ints, index: Ints, seen: Ints, filled: Longs) -> cython.void:
        """The walk of `count_columns` again, over supernodes."""
        for s in range(self.count):
            filled[s] = self.row_start[s]
        for k in range(self.size):
            own = self.owner[k]
            seen[own] = k
            self.rows[filled[own]] = k
            filled[own] += 1
            for entry in range(start[self.order[k]], start[self.order[k] + 1]):
                s = self.owner[self.position[index[entry]]]
                while s < own and seen[s] != k:
                    seen[s] = k
                    self.rows[filled[s]] = k
                    filled[s] += 1
                    s = self.owner[self.parent[self.first[s + 1] - 1]]
