"""Pinar's finite penalty algorithm (1996), for small models."""

import math
from dataclasses import replace

import numpy as np

from penaltysolve.backends.protocol import Task
from penaltysolve.backends.quadratic.candidates import Candidate, assess
from penaltysolve.backends.quadratic.piecewise import Penalty
from penaltysolve.backends.quadratic.rays import proved_dual_ray, proved_primal_ray
from penaltysolve.backends.quadratic.standard_form import StandardForm
from penaltysolve.errors import UnsupportedModelError
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.result import Answer, Status

# The most rows, and the most columns plus inequalities. Each step takes a dense SVD.
MOST_VARIABLES = 500
# The paper's tolerance for a duality gap of zero.
ZERO_GAP = 1e-8
# Rounding can defeat the proof of finiteness, so both loops are bounded.
MOST_REDUCTIONS = 1000
MOST_STEPS_PER_VARIABLE = 20
SMALLEST_T = 1e-18
# The paper scales nothing. We do where the matrix's entries differ by more than this factor.
WIDEST_RANGE = 1e6
SCALING_PASSES = 6


def refuse_if_large(model: Model) -> None:
    variables = model.columns + int(np.count_nonzero(model.row_lower != model.row_upper))
    if max(variables, model.rows) > MOST_VARIABLES:
        raise UnsupportedModelError(
            f"variant=finite is dense, and takes up to {MOST_VARIABLES} rows and {MOST_VARIABLES} "
            f"variables with slacks; this model has {model.rows} and {variables}. "
            "Use variant=smoothed."
        )


def solve_finite(model: Model, task: Task) -> Answer:
    with np.errstate(all="ignore"):
        answer = FiniteRun(model, task).finish()
        if answer.status != Status.UNBOUNDED:
            return answer
        feasibility = FiniteRun(replace(model, cost=np.zeros(model.columns)), task).finish()
    if feasibility.status == Status.OPTIMAL:
        return replace(answer, x=feasibility.x)
    return replace(feasibility, y=None)


def _is_badly_scaled(model: Model) -> bool:
    sizes = abs(model.matrix.data[model.matrix.data != 0])
    return len(sizes) > 0 and bool(sizes.max() > WIDEST_RANGE * sizes.min())


class FiniteRun:
    """Variables are measured from their lower bounds, as in the paper's form."""

    def __init__(self, model: Model, task: Task) -> None:
        self.model, self.monitor, self.tolerance = model, task.monitor, task.tolerance
        self.form = form = StandardForm(model, SCALING_PASSES * _is_badly_scaled(model))
        self.origin = origin = np.where(form.lower > -np.inf, form.lower, 0.0)
        matrix = form.matrix.toarray()
        right = form.right - matrix @ origin
        self.penalty = Penalty(matrix, right, form.cost, form.lower - origin, form.upper - origin)
        self.steps_left = MOST_STEPS_PER_VARIABLE * (len(origin) + 10)

        everything = matrix.T @ matrix + np.eye(len(origin))
        fit, tilt = np.linalg.lstsq(everything, np.c_[matrix.T @ right, form.cost], rcond=None)[0].T
        sizes = abs(fit - tilt)
        sizes = sizes[sizes > ZERO_GAP * sizes.max(initial=0.0)]
        self.t: float = task.options["initial-t"] or (sizes.min() if len(sizes) else 1.0)
        self.x: Vector = fit - self.t * tilt

    def finish(self) -> Answer:
        for _ in range(MOST_REDUCTIONS):
            if answer := self.minimise():
                return answer
            hessian = self.penalty.hessian(self.x)
            direction = hessian.solve(self.penalty.cost)
            direction += hessian.solve(self.penalty.cost - self.curvature_along(direction))
            if answer := self.judge_end(direction):
                return answer
            self.reduce_t(self.t * direction)
            if self.t < SMALLEST_T:
                break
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

    def curvature_along(self, direction: Vector) -> Vector:
        matrix = self.penalty.matrix
        return matrix.T @ (matrix @ direction) + self.penalty.active(self.x) * direction

    def judge_end(self, direction: Vector) -> Answer | None:
        """x + t d is optimal, or least infeasible, if no kink lies before it."""
        end = self.x + self.t * direction
        # The ray comes first: a far point can pass the check on an infeasible model.
        guess = self.form.model_multipliers(-self.penalty.residual(end))
        ray = proved_dual_ray(self.model, guess, 0.01 * self.tolerance)
        if ray is not None:
            return Answer(Status.INFEASIBLE, dual_ray=ray)
        # Here Ad equals the paper's -r(x) / t, without dividing by a small t.
        candidate = self.candidate(end, self.penalty.matrix @ direction)
        if candidate.error <= 0.1 * self.tolerance:
            return Answer(Status.OPTIMAL, candidate.x, candidate.y)
        return None

    def reduce_t(self, move: Vector) -> None:
        """Section 4.2: go part of the way to x + t d, by where the kinks lie on it."""
        kinks = self.penalty.kinks(self.x, move)
        kinks = kinks[kinks < 1 - ZERO_GAP]
        if len(kinks) == 0:
            share = 0.1
        elif self.has_zero_gap(move):
            share = kinks[0]
        else:
            share = max(0.1, (kinks[0] + kinks[-1]) / 2)
        self.x = self.x + share * move
        self.t *= 1 - share

    def has_zero_gap(self, move: Vector) -> bool:
        penalty, x = self.penalty, self.x
        nearest = np.clip(x, penalty.lower, penalty.upper)
        primal = penalty.cost @ (x + move)
        dual = -(penalty.right @ penalty.residual(x) + nearest @ penalty.excess(x)) / self.t
        return bool(abs(primal - dual) <= ZERO_GAP * (1 + abs(primal) + abs(dual)))

    def candidate(self, x: Vector, y: Vector) -> Candidate:
        point = self.form.model_point(x + self.origin)
        return assess(self.model, point, self.form.model_multipliers(y))

    def current(self) -> Candidate:
        return self.candidate(self.x, -self.penalty.residual(self.x) / self.t)

    def give_up(self) -> Answer:
        point = self.current()
        return Answer(self.monitor.status or Status.IMPRECISE, point.x, point.y)

    def report(self, length: float) -> None:
        self.monitor.emit(
            penalty_parameter=float(self.t),
            penalty_value=self.penalty.value(self.x, self.t),
            **self.current().progress,
            step=float(length) if length < math.inf else None,
        )
