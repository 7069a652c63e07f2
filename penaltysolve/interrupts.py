"""Lets Ctrl-C end a solve at its next step, with its point, wherever the signal lands."""

import signal
from collections.abc import Callable
from contextlib import suppress
from typing import Any

# Windows has SIGBREAK, for Ctrl-Break, and no SIGHUP.
STOP_SIGNAL_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
STOP_SIGNALS = [getattr(signal, name) for name in STOP_SIGNAL_NAMES if hasattr(signal, name)]


class DeferredInterrupts:
    """Once engaged, the first KeyboardInterrupt from a handler goes to `notify`, not up the stack.

    A second one is raised as usual, in case the solve does not respond.
    """

    def __init__(self) -> None:
        self.originals: dict[int, Callable[..., Any]] = {}

    def engage(self, notify: Callable[[BaseException], None]) -> None:
        self.notify = notify
        # Only the main thread may set handlers, and only it gets signals.
        with suppress(ValueError):
            for number in STOP_SIGNALS:
                if callable(original := signal.getsignal(number)):
                    self.originals[number] = original
                    signal.signal(number, self.handle)

    def handle(self, number: int, frame: Any) -> None:
        try:
            self.originals[number](number, frame)
        except KeyboardInterrupt as interrupt:
            self.release()
            self.notify(interrupt)

    def release(self) -> None:
        for number, original in self.originals.items():
            # A handler may have put another in its place meanwhile.
            if signal.getsignal(number) == self.handle:
                signal.signal(number, original)
