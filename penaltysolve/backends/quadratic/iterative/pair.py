"""The rows' part and the columns' part of a restart, side by side."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

Outcome = TypeVar("Outcome")


def both(
    first: Callable[[], Outcome], second: Callable[[], Outcome], at_once: bool
) -> tuple[Outcome, Outcome]:
    """The results of two independent calls. The second may be repeated, if it fails on a thread."""
    if not at_once:
        return first(), second()
    outcomes = []

    def call_second() -> None:
        with suppress(MemoryError):
            outcomes.append(second())

    thread = threading.Thread(target=call_second, daemon=True)
    try:
        thread.start()
    except RuntimeError:  # The system has no more threads to give.
        return first(), second()
    try:
        own = first()
    finally:
        thread.join()
    return own, outcomes[0] if outcomes else second()
