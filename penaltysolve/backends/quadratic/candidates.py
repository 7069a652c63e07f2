"""Points that might be optimal, and how far each is from proving it."""

import math
from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Int

from penaltysolve.check.proofs import GAP_SHARE
from penaltysolve.check.residuals import SUM_ROUNDING, DualResiduals, PrimalResiduals
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.vectors import clipped
from penaltysolve.model import Model


class Candidate(NamedTuple):
    """A point of the model, with its errors as the check measures them.

    The check's gap is a sum in which infeasibilities can cancel true terms. `doubt` adds up the
    sizes of the terms instead, so it bounds the error of the objective to first order.
    """

    x: Vector
    y: Vector
    objective: float
    dual_bound: float
    violation: float
    dual_violation: float
    gap: float
    doubt: float

    @property
    def progress(self) -> dict[str, float]:
        """The values that a progress event shows."""
        keys = ("objective", "violation", "dual_bound", "dual_violation", "gap")
        return {key: getattr(self, key) for key in keys}

    @property
    def error(self) -> float:
        """The least tolerance that this point meets."""
        # Violations that are rounding add only rounding to the doubt.
        is_feasible = max(self.violation, self.dual_violation) <= SUM_ROUNDING
        doubt = 0.0 if is_feasible else self.doubt
        errors = self.violation, self.dual_violation, self.gap / GAP_SHARE, doubt / GAP_SHARE
        return math.inf if math.isnan(sum(errors)) else max(errors)

    def is_acceptable(self, tolerance: float) -> bool:
        """Whether it passes the check, with an objective that is good to the tolerance too."""
        return self._replace(doubt=GAP_SHARE * self.doubt).error <= tolerance

    def rank(self, tolerance: float, aim: float) -> tuple[bool, bool, float]:
        """The best point has the least. One that meets the aim or is acceptable is never given up.

        `doubt` only bounds the objective's error, so between like errors the gap decides.
        """
        error = self.error
        estimate = error + min(error, self.gap / GAP_SHARE)
        return error > aim, not self.is_acceptable(tolerance), estimate


def assess(model: Model, x: Vector, y: Vector) -> Candidate:
    x = clipped(x, model.column_lower, model.column_upper)
    y = with_allowed_signs(model, y)
    primal, dual = PrimalResiduals(model, x), DualResiduals(model, y)
    terms = _complementarity(y, primal.activity, model.row_lower, model.row_upper)
    terms += _complementarity(dual.reduced_costs, x, model.column_lower, model.column_upper)
    doubt = terms / objective_size(primal.cost, model.offset)
    gap = abs(primal.cost - dual.bound) / (1 + abs(primal.cost))
    objectives = primal.cost + model.offset, dual.bound + model.offset
    return Candidate(x, y, *objectives, primal.worst, dual.worst, gap, doubt)


def with_allowed_signs(model: Model, y: Vector) -> Vector:
    """Zero for each multiplier that would be complementary to an infinite bound of its row."""
    arena, allowed = Arena(), np.array(y, np.float64)
    lower, upper = arena.view_doubles(model.row_lower), arena.view_doubles(model.row_upper)
    multiplier = arena.view_doubles(allowed)
    rows: Int = model.rows
    for i in range(rows):
        if fabs(lower[i] if multiplier[i] > 0 else upper[i]) == INFINITY:
            multiplier[i] = 0
    return allowed


def objective_size(cost: float, offset: float) -> float:
    """Presolve moves cost into the offset, so the user may see the size with it or without."""
    return 1 + min(abs(cost), abs(cost + offset))


@cython.cfunc
def _complementarity(multipliers: Vector, values: Vector, lowers: Vector, uppers: Vector) -> float:
    arena = Arena()
    multiplier, value = arena.view_doubles(multipliers), arena.view_doubles(values)
    lower, upper = arena.view_doubles(lowers), arena.view_doubles(uppers)
    count: Int = len(values)
    equations = others = 0.0
    for k in range(count):
        distance, limit = (
            value[k] - (lower[k] if multiplier[k] > 0 else upper[k]),
            1 + fabs(value[k]),
        )
        term = multiplier[k] * min(max(distance, -limit), limit)
        # Equations keep their signs: on dependent ones, huge multipliers cancel exactly.
        if lower[k] == upper[k]:
            equations += term
        else:
            others += fabs(term)
    return fabs(equations) + others
