"""Algorithm I or II on one problem, a stretch at a time."""

from collections.abc import Callable

import numpy as np

from penaltysolve.backends.influence.inequalities import (
    Elimination,
    Inequalities,
    eliminate,
    substitute_back,
)
from penaltysolve.backends.influence.relaxation import Outcome, Relaxation
from penaltysolve.backends.protocol import Task
from penaltysolve.linalg.arrays import Vector
from penaltysolve.result import Answer

# The paper's epsilon, as shares of the tolerance: the next is tried if the proof fails.
ALLOWANCES = (1e-2, 1e-4, 1e-6)
# A walk is circling if any feasible point must be this many times farther than it has come.
FAR = 10


class Walk:
    """The iterate, and the problem that is left after the eliminations so far."""

    def __init__(
        self, problem: Inequalities, task: Task, start: Vector | None, report: Callable[..., None]
    ) -> None:
        self.problem, self.monitor, self.report = problem, task.monitor, report
        self.eliminates = task.options["variant"] != "one"
        self.eliminations: list[Elimination] = []
        self.allowances = [share * task.tolerance for share in ALLOWANCES]
        self.point = np.zeros(len(problem.cost))
        if start is not None:
            self.point[: len(start)] = start
        self.relaxation = Relaxation(problem, self.point)
        self.outcome = Outcome.PAUSED

    def advance(self, steps: int, prove: Callable[[Vector], Answer | None]) -> Answer | None:
        """Take up to so many steps. `prove` makes an answer of a feasible point, if it can."""
        until = self.monitor.iterations + steps
        while not self.has_ended() and not self.monitor.expired():
            self.outcome = self.relaxation.run(
                self.monitor, until, self.allowances[0], self.eliminates, self.report_step
            )
            if self.outcome == Outcome.SINGLED_OUT:
                # Proposition 6: the only violated inequality is active at some feasible point.
                self.problem, elimination = eliminate(self.problem, self.relaxation.chosen)
                self.eliminations.append(elimination)
                self.relaxation = Relaxation(self.problem, self.point)
            elif self.outcome != Outcome.FEASIBLE:
                break
            elif answer := prove(self.full_point()):
                return answer
            else:
                del self.allowances[0]
        return None

    def has_ended(self) -> bool:
        """Whether the level has proved empty, or its feasible points have proved nothing."""
        return self.outcome == Outcome.STUCK or not self.allowances

    def is_circling(self) -> bool:
        """The paper's inequality (21): each step of length s takes s^2 off the squared distance
        to every feasible point of the level. After steps whose squares sum to S, and that end D
        from their start, such a point is at least S / 2D away from it.

        If there is none, S grows for ever and D does not.
        """
        squared_steps, squared_distance = self.relaxation.progress()
        return squared_steps >= 2 * FAR * squared_distance

    def full_point(self) -> Vector:
        return substitute_back(self.point, self.eliminations)

    def report_step(self, beta: float, violation: float) -> None:
        step = beta if np.isfinite(beta) else None
        self.report(violation=violation, step=step, locked=len(self.eliminations))
