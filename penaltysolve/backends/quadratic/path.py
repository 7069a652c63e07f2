"""The iterates of the smoothed method on one model, from their start to the exact step."""

import math

import numpy as np

from penaltysolve.backends.quadratic.candidates import Candidate, assess, objective_size
from penaltysolve.backends.quadratic.newton import Newton
from penaltysolve.backends.quadratic.response import Response
from penaltysolve.backends.quadratic.standard_form import StandardForm
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.cholesky.normal import NormalEquations
from penaltysolve.model import Model

START_SIGMA = START_MU = 100.0
START_SHIFT = 1e-6
# Reduced costs below this share of the costs are too near rounding to set the unit.
LEAST_COST_SHARE = 1e-4
EXACT_ROUNDS = 3


class Path:
    """Newton's method works in units in which the starting x and reduced costs have size 1."""

    def __init__(
        self, model: Model, form: StandardForm, normal: NormalEquations, correctors: int
    ) -> None:
        self.model, self.form, self.normal = model, form, normal
        cost = form.cost
        normal.set_weights(np.ones(len(cost)), START_SHIFT)
        x = np.minimum(np.maximum(form.lower, 0.0), form.upper)
        x += normal.solve(form.right - form.matrix.times(x))[1]
        y, lifted = normal.solve(form.matrix.times(cost))
        reduced = cost - lifted
        self.x_unit = _mean_size(x) or 1.0
        self.y_unit = max(_mean_size(reduced), LEAST_COST_SHARE * _mean_size(cost)) or 1.0
        self.lower, self.upper = form.lower / self.x_unit, form.upper / self.x_unit
        self.right, self.cost = form.right / self.x_unit, cost / self.y_unit
        centre = np.minimum(np.maximum(self.lower, x / self.x_unit), self.upper)
        response = Response(
            self.lower, self.upper, form.boxed, centre, reduced / self.y_unit, START_SIGMA, START_MU
        )
        self.newton = Newton(normal, response, self.right, self.cost, y / self.y_unit, correctors)

    @property
    def expected_gap(self) -> float:
        """The relative gap that the smoothing alone would leave."""
        unit = self.x_unit * self.y_unit
        objective = self.newton.objective * unit + self.form.fixed_cost
        return self.newton.smoothing_gap * unit / objective_size(objective, self.model.offset)

    def current(self) -> Candidate:
        return self._assess(self.newton.x, self.newton.y)

    def exact_step(self) -> Candidate:
        """Pinar's extrapolation to the end of the path, where there is no penalty or smoothing.

        With each variable's side of its kink settled, the end solves two linear systems: Ax = b
        with the binding variables on their bounds, and zero reduced costs for the others. The
        last Hessian differs from their matrix only by the binding variables' small weights.
        """
        matrix, sides, y = self.form.matrix, self.newton.sides, self.newton.y
        x = np.where(sides < 0, self.lower, np.where(sides > 0, self.upper, self.newton.x))
        weights = self.newton.weights * (sides == 0)
        reduced = self.cost - matrix.transpose_times(y)
        for _ in range(EXACT_ROUNDS):
            x += weights * self.normal.solve(self.right - matrix.times(x))[1]
            change, lifted = self.normal.solve(matrix.times(weights * reduced))
            y += change
            reduced -= lifted
        return self._assess(x, y)

    def _assess(self, x: Vector, y: Vector) -> Candidate:
        point = self.form.model_point(x * self.x_unit)
        return assess(self.model, point, self.form.model_multipliers(y * self.y_unit))


def _mean_size(values: Vector) -> float:
    return math.sqrt((values * values).sum() / max(len(values), 1))
