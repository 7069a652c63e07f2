"""Pinar's piecewise quadratic penalty function, and the modified Newton step on it."""

import math
from bisect import bisect_left
from typing import Any, NamedTuple

import numpy as np

from penaltysolve.backends.quadratic.hessian import Hessian
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.sparse import SparseMatrix

Marks = np.ndarray[Any, np.dtype[np.bool_]]

# A direction d is in A's null space if |Ad| is below this share of |d|.
NULL_TOLERANCE = 1e-11
# A variable this near a bound, as a share of the largest variable, is on it.
KINK_TOLERANCE = 1e-13
# The end of a step carries the rounding of its start too, so it gets this many such margins.
END_MARGINS = 4
# A gradient is inconsistent if its null-space part passes this share of the costs that cause it.
CONSISTENCY_TOLERANCE = 1e-10
# The end of the path is solved for, and then corrected, this many times in all.
END_SOLVES = 3


class Step(NamedTuple):
    """A step of infinite length means that F falls without end along `direction`."""

    direction: Vector
    length: float
    is_last: bool


class PathEnd(NamedTuple):
    """x + td and the multipliers Ad, where (A'A + Theta) d = cost.

    `misfit` is the squared residual there of Ax = right and of the active bounds. Divided by t it
    is the duality gap, and free of the cancellation in the paper's formula.
    """

    x: Vector
    y: Vector
    misfit: float


class Penalty:
    """F(x, t) = t cost'x + |Ax - right|^2 / 2 + |x - (x clipped to its bounds)|^2 / 2."""

    def __init__(
        self, matrix: SparseMatrix, right: Vector, cost: Vector, lower: Vector, upper: Vector
    ) -> None:
        self.matrix, self.right, self.cost = matrix, right, cost
        self.lower, self.upper = lower, upper
        self.hessian = Hessian(matrix)

    def residual(self, x: Vector) -> Vector:
        return self.matrix.times(x) - self.right

    def excess(self, x: Vector) -> Vector:
        return x - self.clipped(x)

    def clipped(self, x: Vector) -> Vector:
        return np.minimum(np.maximum(x, self.lower), self.upper)

    def value(self, x: Vector, t: float) -> float:
        squares = (self.residual(x) ** 2).sum() + (self.excess(x) ** 2).sum()
        return float(t * self.cost @ x + squares / 2)

    def active(self, x: Vector) -> Marks:
        """The paper's extended binary vector: the variables on or beyond a bound."""
        margin = _margin(x)
        return (x <= self.lower + margin) | (x >= self.upper - margin)

    def newton_step(self, x: Vector, t: float) -> Step:
        """One round of the modified Newton algorithm of section 4.1."""
        self.hessian.factor(self.active(x))
        # Only the cost can give the gradient a part in the Hessian's null space.
        descent = -self.hessian.null_part(self.cost)
        if _largest(descent) > CONSISTENCY_TOLERANCE * _largest(self.cost):
            descent[abs(descent) < _margin(descent)] = 0.0
            if (length := self.line_search(x, t, descent)) > 0:
                return Step(descent, length, False)
        direction = -self.hessian.solve(t * self.cost + self.excess(x), self.residual(x))
        if self.shares_piece(x, x + direction):
            return Step(direction, 1.0, True)
        length = self.line_search(x, t, direction)
        return Step(direction, length, length == 0)

    def shares_piece(self, x: Vector, other: Vector) -> bool:
        """Whether `other` is in the closed orthant whose quadratic the Hessian at x describes."""
        expected = np.where(self.active(x), other - self.clipped(x), 0.0)
        return _largest(self.excess(other) - expected) <= END_MARGINS * _margin(other)

    def path_end(self, x: Vector, t: float) -> PathEnd:
        """Where the straight piece of the path through the minimiser x would end, at t = 0.

        d is of the size of 1/t, so the point and the multipliers are each refined on their own.
        """
        active, bounds = self.active(x), self.clipped(x)
        self.hessian.factor(active)
        y, reduced = np.zeros(len(self.right)), np.zeros(len(x))
        end = x
        for solve in range(END_SOLVES):
            d = self.hessian.solve(self.cost - self.matrix.transpose_times(y) - reduced)
            y, reduced = y + self.matrix.times(d), reduced + active * d
            if solve == 0:
                end = x + t * d
            else:
                end = end - self.hessian.solve(active * (end - bounds), self.residual(end))
        misfit = (self.residual(end) ** 2).sum() + ((end - bounds)[active] ** 2).sum()
        return PathEnd(end, y, float(misfit))

    def crossings(self, x: Vector, end: Vector) -> Vector:
        """The shares of the way to `end` at which a variable clearly passes a bound, rising."""
        margin = END_MARGINS * max(_margin(x), _margin(end))
        ends_on_bound = (abs(end - self.lower) <= margin) | (abs(end - self.upper) <= margin)
        shares = self.kinks(x, np.where(ends_on_bound, 0.0, end - x))
        return shares[shares < 1]

    def kinks(self, x: Vector, direction: Vector) -> Vector:
        """The positive steps at which a variable meets a bound that it is not on, rising."""
        distances = np.concatenate((self.lower - x, self.upper - x))
        speeds = np.tile(direction, 2)
        can_meet = (speeds != 0) & np.isfinite(distances) & (abs(distances) > _margin(x))
        steps = distances[can_meet] / speeds[can_meet]
        return np.sort(steps[steps > 0])

    def line_search(self, x: Vector, t: float, direction: Vector) -> float:
        """The exact minimiser along a direction; the slope rises, and is linear between kinks."""
        image = self.matrix.times(direction)
        start = float(t * self.cost @ direction + self.residual(x) @ image)
        curvature = float(image @ image)
        if curvature <= (NULL_TOLERANCE * np.linalg.norm(direction)) ** 2:
            start, curvature = float(t * self.cost @ direction), 0.0

        def slope(step: float) -> float:
            return start + step * curvature + float(self.excess(x + step * direction) @ direction)

        if not slope(0.0) < 0:
            return 0.0
        steps = np.append(0.0, self.kinks(x, direction)).tolist()
        turn = bisect_left(steps, 0.0, lo=1, key=slope)
        step, falling = steps[turn - 1], slope(steps[turn - 1])
        if turn < len(steps):
            return step + (steps[turn] - step) * falling / (falling - slope(steps[turn]))
        leaving = np.isfinite(np.where(direction > 0, self.upper, self.lower))
        curvature += (direction[leaving] ** 2).sum()
        return step - falling / curvature if curvature > 0 else math.inf


def _largest(values: Vector) -> float:
    return float(abs(values).max(initial=0.0))


def _margin(x: Vector) -> float:
    return KINK_TOLERANCE * _largest(x)
