"""When crossover gives up. All work is in nominal nanoseconds."""

import math
from collections.abc import Callable

# The least budget. No Netlib model needs a tenth of it.
LEAST_BUDGET = 5e8
# Work that is spent is lost either way, so a crossover may overrun by this share to finish.
OVERRUN = 0.3
# The cost of a push is measured over this share of the budget.
SAMPLE = 0.05


class OverBudget(Exception):
    pass


class Budget:
    def __init__(self, allowed: float, insists: Callable[[], bool]) -> None:
        self.allowed, self.insists = max(allowed, LEAST_BUDGET), insists
        self.begin_sample(0.0, 0)

    def check(self, spent: float) -> None:
        if spent > (1 + OVERRUN) * self.allowed:
            self.run_out()

    def begin_sample(self, spent: float, pushes_left: int) -> None:
        self.spent_before, self.left_before = spent, pushes_left

    def check_forecast(self, spent: float, pushes_left: int) -> None:
        """Pushes grow costlier as the basis fills in, so the latest ones give a low forecast."""
        sample, pushes = spent - self.spent_before, self.left_before - pushes_left
        if sample > SAMPLE * self.allowed and pushes > 0:
            ahead = pushes_left * sample / pushes
            if spent + ahead > self.allowed and ahead > OVERRUN * self.allowed:
                self.run_out()
            self.begin_sample(spent, pushes_left)

    def run_out(self) -> None:
        if not self.insists():
            raise OverBudget
        self.allowed = math.inf
