"""The test to a tolerance, which needs no basis, and the figures of any answer."""

import math

from penaltysolve.check.residuals import SUM_ROUNDING, DualResiduals, PrimalResiduals, any_crossed
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.vectors import negated, with_unit_largest
from penaltysolve.model import Model
from penaltysolve.result import Answer, Certificate, Result, Status

DEFAULT_TOLERANCE = 1e-7
# The gap bounds the error of the objective, so it is held to a tenth of the tolerance.
GAP_SHARE = 0.1
# A unit ray must gain this much, and more than the rounding of its own terms could.
LEAST_GAIN = 1e-12
# A ray that gains less than this must be that much more exact.
FULL_GAIN = 1e-4


def verify(model: Model, answer: Answer, tolerance: float) -> Result:
    """Measure an answer. A claim that fails the test to the tolerance becomes `imprecise`."""
    result = measure(model, answer)
    if answer.status == Status.OPTIMAL:
        passes = _is_feasible(result, tolerance) and _closes_gap(result, tolerance)
    elif answer.status == Status.INFEASIBLE:
        passes = has_crossed_bounds(model) or dual_ray_error(model, result.dual_ray) <= tolerance
    elif answer.status == Status.UNBOUNDED:
        ray_holds = primal_ray_error(model, result.primal_ray) <= tolerance
        passes = ray_holds and _is_feasible(result, tolerance)
    else:
        return result
    return certify(result, answer.status, Certificate.TOLERANCE) if passes else result


def measure(model: Model, answer: Answer) -> Result:
    """The figures of an answer. What it claims stays `imprecise` until it is certified."""
    status = Status.IMPRECISE if answer.status.needs_proof else answer.status
    result = Result(status, "", basis=answer.basis)
    if answer.x is not None and len(answer.x) == model.columns:
        _measure_point(model, answer.x, answer.y, result)
    if answer.status == Status.INFEASIBLE:
        result.dual_ray = _unit(answer.dual_ray, model.rows)
    elif answer.status == Status.UNBOUNDED:
        result.primal_ray = _unit(answer.primal_ray, model.columns)
    return result


def certify(result: Result, status: Status, certificate: Certificate) -> Result:
    result.status, result.certificate = status, certificate
    if status != Status.OPTIMAL:
        result.objective = result.dual_objective = result.relative_gap = None
    return result


def holds(model: Model, answer: Answer, tolerance: float) -> bool:
    """Whether an optimum or a ray passes the test to the tolerance."""
    return verify(model, answer, tolerance).status.needs_proof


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
    return with_unit_largest(ray)


def _measure_point(model: Model, x: Vector, y: Vector | None, result: Result) -> None:
    primal = PrimalResiduals(model, x)
    result.x, result.row_activity = x, primal.activity
    result.primal_infeasibility = primal.worst
    result.objective = model.sense * (primal.cost + model.offset) + 0.0
    if y is None or len(y) != model.rows:
        return
    dual = DualResiduals(model, y)
    result.y = negated(y) if model.maximize else y
    result.reduced_costs = negated(dual.reduced_costs) if model.maximize else dual.reduced_costs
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
