"""The default variant: Newton's method on a smoothed, proximal quadratic penalty of the dual."""

import math
from dataclasses import replace

import numpy as np

from penaltysolve.backends.protocol import Task
from penaltysolve.backends.quadratic.candidates import Candidate
from penaltysolve.backends.quadratic.path import Path
from penaltysolve.backends.quadratic.plan import take_plan
from penaltysolve.check.proofs import DEFAULT_TOLERANCE
from penaltysolve.linalg.cholesky.analysis import dissected
from penaltysolve.linalg.cholesky.blas import limited_threads
from penaltysolve.linalg.cholesky.normal import NormalEquations
from penaltysolve.model import Model
from penaltysolve.result import Answer, Status

# The shares of the tolerance that end a run at once; the rest is room for postsolve.
POINT_AIM = 0.01
RAY_AIM = 0.01
# The exact step is tried from this expected gap on.
EXACT_GAP = 1e-5
# Iterates are tried as rays from this size on, each time they have grown by half.
RAY_SIZE = 100.0
# The steps without progress that end a run: in general, once the smoothing is too small to
# matter, and with a point in hand that passes the check.
PATIENCE, SPENT_PATIENCE, CONTENT_PATIENCE = 25, 5, 2
MOST_STEPS = 300
SPENT_GAP = 1e-13
LARGEST_SIZE = 1e16
# The ends of a run that give a point and no ray.
POINT_ONLY = (Status.OPTIMAL, Status.IMPRECISE)


def solve_smoothed(model: Model, task: Task) -> Answer:
    plan, monitor = take_plan(model), task.monitor
    analysis = None if monitor.expired() else plan.analysis(math.inf, monitor.expired)
    if analysis is None or monitor.expired():
        return Answer(monitor.status or Status.IMPRECISE)
    analysis = dissected(analysis)
    form, correctors = plan.form, plan.correctors
    normal = NormalEquations(form.matrix, plan.by_rows, analysis, monitor.expired)
    with limited_threads(task.threads), np.errstate(all="ignore"):
        run = Run(Path(model, form, normal, correctors), task)
        answer = run.finish()
        is_in_doubt = answer.status in POINT_ONLY and not run.has_feasible_point
        if answer.status != Status.UNBOUNDED and not is_in_doubt:
            return answer
        # A ray needs a feasible point beside it, and without costs y shows infeasibility best.
        costless = replace(model, cost=np.zeros(model.columns))
        path = Path(costless, form.without_costs(), normal, correctors)
        found = FeasibilityRun(path, task).finish()
    if found.status not in POINT_ONLY:
        return replace(found, y=None)
    # No ray was found, and the check has the last word on the point.
    return replace(answer, x=found.x) if answer.status == Status.UNBOUNDED else answer


