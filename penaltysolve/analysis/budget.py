"""One time limit for the many solves of an analysis."""

import math
import time
from typing import Any

from penaltysolve.errors import OptionError
from penaltysolve.model import Model
from penaltysolve.monitor import Monitor
from penaltysolve.pipeline import solve
from penaltysolve.result import Certificate, Result, Status


def is_certified(result: Result) -> bool:
    """Whether the status was proved beyond the tolerance, however small the margin."""
    return result.certificate in (Certificate.REFINED, Certificate.EXACT)


def why_stopped(monitor: Monitor) -> BaseException:
    """What an analysis raises when its monitor has stopped it."""
    monitor.raise_failure()
    if monitor.status == Status.INTERRUPTED:
        return KeyboardInterrupt()
    return TimeoutError("time ran out")


class Budget:
    def __init__(self, seconds: float | None, tolerance: float) -> None:
        if seconds is not None and not seconds >= 0:
            raise OptionError(f"time_limit must be 0 or more, not {seconds!r}")
        self.deadline = time.monotonic() + (math.inf if seconds is None else seconds)
        self.tolerance = tolerance

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    def half(self) -> "Budget":
        return Budget(self.seconds_left / 2, self.tolerance)

    def solve(self, model: Model, **settings: Any) -> Result:
        """A basic answer. Raises TimeoutError or KeyboardInterrupt when the analysis must stop."""
        seconds = self.seconds_left
        if seconds == 0:
            raise TimeoutError
        settings.setdefault("tolerance", self.tolerance)
        result = solve(model, "l1-exact", time_limit=seconds, vertex=True, **settings)
        if result.status == Status.TIME_LIMIT:
            raise TimeoutError
        if result.status == Status.INTERRUPTED:
            raise KeyboardInterrupt
        return result
