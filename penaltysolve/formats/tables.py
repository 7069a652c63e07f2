"""Lists and name tables that grow while a file is read."""

from typing import Any

import cython
import numpy as np
from cython.cimports.penaltysolve.formats.scanner import Scanner
from cython.cimports.penaltysolve.formats.views import ByteView, DoubleView, IntView, Unsigned
from cython.cimports.penaltysolve.linalg.types import Flag, Int, Long

from penaltysolve.linalg.arrays import Indices, Vector

FIRST_CAPACITY = cython.declare(cython.int, 1024)
# Python salts this hash anew in each process, so no file can be built to make names collide.
SALT = cython.declare(cython.ulonglong, hash("names") % 2**64)
MIXER = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)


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
    """Numbers the distinct names of a scanner's text from 0, in the order of their arrival."""

    scanner: Scanner
    count: Int
    # The names, each followed by a line end; name k starts at `offsets.items[k]`.
    store: Any
    pool: ByteView
    offsets: IntList
    # Open addressing, at most half full. A slot is a pair: the name's number plus one, its hash.
    slots: IntView
    mask: Long

    def __init__(self, scanner: Scanner) -> None:
        self.scanner = scanner
        self.pool = self.store = np.empty(8 * FIRST_CAPACITY, np.uint8)
        self.offsets = IntList()
        self.offsets.append(0)
        self.slots = np.zeros(2 * FIRST_CAPACITY, np.int32)
        self.mask = FIRST_CAPACITY - 1

    @cython.cfunc
    def find(self, start: Int, end: Int) -> Int:
        """The number of the name in this span, or -1."""
        return self.slots[2 * self.locate(start, end, self.hash_of(start, end))] - 1

    @cython.cfunc
    def enter(self, start: Int, end: Int) -> Int:
        """The number of the name in this span, which is added if it is new."""
        code: Int = self.hash_of(start, end)
        slot: Long = self.locate(start, end, code)
        if self.slots[2 * slot]:
            return self.slots[2 * slot] - 1
        used: Int = self.offsets.items[self.count]
        while used + end - start >= self.pool.shape[0]:
            self.pool = self.store = _doubled(self.store)
        for k in range(end - start):
            self.pool[used + k] = self.scanner.text[start + k]
        self.pool[used + end - start] = ord("\n")
        self.offsets.append(used + end - start + 1)
        self.count += 1
        self.slots[2 * slot], self.slots[2 * slot + 1] = self.count, code
        if self.count > self.mask // 2:
            self.spread()
        return self.count - 1

    @cython.cfunc
    def matches(self, number: Int, start: Int, end: Int) -> Flag:
        offset: Int = self.offsets.items[number]
        if self.offsets.items[number + 1] - offset - 1 != end - start:
            return False
        for k in range(end - start):
            if self.pool[offset + k] != self.scanner.text[start + k]:
                return False
        return True

    @cython.cfunc
    def names(self) -> Any:
        text = str(self.store[: self.offsets.items[self.count]].data, "utf-8")
        return text.split("\n")[: self.count]

    @cython.cfunc
    def hash_of(self, start: Int, end: Int) -> Int:
        code: Unsigned = SALT
        for position in range(start, end):
            code = (code ^ self.scanner.text[position]) * MIXER
            code ^= code >> 32
        return cython.cast(Int, (code * MIXER) >> 33)

    @cython.cfunc
    def locate(self, start: Int, end: Int, code: Int) -> Long:
        """The slot that holds the name, or the empty one where it belongs."""
        slot: Long = code & self.mask
        while self.slots[2 * slot]:
            if self.slots[2 * slot + 1] == code and self.matches(
                self.slots[2 * slot] - 1, start, end
            ):
                break
            slot = (slot + 1) & self.mask
        return slot

    @cython.cfunc
    def spread(self) -> cython.void:
        old: IntView = self.slots
        self.slots = np.zeros(2 * old.shape[0], np.int32)
        self.mask = 2 * self.mask + 1
        for k in range(0, old.shape[0], 2):
            if old[k]:
                slot: Long = old[k + 1] & self.mask
                while self.slots[2 * slot]:
                    slot = (slot + 1) & self.mask
                self.slots[2 * slot], self.slots[2 * slot + 1] = old[k], old[k + 1]
