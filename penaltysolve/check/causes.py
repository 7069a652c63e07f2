"""Why another solver's good answer may fail the check: too few digits, or another reading."""

from dataclasses import replace
from typing import Any

import numpy as np

from penaltysolve.formats.solution.claim import Claim, Precision
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.blocks import magnitudes
from penaltysolve.model import Model
from penaltysolve.result import Status

ALL_DIGITS = Precision(17)
# So many digits meet the default tolerance, unless the model's numbers are far out of scale.
ENOUGH_DIGITS = 15


def likely_cause(model: Model, claim: Claim, tolerance: float) -> str | None:
    """A warning for a claim that has failed, if a known cause accounts for all of it."""
    if claim.x is None or claim.status not in (None, Status.OPTIMAL):
        return None
    precision = claim.precision or ALL_DIGITS
    if _could_hold(model, claim, precision, tolerance):
        if precision.digits >= ENOUGH_DIGITS:
            return None
        advice = f"{precision.advice}, or " if precision.advice else ""
        return (
            f"the solution has too few digits ({precision}): their rounding can account for every"
            f" error; {advice}check with a larger --tolerance"
        )
    if _could_hold(model.with_sense(not model.maximize), claim, precision, tolerance):
        other = "minimize" if model.maximize else "maximize"
        return (
            f"the solution fits the opposite sense: its solver may have read the model so, as Clp"
            f" ignores OBJSENSE; check with --{other}"
        )
    if _could_hold(replace(model, offset=-model.offset), claim, precision, tolerance):
        return "the stated objective has the model's constant with the other sign, as GLPK reads it"
    return None


def _could_hold(model: Model, claim: Claim, precision: Precision, tolerance: float) -> bool:
    """Whether each condition holds within what rounding x and y can do to it, and the tolerance.

    If |x - x*| <= u for a true solution x*, then |Ax - Ax*| <= |A|u, and likewise for y.
    """

    def noise(values: Any) -> Any:
        return precision.rounding(values) + tolerance * (1 + abs(values))

    def agrees(stated: Any, computed: Any, allowed: Any) -> bool:
        return stated is None or not np.any(abs(stated - computed) > allowed + noise(stated))

    assert claim.x is not None
    x, sizes = claim.x, magnitudes(model.matrix)
    activity, activity_noise = model.matrix.times(x), sizes.times(noise(x))
    values, allowed = np.append(activity, x), np.append(activity_noise, noise(x))
    above = values - np.append(model.row_lower, model.column_lower)
    below = np.append(model.row_upper, model.column_upper) - values
    objective = model.sense * (model.cost @ x + model.offset)
    if not (
        (np.minimum(above, below) >= -allowed).all()
        and agrees(claim.row_activity, activity, activity_noise)
        and agrees(claim.objective, objective, abs(model.cost) @ noise(x))
    ):
        return False
    if claim.status is None or claim.y is None:
        return True
    y: Vector = model.sense * claim.y
    reduced = model.cost - model.matrix.transpose_times(y)
    reduced_noise = sizes.transpose_times(noise(y)) + tolerance
    multipliers, negligible = np.append(y, reduced), np.append(noise(y), reduced_noise)
    is_complementary = np.where(multipliers > 0, above, below) <= allowed
    holds = (is_complementary | (abs(multipliers) <= negligible)).all()
    return bool(holds) and agrees(claim.reduced_costs, model.sense * reduced, reduced_noise)
