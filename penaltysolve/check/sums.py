"""The sums behind `penaltysolve check`, in floating point."""

from typing import Any, NamedTuple

import numpy as np

from penaltysolve.check import proofs
from penaltysolve.check.residuals import DualResiduals, PrimalResiduals
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model


class Sums(NamedTuple):
    """Of a point: the activities, and its cost. Of multipliers: the reduced costs, and the bound
    that they prove. `errors` are for each row and then each column; `terms` is the size of the
    terms in `total`.
    """

    values: Vector
    errors: Vector
    total: Any
    terms: Any


class FloatingSums:
    """Those of the test to a tolerance."""

    double, doubles = float, staticmethod(np.asarray)

    def __init__(self, model: Model) -> None:
        self.model = model

    def primal(self, x: Vector, is_ray: bool = False) -> Sums:
        residuals = PrimalResiduals(self.model, x, is_ray, itemised=True)
        return Sums(residuals.activity, residuals.errors, residuals.cost, residuals.cost_size)

    def dual(self, y: Vector, is_ray: bool = False) -> Sums:
        residuals = DualResiduals(self.model, y, is_ray, itemised=True)
        errors = residuals.errors
        return Sums(residuals.reduced_costs, errors, residuals.bound, residuals.bound_size)

    def gap(self, primal: Sums, dual: Sums) -> float:
        return proofs.relative_gap(primal.total, dual.total, primal.terms + dual.terms)

    def ray(self, ray: Vector, is_dual: bool) -> tuple[Vector, float]:
        """The errors of the ray at unit length, and its error as a proof: infinite without gain."""
        unit = ray / (abs(ray).max(initial=0.0) or 1.0)
        if is_dual:
            return self.dual(unit, True).errors, proofs.dual_ray_error(self.model, ray)
        return self.primal(unit, True).errors, proofs.primal_ray_error(self.model, ray)
