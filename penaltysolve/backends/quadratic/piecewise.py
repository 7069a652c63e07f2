"""Pinar's piecewise quadratic penalty function, in dense arithmetic."""

import math
from typing import Any, NamedTuple

import numpy as np

from penaltysolve.linalg.arrays import Vector

Marks = np.ndarray[Any, np.dtype[np.bool_]]

# Singular values below this share of the largest count as zero.
RANK_TOLERANCE = 1e-11
# A variable this near a bound, as a share of the largest variable, is on it.
KINK_TOLERANCE = 1e-13
# A gradient is inconsistent if its null-space part passes this share of the costs that cause it.
CONSISTENCY_TOLERANCE = 1e-10


class Hessian:
    """A'A + Theta, by the singular values of A stacked on Theta, which square nothing."""

    def __init__(self, matrix: Vector, active: Marks) -> None:
        size = len(active)
        stacked = np.vstack((matrix, np.diag(active.astype(float))))
        _, values, vectors = np.linalg.svd(stacked, full_matrices=False)
        rank = np.count_nonzero(values > RANK_TOLERANCE * values.max(initial=0.0))
        self.values, self.range, self.null = values[:rank], vectors[:rank], vectors[rank:size]

    def solve(self, right: Vector) -> Vector:
        """The least-squares solution of least norm."""
        return self.range.T @ (self.range @ right / self.values**2)

    def null_part(self, vector: Vector) -> Vector:
        return self.null.T @ (self.null @ vector)


class Step(NamedTuple):
    """A step of infinite length means that F falls without end along `direction`."""

    direction: Vector
    length: float
    is_last: bool


class Penalty(NamedTuple):
    """F(x, t) = t cost'x + |Ax - right|^2 / 2 + |x - (x clipped to its bounds)|^2 / 2."""

    matrix: Vector
    right: Vector
    cost: Vector
    lower: Vector
    upper: Vector

    def residual(self, x: Vector) -> Vector:
        return self.matrix @ x - self.right

    def excess(self, x: Vector) -> Vector:
        return x - np.clip(x, self.lower, self.upper)

    def value(self, x: Vector, t: float) -> float:
        squares = (self.residual(x) ** 2).sum() + (self.excess(x) ** 2).sum()
        return float(t * self.cost @ x + squares / 2)

    def gradient(self, x: Vector, t: float) -> Vector:
        return t * self.cost + self.matrix.T @ self.residual(x) + self.excess(x)

    def active(self, x: Vector) -> Marks:
        """The paper's extended binary vector: the variables on or beyond a bound."""
        margin = _margin(x)
        return (x <= self.lower + margin) | (x >= self.upper - margin)

    def hessian(self, x: Vector) -> Hessian:
        return Hessian(self.matrix, self.active(x))

    def newton_step(self, x: Vector, t: float) -> Step:
        """One round of the modified Newton algorithm of section 4.1."""
        hessian = self.hessian(x)
        # Only the cost can give the gradient a part in the Hessian's null space.
        descent = -hessian.null_part(self.cost)
        if abs(descent).max(initial=0.0) > CONSISTENCY_TOLERANCE * abs(self.cost).max(initial=0.0):
            descent[abs(descent) < KINK_TOLERANCE * abs(descent).max()] = 0.0
            descent[self.active(x)] = 0.0
            return Step(descent, self.line_search(x, t, descent), False)
        direction = -hessian.solve(self.gradient(x, t))
        if self.shares_piece(x, x + direction):
            return Step(direction, 1.0, True)
        length = self.line_search(x, t, direction)
        return Step(direction, length, length == 0)

    def shares_piece(self, x: Vector, other: Vector) -> bool:
        """Whether `other` is in the closed orthant whose quadratic the Hessian at x describes."""
        near = np.clip(x, self.lower, self.upper)
        expected = np.where(self.active(x), other - near, 0.0)
        return bool((abs(self.excess(other) - expected) <= 4 * _margin(other)).all())

    def kinks(self, x: Vector, direction: Vector) -> Vector:
        """The positive steps at which a variable meets a bound that it is not on, rising."""
        distances = np.concatenate((self.lower - x, self.upper - x))
        speeds = np.tile(direction, 2)
        can_meet = (speeds != 0) & np.isfinite(distances) & (abs(distances) > _margin(x))
        steps = distances[can_meet] / speeds[can_meet]
        return np.sort(steps[steps > 0])

    def line_search(self, x: Vector, t: float, direction: Vector) -> float:
        """The exact minimiser along a direction; the slope is linear between kinks."""
        image = self.matrix @ direction
        start = float(t * self.cost @ direction + self.residual(x) @ image)
        curvature = float(image @ image)
        if curvature <= (RANK_TOLERANCE * np.linalg.norm(direction)) ** 2:
            start, curvature = float(t * self.cost @ direction), 0.0

        def slope(step: float) -> float:
            return start + step * curvature + float(self.excess(x + step * direction) @ direction)

        step, falling = 0.0, slope(0.0)
        if falling >= 0:
            return 0.0
        for kink in self.kinks(x, direction):
            if (rising := slope(kink)) >= 0:
                return step + (kink - step) * falling / (falling - rising)
            step, falling = kink, rising
        leaving = np.isfinite(np.where(direction > 0, self.upper, self.lower))
        curvature += (direction[leaving] ** 2).sum()
        return step - falling / curvature if curvature > 0 else math.inf


def _margin(x: Vector) -> float:
    return KINK_TOLERANCE * abs(x).max(initial=0.0)
