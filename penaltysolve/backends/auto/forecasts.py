"""The work that each method still needs, guessed from counts. All work is in nominal nanoseconds.

A forecast only has to rank the methods, so its weights are those with which the contest ends
soonest. `python -m benchmarks.fit_auto` refits them.
"""

import math
from typing import NamedTuple


class Weights(NamedTuple):
    # The dual simplex: for its work so far, and for the pivots that its violated bounds suggest.
    simplex_done: float = 1.2
    simplex_ahead: float = 5.5
    # The iterative variant: at the least, once and for each entry and line of the matrix; and for
    # its work so far, times a factor for each digit that it lacks.
    iterative_once: float = 4.1e7
    iterative_entry: float = 41.0
    iterative_line: float = 2000.0
    iterative_done: float = 0.12
    iterative_digit: float = 1.5
    # Newton's method: before its factor is ordered, likewise; then in steps.
    newton_once: float = 2.5e7
    newton_entry: float = 240.0
    newton_line: float = 2400.0
    newton_steps: float = 7.1


WEIGHTS = Weights()
# The iterative variant ends at about this many digits.
DIGITS = 9.0


class Size(NamedTuple):
    entries: int
    lines: int


class SimplexCounts(NamedTuple):
    work: float = 0.0
    ahead: float = 0.0

    def forecast(self, size: Size, weights: Weights) -> float:
        """Zero at first: the first pivots are nearly free, and show how dense the rest will be."""
        return weights.simplex_done * self.work + weights.simplex_ahead * self.ahead


class IterativeCounts(NamedTuple):
    work: float = 0.0
    error: float = 1.0

    def forecast(self, size: Size, weights: Weights) -> float:
        """Rises with the work spent, and falls with the error. So a slow run is soon left."""
        least = weights.iterative_entry * size.entries + weights.iterative_line * size.lines
        lacking = DIGITS + math.log10(min(max(self.error, 10**-DIGITS), 1.0))
        ahead = weights.iterative_done * self.work * weights.iterative_digit**lacking
        return max(weights.iterative_once + least - self.work, ahead)


class NewtonCounts(NamedTuple):
    """`step` is None before the ordering, and infinite if the factor is too dense to form."""

    work: float = 0.0
    step: float | None = None

    def forecast(self, size: Size, weights: Weights) -> float:
        if self.step is not None:
            return weights.newton_steps * self.step
        least = weights.newton_entry * size.entries + weights.newton_line * size.lines
        return weights.newton_once + least


Counts = SimplexCounts | IterativeCounts | NewtonCounts
