"""Variants `one` and `two`: Algorithms I and II of Suzuki's paper."""

import numpy as np

from penaltysolve.backends.influence.inequalities import (
    Elimination,
    Inequalities,
    PrimalDual,
    eliminate,
    substitute_back,
    with_known_optimum,
)
from penaltysolve.backends.influence.known_optimum import find_duals
from penaltysolve.backends.influence.relaxation import Outcome, Relaxation
from penaltysolve.backends.protocol import Task
from penaltysolve.check import proofs as check
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.result import Answer, Status

# The paper's epsilon, as shares of the tolerance: the next is tried if the proof fails.
ALLOWANCES = (1e-2, 1e-4, 1e-6)


def solve_as_in_paper(model: Model, task: Task, level: float | None) -> Answer:
    pair = PrimalDual(model) if level is None else None
    walk = Walk(model, task, pair.problem if pair else with_known_optimum(model, level or 0.0))
    for share in ALLOWANCES:
        outcome = walk.run(share * task.tolerance)
        point = walk.full_point()
        x, y = point[: model.columns], pair.duals(point) if pair else None
        if outcome != Outcome.FEASIBLE:
            break
        claim = Answer(Status.OPTIMAL, x, y if pair else find_duals(model, task, x, False))
        if check.holds(model, claim, task.tolerance):
            return claim
    status = task.monitor.status or Status.IMPRECISE
    if status != Status.INTERRUPTED:
        task.notes.append(_explanation(status, outcome, pair is None))
    return Answer(status, x, y)


def _explanation(status: Status, outcome: Outcome, has_optimum: bool) -> str:
    if status != Status.IMPRECISE:
        cause = "the paper's algorithms converge slowly, and only if there is an optimum"
    elif not has_optimum:
        cause = "the paper's algorithms found no optimum, and cannot prove that there is none"
    elif outcome == Outcome.FEASIBLE:
        cause = "a feasible point has the value given as optimum, but it was not proved optimal"
    else:
        cause = "no optimum was found with the value given"
    return f"{cause}; try variant=levels"


class Walk:
    """The iterate, and the problem that is left after the eliminations so far."""

    def __init__(self, model: Model, task: Task, problem: Inequalities) -> None:
        self.model, self.monitor, self.problem = model, task.monitor, problem
        self.level = None if task.options["optimum"] is None else problem.level + model.offset
        self.eliminates = task.options["variant"] == "two"
        self.eliminations: list[Elimination] = []
        self.point = np.zeros(len(problem.cost))
        if task.start is not None:
            self.point[: model.columns] = task.start

    def run(self, allowance: float) -> Outcome:
        while not self.monitor.expired():
            relaxation = Relaxation(self.problem, self.point)
            outcome = relaxation.run(self.monitor, allowance, self.eliminates, self.report)
            if outcome != Outcome.SINGLED_OUT:
                return outcome
            # Proposition 6: the only violated inequality is active at some optimum.
            self.problem, elimination = eliminate(self.problem, relaxation.chosen)
            self.eliminations.append(elimination)
        return Outcome.STOPPED

    def full_point(self) -> Vector:
        return substitute_back(self.point, self.eliminations)

    def report(self, beta: float, violation: float) -> None:
        x = self.full_point()[: self.model.columns]
        self.monitor.emit(
            level=self.level,
            objective=float(self.model.cost @ x) + self.model.offset,
            violation=violation,
            step=beta if np.isfinite(beta) else None,
            locked=len(self.eliminations),
        )
