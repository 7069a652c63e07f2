"""The test of a ray: make it a row or column of a basis's inverse, and refine it as one."""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.check.faces import Sums
from cython.cimports.penaltysolve.check.vertex import Vertex
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Flag, Int

from penaltysolve.check.faces import (
    NEGLIGIBLE,
    basis_of_dual_ray,
    basis_of_primal_ray,
    part_reached,
)
from penaltysolve.check.noise import UNIT_ROUNDOFF
from penaltysolve.check.plain import is_plain_dual_ray, is_plain_primal_ray
from penaltysolve.check.residuals import SUM_ROUNDING
from penaltysolve.check.spread import has_computed_digits
from penaltysolve.check.vertex import NOISE_MARGIN, Signs
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.checkpoint import Checkpoint
from penaltysolve.linalg.vectors import largest_size
from penaltysolve.model import Model

ROUGHEST = 1e-5
# A reading of a ray: the share of its largest entry below which an entry is dropped, the share of
# its terms below which a sum is meant as zero, and the most faces to try. A ray that comes from a
# basis is accurate, and may have true sums that are tiny.
USUAL, ACCURATE = (0.0, NEGLIGIBLE, 6), (1e-14, 1e-13, 1)
ROUGH = (1e-8, 1e-8, 1), (ROUGHEST, ROUGHEST, 1)
ROUNDING = cython.declare(cython.double, SUM_ROUNDING)


def refine_ray(
    model: Model,
    ray: Vector,
    is_dual: Flag,
    tolerance: float,
    checkpoint: Checkpoint = None,
    is_from_basis: Flag = False,
) -> tuple[Signs, Vector]:
    """How the ray's signs stand in its best reading, and the ray refined if they are not wrong.

    A ray that needs no refining comes back as the same object.
    """
    if (is_plain_dual_ray if is_dual else is_plain_primal_ray)(model, ray):
        return Signs.RIGHT, ray
    signs, refined = Signs.UNKNOWN, ray
    readings = (ACCURATE, USUAL, *ROUGH) if is_from_basis else (USUAL, ACCURATE, *ROUGH)
    for reading in readings:
        found, latest = _read(model, ray, is_dual, reading, tolerance, checkpoint)
        if found < signs:
            signs, refined = found, latest if found < Signs.WRONG else ray
        if signs in (Signs.RIGHT, Signs.BLURRED):
            break
    return signs, refined


def _read(
    model: Model,
    ray: Vector,
    is_dual: Flag,
    reading: tuple[float, float, int],
    tolerance: float,
    checkpoint: Checkpoint,
) -> tuple[Signs, Vector]:
    """A sum that refinement takes to the wrong side is held at zero on the next face."""
    roughness, zero, faces = reading
    for _ in range(faces):
        before, ray = ray, _cleaned(model, ray, is_dual, roughness)
        signs = _refine(model, ray, is_dual, zero, tolerance, checkpoint)
        if signs != Signs.WRONG or np.array_equal(before, ray):
            break
    return signs, ray


@cython.cfunc
def _refine(
    model: Model, ray: Vector, is_dual: Flag, zero: float, tolerance: float, checkpoint: Checkpoint
) -> Signs:
    """In place, on the part of the model that the ray reaches."""
    part, lines = part_reached(model, ray, is_dual)
    if len(lines) == 0:
        return Signs.UNKNOWN
    entries, vertex = ray.take(lines), Vertex(part, tolerance)
    basis_of = basis_of_dual_ray if is_dual else basis_of_primal_ray
    if not vertex.factor(basis_of(part, entries, zero, checkpoint), checkpoint):
        return Signs.UNKNOWN
    signs = _test(vertex, entries, is_dual)
    ray.put(lines, vertex.y() if is_dual else vertex.x())
    if signs == Signs.WITHIN_NOISE:
        # The noise may be only that of reading decimals as doubles.
        vertex.count_as_decimals()
        if _test(vertex, entries, is_dual) == Signs.RIGHT:
            return Signs.RIGHT
    return signs


