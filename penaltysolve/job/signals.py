"""Turns signals into exceptions, so that every early end is a tidy one."""

import errno
import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from penaltysolve.interrupts import STOP_SIGNALS

# One request often arrives twice, sent to the process and to its group. The echo must not cut
# short the report of the current point; a later signal may.
ECHO_SECONDS = 1.0
LONGEST_ALARM = 1e8


class TimeIsUp(BaseException):
    """Like KeyboardInterrupt, it passes code that catches every ordinary exception."""


def is_closed_pipe(error: BaseException) -> bool:
    """Whether the reader of an output has gone. Windows says EINVAL for that, and names no file."""
    if sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        return error.filename is None
    return isinstance(error, BrokenPipeError)


def interrupt_on_stop_signals() -> None:
    """Make each request to stop one KeyboardInterrupt."""
    last = -math.inf

    def interrupt(*_: object) -> None:
        nonlocal last
        if time.monotonic() - last > ECHO_SECONDS:
            last = time.monotonic()
            raise KeyboardInterrupt

    for number in STOP_SIGNALS:
        # What the caller ignores on purpose, as nohup does, stays ignored.
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, interrupt)


@contextmanager
def alarm(seconds: float) -> Iterator[None]:
    """Raises TimeIsUp in a block that takes longer, on threads and systems that have alarms."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    if seconds > LONGEST_ALARM or not on_main_thread or not hasattr(signal, "setitimer"):
        yield
        return

    def ring(*_: object) -> None:
        raise TimeIsUp

    former = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, former)
