"""The iterates of the smoothed method on one model, from their start to the exact step."""

import math

import numpy as np

from penaltysolve.backends.quadratic.candidates import Candidate, assess, objective_size
from penaltysolve.backends.quadratic.newton import Newton
from penaltysolve.backends.quadratic.rays import proved_dual_ray, proved_primal_ray
from penaltysolve.backends.quadratic.response import Response
from penaltysolve.backends.quadratic.standard_form import StandardForm
from penaltysolve.check.proofs import dual_ray_error, primal_ray_error
from penaltysolve.check.residuals import SUM_ROUNDING
from penaltysolve.linalg.arrays import Codes, Vector
from penaltysolve.linalg.cholesky.augmented import AugmentedSystem
from penaltysolve.model import Model

START_SIGMA, START_MU = 100.0, 400.0
# The starting x and y are least-squares solutions, with this shift and these refinements.
START_SHIFT = 1e-6
START_REFINEMENTS = 1
# Reduced costs below this share of the costs are too near rounding to set the unit.
LEAST_COST_SHARE = 1e-4
# The exact step refines while each round cuts the residual to this share, down to rounding.
EXACT_ROUNDS = 8
CONTRACTION = 0.5
# A relative error in x above this means that some variable is on the wrong side of its breakpoint.
WRONG_SIDE = 1e-6
# The error that a ray may have in scaled units.
SCALED_RAY_ERROR = 1e-6


class Path:
    """Newton's method works in units in which the starting x and reduced costs have size 1."""

    def __init__(
        self, model: Model, form: StandardForm, system: AugmentedSystem, correctors: int
    ) -> None:
        self.model, self.form, self.system = model, form, system
        cost = form.cost
        self.has_costs = bool(cost.any())
        system.set_weights(np.ones(len(cost)), START_SHIFT)
        x = np.minimum(np.maximum(form.lower, 0.0), form.upper)
        x += system.lifted_solution(form.right - form.matrix.times(x), START_REFINEMENTS)
        y = system.least_squares(cost, START_REFINEMENTS)
        reduced = cost - form.matrix.transpose_times(y)
        self.x_unit = _mean_size(x) or 1.0
        self.y_unit = max(_mean_size(reduced), LEAST_COST_SHARE * _mean_size(cost)) or 1.0
        self.lower, self.upper = form.lower / self.x_unit, form.upper / self.x_unit
        self.right, self.cost = form.right / self.x_unit, cost / self.y_unit
        nearest = np.minimum(np.maximum(self.lower, x / self.x_unit), self.upper)
        response = Response(
            self.lower,
            self.upper,
            form.boxed,
            nearest,
            reduced / self.y_unit,
            START_SIGMA,
            START_MU,
        )
        self.newton = Newton(system, response, self.right, self.cost, y / self.y_unit, correctors)

    @property
    def expected_gap(self) -> float:
        """The relative gap that the barrier alone would leave."""
        unit = self.x_unit * self.y_unit
        objective = self.newton.objective * unit + self.form.fixed_cost
        return self.newton.barrier_gap * unit / objective_size(objective, self.model.offset)

    def current(self) -> Candidate:
        return self._assess(self.newton.x, self.newton.y)

    def dual_ray(self, tolerance: float) -> Vector | None:
        """A ray must hold in scaled units too: bad units can make a large error look small."""
        for guess in (self.newton.dual_move, self.newton.y):
            ray = proved_dual_ray(self.model, self.form.model_multipliers(guess), tolerance)
            if ray is not None and dual_ray_error(self._scaled_model(), guess) <= SCALED_RAY_ERROR:
                return ray
        return None

    def primal_ray(self, tolerance: float) -> Vector | None:
        guess = self.newton.primal_move
        ray = proved_primal_ray(self.model, self.form.model_direction(guess), tolerance)
        if ray is not None and primal_ray_error(self._scaled_model(), guess) <= SCALED_RAY_ERROR:
            return ray
        return None

    def _scaled_model(self) -> Model:
        return Model(self.form.matrix, self.cost, self.lower, self.upper, self.right, self.right)

    def exact_step(self) -> Candidate | None:
        """Pinar's extrapolation to the end of the path, where there is no penalty or barrier.

        With each variable's side of its breakpoint settled, the end solves two linear systems:
        Ax = b with the binding variables on their bounds, and zero reduced costs for the others.
        The last Hessian differs from their matrix only by the binding variables' small weights.
        None if the sides turn out to be wrong.
        """
        sides = self.newton.sides
        weights = self.newton.weights * (sides == 0)
        x = self._end_point(sides, weights)
        return None if x is None else self._assess(x, self._end_multipliers(weights))

    def _end_point(self, sides: Codes, weights: Vector) -> Vector | None:
        x = np.where(sides < 0, self.lower, np.where(sides > 0, self.upper, self.newton.x))
        last_size = math.inf
        for _ in range(EXACT_ROUNDS):
            residual = self.right - self.form.matrix.times(x)
            size = _largest(residual)
            if not SUM_ROUNDING < size < CONTRACTION * last_size:
                return x if size < self._wrong_side(x) else None
            x += weights * self.system.lifted_solution(residual)
            if np.maximum(self.lower - x, x - self.upper).max(initial=0.0) > self._wrong_side(x):
                return None
            last_size = size
        return x

    def _wrong_side(self, x: Vector) -> float:
        return WRONG_SIDE * (1 + _mean_size(x))

    def _end_multipliers(self, weights: Vector) -> Vector:
        matrix, y, is_interior = self.form.matrix, self.newton.y, weights > 0
        reduced = self.cost - matrix.transpose_times(y)
        last_size = math.inf
        for _ in range(EXACT_ROUNDS):
            size = _largest(reduced * is_interior)
            if not SUM_ROUNDING < size < CONTRACTION * last_size:
                break
            change = self.system.least_squares(reduced * is_interior)
            y, reduced, last_size = y + change, reduced - matrix.transpose_times(change), size
        return y

    def _assess(self, x: Vector, y: Vector) -> Candidate:
        """Without costs, y = 0 proves any feasible point optimal."""
        point = self.form.model_point(x * self.x_unit)
        y = y * self.y_unit if self.has_costs else np.zeros(len(y))
        return assess(self.model, point, self.form.model_multipliers(y))


def _largest(values: Vector) -> float:
    return float(abs(values).max(initial=0.0))


def _mean_size(values: Vector) -> float:
    return math.sqrt((values * values).sum() / max(len(values), 1))
