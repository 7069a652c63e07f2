"""The default variant: Newton's method on a proximal quadratic penalty, smoothed by a barrier."""

import math
from functools import partial

import numpy as np

from penaltysolve.backends.protocol import Task
from penaltysolve.backends.quadratic.candidates import Candidate
from penaltysolve.backends.quadratic.path import Path
from penaltysolve.backends.quadratic.plan import take_plan
from penaltysolve.backends.quadratic.progress import Progress
from penaltysolve.linalg.blas_team import blas_team
from penaltysolve.linalg.cholesky.analysis import Analysis, dissected
from penaltysolve.linalg.cholesky.augmented import AugmentedSystem
from penaltysolve.model import Model
from penaltysolve.result import Answer, Status

# The shares of the tolerance that end a run at once; the rest is room for postsolve. A point that
# goes to crossover needs no such room.
POINT_SHARE, CROSSOVER_SHARE, RAY_SHARE = 0.01, 1.0, 0.01
# Crossover does the exact step's job too. Up to this work for a step it is nearly always cheap, and
# so takes over at this gap, with no exact step and no test of the point.
CHEAP_STEP, HANDOVER_GAP = 3e6, 3e-7
# It also takes over from a run that crawls: the gap is below the first share of the tolerance and
# keeps the second share of itself in a step, while the point misses by at most this factor.
SETTLED_GAP, SLOW_FALL, NEAR_MISS = 0.1, 0.5, 10.0
# The exact step is tried from the first expected gap on. At the second the barrier is spent.
EXACT_GAP, SPENT_GAP = 1e-5, 1e-13
# One that fails is tried again when the gap has fallen to this share.
RETRY_FALL = 0.4
# A gap that falls to this share in a step shows that the sides have settled, even at this size.
# The exact step is then tried early, and taken if it is this exact.
SUDDEN_FALL, EARLY_GAP, EARLY_ERROR = 0.02, 1e-3, 1e-11
# Iterates are tried as rays from this size on, each time they have grown by this factor.
RAY_SIZE, RAY_GROWTH = 100.0, 1.5
# Centring correctors: one, and so many times the factoring's time over the solves'.
MOST_CORRECTORS, CORRECTOR_RATIO = 10, 3.0
# The analysis, the start and the exact step take about as long as this many steps.
OTHER_STEPS = 4
# A second thread is started for steps of this many nominal nanoseconds, a third for four times as
# many, and so on.
WORTH_THREADS = 2e6


def solve_smoothed(model: Model, task: Task) -> Answer:
    plan, monitor = take_plan(model), task.monitor
    analysis = None if monitor.expired() else plan.analyse(math.inf, monitor.expired)
    if analysis is None or monitor.expired():
        return Answer(monitor.status or Status.IMPRECISE)
    analysis = dissected(analysis)
    members = min(task.threads, 1 + int(math.sqrt(analysis.time / WORTH_THREADS)))
    with blas_team(members) as team, np.errstate(all="ignore"):
        system = AugmentedSystem(analysis, team, monitor.expired)
        run = Run(Path(model, plan.form, system, _correctors(analysis), team), task, analysis.time)
        del plan, analysis  # The pattern can be as large as the factor.
        if monitor.status:
            return Answer(monitor.status)
        while (answer := run.advance()) is None:
            pass
    answer.work = run.work
    if task.crossover_follows and answer.status == Status.OPTIMAL and run.error > 1:
        # From the start, so that the factor's memory is free for crossover.
        answer.solve_fully = partial(solve_smoothed, model, task._replace(crossover_follows=False))
    return answer


def _correctors(analysis: Analysis) -> int:
    ratio = analysis.factoring_time / analysis.solving_time
    return int(min(1 + CORRECTOR_RATIO * ratio, MOST_CORRECTORS))


