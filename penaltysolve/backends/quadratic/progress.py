"""Whether a run of the smoothed method still gets anywhere."""

import math

# The steps without progress that end a run: in general, once the barrier is too small to matter
# or the best point is acceptable, and with a point in hand that is beyond doubt.
PATIENCE, SPENT_PATIENCE, CONTENT_PATIENCE = 25, 5, 2
MOST_STEPS = 300
# A record must beat the last by these factors: in gap or error, and in the size of a ray.
RECORD_FALL, RECORD_GROWTH = 2.0, 3.0
# The record gap rises by this factor each step, so that a steady fall after a setback counts too.
AGEING = 1.05
LARGEST_SIZE = 1e16


class Progress:
    """Progress is a new record: in gap, in error, or along a ray."""

    def __init__(self) -> None:
        self.least_gap = self.least_error = math.inf
        self.greatest_size = 0.0
        self.steps = self.idle_steps = 0
        self.has_stalled = False

    def record(self, gap: float, error: float, size: float, is_spent: bool) -> None:
        """After each step. `error` is that of the best point, as a share of the tolerance."""
        self.steps, self.idle_steps = self.steps + 1, self.idle_steps + 1
        self.least_gap *= AGEING
        if RECORD_FALL * gap < self.least_gap and not is_spent:
            self.least_gap, self.idle_steps = gap, 0
        if RECORD_FALL * error < self.least_error:
            self.least_error, self.idle_steps = error, 0
        if RECORD_GROWTH * self.greatest_size < size < LARGEST_SIZE:
            self.greatest_size, self.idle_steps = size, 0
        patience = CONTENT_PATIENCE if error < 1 else SPENT_PATIENCE if is_spent else PATIENCE
        has_diverged = not gap < LARGEST_SIZE**2
        self.has_stalled = self.idle_steps >= patience or self.steps >= MOST_STEPS or has_diverged
