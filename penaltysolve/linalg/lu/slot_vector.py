"""The vector that a solve works on, in the order of the factors' slots."""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memset
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.bits import Word, Words, bit, lowest_bit
from cython.cimports.penaltysolve.linalg.lu.slot_sets import members_between, next_word
from cython.cimports.penaltysolve.linalg.storage import Pool, WorkVector
from cython.cimports.penaltysolve.linalg.thresholds import NEGLIGIBLE
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints, Long


@cython.final
@cython.cclass
class SlotVector:
    """x is 0 outside the set `marks`, except in a dense solve. Between solves both are empty."""

    # How many slots are in use.
    slots: Int
    x: Doubles
    marks: Words
    # The entries that solves have visited, and those of them that updates added.
    visited: Long
    visited_added: Long
    arena: Arena

    def __init__(self, most_slots: Int) -> None:
        self.arena = Arena()
        self.x = self.arena.doubles(most_slots)
        self.marks = cython.cast(Words, self.arena.longs(most_slots // 64 + 1))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def put(self, slot: Int, value: float) -> cython.void:
        self.x[slot] = value
        self.marks[slot >> 6] |= bit(slot)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def load(self, vector: WorkVector, slot_of: Ints) -> cython.void:
        """Move a vector's nonzeros here."""
        x, marks, index, value = self.x, self.marks, vector.index, vector.value
        for k in range(vector.count):
            slot = slot_of[index[k]]
            x[slot] = value[index[k]]
            value[index[k]] = 0
            marks[slot >> 6] |= bit(slot)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def has_marks(self, first: Int, last: Int) -> Flag:
        for w in range(first >> 6, (last + 63) >> 6):
            if self.marks[w] & members_between(w, first, last):
                return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def mark_nonzeros(self, first: Int, last: Int) -> cython.void:
        for slot in range(first, last):
            self.marks[slot >> 6] |= bit(slot) * (self.x[slot] != 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def discard(self) -> Int:
        """Empty x, and return how many slots were marked."""
        count: Int = 0
        w = next_word(self.marks, 0, self.words())
        while w < self.words():
            pending: Word = self.marks[w]
            self.marks[w] = 0
            while pending:
                self.x[64 * w + lowest_bit(pending)] = 0
                pending &= pending - 1
                count += 1
            w = next_word(self.marks, w + 1, self.words())
        return count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def words(self) -> Int:
        return self.slots // 64 + 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def save(self, copy: Pool, inverse: Doubles, divides: Flag, dense: Flag) -> cython.void:
        """Zero the slots whose inverse pivot is 0, and copy the nonzeros in order of their slots.

        With `divides`, x is first divided by the pivots.
        """
        x, index, value = self.x, copy.index, copy.value
        count: Int = 0
        if dense:
            for slot in range(self.slots):
                entry = _kept(x[slot], inverse[slot], divides)
                x[slot] = value[count] = entry
                index[count] = slot
                count += fabs(entry) > NEGLIGIBLE
        else:
            words = self.words()
            w = next_word(self.marks, 0, words)
            while w < words:
                pending: Word = self.marks[w]
                while pending:
                    slot = 64 * w + lowest_bit(pending)
                    pending &= pending - 1
                    entry = _kept(x[slot], inverse[slot], divides)
                    x[slot] = value[count] = entry
                    index[count] = slot
                    count += fabs(entry) > NEGLIGIBLE
                w = next_word(self.marks, w + 1, words)
        copy.used = count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def unload(
        self, vector: WorkVector, target_of: Ints, factor: Doubles, slots: Int, dense: Flag
    ) -> cython.void:
        """Move x's first slots, times `factor` if given, into the vector. Leaves x empty."""
        x, marks, index, value = self.x, self.marks, vector.index, vector.value
        words = self.words()
        count: Int = 0
        if dense:
            for slot in range(slots):
                entry = x[slot] * factor[slot] if factor else x[slot]
                count = _put(index, value, count, target_of[slot], entry)
            memset(x, 0, self.slots * cython.sizeof(cython.double))
            memset(marks, 0, words * cython.sizeof(Word))
        else:
            w = next_word(marks, 0, words)
            while w < words:
                pending: Word = marks[w]
                marks[w] = 0
                while pending:
                    slot = 64 * w + lowest_bit(pending)
                    pending &= pending - 1
                    if slot < slots:
                        entry = x[slot] * factor[slot] if factor else x[slot]
                        count = _put(index, value, count, target_of[slot], entry)
                    x[slot] = 0
                w = next_word(marks, w + 1, words)
        vector.count = count


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _put(index: Ints, value: Doubles, count: Int, target: Int, entry: float) -> Int:
    """Store an entry unless it is negligible, without a branch for the processor to guess."""
    kept: Int = fabs(entry) > NEGLIGIBLE
    index[count], value[target] = target, entry * kept
    return count + kept


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _kept(entry: float, inverse_pivot: float, divides: Flag) -> float:
    is_live: Int = inverse_pivot != 0
    return entry * inverse_pivot if divides else entry * is_live
