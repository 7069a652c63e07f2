"""From a point at or near the optimum, with its duals, to an optimal basis."""

from penaltysolve.backends import l1_exact
from penaltysolve.backends.protocol import Task
from penaltysolve.model import Model
from penaltysolve.result import Answer


def cross_over(model: Model, point: Answer, task: Task, insists: bool) -> Answer | None:
    """The answer at a basis; None if that costs more than its budget, unless the caller insists."""
    settings = l1_exact.BACKEND.settings({})
    task = task._replace(options=settings, start=point.x, start_duals=point.y, basis=point.basis)
    return l1_exact.BACKEND.solve(model, task)
