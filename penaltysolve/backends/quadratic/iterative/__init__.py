"""`variant=iterative`: the quadratic penalty minimised by products with A alone.

See docs/methods/quadratic-penalty.md.
"""

from penaltysolve.backends.quadratic.iterative.run import Run, solve_iterative

__all__ = ["Run", "solve_iterative"]
