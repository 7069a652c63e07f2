"""Pinar's finite penalty algorithm (1996): minimise F(., t), try the end of the path, reduce t."""

import math

import numpy as np

from penaltysolve.backends.protocol import Task
from penaltysolve.backends.published import is_badly_scaled
from penaltysolve.backends.quadratic.candidates import Candidate, assess
from penaltysolve.backends.quadratic.piecewise import PathEnd, Penalty
from penaltysolve.backends.quadratic.rays import proved_dual_ray, proved_primal_ray
from penaltysolve.backends.quadratic.standard_form import StandardForm
from penaltysolve.check import holds
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.result import Answer, Status

# The paper's tolerance for a relative duality gap of zero.
ZERO_GAP = 1e-8
# The paper reduces t by at least this share, except from one kink to the next.
LEAST_REDUCTION = 0.1
# The paper leaves beta open in (0, 1].
BETA = 1.0
# For the first t, an entry of x below this share of the largest is zero.
ZERO_ENTRY = 1e-8
# The method ends on an exact answer, so an optimum and a ray must meet these shares of the
# tolerance.
OPTIMUM_SHARE, RAY_SHARE = 0.1, 0.01
# Rounding can defeat the proof of finiteness, so the steps and t are bounded.
MOST_STEPS_PER_VARIABLE = 20
SPARE_STEPS = 400
SMALLEST_T = 1e-18
# A piece without kinks is the last, so only rounding makes t fall this often on such pieces.
MOST_IDLE_REDUCTIONS = 50
# Geometric passes, for a model that is badly scaled.
SCALING_PASSES = 6


def solve_finite(model: Model, task: Task) -> Answer:
    with np.errstate(all="ignore"):
        return FiniteRun(model, task).finish()


class FiniteRun:
    """Variables are measured from their lower bounds, as in the paper's form."""

    def __init__(self, model: Model, task: Task) -> None:
        self.model, self.monitor, self.tolerance = model, task.monitor, task.tolerance
        self.form = form = StandardForm(model, SCALING_PASSES * is_badly_scaled(model))
        self.origin = origin = np.where(form.lower > -np.inf, form.lower, 0.0)
        right = form.right - form.matrix.times(origin)
        lower, upper = form.lower - origin, form.upper - origin
        self.penalty = Penalty(form.matrix, right, form.cost, lower, upper)
        self.steps_left = MOST_STEPS_PER_VARIABLE * len(origin) + SPARE_STEPS
        self.idle_reductions = 0
        self.best: Candidate | None = None
        self.x, self.t = self.start(task.options["initial-t"], task.options["beta"] or BETA)

    def start(self, t: float | None, beta: float) -> tuple[Vector, float]:
        """Section 6: (A'A + I) x = A'b - tc, where t is beta times the least |x_i| for t = 1."""
        hessian, size = self.penalty.hessian, len(self.origin)
        hessian.factor(np.ones(size, bool))
        fit, shift = (
            hessian.solve(np.zeros(size), self.penalty.right),
            hessian.solve(self.form.cost),
        )
        if t is None:
            sizes = abs(fit - shift)
            sizes = sizes[sizes > ZERO_ENTRY * sizes.max(initial=0.0)]
            t = beta * (float(sizes.min()) if len(sizes) else 1.0)
        return fit - t * shift, t

    def finish(self) -> Answer:
        while self.t >= SMALLEST_T and self.idle_reductions < MOST_IDLE_REDUCTIONS:
            if answer := self.minimise():
                return answer
            end = self.penalty.path_end(self.x, self.t)
            candidate = self.candidate(end.x, end.y)
            if answer := self.proved_at(end, candidate):
                return answer
            if self.best is None or candidate.error < self.best.error:
                self.best = candidate
            self.reduce_t(end)
        return self.give_up()

    def minimise(self) -> Answer | None:
        """Move x to a minimiser of F(., t); or give the answer that ends the run."""
        while self.steps_left > 0 and self.monitor.begin_iteration():
            self.steps_left -= 1
            step = self.penalty.newton_step(self.x, self.t)
            if step.length < math.inf:
                self.x = self.x + step.length * step.direction
            if self.monitor.event_due():
                self.report(step.length)
            if step.length == math.inf:
                guess = self.form.model_direction(step.direction)
                ray = proved_primal_ray(self.model, guess, self.tolerance)
                return self.give_up() if ray is None else Answer(Status.UNBOUNDED, primal_ray=ray)
            if step.is_last:
                return None
        return self.give_up()

    def proved_at(self, end: PathEnd, candidate: Candidate) -> Answer | None:
        """x + td is optimal, or least infeasible, if no kink lies before it."""
        # The ray comes first: a far point can pass the check on an infeasible model.
        guess = self.form.model_multipliers(-self.penalty.residual(end.x))
        ray = proved_dual_ray(self.model, guess, RAY_SHARE * self.tolerance)
        if ray is not None:
            return Answer(Status.INFEASIBLE, dual_ray=ray)
        optimum = Answer(Status.OPTIMAL, candidate.x, candidate.y)
        is_exact = candidate.error <= OPTIMUM_SHARE * self.tolerance
        return optimum if is_exact and holds(self.model, optimum, self.tolerance) else None

    def reduce_t(self, end: PathEnd) -> None:
        """Section 4.2: go part of the way to x + td, by where the kinks lie on it."""
        kinks = self.penalty.crossings(self.x, end.x)
        self.idle_reductions = 0 if len(kinks) else self.idle_reductions + 1
        if len(kinks) == 0:
            share = LEAST_REDUCTION
        elif end.misfit / self.t <= ZERO_GAP * (1 + 2 * abs(self.penalty.cost @ end.x)):
            share = kinks[0]
        else:
            share = max(LEAST_REDUCTION, (kinks[0] + kinks[-1]) / 2)
        self.x = self.x + share * (end.x - self.x)
        self.t *= 1 - share

    def candidate(self, x: Vector, y: Vector) -> Candidate:
        point = self.form.model_point(x + self.origin)
        return assess(self.model, point, self.form.model_multipliers(y))

    def current(self) -> Candidate:
        return self.candidate(self.x, -self.penalty.residual(self.x) / self.t)

    def give_up(self) -> Answer:
        """With the current point at a limit; else with the best end of a path, which may do."""
        if self.monitor.status or self.best is None:
            point = self.current()
            return Answer(self.monitor.status or Status.IMPRECISE, point.x, point.y)
        optimum = Answer(Status.OPTIMAL, self.best.x, self.best.y)
        is_good = self.best.error <= self.tolerance and holds(self.model, optimum, self.tolerance)
        return optimum if is_good else Answer(Status.IMPRECISE, optimum.x, optimum.y)

    def report(self, length: float) -> None:
        self.monitor.emit(
            penalty_parameter=float(self.t),
            penalty_value=self.penalty.value(self.x, self.t),
            **self.current().progress,
            step=float(length) if length < math.inf else None,
        )