class Run:
    """Follows a path until it proves something, stalls, or is told to stop."""

    def __init__(self, path: Path, task: Task, step_work: float) -> None:
        self.path, self.newton, self.step_work = path, path.newton, step_work
        self.monitor, self.tolerance = task.monitor, task.tolerance
        self.crossover_follows = task.crossover_follows
        self.point_share = CROSSOVER_SHARE if task.crossover_follows else POINT_SHARE
        self.hands_over = task.crossover_follows and path.has_costs and step_work <= CHEAP_STEP
        self.best: Candidate | None = None
        # From an early exact step that was not exact enough. It counts once any such step would.
        self.early_end: Candidate | None = None
        self.progress, self.last_gap, self.next_exact_gap = Progress(), math.inf, EXACT_GAP
        self.dual_size_tried = self.primal_travel_tried = RAY_SIZE

    @property
    def work(self) -> float:
        """So far, in nominal nanoseconds."""
        return (self.progress.steps + OTHER_STEPS) * self.step_work

    @property
    def error(self) -> float:
        """The best point's error, as a share of the tolerance."""
        return self.best.error / self.tolerance if self.best else math.inf

    @property
    def has_acceptable_point(self) -> bool:
        return self.best is not None and self.best.is_acceptable(self.tolerance)

    def advance(self) -> Answer | None:
        """One Newton step; the answer if the run ends with it."""
        if not self.progress.has_stalled and self.monitor.begin_iteration() and self.newton.step():
            return self.after_step()
        return self.settle()

    def after_step(self) -> Answer | None:
        newton = self.newton
        if self.monitor.event_due():
            self.monitor.emit(
                penalty_parameter=1 / newton.sigma,
                **self.path.current().progress,
                step=newton.dual_step,
                mu=newton.mu,
            )
        answer = self.look_for_point() or self.look_for_rays()
        gap = newton.barrier_gap + newton.proximal_gap
        size = max(newton.dual_size, newton.primal_travel)
        is_spent = self.last_gap < SPENT_GAP or self.has_acceptable_point
        self.progress.record(gap, self.error, size, is_spent)
        return answer

    def consider(self, candidate: Candidate) -> Candidate:
        limits = self.tolerance, self.point_share * self.tolerance
        if self.best is None or candidate.rank(*limits) < self.best.rank(*limits):
            self.best = candidate
        return self.best

    def look_for_point(self) -> Answer | None:
        gap = self.path.expected_gap
        is_early = EXACT_GAP < gap <= min(EARLY_GAP, SUDDEN_FALL * self.last_gap)
        is_crawling = SLOW_FALL * self.last_gap < gap <= SETTLED_GAP * self.tolerance
        self.last_gap = gap
        if self.hands_over and self.newton.proximal_gap <= self.newton.barrier_gap:
            return Answer(Status.OPTIMAL, *self.path.point()) if gap <= HANDOVER_GAP else None
        end = self.path.exact_step() if gap <= self.next_exact_gap or is_early else None
        if gap <= self.next_exact_gap:
            self.next_exact_gap = RETRY_FALL * gap if end is None else EXACT_GAP
        if end is not None and (not is_early or end.error <= EARLY_ERROR):
            self.consider(end)
        elif end is not None:
            self.early_end = end
        if gap <= EXACT_GAP and self.early_end is not None:
            self.consider(self.early_end)
        may_be_optimal = gap <= self.tolerance or not self.path.has_costs
        if may_be_optimal and self.error > self.point_share:
            self.consider(self.path.current())
        allowed = NEAR_MISS if is_crawling and self.crossover_follows else self.point_share
        if self.best is None or self.error > allowed:
            return None
        return Answer(Status.OPTIMAL, self.best.x, self.best.y)

    def look_for_rays(self) -> Answer | None:
        answer, newton = None, self.newton
        if newton.dual_size > RAY_GROWTH * self.dual_size_tried:
            self.dual_size_tried = newton.dual_size
            answer = self.try_dual_rays(RAY_SHARE)
        if answer is None and newton.primal_travel > RAY_GROWTH * self.primal_travel_tried:
            self.primal_travel_tried = newton.primal_travel
            answer = self.try_primal_ray(RAY_SHARE)
        return answer

    def try_dual_rays(self, share: float) -> Answer | None:
        ray = self.path.dual_ray(share * self.tolerance)
        return None if ray is None else Answer(Status.INFEASIBLE, dual_ray=ray)

    def try_primal_ray(self, share: float) -> Answer | None:
        ray = self.path.primal_ray(share * self.tolerance)
        return None if ray is None else Answer(Status.UNBOUNDED, primal_ray=ray)

    def settle(self) -> Answer:
        """The best that can be said when no more steps come."""
        best = self.consider(self.path.current())
        if self.monitor.status:
            return Answer(self.monitor.status, best.x, best.y)
        if self.has_acceptable_point:
            return Answer(Status.OPTIMAL, best.x, best.y)
        ray_answer = self.try_dual_rays(1.0) or self.try_primal_ray(1.0)
        return ray_answer or Answer(Status.IMPRECISE, best.x, best.y)
