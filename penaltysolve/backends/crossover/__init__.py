"""Crossover: from a point near the optimum, with its duals, to an optimal basis.

See docs/methods/crossover.md.
"""

from penaltysolve.backends.crossover.driver import cross_over

__all__ = ["cross_over"]
