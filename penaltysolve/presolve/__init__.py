"""Makes a model smaller before it is solved, and maps answers back. See docs/presolve.md."""

from penaltysolve.model import Model
from penaltysolve.monitor import Monitor
from penaltysolve.presolve.problem import Problem
from penaltysolve.presolve.reduce import reduce
from penaltysolve.presolve.reduction import Reduction

__all__ = ["Reduction", "presolve"]


def presolve(model: Model, monitor: Monitor, for_interior: bool = False) -> Reduction:
    """Reduce a model whose bounds are not crossed, until the monitor's time is up.

    No status is claimed. Rows that cannot be met stay in the reduced model. A column that gains
    for ever is kept as a ray, and then the reduced model only asks for a feasible point.
    `for_interior` says that a method which factors the normal equations follows.
    """
    problem = Problem(model, monitor, for_interior)
    reduce(problem)
    return Reduction(model, problem)
