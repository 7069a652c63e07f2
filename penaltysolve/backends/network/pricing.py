"""The choice of the entering arc, from a shortlist of the arcs with the lowest reduced costs."""

import cython
from cython.cimports.libc.float import DBL_MAX
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.penaltysolve.backends.network.graph import Network
from cython.cimports.penaltysolve.backends.network.records import FIXED, Candidate, Candidates
from cython.cimports.penaltysolve.backends.network.tree import Tree
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints, Long
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC

SMALLEST_BLOCK = cython.declare(cython.int, 10)
BLOCK_FACTOR = cython.declare(cython.double, 1)
# The cutoff is the reduced cost of this rank in a sample.
SAMPLE_RANK = cython.declare(cython.int, 32)
GOLDEN_STEP = cython.declare(cython.double, 0.6180339887498949)


@cython.final
@cython.cclass
class Shortlist:
    """Arcs outside the tree. `arc` is the arc's number, or its complement if the flow would fall.

    An arc that leaves the tree takes the slot of the one that enters. A free arc is listed in both
    directions; once in the tree it stays there, so its other entry never looks attractive.
    """

    tree: Tree
    network: Network
    is_total: Flag
    count: Int
    candidate: Candidates
    arc: Ints
    cutoff: float  # no arc with a reduced cost up to this was left out
    block: Int
    cursor: Int
    chosen: Ints
    potential: Doubles  # in the network's order of nodes
    lowest: Doubles
    direction: Doubles  # by state: which way the flow may change
    handicap: Doubles  # by state: keeps an arc off the list, or forces it on
    arena: Arena

    def __init__(self, tree: Tree, is_total: Flag) -> None:
        self.tree, self.network, self.is_total = tree, tree.network, is_total
        arena = self.arena = Arena()
        room: Long = self.network.arcs
        for arc in range(self.network.arcs):
            room += tree.state[arc] == SUPERBASIC
        self.candidate = cython.cast(Candidates, arena.allocate(room, cython.sizeof(Candidate)))
        self.arc, self.chosen = arena.ints(room), arena.ints(room + 1)
        self.potential, self.lowest = arena.doubles(tree.nodes), arena.doubles(SAMPLE_RANK)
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
        takes_all: Flag = self.is_total or wanted >= self.network.arcs
        self.cutoff = INFINITY if takes_all else self.estimate_cutoff(wanted)
        cutoff, chosen = min(self.cutoff, DBL_MAX), self.chosen
        found: Int = 0
        for arc in range(self.network.arcs):
            chosen[found] = arc
            found += self.merit(arc) <= cutoff
        self.count = self.cursor = 0
        for k in range(found):
            state = self.tree.state[chosen[k]]
            if state != AT_UPPER:
                self.put(self.count, chosen[k], True)
                self.count += 1
            if state != AT_LOWER:
                self.put(self.count, chosen[k], False)
                self.count += 1
        block = cython.cast(Int, max(SMALLEST_BLOCK, BLOCK_FACTOR * sqrt(self.count)))
        self.block = self.count if self.is_total else block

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
        for _ in range(cython.cast(Long, SAMPLE_RANK * (arcs / wanted))):
            share += GOLDEN_STEP if share + GOLDEN_STEP < 1 else GOLDEN_STEP - 1
            merit = self.merit(cython.cast(Int, share * arcs))
            rank = SAMPLE_RANK - 1
            if -INFINITY < merit < lowest[rank]:
                while rank > 0 and lowest[rank - 1] > merit:
                    lowest[rank] = lowest[rank - 1]
                    rank -= 1
                lowest[rank] = merit
        return lowest[SAMPLE_RANK - 1]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def put(self, slot: Int, arc: Int, rises: Flag) -> cython.void:
        tail = self.tree.numbered[self.network.tail[arc]]
        head = self.tree.numbered[self.network.head[arc]]
        if rises:
            self.arc[slot], self.candidate[slot] = arc, Candidate(tail, head, self.tree.cost[arc])
        else:
            self.arc[slot], self.candidate[slot] = ~arc, Candidate(head, tail, -self.tree.cost[arc])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def replace(self, slot: Int, arc: Int) -> cython.void:
        """Give the slot to an arc that has just come to rest at a bound."""
        if self.tree.state[arc] == FIXED:
            self.remove(slot)
        else:
            self.put(slot, arc, self.tree.state[arc] == AT_LOWER)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def remove(self, slot: Int) -> cython.void:
        self.count -= 1
        self.arc[slot], self.candidate[slot] = self.arc[self.count], self.candidate[self.count]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose(self, tolerance: float) -> Int:
        """The slot of the best arc in the next block that has an attractive one; else -1."""
        candidate, potential = self.candidate, self.tree.potential
        best, slot, left = -tolerance, -1, self.count
        while left > 0 and slot < 0:
            start = self.cursor if self.cursor < self.count and not self.is_total else 0
            self.cursor = min(start + self.block, self.count)
            left -= self.cursor - start
            for k in range(start, self.cursor):
                entry = candidate + k
                reduced = entry.cost - (potential[entry.source] - potential[entry.target])
                if reduced < best:
                    best, slot = reduced, k
        return slot

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def critical_weight(self) -> float:
        """The weight past which a listed arc becomes attractive; infinite if none ever does."""
        self.tree.compute_levels()
        potential, level, rise = self.tree.potential, self.tree.level, INFINITY
        for k in range(self.count):
            entry = self.candidate + k
            relief = level[entry.source] - level[entry.target]
            reduced = entry.cost - (potential[entry.source] - potential[entry.target])
            if (relief > 0) & (reduced < rise * relief):
                rise = reduced / relief
        return self.tree.weight + max(rise, 0.0)
