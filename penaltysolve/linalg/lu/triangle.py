"""A unit triangular matrix that solves in time near the work that the right-hand side needs."""

from __future__ import annotations

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memset
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.bits import Word, Words, bit, highest_bit, lowest_bit
from cython.cimports.penaltysolve.linalg.storage import Pool
from cython.cimports.penaltysolve.linalg.thresholds import NEGLIGIBLE
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints, Long


@cython.final
@cython.cclass
class Triangle:
    """Slot s subtracts x[s] times its run of entries from other slots, all on one side of it.

    `occupied` is the set of slots with entries. A solve visits those that are also in `marks`,
    the set of slots where x may be nonzero; scanning such sets costs less than a graph search.
    """

    pool: Pool
    begin: Ints
    end: Ints
    limit: Ints
    occupied: Words
    words: Int
    # The entries that solves have visited, until the owner resets it.
    visited: Long
    arena: Arena

    def __init__(self, slots: Int) -> None:
        self.arena = arena = Arena()
        self.pool, self.words = Pool(), slots // 64 + 1
        self.begin, self.end, self.limit = arena.ints(slots), arena.ints(slots), arena.ints(slots)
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
        self.begin[slot] = begin
        self.end[slot] = self.limit[slot] = end
        self.occupied[slot >> 6] |= bit(slot) * (end > begin)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def empty(self, slot: Int) -> cython.void:
        self.end[slot] = self.begin[slot]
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
        cursor, targets = self.end, source.pool.index
        memset(cursor, 0, slots * cython.sizeof(Int))
        for k in range(source.pool.used):
            cursor[targets[k]] += 1
        used: Int = 0
        for slot in range(slots):
            count = cursor[slot]
            self.place(slot, used, used + count)
            cursor[slot] = used
            used += count
        self.pool.used = used
        for slot in range(slots):
            for k in range(source.begin[slot], source.end[slot]):
                target, entry = targets[k], source.pool.value[k]
                self.pool.index[cursor[target]] = slot
                self.pool.value[cursor[target]] = (
                    entry * undo[slot] * factor[target] if factor else entry
                )
                cursor[target] += 1
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def append_to_each(
        self, slots: Ints, values: Doubles, count: Int, target: Int, factor: Doubles
    ) -> Int:
        """Give each of `slots` an entry for `target`: its value times the slot's factor."""
        for k in range(count):
            slot = slots[k]
            if self.end[slot] == self.limit[slot]:
                length = self.end[slot] - self.begin[slot]
                begin = self.pool.move_to_end(self.begin[slot], length, 2 * length + 8)
                self.begin[slot], self.end[slot] = begin, begin + length
                self.limit[slot] = self.pool.used
            self.pool.index[self.end[slot]] = target
            self.pool.value[self.end[slot]] = values[k] * factor[slot]
            self.end[slot] += 1
            self.occupied[slot >> 6] |= bit(slot)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_rising(
        self, x: Doubles, marks: Words, first: Int, last: Int, dense: Flag
    ) -> cython.void:
        """Solve with the slots from `first` up to `last`, where entries point to higher slots.

        A dense solve neither reads nor sets marks.
        """
        occupied = self.occupied
        for w in range(first >> 6, (last + 63) >> 6):
            pending: Word = occupied[w] if dense else occupied[w] & marks[w]
            if not pending:
                continue
            eligible = occupied[w] & members_between(w, first, last)
            pending &= eligible
            while pending:
                slot = 64 * w + lowest_bit(pending)
                if dense:
                    self.subtract(slot, x)
                    pending &= pending - 1
                else:
                    self.subtract_and_mark(slot, x, marks)
                    pending = eligible & marks[w] & ~(pending ^ (pending - 1))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_falling(
        self, x: Doubles, marks: Words, first: Int, last: Int, dense: Flag
    ) -> cython.void:
        """The same, from `last` down, where entries point to lower slots."""
        occupied = self.occupied
        for w in range((last - 1) >> 6, (first >> 6) - 1, -1):
            pending: Word = occupied[w] if dense else occupied[w] & marks[w]
            if not pending:
                continue
            eligible = occupied[w] & members_between(w, first, last)
            pending &= eligible
            while pending:
                slot = 64 * w + highest_bit(pending)
                if dense:
                    self.subtract(slot, x)
                    pending ^= bit(slot)
                else:
                    self.subtract_and_mark(slot, x, marks)
                    pending = eligible & marks[w] & (bit(slot) - 1)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def subtract(self, slot: Int, x: Doubles) -> cython.void:
        weight = x[slot]
        if fabs(weight) > NEGLIGIBLE:
            index, value = self.pool.index, self.pool.value
            begin, end = self.begin[slot], self.end[slot]
            self.visited += end - begin
            for k in range(begin, end):
                x[index[k]] -= weight * value[k]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def subtract_and_mark(self, slot: Int, x: Doubles, marks: Words) -> cython.void:
        weight = x[slot]
        if fabs(weight) > NEGLIGIBLE:
            index, value = self.pool.index, self.pool.value
            begin, end = self.begin[slot], self.end[slot]
            self.visited += end - begin
            for k in range(begin, end):
                target = index[k]
                x[target] -= weight * value[k]
                marks[target >> 6] |= bit(target)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def members_between(w: Int, first: Int, last: Int) -> Word:
    """Word w of the set of slots from `first` up to `last`, which begins in or before that word."""
    members: Word = ~cython.cast(Word, 0)
    if w == first >> 6:
        members &= ~(bit(first) - 1)
    if w == last >> 6:
        members &= bit(last) - 1
    return members
