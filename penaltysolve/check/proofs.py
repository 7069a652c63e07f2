"""The only judge of status: does the proof that comes with a claim hold on this model?"""

import math

import numpy as np

from penaltysolve.check.residuals import SUM_ROUNDING, DualResiduals, PrimalResiduals, any_crossed
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.result import Answer, Result, Status

DEFAULT_TOLERANCE = 1e-7
# The gap bounds the error of the objective, so it is held to a tenth of the tolerance.
GAP_SHARE = 0.1
# A unit ray must gain this much, and more than the rounding of its own terms could.
LEAST_GAIN = 1e-12
# A ray that gains less than this must be that much more exact.
FULL_GAIN = 1e-4
# A violation of this many tolerances, beside the row's value, is in doubt whatever its terms.
SUSPICIOUS = 10


def verify(model: Model, answer: Answer, tolerance: float, method: str = "") -> Result:
    """Measure an answer. A claim whose proof fails becomes `imprecise`."""
    result = Result(answer.status, method, basis=answer.basis)
    if answer.x is not None and len(answer.x) == model.columns:
        _measure_point(model, answer.x, answer.y, result)
    if answer.status == Status.OPTIMAL:
        proved = _is_feasible(result, tolerance) and _closes_gap(result, tolerance)
    elif answer.status == Status.INFEASIBLE:
        result.dual_ray = _unit(answer.dual_ray, model.rows)
        proved = has_crossed_bounds(model) or dual_ray_error(model, result.dual_ray) <= tolerance
    elif answer.status == Status.UNBOUNDED:
        result.primal_ray = _unit(answer.primal_ray, model.columns)
        ray_holds = primal_ray_error(model, result.primal_ray) <= tolerance
        proved = ray_holds and _is_feasible(result, tolerance)
    else:
        return result
    if not proved:
        result.status = Status.IMPRECISE
    elif answer.status != Status.OPTIMAL:
        result.objective = result.dual_objective = result.relative_gap = None
    return result


def holds(model: Model, answer: Answer, tolerance: float) -> bool:
    """Whether the answer is a proved optimum, infeasibility or unboundedness."""
    return verify(model, answer, tolerance).status.needs_proof


def may_hide_infeasibility(model: Model, result: Result, tolerance: float) -> bool:
    """Whether a point passed as feasible only because a violated row has huge terms."""
    activity = result.row_activity
    if result.status not in (Status.OPTIMAL, Status.UNBOUNDED) or not result.primal_infeasibility:
        return False
    assert activity is not None
    excess = np.maximum(model.row_lower - activity, activity - model.row_upper)
    return bool((excess > SUSPICIOUS * tolerance * (1 + abs(activity))).any())


def has_crossed_bounds(model: Model) -> bool:
    rows_crossed = any_crossed(model.row_lower, model.row_upper)
    return rows_crossed or any_crossed(model.column_lower, model.column_upper)


def dual_ray_error(model: Model, ray: Vector | None) -> float:
    """How badly the ray fails to add the rows up to 0 >= a positive number."""
    ray = _unit(ray, model.rows)
    if ray is None:
        return math.inf
    dual = DualResiduals(model, ray, True)
    return _ray_error(dual.worst, dual.bound, dual.bound_size)


def primal_ray_error(model: Model, ray: Vector | None) -> float:
    """How badly the ray fails to lower the cost and stay feasible for ever."""
    ray = _unit(ray, model.columns)
    if ray is None:
        return math.inf
    primal = PrimalResiduals(model, ray, True)
    return _ray_error(primal.worst, -primal.cost, primal.cost_size)


def _ray_error(violation: float, gain: float, size: float) -> float:
    if not gain > max(LEAST_GAIN, SUM_ROUNDING * size):
        return math.inf
    return violation / min(1.0, gain / FULL_GAIN)


def _unit(ray: Vector | None, length: int) -> Vector | None:
    if ray is None or len(ray) != length:
        return None
    largest = np.abs(ray).max(initial=0.0)
    return ray / largest if 0 < largest < math.inf else None


def _measure_point(model: Model, x: Vector, y: Vector | None, result: Result) -> None:
    primal = PrimalResiduals(model, x)
    result.x, result.row_activity = x, primal.activity
    result.primal_infeasibility = primal.worst
    result.objective = model.sense * (primal.cost + model.offset) + 0.0
    if y is None or len(y) != model.rows:
        return
    dual = DualResiduals(model, y)
    result.y = 0.0 - y if model.maximize else y
    result.reduced_costs = 0.0 - dual.reduced_costs if model.maximize else dual.reduced_costs
    result.dual_infeasibility = dual.worst
    result.dual_objective = model.sense * (dual.bound + model.offset) + 0.0
    result.relative_gap = relative_gap(primal.cost, dual.bound, primal.cost_size + dual.bound_size)


def relative_gap(cost: float, dual_bound: float, terms: float) -> float:
    return max(abs(cost - dual_bound) - SUM_ROUNDING * terms, 0.0) / (1 + abs(cost))


def _is_feasible(result: Result, tolerance: float) -> bool:
    return result.primal_infeasibility is not None and result.primal_infeasibility <= tolerance


def _closes_gap(result: Result, tolerance: float) -> bool:
    if result.dual_infeasibility is None or result.relative_gap is None:
        return False
    return result.dual_infeasibility <= tolerance and result.relative_gap <= GAP_SHARE * tolerance
