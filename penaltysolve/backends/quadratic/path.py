"""The iterates of the smoothed method on one model, from their start to the exact step."""

from functools import cached_property

import numpy as np

from penaltysolve.backends.quadratic.candidates import Candidate, assess, objective_size
from penaltysolve.backends.quadratic.newton import Newton
from penaltysolve.backends.quadratic.rays import proved_dual_ray, proved_primal_ray
from penaltysolve.backends.quadratic.response import Response
from penaltysolve.backends.quadratic.standard_form import StandardForm
from penaltysolve.check.proofs import dual_ray_error, primal_ray_error
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.cholesky.augmented import AugmentedSystem
from penaltysolve.linalg.team import Team
from penaltysolve.linalg.vectors import clipped, mean_size
from penaltysolve.model import Model

START_SIGMA, START_MU = 100.0, 400.0
# The starting x and y are least-squares solutions, with this shift and these refinements.
START_SHIFT = 1e-6
START_REFINEMENTS = 1
# Reduced costs below this share of the costs are too near rounding to set the unit.
LEAST_COST_SHARE = 1e-4
# The error that a ray may have in scaled units.
SCALED_RAY_ERROR = 1e-6


class Path:
    """Newton's method works in units in which the starting x and reduced costs have size 1."""

    def __init__(
        self, model: Model, form: StandardForm, system: AugmentedSystem, correctors: int, team: Team
    ) -> None:
        self.model, self.form = model, form
        cost = form.cost
        self.has_costs = np.count_nonzero(cost) > 0
        system.set_weights(np.ones(len(cost)), START_SHIFT)
        x = clipped(np.zeros(len(cost)), form.lower, form.upper)
        x += system.lifted_solution(form.right - form.matrix.times(x), START_REFINEMENTS)
        y = system.least_squares(cost, START_REFINEMENTS)
        reduced = cost - form.matrix.transpose_times(y)
        self.x_unit = mean_size(x) or 1.0
        self.y_unit = max(mean_size(reduced), LEAST_COST_SHARE * mean_size(cost)) or 1.0
        self.lower, self.upper = form.lower / self.x_unit, form.upper / self.x_unit
        self.right, self.cost = form.right / self.x_unit, cost / self.y_unit
        nearest = clipped(x / self.x_unit, self.lower, self.upper)
        response = Response(
            self.lower,
            self.upper,
            form.boxed,
            nearest,
            reduced / self.y_unit,
            START_SIGMA,
            START_MU,
            team,
        )
        self.newton = Newton(system, response, self.right, self.cost, y / self.y_unit, correctors)

    @property
    def expected_gap(self) -> float:
        """The relative gap that the barrier alone would leave."""
        unit = self.x_unit * self.y_unit
        objective = self.newton.objective * unit + self.form.fixed_cost
        return self.newton.barrier_gap * unit / objective_size(objective, self.model.offset)

    def point(self) -> tuple[Vector, Vector]:
        """The iterate's x and y, in the model's terms."""
        return self._in_model(self.newton.x, self.newton.y)

    def current(self) -> Candidate:
        return assess(self.model, *self.point())

    def dual_ray(self, tolerance: float) -> Vector | None:
        """A ray must hold in scaled units too: bad units can make a large error look small."""
        for guess in (self.newton.dual_move, self.newton.y):
            if dual_ray_error(self.scaled_model, guess) <= SCALED_RAY_ERROR:
                ray = proved_dual_ray(self.model, self.form.model_multipliers(guess), tolerance)
                if ray is not None:
                    return ray
        return None

    def primal_ray(self, tolerance: float) -> Vector | None:
        guess = self.newton.primal_move
        if not primal_ray_error(self.scaled_model, guess) <= SCALED_RAY_ERROR:
            return None
        return proved_primal_ray(self.model, self.form.model_direction(guess), tolerance)

    @cached_property
    def scaled_model(self) -> Model:
        return Model(self.form.matrix, self.cost, self.lower, self.upper, self.right, self.right)

    def exact_step(self) -> Candidate | None:
        end = self.newton.end_of_path()
        return None if end is None else assess(self.model, *self._in_model(*end))

    def _in_model(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """Without costs, y = 0 proves any feasible point optimal."""
        point = self.form.model_point(x * self.x_unit)
        y = y * self.y_unit if self.has_costs else np.zeros(len(y))
        return point, self.form.model_multipliers(y)
