"""The choice of the entering arc, from a shortlist of the arcs with the lowest reduced costs."""

import cython
import numpy as np
from cython.cimports.libc.float import DBL_MAX
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.penaltysolve.backends.network.graph import Network
from cython.cimports.penaltysolve.backends.network.records import (
    FIXED,
    Candidate,
    Candidates,
)
from cython.cimports.penaltysolve.backends.network.tree import Tree
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.bits import Word, lowest_bit
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints, Long
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC

# The usual length of the list: for block pricing by the node, and for total pricing, which scans
# it at every pivot, by the square root of the arcs.
LISTED_PER_NODE = cython.declare(cython.double, 1.5)
LISTED_PER_ROOT_OF_ARCS = cython.declare(cython.double, 4)
FEWEST_LISTED = cython.declare(cython.double, 200)
# On a dense network, a list shorter than this runs out too soon to repay its scan of all arcs.
LISTED_PER_ARC = cython.declare(cython.double, 0.02)
# A list that was too short grows by this. With total pricing, it must last so many pivots.
GROWTH = cython.declare(cython.double, 1.5)
FEWEST_PIVOTS = cython.declare(cython.int, 30)
# The paper's partial pricing tests sets of so many arcs, taken at regular intervals.
PARTIAL_SET = cython.declare(cython.int, 30)
# A block holds this share of the square root of the list's length.
BLOCK_FACTOR = cython.declare(cython.double, 0.45)
SMALLEST_BLOCK = cython.declare(cython.int, 30)
# The cutoff is the reduced cost of this rank in a sample.
SAMPLE_RANK = cython.declare(cython.int, 32)
GOLDEN_STEP = cython.declare(cython.double, 0.6180339887498949)


