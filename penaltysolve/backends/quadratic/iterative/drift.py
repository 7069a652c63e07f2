"""Rays from an anchor that drifts, as it does on a model without an optimum.

Its moves approach a ray, but only as fast as 1 / steps. So a near miss is corrected: on the model
with no costs and all finite bounds at zero, the optima are the two recession cones, and the same
splitting takes a start to a nearby one at a linear rate.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from penaltysolve.backends.quadratic.iterative.splitting import Splitting, measuring_work
from penaltysolve.check.proofs import dual_ray_error, primal_ray_error
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.monitor import Monitor
from penaltysolve.result import Answer, Status

# A guess with at most this error is worth correcting.
NEAR_MISS = 0.1


class Kind(NamedTuple):
    """`vector` is the name of the ray's counterpart in a point, and `ray` its own in an answer."""

    status: Status
    vector: str
    ray: str
    error: Callable[[Model, Vector], float]


KINDS = (
    Kind(Status.INFEASIBLE, "y", "dual_ray", dual_ray_error),
    Kind(Status.UNBOUNDED, "x", "primal_ray", primal_ray_error),
)


class RaySearch:
    def __init__(self, model: Model, monitor: Monitor) -> None:
        self.model, self.monitor, self.work = model, monitor, 0.0

    def proof(self, guesses: list[Answer], tolerance: float, budget: float) -> Answer | None:
        """A ray from the x or y of a guess, with up to `budget` spent on correcting each kind."""
        for kind in KINDS:
            rays = [self.within_bounds(kind, getattr(guess, kind.vector)) for guess in guesses]
            errors = [self.error(kind, ray) for ray in rays]
            error, ray = min(errors), rays[errors.index(min(errors))]
            if tolerance < error <= NEAR_MISS:
                error, ray = self.corrected(kind, ray, tolerance, budget)
            if error <= tolerance:
                return replace(Answer(kind.status), **{kind.ray: ray})  # type: ignore[arg-type]
        return None

    def error(self, kind: Kind, ray: Vector) -> float:
        self.work += measuring_work(self.model) / 2
        return kind.error(self.model, ray)

    def within_bounds(self, kind: Kind, ray: Vector) -> Vector:
        """Without the entries whose own signs are wrong."""
        model = self.model
        if kind.status == Status.INFEASIBLE:
            return ray * np.isfinite(np.where(ray > 0, model.row_lower, model.row_upper))
        return ray * np.isinf(np.where(ray > 0, model.column_upper, model.column_lower))

    def corrected(
        self, kind: Kind, ray: Vector, tolerance: float, budget: float
    ) -> tuple[float, Vector]:
        start, error = ray / abs(ray).max(), NEAR_MISS
        x, y = (None, start) if kind.status == Status.INFEASIBLE else (start, None)
        splitting = Splitting(_cone(self.model), self.monitor, x=x, y=y)
        while splitting.work < budget and not self.monitor.expired() and splitting.run_epoch():
            ray = getattr(splitting.point(), kind.vector)
            error = self.error(kind, ray)
            if not tolerance < error < np.inf:
                break
            splitting.adapt()
        self.work += splitting.work
        return error, ray


def _cone(model: Model) -> Model:
    names = "column_lower", "column_upper", "row_lower", "row_upper"
    bounds = {name: getattr(model, name) for name in names}
    at_zero = {name: np.where(np.isfinite(side), 0.0, side) for name, side in bounds.items()}
    return replace(model, cost=np.zeros(model.columns), offset=0.0, **at_zero)  # type: ignore[arg-type]
