"""Runs epochs until they prove something, stall, or are told to stop."""

import math
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np

from penaltysolve.backends.protocol import Task
from penaltysolve.backends.quadratic.iterative.drift import RaySearch
from penaltysolve.backends.quadratic.iterative.splitting import Splitting, measuring_work
from penaltysolve.check.proofs import GAP_SHARE
from penaltysolve.linalg.team import Team
from penaltysolve.model import Model
from penaltysolve.result import Answer, Status

# The shares of the tolerance that end a run at once; the rest is room for postsolve.
POINT_AIM, RAY_AIM = 0.2, 0.1
# The anchor may be drifting along a ray if an epoch's residual falls less than this, or after so
# many epochs without progress. Rays are then sought each time the work has grown by a factor.
DRIFTING_FALL, DRIFTING_EPOCHS, RAY_SPACING = 0.9, 4, 1.5
# Progress is a halving of the error. A run ends after so many epochs without any: in general, and
# with a point in hand that is within the tolerance.
PATIENCE, CONTENT_PATIENCE = 300, 4
# It also ends when its steps have grown by this factor since then, and number this many at least.
PATIENT_GROWTH, PATIENT_STEPS = 30, 300_000
# Crossover can finish from a point with this relative error. It gets one if the remaining digits
# have not come when the work has grown by a factor since the first such point.
ROUGH_ERROR, SLOW_TAIL = 1e-5, 2.0
# But a run within this many tolerances of its end goes on, since crossover may be very costly.
NEAR_END = 30.0
# Each thread needs this much of a restart's work to repay it.
WORK_PER_THREAD = 3e5


def solve_iterative(model: Model, task: Task) -> Answer:
    with closing(Run(model, task)) as run:
        while (answer := run.advance()) is None:
            pass
    return answer


class Run:
    """An iteration, to the monitor, is an epoch. `least_error` is the best relative error yet."""

    def __init__(self, model: Model, task: Task) -> None:
        self.model, self.monitor, self.tolerance = model, task.monitor, task.tolerance
        self.team = team = Team(
            max(1, min(task.threads, int(measuring_work(model) / WORK_PER_THREAD)))
        )
        self.splitting = Splitting(model, task.monitor, team)
        self.best, self.best_error = self.splitting.point(), self.error
        self.least_error = self.record = math.inf
        self.idle_epochs = self.steps_at_record = 0
        self.crossover_follows, self.work_until_rough = task.crossover_follows, math.inf
        self.rays, self.work_at_ray_search = RaySearch(model, task.monitor), 0.0
        # Threads last the whole run: the system may leave a short-lived one on its maker's core.
        self.threads = ExitStack()
        self.threads.enter_context(team)

    def close(self) -> None:
        """End the threads."""
        self.threads.close()

    @property
    def work(self) -> float:
        return self.splitting.work + self.rays.work

    @property
    def error(self) -> float:
        """The anchor's error as the check will see it, as a share of the tolerance."""
        splitting = self.splitting
        violation = max(splitting.row_errors.violation, splitting.column_errors.violation)
        return max(violation, splitting.gap / GAP_SHARE) / self.tolerance

    def advance(self) -> Answer | None:
        """Run one epoch, and return the answer if that was the last."""
        with np.errstate(all="ignore"):
            answer = self.outcome_of_epoch()
        if answer is not None:
            answer.work = self.work
        return answer

    def outcome_of_epoch(self) -> Answer | None:
        if not (self.monitor.begin_iteration() and self.splitting.run_epoch()):
            return self.settle()
        self.note_progress()
        if self.monitor.event_due():
            self.report()
        if self.best_error <= POINT_AIM:
            return Answer(Status.OPTIMAL, self.best.x, self.best.y)
        if self.crossover_follows and self.has_slow_tail():
            return replace(self.splitting.point(), status=Status.OPTIMAL)
        if self.may_be_drifting() and (ray := self.proof_by_ray(RAY_AIM)):
            return ray
        if self.has_stalled():
            return self.settle()
        self.splitting.adapt()
        return None

    def note_progress(self) -> None:
        if self.error < self.best_error:
            self.best, self.best_error = self.splitting.point(), self.error
        self.least_error = min(self.least_error, self.splitting.relative_error)
        if self.least_error <= ROUGH_ERROR:
            self.work_until_rough = min(self.work_until_rough, self.work)
        self.idle_epochs += 1
        # Either error may be the one that is falling.
        if (both := self.least_error * self.best_error) < self.record / 2:
            self.record, self.idle_epochs, self.steps_at_record = both, 0, self.splitting.steps

    def has_slow_tail(self) -> bool:
        is_rough = self.splitting.relative_error <= ROUGH_ERROR and self.best_error > NEAR_END
        return is_rough and self.work > SLOW_TAIL * self.work_until_rough

    def has_stalled(self) -> bool:
        patience = CONTENT_PATIENCE if self.best_error <= 1 else PATIENCE
        most_steps = max(PATIENT_STEPS, PATIENT_GROWTH * self.steps_at_record)
        return self.idle_epochs >= patience or self.splitting.steps > most_steps

    def may_be_drifting(self) -> bool:
        is_stuck = self.splitting.fall > DRIFTING_FALL or self.idle_epochs >= DRIFTING_EPOCHS
        return is_stuck and self.work > RAY_SPACING * self.work_at_ray_search

    def proof_by_ray(self, share: float) -> Answer | None:
        guesses = [self.splitting.last_move(), self.splitting.point()]
        proof = self.rays.proof(guesses, share * self.tolerance, self.work)
        self.work_at_ray_search = self.work
        return proof

    def settle(self) -> Answer:
        """The best that can be said when no more epochs come."""
        if self.monitor.status:
            return Answer(self.monitor.status, self.best.x, self.best.y)
        if self.best_error <= 1:
            return Answer(Status.OPTIMAL, self.best.x, self.best.y)
        return self.proof_by_ray(1.0) or self.best

    def report(self) -> None:
        splitting = self.splitting
        rows, columns = splitting.row_errors, splitting.column_errors
        objective = columns.cost + self.model.offset
        self.monitor.emit(
            penalty_parameter=splitting.balance.parameter,
            objective=objective,
            violation=rows.violation,
            dual_bound=objective - rows.gap - columns.gap,
            dual_violation=columns.violation,
            gap=splitting.gap,
            steps=splitting.steps,
        )
