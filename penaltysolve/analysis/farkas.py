"""Dual rays as sets of bounds: a ray's support, and a ray whose support is small."""

from typing import Any

import numpy as np

from penaltysolve.analysis.budget import Budget
from penaltysolve.bounds import LOWER, bounds_of
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.blocks import (
    magnitudes,
    side_by_side,
    signed_columns,
    single_column,
)
from penaltysolve.model import Model
from penaltysolve.result import Status
from penaltysolve.scaling import Scaling


def support(model: Model, ray: Vector, noise: float) -> Any:
    """Marks, by side and position, the bounds whose multipliers are more than noise."""
    absolute = magnitudes(model.matrix)
    weights = abs(ray) * (1 + absolute.times(np.ones(model.columns)))
    ray = np.where(weights > noise * weights.max(initial=0.0), ray, 0.0)
    reduced = -model.matrix.transpose_times(ray)
    reduced[abs(reduced) <= noise * absolute.transpose_times(abs(ray))] = 0.0
    multipliers = np.concatenate((ray, reduced))
    return np.array([multipliers > 0, multipliers < 0]) & np.isfinite(bounds_of(model))


def sparse_ray(model: Model, budget: Budget, iteration_limit: int) -> Vector | None:
    """The ray with the most gain for the sum of its multipliers, if it is found soon enough.

    That is a vertex of the system of all rays, and the bounds of a vertex are irreducible
    (Gleeson and Ryan). The sum, taken on the scaled model, stands in for their number:

        min sum(w),  sum(w_k s_k a_k) = 0,  sum(w_k s_k b_k) = 1,  w >= 0,

    where bound k is s_k a_k'x >= s_k b_k, with the sign s_k.
    """
    scaling = Scaling(model, geometric_passes=2, ruiz_passes=1)
    scaled = scaling.model
    bounds = bounds_of(scaled)
    sides, positions = np.nonzero(np.isfinite(bounds))
    signs, count = np.where(sides == LOWER, 1.0, -1.0), len(positions)
    normals = scaled.matrix.transposed().with_slacks(1.0)
    by_rows = signed_columns(normals, positions, signs).transposed()
    matrix = side_by_side(by_rows, single_column(signs * bounds[sides, positions])).transposed()
    target = np.append(np.zeros(model.columns), 1.0)
    rays = Model(matrix, np.ones(count), np.zeros(count), np.full(count, np.inf), target, target)
    result = budget.solve(rays, iteration_limit=iteration_limit)
    if result.status != Status.OPTIMAL or result.x is None:
        return None
    multipliers = np.bincount(positions, signs * result.x, bounds.shape[1])
    return multipliers[: model.rows] * scaling.row_factors
