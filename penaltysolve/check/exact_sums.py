"""The sums behind `penaltysolve check --exact`. They follow `residuals`, but round nothing."""

import math
from typing import Any

import numpy as np
from gmpy2 import mpq

from penaltysolve.check.proofs import FULL_GAIN
from penaltysolve.check.residuals import SUM_ROUNDING
from penaltysolve.check.sums import Sums
from penaltysolve.exact.model import RationalModel
from penaltysolve.exact.numerals import ONE, ZERO, Rational, nearest_double, nearest_doubles
from penaltysolve.linalg.arrays import Vector


class ExactSums:
    """Vectors are arrays of fractions. Unless `is_strict`, their digits may have been rounded."""

    double, doubles = staticmethod(nearest_double), staticmethod(nearest_doubles)

    def __init__(self, model: RationalModel, is_strict: bool) -> None:
        self.model, self.cost = model, model.cost[: model.columns]
        self.rounding = ZERO if is_strict else mpq(SUM_ROUNDING)
        # Errors are listed with the rows first.
        self.lower, self.upper = np.roll(model.lower, model.rows), np.roll(model.upper, model.rows)

    def primal(self, x: Any, is_ray: bool = False) -> Sums:
        activity = self.model.times(x)
        values = np.concatenate((activity, x))
        lower, upper = self.lower, self.upper
        if is_ray:
            lower, upper = (np.where(_is_finite(side), ZERO, side) for side in (lower, upper))
        excess = abs(values - np.minimum(np.maximum(values, lower), upper))
        errors = np.zeros(len(values))
        if excess.any():
            terms = np.concatenate((self.model.times(x, magnitudes=True), abs(x)))
            errors = self.errors(excess, terms, x if is_ray else None)
        costs = self.cost * x
        size = sum(abs(costs), ZERO) if self.rounding else ZERO
        return Sums(nearest_doubles(activity), errors, sum(costs, ZERO), size)

    def dual(self, y: Any, is_ray: bool = False) -> Sums:
        cost = self.cost * (0 if is_ray else 1)
        reduced_costs = cost - self.model.transpose_times(y)
        values = np.concatenate((y, reduced_costs))
        bounds = np.where(values > 0, self.lower, self.upper)
        finite = _is_finite(bounds)
        excess = np.where(finite, ZERO, abs(values))
        errors = np.zeros(len(values))
        size = ZERO
        if excess.any() or self.rounding:
            terms = np.append(abs(y), abs(cost) + self.model.transpose_times(y, magnitudes=True))
            errors = self.errors(excess, terms, y if is_ray else None)
            size = sum(terms[finite] * abs(bounds[finite]) * (values[finite] != 0), ZERO)
        total = sum(values[finite] * bounds[finite], ZERO)
        return Sums(nearest_doubles(reduced_costs), errors, total, size)

    def gap(self, primal: Sums, dual: Sums) -> float:
        excess = abs(primal.total - dual.total) - self.rounding * (primal.terms + dual.terms)
        return _rounded(excess / (1 + abs(primal.total)))

    def ray(self, ray: Any, is_dual: bool) -> tuple[Vector, float]:
        sums = self.dual(ray, True) if is_dual else self.primal(ray, True)
        gain = sums.total if is_dual else -sums.total
        if gain <= 0:
            return sums.errors, math.inf
        unit_gain = _rounded(gain / max(abs(ray)))
        return sums.errors, float(sums.errors.max()) / min(1.0, unit_gain / FULL_GAIN)

    def errors(self, excess: Any, terms: Any, ray: Any) -> Vector:
        if ray is None:
            errors = excess - self.rounding * terms
        else:
            errors = excess / (terms + (max(abs(ray)) or ONE))
        return np.array([_rounded(error) for error in errors])


def _is_finite(bounds: Any) -> Any:
    return np.array([not isinstance(bound, float) for bound in bounds], bool)


def _rounded(error: Rational) -> float:
    """Zero only if there is no error at all."""
    return max(nearest_double(error), math.ulp(0.0)) if error > 0 else 0.0
