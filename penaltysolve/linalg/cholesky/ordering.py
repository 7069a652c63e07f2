"""A fill-reducing order for a symmetric pattern, by approximate minimum mean fill.

The quotient graph and its degree bounds are those of approximate minimum degree (Amestoy, Davis and
Duff); the score is Rothberg and Eisenstat's. An eliminated node becomes an *element*: the clique
of the *variables* that it touched. Variables with equal neighbours merge into one of more weight.
"""

from collections.abc import Callable

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.libc.string import memcpy
from cython.cimports.penaltysolve.linalg.arena import Arena, address_of
from cython.cimports.penaltysolve.linalg.cholesky.none import NONE
from cython.cimports.penaltysolve.linalg.types import Flag, Int, Ints, Long, Longs

from penaltysolve.linalg.arrays import Indices

BUCKETS_PER_NODE = cython.declare(Int, 3)
VISITS_BETWEEN_POLLS = cython.declare(Long, 5_000_000)
# A node is crowded with this many times the root of the size, and the mean, as its degree.
CROWDED_ROOTS = cython.declare(cython.double, 2.0)
CROWDED_MEANS = cython.declare(cython.double, 6.0)


def fill_reducing_order(
    indptr: Indices,
    indices: Indices,
    work_limit: float = INFINITY,
    should_stop: Callable[[], bool] | None = None,
) -> Indices | None:
    """The nodes in the order to eliminate them.

    The pattern holds both triangles, each entry once, in any order; its diagonal is ignored.
    Gives None once the factor's squared column counts must pass `work_limit`, or on `should_stop`.
    """
    graph = QuotientGraph(indptr, indices)
    while graph.remaining > 0:
        if graph.pool_used + graph.size > graph.pool_size:
            graph.repack()
        with cython.nogil:
            graph.eliminate_some(work_limit)
        if graph.work > work_limit or (should_stop is not None and should_stop()):
            return None
    return graph.order_array


