"""The elimination tree of a symmetric pattern, and the column counts of its Cholesky factor."""

import cython
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.cholesky.none import NONE
from cython.cimports.penaltysolve.linalg.types import Int, Ints

from penaltysolve.linalg.arrays import Indices


@cython.final
@cython.cclass
class EliminationTree:
    """Column k of the factor is node `order[k]`, and node i is column `position[i]`."""

    arena: Arena
    size: Int
    start: Ints
    index: Ints
    order: Ints
    position: Ints
    parent: Ints
    counts: Ints  # the nonzeros of each column
    flops: float
    entries: float

    def __init__(self, indptr: Indices, indices: Indices, order: Indices) -> None:
        """The pattern holds both triangles. The order changes only in ways that keep the fill."""
        self.arena = arena = Arena()
        self.size = size = len(order)
        self.start, self.index = arena.view_ints(indptr), arena.view_ints(indices)
        self.order, self.position = arena.view_ints(order.copy()), arena.ints(size)
        self.parent, self.counts = arena.ints(size), arena.ints(size)
        seen = arena.ints(size)
        with cython.nogil:
            self.count_columns(self.start, self.index, seen)
        self.postorder(arena)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def count_columns(self, start: Ints, index: Ints, seen: Ints) -> cython.void:
        """Row k of the factor is the union of the tree's paths from row k of the matrix up to k."""
        parent, counts, position = self.parent, self.counts, self.position
        for k in range(self.size):
            position[self.order[k]] = k
        for k in range(self.size):
            parent[k], seen[k], counts[k] = NONE, k, 1
            for entry in range(start[self.order[k]], start[self.order[k] + 1]):
                j = position[index[entry]]
                while j < k and seen[j] != k:
                    if parent[j] == NONE:
                        parent[j] = k
                    seen[j] = k
                    counts[j] += 1
                    j = parent[j]
        for k in range(self.size):
            self.entries += counts[k]
            self.flops += cython.cast(cython.double, counts[k]) * counts[k]

    @cython.cfunc
    def postorder(self, scratch: Arena) -> cython.void:
        """Number each subtree in one run, with the tallest child just before its parent."""
        size, parent, counts, order = self.size, self.parent, self.counts, self.order
        span, heir, label = scratch.ints(size), scratch.ints(size), scratch.ints(size)
        free_end = scratch.ints(size)
        for k in range(size):
            span[k] += 1
            above = parent[k]
            if above != NONE:
                if span[above] == 0 or counts[k] >= counts[heir[above]]:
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
        self.parent, self.counts = self.arena.ints(size), self.arena.ints(size)
        for k in range(size):
            self.position[order[k]] = label[k]
            self.parent[label[k]] = NONE if parent[k] == NONE else label[parent[k]]
            self.counts[label[k]] = counts[k]
        for i in range(size):
            order[self.position[i]] = i
