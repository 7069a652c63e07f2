"""A unit triangular matrix that solves in time near the work that the right-hand side needs."""

from __future__ import annotations

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memset
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.bits import Word, Words, bit, highest_bit, lowest_bit
from cython.cimports.penaltysolve.linalg.lu.runs import Run, Runs, gather_visits
from cython.cimports.penaltysolve.linalg.lu.slot_sets import (
    members_between,
    next_word,
    previous_word,
)
from cython.cimports.penaltysolve.linalg.lu.slot_vector import SlotVector
from cython.cimports.penaltysolve.linalg.storage import Pool
from cython.cimports.penaltysolve.linalg.thresholds import NEGLIGIBLE
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints

# A run that must move gets twice its length, and this much more.
SPARE_CELLS = cython.declare(Int, 4)


@cython.final
@cython.cclass
class Triangle:
    """Slot s subtracts x[s] times its run of entries from other slots, all on one side of it.

    `occupied` is the set of slots with entries. A solve visits those that are also in `marks`,
    the set of slots where x may be nonzero; scanning such sets costs less than a graph search.
    """

    pool: Pool
    runs: Runs
    occupied: Words
    words: Int
    arena: Arena

    def __init__(self, slots: Int) -> None:
        self.arena = arena = Arena()
        self.pool, self.words = Pool(), slots // 64 + 1
        self.runs = cython.cast(Runs, arena.allocate(slots, cython.sizeof(Run)))
        self.occupied = cython.cast(Words, arena.longs(self.words))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def reset(self, entries: Int) -> Int:
        memset(self.occupied, 0, self.words * cython.sizeof(Word))
        self.pool.used = 0
        return self.pool.reserve(entries)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def place(self, slot: Int, begin: Int, end: Int) -> cython.void:
        """Give a slot that has no entries this run of the pool."""
        self.runs[slot] = Run(begin=begin, end=end, limit=end, added=0)
        self.occupied[slot >> 6] |= bit(slot) * (end > begin)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def empty(self, slot: Int) -> cython.void:
        self.runs[slot].end = self.runs[slot].begin
        self.occupied[slot >> 6] &= ~bit(slot)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def copy_runs(
        self, source: Pool, start: Ints, slots: Int, slot_of: Ints, factor: Doubles
    ) -> Int:
        """Become the runs of `source`, renumbered, and run s times factor[s] if that is given.

        Entries whose new number is negative are left out.
        """
        self.reset(source.used)
        index, value = self.pool.index, self.pool.value
        used: Int = 0
        for slot in range(slots):
            begin, weight = used, factor[slot] if factor else 1.0
            for k in range(start[slot], start[slot + 1]):
                index[used], value[used] = slot_of[source.index[k]], weight * source.value[k]
                used += index[used] >= 0
            self.place(slot, begin, used)
        self.pool.used = used
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def transpose(self, source: Triangle, slots: Int, undo: Doubles, factor: Doubles) -> Int:
        """Become the transpose of a triangle fresh from `copy_runs`.

        If given, undo[s] multiplies the source's run s, and factor[s] the new run s.
        """
        self.reset(source.pool.used)
        runs, index, value = self.runs, self.pool.index, self.pool.value
        targets, entries = source.pool.index, source.pool.value
        memset(runs, 0, slots * cython.sizeof(Run))
        for k in range(source.pool.used):
            runs[targets[k]].limit += 1
        used: Int = 0
        for slot in range(slots):
            count = runs[slot].limit
            self.occupied[slot >> 6] |= bit(slot) * (count > 0)
            runs[slot].begin = runs[slot].end = used
            used += count
            runs[slot].limit = used
        self.pool.used = used
        for slot in range(slots):
            for k in range(source.runs[slot].begin, source.runs[slot].end):
                target = targets[k]
                cell = runs[target].end
                runs[target].end = cell + 1
                index[cell] = slot
                value[cell] = entries[k] * undo[slot] * factor[target] if factor else entries[k]
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def append_run(self, slot: Int, source: Pool, factor: float) -> Int:
        """Give a new slot the entries of `source`, times a factor."""
        self.pool.reserve(source.used)
        begin = self.pool.used
        for k in range(source.used):
            self.pool.index[begin + k] = source.index[k]
            self.pool.value[begin + k] = factor * source.value[k]
        self.pool.used = begin + source.used
        self.place(slot, begin, self.pool.used)
        self.runs[slot].added = source.used
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def append_to_each(self, target: Int, source: Pool, factor: float, factors: Doubles) -> Int:
        """The transpose of `append_run`. `factors`, if given, has each slot's own factor."""
        self.place(target, 0, 0)
        for k in range(source.used):
            slot = source.index[k]
            run = self.runs + slot
            if run.end == run.limit:
                length = run.end - run.begin
                run.begin = self.pool.move_to_end(run.begin, length, 2 * length + SPARE_CELLS)
                run.end, run.limit = run.begin + length, self.pool.used
            self.pool.index[run.end] = target
            self.pool.value[run.end] = source.value[k] * (factors[slot] if factors else factor)
            run.end += 1
            run.added += 1
            self.occupied[slot >> 6] |= bit(slot)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_rising(self, vector: SlotVector, first: Int, last: Int, dense: Flag) -> cython.void:
        """Solve with the slots from `first` up to `last`, where entries point to higher slots.

        A dense solve neither reads nor sets marks.
        """
        marks, occupied = vector.marks, self.occupied
        candidates: Words = occupied if dense else marks
        end: Int = (last + 63) >> 6
        w = next_word(candidates, first >> 6, end)
        while w < end:
            eligible = occupied[w] & members_between(w, first, last)
            pending: Word = eligible & candidates[w]
            while pending:
                slot = 64 * w + lowest_bit(pending)
                if dense:
                    self.subtract(slot, vector)
                    pending &= pending - 1
                else:
                    self.subtract_and_mark(slot, vector)
                    pending = eligible & marks[w] & ~(pending ^ (pending - 1))
            w = next_word(candidates, w + 1, end)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_falling(self, vector: SlotVector, first: Int, last: Int, dense: Flag) -> cython.void:
        """The same, from `last` down, where entries point to lower slots."""
        marks, occupied = vector.marks, self.occupied
        candidates: Words = occupied if dense else marks
        w = previous_word(candidates, (last - 1) >> 6, first >> 6)
        while w >= first >> 6:
            eligible = occupied[w] & members_between(w, first, last)
            pending: Word = eligible & candidates[w]
            while pending:
                slot = 64 * w + highest_bit(pending)
                if dense:
                    self.subtract(slot, vector)
                    pending ^= bit(slot)
                else:
                    self.subtract_and_mark(slot, vector)
                    pending = eligible & marks[w] & (bit(slot) - 1)
            w = previous_word(candidates, w - 1, first >> 6)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def gather(self, vector: SlotVector, first: Int, last: Int) -> cython.void:
        """Solve with the transpose of these slots' runs, by inner products. x is 0 there."""
        x, marks, index, value = vector.x, vector.marks, self.pool.index, self.pool.value
        visited: Int = 0
        for slot in range(first, last):
            begin, end = self.runs[slot].begin, self.runs[slot].end
            total = 0.0
            for k in range(begin, end):
                total -= value[k] * x[index[k]]
            x[slot] = total
            marks[slot >> 6] |= bit(slot) * (total != 0)
            visited += gather_visits(end - begin)
        vector.visited += visited
        vector.visited_added += visited

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def subtract(self, slot: Int, vector: SlotVector) -> cython.void:
        x, weight = vector.x, vector.x[slot]
        if fabs(weight) > NEGLIGIBLE:
            index, value = self.pool.index, self.pool.value
            begin, end = self.runs[slot].begin, self.runs[slot].end
            vector.visited += end - begin
            vector.visited_added += self.runs[slot].added
            for k in range(begin, end):
                x[index[k]] -= weight * value[k]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def subtract_and_mark(self, slot: Int, vector: SlotVector) -> cython.void:
        x, marks, weight = vector.x, vector.marks, vector.x[slot]
        if fabs(weight) > NEGLIGIBLE:
            index, value = self.pool.index, self.pool.value
            begin, end = self.runs[slot].begin, self.runs[slot].end
            vector.visited += end - begin
            vector.visited_added += self.runs[slot].added
            for k in range(begin, end):
                target = index[k]
                x[target] -= weight * value[k]
                marks[target >> 6] |= bit(target)
