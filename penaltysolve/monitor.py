"""A solve's link to the outside: limits, Ctrl-C and progress events."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.cpython.time import monotonic
from cython.cimports.libc.math import INFINITY
from cython.cimports.penaltysolve.linalg.types import Flag, Long

from penaltysolve.interrupts import DeferredInterrupts
from penaltysolve.result import Phase, Status

SIGNAL_INTERVAL = cython.declare(cython.double, 0.05)
OBJECTIVE_KEYS = ("objective", "dual_bound", "level")


class Iteration(NamedTuple):
    """One progress event. The keys of `values` depend on the method; None is "not known"."""

    method: str
    number: int
    seconds: float
    values: dict[str, float | None]


class Expired(Exception):
    """The monitor's `status` says why. If the backend lets it pass, no point is reported."""


@cython.final
@cython.cclass
class Monitor:
    """Counts iterations and says when to stop. A kernel's main loop reads

    while not done:
        if not monitor.begin_iteration():
            return  # with the current point, and monitor.status
        ...
        if monitor.event_due():
            with cython.gil:
                monitor.emit(objective=..., violation=...)
    """

    count: Long
    iteration_limit: float
    started: float
    deadline: float
    next_signal_check: float
    next_event: float
    event_interval: float
    stopped: Flag
    reason: object
    callback: object
    failure: object
    # Engaged at the first look at signals, so that a short solve does not pay for it.
    idle_interrupts: DeferredInterrupts | None
    method: str
    sense: float
    # The name of each phase, with the count and the time at its start.
    phase_starts: list[tuple[str, int, float]]

    def __init__(
        self,
        time_limit: float = INFINITY,
        iteration_limit: float = INFINITY,
        callback: Callable[[Iteration], Any] | None = None,
        event_interval: float = 0.0,
        sense: float = 1.0,
    ) -> None:
        self.started = monotonic()
        self.deadline = self.started + time_limit
        self.next_signal_check = self.started + SIGNAL_INTERVAL
        self.iteration_limit = iteration_limit
        self.callback, self.event_interval = callback, event_interval
        self.next_event = INFINITY if callback is None else self.started + event_interval
        self.method, self.sense, self.phase_starts = "", sense, []

    @property
    def iterations(self) -> int:
        return self.count

    @property
    def seconds(self) -> float:
        return monotonic() - self.started

    @property
    def status(self) -> Status | None:
        """Why the solve must stop, once it must."""
        return self.reason  # type: ignore[return-value]

    @property
    def current_method(self) -> str:
        return self.method

    def label(self, method: str, begins_phase: bool = True) -> None:
        """Name the method that the next events come from."""
        self.method = method
        if begins_phase:
            self.begin_phase(method)

    @contextmanager
    def one_phase(self, name: str) -> Iterator[None]:
        """A phase that takes in all those that begin within it."""
        self.begin_phase(name)
        count = len(self.phase_starts)
        try:
            yield
        finally:
            del self.phase_starts[count:]

    def begin_phase(self, name: str) -> None:
        """End the current phase, unless it has this name already."""
        if not self.phase_starts or self.phase_starts[len(self.phase_starts) - 1][0] != name:
            self.phase_starts.append((name, self.count, monotonic()))

    def phases(self) -> list[Phase]:
        ends = [*self.phase_starts[1:], ("", self.count, monotonic())]
        return [
            Phase(start[0], end[1] - start[1], end[2] - start[2])
            for start, end in zip(self.phase_starts, ends)  # noqa: B905
        ]

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def begin_iteration(self) -> Flag:
        """Count one more iteration, unless a limit forbids it."""
        if self.expired():
            return False
        if self.count >= self.iteration_limit:
            with cython.gil:
                self.stop(Status.ITERATION_LIMIT)
            return False
        self.count += 1
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin_iterations(self, most: Long) -> Long:
        """Count up to `most` iterations at once, for loops too quick to read the clock each time.

        Returns how many were granted: 0 to stop, and 1 while each iteration is reported.
        """
        if not self.begin_iteration():
            return 0
        if self.event_interval == 0 and self.next_event < INFINITY:
            return 1
        more = cython.cast(Long, min(most - 1.0, self.iteration_limit - self.count))
        self.count += more
        return more + 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def return_iterations(self, unused: Long) -> cython.void:
        self.count -= unused

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def expired(self) -> Flag:
        """Whether time is up or the user has interrupted. Long phases ask this now and then."""
        if self.stopped:
            return True
        now = monotonic()
        if now >= self.deadline:
            with cython.gil:
                self.stop(Status.TIME_LIMIT)
        elif now >= self.next_signal_check:
            self.next_signal_check = now + SIGNAL_INTERVAL
            with cython.gil:
                self.look_at_signals()
        return self.stopped

    def look_at_signals(self) -> None:
        """Apart from `expired`, which would take the GIL on every call for a Python variable."""
        try:
            self.engage_interrupts()
            PyErr_CheckSignals()
        except BaseException as error:
            self.interrupt(error)

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def event_due(self) -> Flag:
        return self.next_event < INFINITY and monotonic() >= self.next_event

    def emit(self, **values: Any) -> None:
        """Report an iteration, with objectives as minimised. Never raises: a failure stops."""
        try:
            for key in OBJECTIVE_KEYS:
                if values.get(key) is not None:
                    values[key] = self.sense * values[key] + 0.0
            event = Iteration(self.method, self.count, self.seconds, values)
            if self.callback(event) is True:  # type: ignore[operator]
                self.stop(Status.INTERRUPTED)
        except BaseException as error:
            self.interrupt(error)
        self.next_event = monotonic() + self.event_interval

    def defer(self, interrupts: DeferredInterrupts) -> None:
        """Take Ctrl-C through these if the solve lasts. The caller releases them."""
        self.idle_interrupts = interrupts

    def engage_interrupts(self) -> None:
        if self.idle_interrupts is not None:
            self.idle_interrupts.engage(self.interrupt)
            self.idle_interrupts = None

    def branch(self, shares: int) -> Monitor:
        """For another thread: it has a share of the iterations that are left, and no events."""
        self.engage_interrupts()
        left = self.iteration_limit - self.count
        return Monitor(self.deadline - monotonic(), left // shares if left < INFINITY else left)

    def merge(self, branch: Monitor) -> None:
        self.count += branch.count
        if branch.reason == Status.INTERRUPTED:
            self.failure = self.failure or branch.failure
            self.stop(Status.INTERRUPTED)

    def checkpoint(self) -> None:
        """Raise `Expired` if it is time to stop, for work that has no way to end halfway."""
        if self.expired():
            raise Expired

    def stop(self, reason: Status) -> None:
        if not self.stopped:
            self.stopped, self.reason = True, reason

    def interrupt(self, error: BaseException) -> None:
        """Stop for an exception that cannot pass through a kernel; all but Ctrl-C are kept."""
        if not isinstance(error, KeyboardInterrupt):
            self.failure = error
        self.stop(Status.INTERRUPTED)

    def raise_failure(self) -> None:
        """Raise what a callback or a signal handler raised while a kernel ran."""
        if isinstance(self.failure, BaseException):
            raise self.failure
