"""Lists and name tables that grow while a file is read."""

from typing import Any

import cython
import numpy as np
from cython.cimports.penaltysolve.formats.scanner import Scanner
from cython.cimports.penaltysolve.formats.views import (
    ByteView,
    DoubleView,
    IntView,
    Unsigned,
    UnsignedView,
)
from cython.cimports.penaltysolve.linalg.types import Flag, Int, Long

from penaltysolve.linalg.arrays import Indices, Vector

FIRST_CAPACITY = cython.declare(cython.int, 1024)
# Python salts this hash anew in each process, so no file can be built to make names collide.
SALT = cython.declare(cython.ulonglong, hash("names") % 2**64)
MIXER = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)
INLINE_BYTES = cython.declare(cython.int, 12)
# The low bytes of a key that is a hash. No name starts like this, with a NUL and more after it.
HASH_MARK = cython.declare(cython.ulonglong, 0x0100)


def _doubled(array: Any) -> Any:
    larger = np.empty(2 * len(array), array.dtype)
    larger[: len(array)] = array
    return larger


@cython.final
@cython.cclass
class FloatList:
    store: Any
    items: DoubleView
    count: Int

    def __init__(self) -> None:
        self.items = self.store = np.empty(FIRST_CAPACITY)

    @cython.cfunc
    @cython.exceptval(-1)
    def append(self, item: float) -> Int:
        if self.count == self.items.shape[0]:
            self.items = self.store = _doubled(self.store)
        self.items[self.count] = item
        self.count += 1
        return 0

    @cython.cfunc
    def array(self) -> Vector:
        return self.store[: self.count].copy()


@cython.final
@cython.cclass
class IntList:
    store: Any
    items: IntView
    count: Int

    def __init__(self) -> None:
        self.items = self.store = np.empty(FIRST_CAPACITY, np.int32)

    @cython.cfunc
    @cython.exceptval(-1)
    def append(self, item: Int) -> Int:
        if self.count == self.items.shape[0]:
            self.items = self.store = _doubled(self.store)
        self.items[self.count] = item
        self.count += 1
        return 0

    @cython.cfunc
    def array(self) -> Indices:
        return self.store[: self.count].copy()


@cython.final
@cython.cclass
class NameTable:
    """Numbers the distinct names of a scanner's text from 0, in the order of their arrival.

    Open addressing, at most half full. Large tables spend their time on cache misses, so a slot
    holds a name of up to INLINE_BYTES itself: eight bytes in its first word, and the rest in the
    upper half of its second. A longer name has its hash and its place in the pool there. The lower
    half is the name's number plus one, and 0 in an empty slot.
    """

    scanner: Scanner
    count: Int
    # The names in order, each followed by a line end.
    store: Any
    pool: ByteView
    used: Int
    slots: UnsignedView
    mask: Long
    # The key of the name that `locate` last looked for.
    head: Unsigned
    tail: Unsigned

    def __init__(self, scanner: Scanner) -> None:
        self.scanner = scanner
        self.pool = self.store = np.empty(8 * FIRST_CAPACITY, np.uint8)
        self.slots = np.zeros(2 * FIRST_CAPACITY, np.ulonglong)
        self.mask = FIRST_CAPACITY - 1

    @cython.cfunc
    def find(self, start: Int, end: Int) -> Int:
        """The number of the name in this span, or -1."""
        return _number_in(self.slots[2 * self.locate(start, end) + 1])

    @cython.cfunc
    @cython.exceptval(-1)
    def enter(self, start: Int, end: Int) -> Int:
        """The number of the name in this span, which is added if it is new."""
        slot: Long = self.locate(start, end)
        if self.slots[2 * slot + 1]:
            return _number_in(self.slots[2 * slot + 1])
        self.count += 1
        upper_half: Unsigned = self.used if _is_hash(self.head) else self.tail
        self.slots[2 * slot], self.slots[2 * slot + 1] = self.head, upper_half << 32 | self.count
        while self.used + end - start >= self.pool.shape[0]:
            self.pool = self.store = _doubled(self.store)
        for k in range(end - start):
            self.pool[self.used + k] = self.scanner.text[start + k]
        self.used += end - start + 1
        self.pool[self.used - 1] = ord("\n")
        if self.count > self.mask // 2:
            self.spread()
        return self.count - 1

    @cython.cfunc
    def names(self) -> Any:
        names = str(self.store[: self.used].data, "utf-8").split("\n")
        names.pop()
        return names

    @cython.cfunc
    @cython.exceptval(-1)
    def locate(self, start: Int, end: Int) -> Long:
        """The slot that holds the name, or the empty one where it belongs."""
        self.make_key(start, end)
        slot: Long = _home(self.head, self.tail) & self.mask
        while self.slots[2 * slot + 1]:
            if self.slots[2 * slot] == self.head:
                rest: Unsigned = self.slots[2 * slot + 1] >> 32
                if self.is_pooled(rest, start, end) if _is_hash(self.head) else rest == self.tail:
                    break
            slot = (slot + 1) & self.mask
        return slot

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def make_key(self, start: Int, end: Int) -> Int:
        """The text has no NUL byte, so padding with zeros keeps short names distinct."""
        head: Unsigned = 0
        tail: Unsigned = 0
        if end - start > INLINE_BYTES:
            head = SALT
            for position in range(start, end):
                head = _mixed(head ^ self.scanner.text[position])
            head = head << 16 | HASH_MARK
        else:
            for position in range(min(end, start + 8) - 1, start - 1, -1):
                head = head << 8 | self.scanner.text[position]
            for position in range(start + 8, end):
                tail = tail << 8 | self.scanner.text[position]
        self.head, self.tail = head, tail
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def is_pooled(self, place: Long, start: Int, end: Int) -> Flag:
        for k in range(end - start):
            if self.pool[place + k] != self.scanner.text[start + k]:
                return False
        return self.pool[place + end - start] == ord("\n")

    @cython.cfunc
    def spread(self) -> cython.void:
        old: UnsignedView = self.slots
        self.slots = np.zeros(2 * old.shape[0], np.ulonglong)
        self.mask = 2 * self.mask + 1
        for k in range(0, old.shape[0], 2):
            if old[k + 1]:
                tail: Unsigned = 0 if _is_hash(old[k]) else old[k + 1] >> 32
                slot: Long = _home(old[k], tail) & self.mask
                while self.slots[2 * slot + 1]:
                    slot = (slot + 1) & self.mask
                self.slots[2 * slot], self.slots[2 * slot + 1] = old[k], old[k + 1]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _mixed(bits: Unsigned) -> Unsigned:
    bits *= MIXER
    return bits ^ bits >> 32


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _home(head: Unsigned, tail: Unsigned) -> Unsigned:
    return _mixed(_mixed(head ^ SALT) ^ tail)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_hash(head: Unsigned) -> Flag:
    return head & 0xFFFF == HASH_MARK


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _number_in(word: Unsigned) -> Int:
    return cython.cast(Int, cython.cast(cython.uint, word)) - 1