@cython.final
@cython.cclass
class Shortlist:
    """Arcs outside the tree. `arc` is the arc's number, or its complement if the flow would fall.

    An arc that leaves the tree takes the slot of the one that enters. An arc that rests between
    its bounds is listed in both directions, so an entry can outlive its arc's state.

    Total pricing stays exact on a short list. The caller takes from `margin` the most that any
    reduced cost can have fallen, so no arc off the list is attractive until that is negative. The
    other rules need no such promise, and their margin is infinite.
    """

    tree: Tree
    network: Network
    is_total: Flag
    is_partial: Flag
    usual_length: float
    count: Int
    candidate: Candidates
    arc: Ints
    cutoff: float  # no arc with a reduced cost up to this was left out
    margin: float
    block: Int
    cursor: Int
    pool: Ints  # the slots that were attractive when last priced
    gain: Doubles
    pooled: Int
    most_pooled: Int
    potential: Doubles  # in the network's order of nodes
    lowest: Doubles
    direction: Doubles  # by state: which way the flow may change
    handicap: Doubles  # by state: keeps an arc off the list, or forces it on
    arena: Arena

    def __init__(self, tree: Tree, pricing: str) -> None:
        self.tree, self.network = tree, tree.network
        self.is_total, self.is_partial = pricing == "total", pricing == "partial"
        self.usual_length = max(
            FEWEST_LISTED, LISTED_PER_NODE * tree.nodes, LISTED_PER_ARC * self.network.arcs
        )
        if self.is_total:
            self.usual_length = max(
                FEWEST_LISTED, LISTED_PER_ROOT_OF_ARCS * sqrt(self.network.arcs)
            )
        arena = self.arena = Arena()
        room: Long = self.network.arcs
        for arc in range(self.network.arcs):
            room += tree.state[arc] == SUPERBASIC
        # Most of the room is never used, so it is not cleared.
        self.candidate = cython.cast(Candidates, arena.view_doubles(np.empty(2 * room)))
        self.arc = arena.view_ints(np.empty(room, np.int32))
        pool_room = 2 * self.block_for(room) + 1
        self.pool, self.gain = arena.ints(pool_room), arena.doubles(pool_room)
        self.potential, self.lowest = arena.doubles(tree.nodes), arena.doubles(SAMPLE_RANK + 1)
        self.direction, self.handicap = arena.doubles(FIXED + 1), arena.doubles(FIXED + 1)
        self.direction[AT_LOWER], self.direction[AT_UPPER] = 1.0, -1.0
        self.handicap[BASIC] = self.handicap[FIXED] = INFINITY
        self.handicap[SUPERBASIC] = -INFINITY

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def select(self, wanted: float) -> cython.void:
        """List about this many arcs. If any arc has a negative reduced cost, a listed one has."""
        for node in range(self.tree.nodes):
            self.potential[self.tree.label[node]] = self.tree.potential[node]
        takes_all: Flag = self.is_partial or wanted >= self.network.arcs
        self.cutoff = INFINITY if takes_all else self.estimate_cutoff(wanted)
        self.margin = self.cutoff if self.is_total else INFINITY
        self.count = self.cursor = self.pooled = 0
        for first in range(0, self.network.arcs, 64):
            chosen = self.within_cutoff(first, min(64, self.network.arcs - first))
            while chosen:
                self.append(first + lowest_bit(chosen))
                chosen &= chosen - 1
        self.block = self.block_for(self.count)
        self.most_pooled = 0 if self.is_total else self.block // 2

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def next_length(self, wanted: float, pivots: Long, has_weight_risen: Flag) -> float:
        """How many arcs to list after a round on a list of `wanted`."""
        if self.is_total:
            wanted = min(wanted, self.network.arcs)
            return (
                GROWTH * wanted
                if pivots < FEWEST_PIVOTS
                else max(wanted / GROWTH, self.usual_length)
            )
        left_attractive_arcs_out: Flag = self.cutoff <= 0 and not has_weight_risen
        return GROWTH * wanted if left_attractive_arcs_out else self.usual_length

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def block_for(self, count: Long) -> Long:
        if self.is_total:
            return count
        return cython.cast(Long, max(SMALLEST_BLOCK, BLOCK_FACTOR * sqrt(count)))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def within_cutoff(self, first: Int, count: Int) -> Word:
        """A bit for each of these arcs, 64 at most, found without a branch or a store."""
        cutoff = min(self.cutoff, DBL_MAX)
        chosen: Word = 0
        for k in range(count):
            chosen |= cython.cast(Word, self.merit(first + k) <= cutoff) << k
        return chosen

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def append(self, arc: Int) -> cython.void:
        state = self.tree.state[arc]
        tail = self.tree.numbered[self.network.tail[arc]]
        head = self.tree.numbered[self.network.head[arc]]
        if state != AT_UPPER:
            self.put(self.count, arc, Candidate(tail, head, self.tree.cost[arc]))
            self.count += 1
        if state != AT_LOWER:
            self.put(self.count, ~arc, Candidate(head, tail, -self.tree.cost[arc]))
            self.count += 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def merit(self, arc: Int) -> float:
        state = self.tree.state[arc]
        drop = self.potential[self.network.tail[arc]] - self.potential[self.network.head[arc]]
        return self.direction[state] * (self.tree.cost[arc] - drop) + self.handicap[state]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def estimate_cutoff(self, wanted: float) -> float:
        """Golden-ratio steps sample evenly without falling in with a pattern of the model."""
        lowest, arcs, share = self.lowest, self.network.arcs, 0.0
        for rank in range(SAMPLE_RANK):
            lowest[rank] = INFINITY
        lowest[SAMPLE_RANK] = -INFINITY
        for _ in range(cython.cast(Long, SAMPLE_RANK * (arcs / wanted))):
            share += GOLDEN_STEP if share + GOLDEN_STEP < 1 else GOLDEN_STEP - 1
            merit = self.merit(cython.cast(Int, share * arcs))
            if -INFINITY < merit < lowest[0]:
                # Insertion in falling order, with no branch to mispredict.
                for rank in range(SAMPLE_RANK):
                    lowest[rank] = min(lowest[rank], max(lowest[rank + 1], merit))
        return lowest[0]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def put(self, slot: Int, signed_arc: Int, candidate: Candidate) -> cython.void:
        self.arc[slot], self.candidate[slot] = signed_arc, candidate

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def remove(self, slot: Int) -> cython.void:
        self.count -= 1
        self.put(slot, self.arc[self.count], self.candidate[self.count])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose(self, tolerance: float) -> Int:
        """The slot of the best arc in the pool, once it is restocked; -1 if no arc attracts."""
        if self.is_partial:
            return self.first_attractive(tolerance)
        while True:
            self.restock(tolerance)
            if self.pooled == 0:
                return -1
            slot = self.best_pooled()
            while self.pooled > self.most_pooled:
                self.drop_poorer()
            if self.can_enter(self.arc[slot]):
                return slot
            self.remove(slot)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def first_attractive(self, tolerance: float) -> Int:
        """Partial pricing: try one set after another, from where the last search ended."""
        sets: Int = (self.count + PARTIAL_SET - 1) // PARTIAL_SET
        for _ in range(sets):
            self.cursor = (self.cursor + 1) % sets
            slot = self.cursor
            while slot < self.count:
                if self.reduced_cost(slot) < -tolerance and self.can_enter(self.arc[slot]):
                    return slot
                slot += sets
        return -1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def can_enter(self, signed_arc: Int) -> Flag:
        state = self.tree.state[signed_arc if signed_arc >= 0 else ~signed_arc]
        return state == SUPERBASIC or state == (AT_LOWER if signed_arc >= 0 else AT_UPPER)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def restock(self, tolerance: float) -> cython.void:
        """Keep what still attracts, and add the attractive arcs of the next block or blocks."""
        pool, gain, left = self.pool, self.gain, self.count
        kept: Int = 0
        for k in range(self.pooled):
            slot = pool[k]
            if slot < self.count:
                reduced = self.reduced_cost(slot)
                pool[kept], gain[kept] = slot, -reduced
                kept += reduced < -tolerance
        while left > 0:
            start = self.cursor if self.cursor < self.count else 0
            end = min(start + self.block, self.count)
            self.cursor, left = end, left - (end - start)
            for first in range(start, end, 64):
                attractive: Word = 0
                for k in range(min(64, end - first)):
                    attractive |= cython.cast(Word, self.reduced_cost(first + k) < -tolerance) << k
                while attractive:
                    slot = first + lowest_bit(attractive)
                    pool[kept], gain[kept] = slot, -self.reduced_cost(slot)
                    kept += 1
                    attractive &= attractive - 1
            if kept > 0:
                break
        self.pooled = kept

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def best_pooled(self) -> Int:
        gain, best, most = self.gain, 0, self.gain[0]
        for k in range(1, self.pooled):
            if gain[k] > most:
                best, most = k, gain[k]
        return self.pool[best]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def drop_poorer(self) -> cython.void:
        """Keep the arcs that gain more than the mean; if all tie, as many as there is room for."""
        pool, gain, total = self.pool, self.gain, 0.0
        for k in range(self.pooled):
            total += gain[k]
        mean = total / self.pooled
        kept: Int = 0
        for k in range(self.pooled):
            value = gain[k]
            pool[kept], gain[kept] = pool[k], value
            kept += value > mean
        self.pooled = kept if 0 < kept < self.pooled else self.most_pooled

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def reduced_cost(self, slot: Int) -> float:
        entry, potential = self.candidate + slot, self.tree.potential
        return entry.cost - (potential[entry.source] - potential[entry.target])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def critical_weight(self) -> float:
        """The weight past which a listed arc becomes attractive; infinite if none ever does.

            weight + min reduced cost / relief,   relief = level[source] - level[target] > 0

        The tree's levels must be up to date.
        """
        level, rise = self.tree.level, INFINITY
        for k in range(self.count):
            entry = self.candidate + k
            relief = level[entry.source] - level[entry.target]
            reduced = self.reduced_cost(k)
            if (relief > 0) & (reduced < rise * relief):
                rise = reduced / relief
        return self.tree.weight + max(rise, 0.0)
