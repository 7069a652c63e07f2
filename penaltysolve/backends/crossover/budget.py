"""When crossover gives up. All work is in nominal nanoseconds."""

import math
from collections.abc import Callable

# The least budget. No Netlib model needs a tenth of it.
LEAST_BUDGET = 5e8
# Work that is spent is lost either way, so a crossover may overrun by this share to finish.
OVERRUN = 0.3
# The cost of a push is measured over this share of the budget.
SAMPLE = 0.05
# The pushes ahead are expected to cost at most this many times as much as the latest.
MOST_GROWTH = 2.0


class OverBudget(Exception):
    pass


class Budget:
    def __init__(self, allowed: float, insists: Callable[[], bool]) -> None:
        self.allowed, self.insists = max(allowed, LEAST_BUDGET), insists
        self.apart = 0.0
        self.begin_pushes(0.0, 0)

    def spend(self, work: float) -> None:
        """Work that was done apart from the tableau, whose own is passed to the checks."""
        self.apart += work
        self.check(0.0)

    def allows(self, work: float) -> bool:
        return work <= self.allowed or self.insists()

    def check(self, spent: float) -> None:
        if self.apart + spent > (1 + OVERRUN) * self.allowed:
            self.run_out()

    def begin_pushes(self, spent: float, count: int) -> None:
        self.spent_before, self.left_before = spent, count
        # The first sample: the pushes that were left at its middle, and the cost of one.
        self.first: tuple[float, float] | None = None

    def check_forecast(self, spent: float, pushes_left: int) -> None:
        """Pushes grow costlier as the basis fills in, and are expected to go on doing so."""
        sample, pushes = spent - self.spent_before, self.left_before - pushes_left
        if sample > SAMPLE * self.allowed and pushes > 0:
            middle, cost = pushes_left + pushes / 2, sample / pushes
            self.first = self.first or (middle, cost)
            growth = max(cost - self.first[1], 0.0) / max(self.first[0] - middle, 1.0)
            ahead = pushes_left * min(cost + growth * pushes_left / 2, MOST_GROWTH * cost)
            if self.apart + spent + ahead > self.allowed and ahead > OVERRUN * self.allowed:
                self.run_out()
            self.spent_before, self.left_before = spent, pushes_left

    def run_out(self) -> None:
        if not self.insists():
            raise OverBudget
        self.allowed = math.inf