@cython.final
@cython.cclass
class QuotientGraph:
    """A variable lists its elements, then its variables; an element lists its variables."""

    arena: Arena
    pool_array: object
    order_array: Indices
    size: Int
    remaining: Int  # the weight of all variables
    work: float
    visits: Long
    pool: Ints
    pool_used: Long
    pool_size: Long
    start: Longs
    length: Ints
    elements: Ints
    weight: Ints  # 0 unless a variable; negated while it belongs to the new element
    degree: Ints  # of a variable, a bound on its neighbours' weight; of an element, its weight
    outside: Longs  # `stamp` + an element's weight outside the new one; 0 once it is absorbed
    stamp: Long
    next_member: Ints  # rings of merged variables
    order: Ints
    ordered: Int
    bucket_head: Ints
    bucket: Ints
    following: Ints
    preceding: Ints
    lowest: Int
    hash_head: Ints

    def __init__(self, indptr: Indices, indices: Indices) -> None:
        self.arena = arena = Arena()
        self.size = size = len(indptr) - 1
        self.order_array = np.empty(size, np.int32)
        self.order = arena.view_ints(self.order_array)
        self.start, self.outside = arena.longs(size), arena.longs(size)
        self.length, self.elements = arena.ints(size), arena.ints(size)
        self.weight, self.degree = arena.ints(size), arena.ints(size)
        self.next_member, self.hash_head = arena.ints(size), arena.ints(size)
        self.following, self.preceding = arena.ints(size), arena.ints(size)
        self.bucket = arena.ints(size)
        self.bucket_head = arena.ints(BUCKETS_PER_NODE * self.size + 1)
        for k in range(BUCKETS_PER_NODE * self.size + 1):
            self.bucket_head[k] = NONE
        self.stamp = 2
        self.new_pool(len(indices))
        start, index = arena.view_ints(indptr), arena.view_ints(indices)
        with cython.nogil:
            self.load(start, index)

    @cython.cfunc
    def new_pool(self, entries: Long) -> cython.void:
        self.pool_size = entries + entries // 2 + 4 * cython.cast(Long, self.size)
        self.pool_array = np.empty(self.pool_size, np.int32)
        self.pool = cython.cast(Ints, address_of(self.pool_array))
        self.pool_used = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def load(self, start: Ints, index: Ints) -> cython.void:
        """Nodes with very many neighbours go last unseen: each pivot would scan their lists."""
        mean_degree = 1.0 * start[self.size] / max(self.size, 1)
        crowded: float = max(CROWDED_ROOTS * sqrt(self.size), CROWDED_MEANS * mean_degree)
        for i in range(self.size):
            self.next_member[i], self.hash_head[i], self.outside[i] = i, NONE, 1
            self.weight[i] = start[i + 1] - start[i] <= crowded
            self.remaining += self.weight[i]
        last = self.remaining
        for i in range(self.size):
            if self.weight[i] == 0:
                self.order[last] = i
                last += 1
                continue
            self.start[i] = self.pool_used
            for k in range(start[i], start[i + 1]):
                if index[k] != i and self.weight[index[k]]:
                    self.pool[self.pool_used] = index[k]
                    self.pool_used += 1
            self.length[i] = self.degree[i] = self.pool_used - self.start[i]
            self.enqueue(i, 0)

    @cython.cfunc
    def repack(self) -> cython.void:
        """Move the lists that are still in use to a fresh pool."""
        old_array, old = self.pool_array, self.pool
        entries: Long = 0
        for i in range(self.size):
            entries += self.length[i]
        self.new_pool(entries)
        for i in range(self.size):
            memcpy(
                self.pool + self.pool_used, old + self.start[i], self.length[i] * cython.sizeof(Int)
            )
            self.start[i] = self.pool_used
            self.pool_used += self.length[i]
        del old_array

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def eliminate_some(self, work_limit: float) -> cython.void:
        self.visits = 0
        while self.remaining > 0 and self.pool_used + self.size <= self.pool_size:
            while self.bucket_head[self.lowest] == NONE:
                self.lowest += 1
            pivot = self.bucket_head[self.lowest]
            before = self.remaining
            self.dequeue(pivot)
            self.emit(pivot, self.weight[pivot])
            self.form_element(pivot)
            self.measure_overlaps(pivot)
            for k in range(self.length[pivot]):
                self.update_variable(self.pool[self.start[pivot] + k], pivot)
            self.stamp += self.size + 1
            self.merge_twins(pivot)
            self.rescore(pivot)
            clique: float = self.degree[pivot]
            for k in range(before - self.remaining):
                self.work += (clique + k + 1) * (clique + k + 1)
            if self.work + clique * clique * clique / 3 > work_limit:
                self.work = INFINITY
            if self.work > work_limit or self.visits > VISITS_BETWEEN_POLLS:
                return

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def emit(self, variable: Int, weight: Int) -> cython.void:
        self.remaining -= weight
        self.weight[variable] = 0
        for _ in range(weight):
            self.order[self.ordered] = variable
            self.ordered += 1
            variable = self.next_member[variable]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def form_element(self, pivot: Int) -> cython.void:
        """Unite the pivot's variables with those of its elements, which it absorbs."""
        own, first = self.pool + self.start[pivot], self.pool_used
        self.degree[pivot] = 0
        for k in range(self.elements[pivot]):
            self.take(pivot, self.pool + self.start[own[k]], self.length[own[k]])
            self.outside[own[k]] = self.length[own[k]] = 0
        self.take(pivot, own + self.elements[pivot], self.length[pivot] - self.elements[pivot])
        self.start[pivot], self.length[pivot] = first, self.pool_used - first

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take(self, pivot: Int, variables: Ints, count: Int) -> cython.void:
        for k in range(count):
            i = variables[k]
            if self.weight[i] > 0:
                self.degree[pivot] += self.weight[i]
                self.weight[i] = -self.weight[i]
                self.pool[self.pool_used] = i
                self.pool_used += 1
                self.dequeue(i)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def measure_overlaps(self, pivot: Int) -> cython.void:
        outside, stamp = self.outside, self.stamp
        for position in range(self.length[pivot]):
            i = self.pool[self.start[pivot] + position]
            own, weight = self.pool + self.start[i], -self.weight[i]
            for k in range(self.elements[i]):
                element = own[k]
                if outside[element] >= stamp:
                    outside[element] -= weight
                elif outside[element] != 0:
                    outside[element] = stamp + self.degree[element] - weight

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update_variable(self, i: Int, pivot: Int) -> cython.void:
        """Drop from i's list what the new element covers, and file i under the list's hash."""
        own, weight = self.pool + self.start[i], self.weight
        kept: Int = 0
        beyond: Long = 0
        checksum: cython.uint = 0
        self.visits += self.length[i]
        for k in range(self.elements[i]):
            element = own[k]
            if self.outside[element] > self.stamp:
                beyond += self.outside[element] - self.stamp
                checksum += element
                own[kept] = element
                kept += 1
            else:
                self.outside[element] = self.length[element] = 0
        elements = kept
        for k in range(self.elements[i], self.length[i]):
            j = own[k]
            if weight[j] > 0:
                beyond += weight[j]
                checksum += j
                own[kept] = j
                kept += 1
        if kept == 0:
            # Nothing but the new element is left, so i goes with the pivot at no fill.
            self.degree[pivot] += weight[i]
            self.length[i] = 0
            self.emit(i, -weight[i])
            return
        # There is room: the list has lost the pivot, or an element that the pivot absorbed.
        own[kept] = own[elements]
        own[elements] = pivot
        self.elements[i], self.length[i] = elements + 1, kept + 1
        self.degree[i] = min(self.degree[i], beyond)
        self.bucket[i] = checksum % cython.cast(cython.uint, self.size)
        self.following[i] = self.hash_head[self.bucket[i]]
        self.hash_head[self.bucket[i]] = i

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def merge_twins(self, pivot: Int) -> cython.void:
        for position in range(self.length[pivot]):
            member = self.pool[self.start[pivot] + position]
            if self.weight[member] == 0:
                continue
            i = self.hash_head[self.bucket[member]]
            self.hash_head[self.bucket[member]] = NONE
            while i != NONE and self.following[i] != NONE:
                if self.weight[i] != 0:
                    self.absorb_twins_of(i)
                i = self.following[i]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def absorb_twins_of(self, i: Int) -> cython.void:
        for k in range(self.length[i]):
            self.outside[self.pool[self.start[i] + k]] = self.stamp
        j = self.following[i]
        while j != NONE:
            if self.length[j] == self.length[i] and self.is_all_stamped(j):
                self.weight[i] += self.weight[j]
                self.weight[j] = self.length[j] = 0
                self.next_member[i], self.next_member[j] = self.next_member[j], self.next_member[i]
            j = self.following[j]
        self.stamp += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_all_stamped(self, i: Int) -> Flag:
        for k in range(self.length[i]):
            if self.outside[self.pool[self.start[i] + k]] != self.stamp:
                return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rescore(self, pivot: Int) -> cython.void:
        members = self.pool + self.start[pivot]
        kept: Int = 0
        for k in range(self.length[pivot]):
            i = members[k]
            if self.weight[i] != 0:
                self.weight[i] = weight = -self.weight[i]
                self.degree[i] = min(self.degree[i] + self.degree[pivot], self.remaining) - weight
                self.enqueue(i, self.degree[pivot] - weight)
                members[kept] = i
                kept += 1
        self.length[pivot] = kept
        self.pool_used = self.start[pivot] + kept

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def enqueue(self, i: Int, clique: float) -> cython.void:
        """File i by its fill: the pairs of its neighbours, less those in a known clique."""
        degree: float = self.degree[i]
        fill = max(degree * (degree - 1) - clique * (clique - 1), 0.0)
        bucket = cython.cast(Int, BUCKETS_PER_NODE * sqrt(fill / sqrt(self.weight[i])))
        head = self.bucket_head[bucket]
        self.bucket[i], self.following[i], self.preceding[i] = bucket, head, NONE
        if head != NONE:
            self.preceding[head] = i
        self.bucket_head[bucket] = i
        self.lowest = min(self.lowest, bucket)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def dequeue(self, i: Int) -> cython.void:
        after, before = self.following[i], self.preceding[i]
        if after != NONE:
            self.preceding[after] = before
        if before != NONE:
            self.following[before] = after
        else:
            self.bucket_head[self.bucket[i]] = after
