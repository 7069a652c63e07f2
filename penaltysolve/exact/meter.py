"""Counts the work of rational arithmetic, and stops it at a budget or a limit."""

from collections.abc import Callable

from penaltysolve.exact.numerals import Rational

# Nominal nanoseconds of one multiply-add, as a polynomial in the length of its numbers in bits.
PER_OPERATION, PER_BIT, PER_SQUARED_BIT = 300.0, 3.0, 4e-4


class OverBudget(Exception):
    pass


class Meter:
    def __init__(self, budget: float, checkpoint: Callable[[], None]) -> None:
        self.budget, self.checkpoint = budget, checkpoint
        self.work = 0.0

    def count(self, operations: int, like: Rational) -> None:
        """Multiply-adds on numbers about as long as this one."""
        bits = like.numerator.bit_length() + like.denominator.bit_length()
        self.spend(operations * (PER_OPERATION + bits * (PER_BIT + PER_SQUARED_BIT * bits)))

    def spend(self, work: float) -> None:
        self.work += work
        if self.work > self.budget:
            raise OverBudget
        self.checkpoint()