class Run:
    """Follows a path until it proves something, stalls, or is told to stop."""

    def __init__(self, path: Path, task: Task) -> None:
        self.path, self.model, self.newton = path, path.model, path.newton
        self.monitor, self.tolerance = task.monitor, task.tolerance
        self.best: Candidate | None = None
        self.least_gap = self.least_error = math.inf
        self.greatest_size = 0.0
        self.steps = self.idle_steps = 0
        self.dual_size_tried = self.primal_travel_tried = RAY_SIZE

    def finish(self) -> Answer:
        while self.monitor.begin_iteration() and self.newton.step():
            if self.monitor.event_due():
                penalty, step = 1 / self.newton.sigma, self.newton.dual_step
                self.monitor.emit(penalty_parameter=penalty, **self.progress(), step=step)
            if answer := self.look_for_point() or self.look_for_rays():
                return answer
            if self.has_stalled():
                break
        return self.settle()

    def progress(self) -> dict[str, float]:
        return self.path.current().progress

    @property
    def error(self) -> float:
        """The best point's error, as a share of the tolerance."""
        return self.best.error / self.tolerance if self.best else math.inf

    @property
    def has_feasible_point(self) -> bool:
        return self.best is not None and self.best.plain_violation <= max(
            self.tolerance, DEFAULT_TOLERANCE
        )

    def consider(self, candidate: Candidate) -> Candidate:
        if self.best is None or candidate.error < self.best.error:
            self.best = candidate
        return self.best

    def look_for_point(self) -> Answer | None:
        gap = self.path.expected_gap
        if gap <= EXACT_GAP and (end := self.path.exact_step()):
            self.consider(end)
        if gap <= self.tolerance and self.error > POINT_AIM:
            self.consider(self.path.current())
        if self.best is None or self.error > POINT_AIM:
            return None
        return Answer(Status.OPTIMAL, self.best.x, self.best.y)

    def look_for_rays(self) -> Answer | None:
        answer, newton = None, self.newton
        if newton.dual_size > 1.5 * self.dual_size_tried:
            self.dual_size_tried = newton.dual_size
            answer = self.try_dual_rays(RAY_AIM)
        if answer is None and newton.primal_travel > 1.5 * self.primal_travel_tried:
            self.primal_travel_tried = newton.primal_travel
            answer = self.try_primal_ray(RAY_AIM)
        return answer

    def try_dual_rays(self, share: float) -> Answer | None:
        ray = self.path.dual_ray(share * self.tolerance)
        return None if ray is None else Answer(Status.INFEASIBLE, dual_ray=ray)

    def try_primal_ray(self, share: float) -> Answer | None:
        ray = self.path.primal_ray(share * self.tolerance)
        return None if ray is None else Answer(Status.UNBOUNDED, primal_ray=ray)

    def has_stalled(self) -> bool:
        """Progress is a new record, by a good margin: in gap, in error, or along a ray."""
        gap = self.newton.smoothing_gap + self.newton.proximal_gap
        size = max(self.newton.dual_size, self.newton.primal_travel)
        is_spent = self.path.expected_gap < SPENT_GAP
        self.idle_steps += 1
        self.steps += 1
        # The record ages, so that a steady fall after a setback counts too.
        self.least_gap *= 1.05
        if gap < self.least_gap / 2 and not is_spent:
            self.least_gap, self.idle_steps = gap, 0
        if self.error < self.least_error / 2:
            self.least_error, self.idle_steps = self.error, 0
        if 3 * self.greatest_size < size < LARGEST_SIZE:
            self.greatest_size, self.idle_steps = size, 0
        patience = CONTENT_PATIENCE if self.error < 1 else SPENT_PATIENCE if is_spent else PATIENCE
        return self.idle_steps >= patience or self.steps >= MOST_STEPS or not gap < LARGEST_SIZE**2

    def settle(self) -> Answer:
        """The best that can be said when no more steps come."""
        best = self.consider(self.path.current())
        if self.monitor.status:
            return Answer(self.monitor.status, best.x, best.y)
        if self.error <= 1:
            return Answer(Status.OPTIMAL, best.x, best.y)
        ray_answer = self.try_dual_rays(1.0) or self.try_primal_ray(1.0)
        return ray_answer or Answer(Status.IMPRECISE, best.x, best.y)


class FeasibilityRun(Run):
    """For a model without costs, where any feasible point is optimal."""

    def progress(self) -> dict[str, float]:
        return {"violation": self.path.current().violation}

    def look_for_point(self) -> Answer | None:
        self.consider(self.path.current())
        is_near_end = self.error > POINT_AIM and self.path.expected_gap <= EXACT_GAP
        if is_near_end and (end := self.path.exact_step()):
            self.consider(end)
        if self.best is None or self.error > POINT_AIM:
            return None
        return Answer(Status.OPTIMAL, self.best.x)

    def consider(self, candidate: Candidate) -> Candidate:
        """Only the plain violation counts, so that running far away is no progress."""
        return super().consider(
            candidate._replace(
                violation=candidate.plain_violation, dual_violation=0.0, gap=0.0, doubt=0.0
            )
        )

    def look_for_rays(self) -> Answer | None:
        return self.try_dual_rays(RAY_AIM)
