"""Containers for kernels that work on sparse vectors."""

from __future__ import annotations

import cython
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.libc.string import memset
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Doubles, Int, Ints, Long

# Stands for a sum that cancelled, so that its index is not listed twice.
CANCELLED = cython.declare(cython.double, 1e-100)
MOST_ENTRIES = cython.declare(cython.longlong, 2**31 - 1)


@cython.final
@cython.cclass
class WorkVector:
    """Dense values with a list of the nonzeros. Both arrays have one spare cell at the end.

    `density` is a running mean of how full the solves leave it, which picks their algorithm.
    """

    size: Int
    count: Int
    index: Ints
    value: Doubles
    density: float
    arena: Arena

    def __init__(self, size: Int) -> None:
        self.arena = Arena()
        self.size = size
        self.index = self.arena.ints(size + 1)
        self.value = self.arena.doubles(size + 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def clear(self) -> cython.void:
        if self.count * 6 > self.size:
            memset(self.value, 0, self.size * cython.sizeof(cython.double))
        else:
            for k in range(self.count):
                self.value[self.index[k]] = 0
        self.count = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add(self, i: Int, amount: float) -> cython.void:
        self.index[self.count] = i
        self.count += self.value[i] == 0
        total = self.value[i] + amount
        self.value[i] = total if total != 0 else CANCELLED

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_entries(self, factor: float, index: Ints, value: Doubles, count: Int) -> cython.void:
        for k in range(count):
            self.add(index[k], factor * value[k])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def list_nonzeros(self) -> cython.void:
        """Rebuild the list after the values were written directly."""
        count: Int = 0
        for i in range(self.size):
            self.index[count] = i
            count += self.value[i] != 0
        self.count = count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def squared_norm(self) -> float:
        total = 0.0
        for k in range(self.count):
            entry = self.value[self.index[k]]
            total += entry * entry
        return total


@cython.final
@cython.cclass
class Pool:
    """A growing run of (index, value) entries. Growing moves both arrays."""

    index: Ints
    value: Doubles
    used: Int
    capacity: Int

    def __dealloc__(self) -> None:
        free(self.index)
        free(self.value)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def reserve(self, extra: Long) -> Int:
        """Make room for `extra` entries after those in use, and one spare."""
        if self.used + extra < self.capacity:
            return 0
        capacity: Long = min(2 * (self.used + extra) + 64, MOST_ENTRIES)
        index = cython.cast(Ints, realloc(self.index, capacity * cython.sizeof(Int)))
        if index:
            self.index = index
        value = cython.cast(Doubles, realloc(self.value, capacity * cython.sizeof(cython.double)))
        if value:
            self.value = value
        if not index or not value or self.used + extra >= capacity:
            with cython.gil:
                raise MemoryError
        self.capacity = capacity
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def move_to_end(self, begin: Int, count: Int, room: Int) -> Int:
        """Copy a run into `room` new cells, and return where it now begins."""
        self.reserve(room)
        moved = self.used
        for k in range(count):
            self.index[moved + k] = self.index[begin + k]
            self.value[moved + k] = self.value[begin + k]
        self.used += room
        return moved
