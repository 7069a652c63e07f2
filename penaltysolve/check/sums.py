"""The sums behind a check, in floating point or exactly. Both follow `residuals`."""

import math
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal, Inexact, localcontext
from typing import Any, NamedTuple

import numpy as np

from penaltysolve.check import proofs as check
from penaltysolve.check.decimals import Decimals
from penaltysolve.check.residuals import DualResiduals, PrimalResiduals
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model

# Sums and products of decimal fractions are decimal fractions, so nothing is ever rounded.
EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[Inexact])
QUOTIENTS = Context(prec=30, Emax=MAX_EMAX, Emin=MIN_EMIN)
ZERO: Any = Decimal(0)


class Sums(NamedTuple):
    """Of a point: the activities, and its cost. Of multipliers: the reduced costs, and the bound
    that they prove. `errors` are relative, for each row and then each column.
    """

    values: Vector
    errors: Vector
    total: Any


class FloatingSums:
    """Those that decide the status of a solve."""

    def __init__(self, model: Model) -> None:
        self.model = model

    def primal(self, x: Vector, is_ray: bool = False) -> Sums:
        residuals = PrimalResiduals(self.model, x, is_ray, itemised=True)
        return Sums(residuals.activity, residuals.errors, residuals.cost)

    def dual(self, y: Vector, is_ray: bool = False) -> Sums:
        residuals = DualResiduals(self.model, y, is_ray, itemised=True)
        return Sums(residuals.reduced_costs, residuals.errors, residuals.bound)

    def gap(self, primal: Sums, dual: Sums) -> float:
        return abs(primal.total - dual.total) / (1 + abs(primal.total))

    def ray(self, ray: Vector, is_dual: bool) -> tuple[Vector, float]:
        """The errors of the ray at unit length, and its error as a proof: infinite without gain."""
        unit = ray / (abs(ray).max(initial=0.0) or 1.0)
        if is_dual:
            return self.dual(unit, True).errors, check.dual_ray_error(self.model, ray)
        return self.primal(unit, True).errors, check.primal_ray_error(self.model, ray)


class ExactSums:
    """Rational sums of the files' decimal numbers. Only the final quotients are rounded."""

    def __init__(self, model: Model, of_model: Decimals, of_solution: Decimals) -> None:
        self.rows, self.columns, self.of_solution = model.rows, model.columns, of_solution
        self.entries = of_model.vector(model.matrix.data)
        self.entry_rows = model.matrix.indices
        self.entry_columns = np.repeat(np.arange(model.columns), np.diff(model.matrix.indptr))
        self.cost = of_model.vector(model.cost)
        with localcontext(EXACT):
            lower, upper = of_model.row_limits(model.row_lower, model.row_upper)
        self.lower = np.concatenate((lower, of_model.vector(model.column_lower)))
        self.upper = np.concatenate((upper, of_model.vector(model.column_upper)))

    def primal(self, point: Vector, is_ray: bool = False) -> Sums:
        with localcontext(EXACT):
            x = self.of_solution.vector(point)
            terms = self.entries * x[self.entry_columns]
            activity, sizes = _added_up(terms, self.entry_rows, self.rows)
            values = np.concatenate((activity, x))
            lower, upper = self.lower, self.upper
            if is_ray:
                lower, upper = (np.where(_is_finite(side), ZERO, side) for side in (lower, upper))
            excess = np.maximum(np.maximum(lower - values, values - upper), ZERO)
            sizes = np.concatenate((sizes, abs(x))) + _unit(x, is_ray)
            return Sums(activity.astype(float), _shares(excess, sizes), sum(self.cost * x, ZERO))

    def dual(self, multipliers: Vector, is_ray: bool = False) -> Sums:
        with localcontext(EXACT):
            y, cost = self.of_solution.vector(multipliers), self.cost * (0 if is_ray else 1)
            terms = self.entries * y[self.entry_rows]
            products, sizes = _added_up(terms, self.entry_columns, self.columns)
            values = np.concatenate((y, cost - products))
            limits = np.where(values > 0, self.lower, self.upper)
            finite = _is_finite(limits)
            sizes = np.concatenate((abs(y), sizes + abs(cost))) + _unit(y, is_ray)
            errors = _shares(np.where(finite, ZERO, abs(values)), sizes)
            bound = sum(values[finite] * limits[finite], ZERO)
            return Sums(values[self.rows :].astype(float), errors, bound)

    def gap(self, primal: Sums, dual: Sums) -> float:
        with localcontext(EXACT):
            return _quotient(abs(primal.total - dual.total), 1 + abs(primal.total))

    def ray(self, ray: Vector, is_dual: bool) -> tuple[Vector, float]:
        sums = self.dual(ray, True) if is_dual else self.primal(ray, True)
        gain = sums.total if is_dual else sums.total.copy_negate()
        if gain <= 0:
            return sums.errors, math.inf
        unit_gain = _quotient(gain, Decimal(abs(ray).max()))
        return sums.errors, float(sums.errors.max()) / min(1.0, unit_gain / check.FULL_GAIN)


def _added_up(terms: Any, groups: Any, count: int) -> tuple[Any, Any]:
    """The sum of each group of terms, and of their magnitudes."""
    totals, sizes = np.full(count, ZERO, object), np.full(count, ZERO, object)
    np.add.at(totals, groups, terms)
    np.add.at(sizes, groups, abs(terms))
    return totals, sizes


def _unit(vector: Any, is_ray: bool) -> Any:
    """What counts as 1: a ray has no scale but its largest entry."""
    return (max(abs(vector), default=ZERO) if is_ray else ZERO) or Decimal(1)


def _is_finite(values: Any) -> Any:
    return np.array([value.is_finite() for value in values], bool)


def _shares(parts: Any, wholes: Any) -> Vector:
    return np.array(list(map(_quotient, parts, wholes)), float)


def _quotient(part: Decimal, whole: Decimal) -> float:
    """Zero only if it is exactly zero."""
    return max(float(QUOTIENTS.divide(part, whole)), math.ulp(0.0)) if part else 0.0
