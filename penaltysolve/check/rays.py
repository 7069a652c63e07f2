"""The test of a ray: make it a row or column of a basis's inverse, and refine it as one.

A ray arrives as plain numbers, from any method and through postsolve. Its entries that should be
zero name a face, and a basis of that face turns them into equations that refinement can meet.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from penaltysolve.bounds import bounds_of, with_bounds
from penaltysolve.check.noise import UNIT_ROUNDOFF
from penaltysolve.check.spread import has_computed_digits
from penaltysolve.check.vertex import NOISE_MARGIN, Signs, Vertex
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.blocks import magnitudes
from penaltysolve.linalg.lu.independent import independent_part
from penaltysolve.model import Model
from penaltysolve.result import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC, Basis

# A sum below this share of its terms is taken to be meant as zero, and so is a pivot.
NEGLIGIBLE = 1e-9
# A ray that fails is tried again without the entries below each of these shares of its largest.
ROUGHNESS = (0.0, 1e-8, 1e-5)

Checkpoint = Callable[[], None] | None


def refine_ray(
    model: Model, ray: Vector, is_dual: bool, tolerance: float, checkpoint: Checkpoint = None
) -> tuple[Signs, Vector]:
    """How the ray's signs stand, and the ray refined if they are not wrong."""
    refine = _refine_dual_ray if is_dual else _refine_primal_ray
    ray = ray / (abs(ray).max(initial=0.0) or 1.0)
    for roughness in ROUGHNESS:
        cleaned = np.where(abs(ray) > roughness, ray, 0.0)
        signs, refined = refine(model, cleaned, max(roughness, NEGLIGIBLE), tolerance, checkpoint)
        if signs < Signs.WRONG:
            return signs, refined
    return signs, ray


def _refine_dual_ray(
    model: Model, ray: Vector, zero: float, tolerance: float, checkpoint: Checkpoint
) -> tuple[Signs, Vector]:
    """Its gain is the sum of each multiplier times the bound that it is complementary to."""
    ray = np.where(np.isfinite(np.where(ray > 0, model.row_lower, model.row_upper)), ray, 0.0)
    if not ray.any():
        return Signs.UNKNOWN, ray
    reduced = -model.matrix.transpose_times(ray)
    terms = magnitudes(model.matrix).transpose_times(abs(ray))
    is_open = ~np.isfinite(np.where(reduced > 0, model.column_lower, model.column_upper))
    is_zero = (terms > 0) & (is_open | (abs(reduced) <= zero * terms))
    basis = _basis(model, _support_but_one(ray), np.flatnonzero(is_zero), checkpoint)
    vertex = Vertex(model.without_costs(), tolerance)
    if not vertex.factor(basis, checkpoint):
        return Signs.UNKNOWN, ray
    if (signs := vertex.test_duals(ray)) >= Signs.WRONG:
        return signs, ray
    multipliers = np.concatenate((vertex.reduced_costs(), vertex.y()))
    lower = np.concatenate((model.column_lower, model.row_lower))
    upper = np.concatenate((model.column_upper, model.row_upper))
    bounds = np.where(multipliers > 0, lower, upper)
    bounds = np.where(np.isfinite(bounds) & (multipliers != 0), bounds, 0.0)
    return max(signs, _gain_signs(multipliers, vertex.dual_noise(), bounds)), vertex.y()


def _refine_primal_ray(
    model: Model, ray: Vector, zero: float, tolerance: float, checkpoint: Checkpoint
) -> tuple[Signs, Vector]:
    """It is a point of the cone that the bounds leave open, and its gain is the fall in cost."""
    bounds = bounds_of(model)
    cone = with_bounds(model, np.where(np.isfinite(bounds), 0.0, bounds))
    ray = np.clip(ray, cone.column_lower, cone.column_upper)
    if not ray.any():
        return Signs.UNKNOWN, ray
    vertex = Vertex(cone, tolerance)
    if not vertex.factor(basis_at(cone, ray, _support_but_one(ray), checkpoint, zero), checkpoint):
        return Signs.UNKNOWN, ray
    if (signs := vertex.test_point(ray)) >= Signs.WRONG:
        return signs, ray
    ray, noise = vertex.x(), vertex.primal_noise()[: model.columns]
    return max(signs, _gain_signs(ray, noise, -model.cost)), ray


def has_computed_entries(model: Model, ray: Vector, is_dual: bool) -> bool:
    """Whether the ray meets a coefficient whose last digit is noise."""
    matrix, used = model.matrix, ray != 0
    is_met = used[matrix.indices] if is_dual else np.repeat(used, np.diff(matrix.indptr))
    return has_computed_digits(matrix.data[is_met])


def has_lost_entries(model: Model, ray: Vector, is_dual: bool) -> bool:
    """Whether a sum fails by much of its own terms, as where a long chain runs under the floor."""
    matrix, sizes = model.matrix, magnitudes(model.matrix)
    if is_dual:
        sums, terms = -matrix.transpose_times(ray), sizes.transpose_times(abs(ray))
        is_wrong = np.isinf(np.where(sums > 0, model.column_lower, model.column_upper))
    else:
        sums, terms = matrix.times(ray), sizes.times(abs(ray))
        is_wrong = np.isfinite(np.where(sums > 0, model.row_upper, model.row_lower))
    return bool((is_wrong & (abs(sums) > ROUGHNESS[-1] * terms)).any())


def basis_at(
    model: Model, x: Vector, movable: Any, checkpoint: Checkpoint, zero: float = NEGLIGIBLE
) -> Basis:
    """A basis in which the movable columns hold the rows that are on a bound, or past one."""
    activity = model.matrix.times(x)
    reach = zero * magnitudes(model.matrix).times(abs(x))
    on_lower, on_upper = activity <= model.row_lower + reach, activity >= model.row_upper - reach
    basis = _basis(model, np.flatnonzero(on_lower | on_upper), movable, checkpoint)
    is_held = basis.rows != BASIC
    basis.rows[is_held] = np.where(on_lower, AT_LOWER, AT_UPPER)[is_held]
    return basis


def _basis(model: Model, rows: Any, columns: Any, checkpoint: Checkpoint) -> Basis:
    """As many of these columns as can be take the places of these rows."""
    part = model.matrix.take_columns(columns).take_rows(rows)
    pivot_rows, pivot_columns = independent_part(part, NEGLIGIBLE, checkpoint)
    basis = Basis(np.full(model.columns, SUPERBASIC, np.int8), np.full(model.rows, BASIC, np.int8))
    basis.columns[columns[pivot_columns]], basis.rows[rows[pivot_rows]] = BASIC, SUPERBASIC
    return basis


def _support_but_one(ray: Vector) -> Any:
    """The entries that refinement may change. The largest stays, and fixes the ray's length."""
    support = np.flatnonzero(ray)
    return np.delete(support, abs(ray[support]).argmax())


def _gain_signs(values: Vector, noises: Vector, weights: Vector) -> Signs:
    gain, noise = values @ weights, (UNIT_ROUNDOFF * abs(values) + noises) @ abs(weights)
    if gain > NOISE_MARGIN * noise:
        return Signs.RIGHT
    return Signs.BLURRED if gain > -NOISE_MARGIN * noise and noise > 0 else Signs.WRONG
