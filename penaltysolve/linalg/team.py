"""Threads that share a kernel's work without the GIL."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.atomics import add, exchange, idle, load
from cython.cimports.penaltysolve.linalg.gates import Gates
from cython.cimports.penaltysolve.linalg.team_types import Desk, Desks, Share
from cython.cimports.penaltysolve.linalg.types import Flag, Int, Long

# Between jobs a helper stays awake for this many turns (some 2 ms), since waking it takes longer
# than many a job.
WAKEFUL_TURNS = cython.declare(Long, 25_000)
# The caller of long jobs waits in naps of this many seconds, so that it sees signals.
NAP = 2e-4


@cython.final
@cython.cclass
class Team:
    """Member 0 is the calling thread. The others live for the length of a `with` block.

    A job's parts are dealt to the members in runs, so that each meets the same data every time.
    One who is done takes what the others have not begun, so a busy core holds nobody up. Outside a
    `with` block the caller does every part, with the same result.
    """

    size: Int
    helpers: Int  # the members from 1 to this have a thread
    lent: Int  # the last so many are left to sleep
    threads: list[threading.Thread]
    # One for each member. In one more, `left` counts the parts that are not finished.
    desks: Desks
    alarms: Gates
    is_over: Int
    has_job: Flag  # A job that the caller begins within another is its own to do.
    calls: list[Any]  # Kept alive for the helpers, should a signal end the caller's wait.
    share: Share
    owner: cython.p_void
    owners: cython.pointer[cython.p_void]  # or null, if all members have the same
    arena: Arena

    def __init__(self, size: Int) -> None:
        self.size, self.threads, self.arena = size, [], Arena()
        self.desks = cython.cast(Desks, self.arena.allocate(size + 1, cython.sizeof(Desk)))
        self.alarms = Gates(size)

    def __enter__(self) -> Team:
        self.is_over = False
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
        exchange(cython.address(self.is_over), True)
        for member in range(1, self.helpers + 1):
            self.wake(member)
        self.helpers = 0
        while self.threads:
            self.threads.pop().join()

    def lend(self, cores: Int) -> None:
        """Leave this many cores to other work, from now on."""
        self.lent = cores

    def call_all(self, calls: Sequence[Callable[[], Any]]) -> list[Any]:
        """The results of independent calls, which should release the GIL."""
        self.calls = slots = list(calls)
        count: Int = len(slots)
        owner = cython.cast(cython.p_void, slots)
        with cython.nogil:
            self.deal(cython.cast(Share, _call), owner, cython.NULL, count)
        while load(cython.address(self.desks[self.size].left)) > 0:
            time.sleep(NAP)
            PyErr_CheckSignals()
        self.has_job, self.calls = False, []
        for outcome in slots:
            if isinstance(outcome, BaseException):
                raise outcome
        return slots

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def at_hand(self) -> Int:
        """How many members a job would be dealt to."""
        return 1 if self.has_job else self.helpers + 1 - self.lent

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run(self, share: Share, owner: object, parts: Int) -> cython.void:
        """Call share(owner, part) for every part, and wait for them all. Part 0 is the caller's."""
        if self.deal(share, cython.cast(cython.p_void, owner), cython.NULL, parts):
            self.wait_for_end()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run_apart(
        self, share: Share, owners: cython.pointer[cython.p_void], parts: Int
    ) -> cython.void:
        """The same, where each member works for an owner of its own."""
        if self.deal(share, owners[0], owners, parts):
            self.wait_for_end()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def deal(
        self, share: Share, owner: cython.p_void, owners: cython.pointer[cython.p_void], parts: Int
    ) -> Flag:
        """Do parts until none is left to begin. Returns whether others may be doing some."""
        members: Int = min(self.at_hand(), parts)
        if members <= 1:
            for part in range(parts):
                share(owner, part)
            return False
        self.has_job = True
        self.share, self.owner, self.owners = share, owner, owners
        unfinished = cython.address(self.desks[self.size].left)
        exchange(unfinished, parts - 1)
        for member in range(members - 1, -1, -1):
            desk = self.desks + member
            desk.end = (member + 1) * parts // members
            exchange(cython.address(desk.left), desk.end - max(member * parts // members, 1))
            self.wake(member)
        share(owner, 0)
        self.take_parts(0)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def wait_for_end(self) -> cython.void:
        turns: Long = 0
        while load(cython.address(self.desks[self.size].left)) > 0:
            turns += 1
            idle(turns)
        self.has_job = False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_parts(self, member: Int) -> cython.void:
        """The job cannot end while a part is held, so only then is it safe to read what it is."""
        done: Int = 0
        for offset in range(self.size):
            desk = self.desks + (member + offset) % self.size
            while load(cython.address(desk.left)) > 0:
                if (left := add(cython.address(desk.left), -1)) > 0:
                    self.share(self.owners[member] if self.owners else self.owner, desk.end - left)
                    done += 1
        add(cython.address(self.desks[self.size].left), -done)

    def serve(self, member: Int) -> None:
        with cython.nogil:
            while not load(cython.address(self.is_over)):
                self.take_parts(member)
                self.wait_for_call(member)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_called(self, member: Int) -> Flag:
        has_parts: Flag = load(cython.address(self.desks[member].left)) > 0
        return has_parts or load(cython.address(self.is_over))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def wait_for_call(self, member: Int) -> cython.void:
        """Whoever clears `is_asleep` ends the sleep: the sleeper itself, or `wake` by the alarm."""
        for turns in range(WAKEFUL_TURNS):
            if self.is_called(member):
                return
            idle(turns)
        is_asleep = cython.address(self.desks[member].is_asleep)
        exchange(is_asleep, True)
        if not (self.is_called(member) and exchange(is_asleep, False)):
            self.alarms.close(member)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def wake(self, member: Int) -> cython.void:
        is_asleep = cython.address(self.desks[member].is_asleep)
        if load(is_asleep) and exchange(is_asleep, False):
            self.alarms.open(member)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _call(slots: list[Any], part: Int) -> cython.void:
    """Replace a call by what it returns or raises."""
    with cython.gil:
        try:
            slots[part] = slots[part]()
        except BaseException as error:
            slots[part] = error
