"""Proofs of infeasibility and unboundedness, read from iterates that run away."""

import numpy as np

from penaltysolve.backends.quadratic.candidates import with_allowed_signs
from penaltysolve.check.proofs import dual_ray_error, primal_ray_error
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.vectors import largest_size
from penaltysolve.model import Model

# Entries below these shares of the largest are tried as noise, in turn.
NOISE_LEVELS = (0.0, 1e-9)


def proved_dual_ray(model: Model, guess: Vector, tolerance: float) -> Vector | None:
    guess = with_allowed_signs(model, guess)
    rays = (_without_noise(guess, level) for level in NOISE_LEVELS)
    return next((ray for ray in rays if dual_ray_error(model, ray) <= tolerance), None)


def proved_primal_ray(model: Model, guess: Vector, tolerance: float) -> Vector | None:
    blocked = np.isfinite(np.where(guess > 0, model.column_upper, model.column_lower))
    ray = np.where(blocked, 0.0, guess)
    return ray if primal_ray_error(model, ray) <= tolerance else None


def _without_noise(ray: Vector, level: float) -> Vector:
    return np.where(abs(ray) > level * largest_size(ray), ray, 0.0) if level else ray
