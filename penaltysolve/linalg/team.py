"""Threads that share a kernel's work without the GIL."""

from __future__ import annotations

import threading
from typing import Any

import cython
from cython.cimports.cpython.pythread import (
    NOWAIT_LOCK,
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
)
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.team_types import Share, yield_core
from cython.cimports.penaltysolve.linalg.types import Flag, Int

# A waiting thread first tries a gate up to this often (some 0.1 ms), since waking it takes longer
# than many a share of work. Each time that is in vain it tries half as often, down to the least:
# it may be keeping the thread that it waits for from the core.
MOST_SPINS = cython.declare(Int, 25_000)
LEAST_SPINS = cython.declare(Int, 1000)
# Between shares a helper stays awake for this many tries (some 2 ms), but gives way to others.
IDLE_TRIES = cython.declare(Int, 5000)


@cython.final
@cython.cclass
class Gates:
    """Numbered, and closed at first. Whoever passes one sees what was written before it opened."""

    arena: Arena
    locks: cython.pointer[cython.p_void]
    count: Int
    spins: Int  # only a hint, so threads may overwrite one another's

    def __init__(self, count: Int) -> None:
        self.arena, self.spins = Arena(), MOST_SPINS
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
        """Wait until the gate is open, and close it behind."""
        if self.try_to_close(gate):
            return
        for _ in range(self.spins):
            if self.try_to_close(gate):
                self.spins = MOST_SPINS
                return
        self.spins = max(self.spins // 2, LEAST_SPINS)
        PyThread_acquire_lock(self.locks[gate], WAIT_LOCK)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def try_to_close(self, gate: Int) -> Flag:
        return PyThread_acquire_lock(self.locks[gate], NOWAIT_LOCK)


@cython.final
@cython.cclass
class Team:
    """Member 0 is the calling thread. The others live for the length of a `with` block.

    Outside one the caller does each member's share in turn, with the same result.
    """

    size: Int
    helpers: Int  # the members from 1 to this have a thread
    threads: list[threading.Thread]
    begun: Gates
    ended: Gates
    share: Share
    owner: cython.p_void

    def __init__(self, size: Int) -> None:
        self.size, self.threads = size, []
        self.begun, self.ended = Gates(size), Gates(size)

    def __enter__(self) -> Team:
        for member in range(1, self.size):
            thread = threading.Thread(target=self.serve, args=(member,), daemon=True)
            try:
                thread.start()
            except RuntimeError:  # The system has no more threads to give.
                break
            self.threads.append(thread)
            self.helpers = member
        return self

    def __exit__(self, *_: Any) -> None:
        self.share = cython.NULL
        for member in range(1, self.helpers + 1):
            self.begun.open(member)
        self.helpers = 0
        while self.threads:
            self.threads.pop().join()

    def serve(self, member: Int) -> None:
        with cython.nogil:
            self.wait_for_share(member)
            while self.share:
                self.share(self.owner, member)
                self.ended.open(member)
                self.wait_for_share(member)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def wait_for_share(self, member: Int) -> cython.void:
        for _ in range(IDLE_TRIES):
            if self.begun.try_to_close(member):
                return
            yield_core()
        self.begun.close(member)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run(self, share: Share, owner: cython.p_void) -> cython.void:
        """Call share(owner, member) for every member, and wait for them all."""
        self.share, self.owner = share, owner
        for member in range(1, self.helpers + 1):
            self.begun.open(member)
        share(owner, 0)
        for member in range(self.helpers + 1, self.size):
            share(owner, member)
        for member in range(1, self.helpers + 1):
            # On a busy machine a helper may not have begun, and is not waited for.
            if self.begun.try_to_close(member):
                share(owner, member)
            else:
                self.ended.close(member)