@cython.cfunc
def _cleaned(model: Model, ray: Vector, is_dual: Flag, roughness: float) -> Vector:
    """With a largest entry of 1, less the rough entries and those whose own signs are wrong."""
    arena, cleaned = Arena(), np.array(ray, np.float64)
    entry = arena.view_doubles(cleaned)
    largest: float = largest_size(cleaned)
    lower = arena.view_doubles(model.row_lower if is_dual else model.column_lower)
    upper = arena.view_doubles(model.row_upper if is_dual else model.column_upper)
    count: Int = len(cleaned)
    for k in range(count):
        # A multiplier needs a bound behind it, and a move needs none ahead.
        is_finite: Flag = fabs(lower[k] if (entry[k] > 0) == is_dual else upper[k]) < INFINITY
        is_kept: Flag = is_finite == is_dual and fabs(entry[k]) > roughness * largest
        entry[k] = entry[k] / largest if is_kept else 0.0
    return cleaned


@cython.cfunc
def _test(vertex: Vertex, ray: Vector, is_dual: Flag) -> Signs:
    """A dual ray gains each multiplier times its bound, and a primal ray the fall in cost."""
    signs = vertex.test_duals(ray) if is_dual else vertex.test_point(ray)
    if signs >= Signs.WRONG:
        return signs
    arena, gain, noise = Arena(), 0.0, 0.0
    rounding: float = UNIT_ROUNDOFF
    noises = arena.view_doubles(vertex.dual_noise() if is_dual else vertex.primal_noise())
    value = vertex.duals.high if is_dual else arena.view_doubles(vertex.x())
    for j in range(vertex.size if is_dual else vertex.system.columns):
        weight = -vertex.cost[j]
        if is_dual and value[j] != 0:
            bound = vertex.lower[j] if value[j] > 0 else vertex.upper[j]
            weight = bound if fabs(bound) < INFINITY else 0.0
        gain += value[j] * weight
        noise += (rounding * fabs(value[j]) + noises[j]) * fabs(weight)
    if gain > NOISE_MARGIN * noise:
        return signs
    return Signs.BLURRED if gain > -NOISE_MARGIN * noise and noise > 0 else Signs.WRONG


def has_computed_entries(model: Model, ray: Vector, is_dual: Flag) -> bool:
    """Whether the ray meets a coefficient whose last digit is noise."""
    return has_computed_digits(part_reached(model, ray, is_dual)[0].matrix.data)


def has_lost_entries(model: Model, ray: Vector, is_dual: Flag) -> bool:
    """Whether a sum fails by much of its own terms, as where a long chain runs under the floor."""
    arena, sums = Arena(), Sums(model.matrix, ray, is_dual)
    lower = arena.view_doubles(model.column_lower if is_dual else model.row_lower)
    upper = arena.view_doubles(model.column_upper if is_dual else model.row_upper)
    share: float = ROUGHEST
    for k in range(sums.count):
        is_finite: Flag = fabs(lower[k] if (sums.value[k] > 0) == is_dual else upper[k]) < INFINITY
        if is_finite != is_dual and fabs(sums.value[k]) > share * sums.terms[k]:
            return True
    return False


def outweighs_easing(model: Model, dual_ray: Vector, tolerance: float) -> bool:
    """Whether the ray would still gain if every bound were eased by the whole tolerance."""
    arena, sums = Arena(), Sums(model.matrix, dual_ray, True)
    y, margin = arena.view_doubles(dual_ray), 0.0
    lower, upper = arena.view_doubles(model.row_lower), arena.view_doubles(model.row_upper)
    rows: Int = model.rows
    for i in range(rows):
        margin += _least_gain(y[i], fabs(y[i]), lower[i], upper[i], tolerance)
    lower, upper = arena.view_doubles(model.column_lower), arena.view_doubles(model.column_upper)
    for j in range(sums.count):
        margin += _least_gain(sums.value[j], sums.terms[j], lower[j], upper[j], tolerance)
    return margin > 0


@cython.cfunc
@cython.exceptval(check=False)
def _least_gain(multiplier: float, terms: float, lower: float, upper: float, ease: float) -> float:
    bound = lower if multiplier > 0 else upper
    if fabs(bound) == INFINITY:
        return 0
    return multiplier * bound - ease * fabs(multiplier) - ROUNDING * terms * fabs(bound)
