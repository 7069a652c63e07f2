"""Turns every request to stop into one KeyboardInterrupt, so that all end in the same tidy way."""

import math
import signal
import time

STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]
# One request often arrives twice, sent to the process and to its group. The echo must not cut
# short the report of the current point; a later signal may.
ECHO_SECONDS = 1.0


def interrupt_on_stop_signals() -> None:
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
