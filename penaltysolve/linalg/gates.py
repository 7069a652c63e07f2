"""Locks that one thread opens and another passes, without the GIL."""

import cython
from cython.cimports.cpython.pythread import (
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
)
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Int


@cython.final
@cython.cclass
class Gates:
    """Numbered, and closed at first. Whoever passes one sees what was written before it opened."""

    arena: Arena
    locks: cython.pointer[cython.p_void]
    count: Int

    def __init__(self, count: Int) -> None:
        self.arena = Arena()
        self.locks = cython.cast(
            cython.pointer[cython.p_void], self.arena.allocate(count, cython.sizeof(cython.p_void))
        )
        for gate in range(count):
            self.locks[gate] = PyThread_allocate_lock()
            if not self.locks[gate]:
                raise MemoryError
            self.count += 1
            self.close(gate)

    def __del__(self) -> None:
        for gate in range(self.count):
            PyThread_free_lock(self.locks[gate])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def open(self, gate: Int) -> cython.void:
        PyThread_release_lock(self.locks[gate])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def close(self, gate: Int) -> cython.void:
        """Sleep until the gate is open, and close it behind."""
        PyThread_acquire_lock(self.locks[gate], WAIT_LOCK)
