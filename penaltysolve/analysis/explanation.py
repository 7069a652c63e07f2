"""Why a model has no optimum, in the names of its rows and columns."""

import math
from dataclasses import dataclass, field

import numpy as np

from penaltysolve.analysis.budget import Budget, is_certified
from penaltysolve.analysis.iis import InfeasibleSubset
from penaltysolve.analysis.violation import Violation, least_violating_point, violations_at
from penaltysolve.bounds import Bound
from penaltysolve.check.proofs import DEFAULT_TOLERANCE, holds, primal_ray_error
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.result import Answer, Result, Status

# Entries of a unit ray below this are left out, if the rest is a ray without them.
NEGLIGIBLE_RATE = 1e-11
# The search for a small IIS may take this many iterations, and this many times the solve's.
SEARCH_ITERATIONS, SEARCH_SOLVES = 10_000, 4


@dataclass(eq=False)
class Explanation:
    """Of an infeasible model: `x` has the `least_violation` of rows and bounds in sum, which
    `violations` carry; `conflict` is an IIS, bounds that cannot all hold, and `conflict_model`
    has those alone.

    Of an unbounded one: `ray` has the rate at which each variable moves, the fastest first, while
    the objective changes at `objective_rate`. `warnings` tell what was not finished.
    """

    least_violation: float | None = None
    violations: list[Violation] = field(default_factory=list)
    x: Vector | None = None
    conflict: list[Bound] = field(default_factory=list)
    irreducible: bool = False
    conflict_model: Model | None = None
    ray: list[tuple[str, float]] = field(default_factory=list)
    objective_rate: float | None = None
    interrupted: bool = False
    warnings: list[str] = field(default_factory=list)


def explain(
    model: Model,
    result: Result,
    *,
    time_limit: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Explanation:
    """Explain an infeasible or unbounded result of this model.

    At the time limit or on Ctrl-C, what is known by then is returned, with a warning.
    """
    budget = Budget(time_limit, tolerance)
    if result.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
        raise ValueError(
            f"only an infeasible or unbounded result is explained, not {result.status}"
        )
    if not _is_proved(model, result, tolerance):
        raise ValueError("the result's proof does not hold on this model at this tolerance")
    if result.primal_ray is not None:
        return _along_ray(model, result.primal_ray, tolerance)
    return _of_infeasible(model, result, budget)


def _is_proved(model: Model, result: Result, tolerance: float) -> bool:
    """A ray's gain can be too small for the test in doubles; then the full verification decides."""
    claim = Answer(result.status, result.x, None, result.dual_ray, result.primal_ray)
    if holds(model, claim, tolerance):
        return True
    ray, size = (result.primal_ray, model.columns)
    if result.status == Status.INFEASIBLE:
        ray, size = (result.dual_ray, model.rows)
    if not is_certified(result) or ray is None or len(ray) != size:
        return False
    return Budget(None, tolerance).solve(model).status == result.status


def _along_ray(model: Model, ray: Vector, tolerance: float) -> Explanation:
    cleaned = np.where(abs(ray) > NEGLIGIBLE_RATE, ray, 0.0)
    if primal_ray_error(model, cleaned) <= tolerance:
        ray = cleaned
    moving = np.argsort(-abs(ray), kind="stable")[: np.count_nonzero(ray)].tolist()
    return Explanation(
        ray=[(model.column_names[j], float(ray[j])) for j in moving],
        objective_rate=model.sense * float(model.cost @ ray),
    )


def _of_infeasible(model: Model, result: Result, budget: Budget) -> Explanation:
    explanation = Explanation()
    iis = InfeasibleSubset(model, result.dual_ray, budget.tolerance)
    why_no_point = why_reducible = "rounding errors were too large"
    try:
        # Neither part may use up the other's time.
        try:
            explanation.x = least_violating_point(model, iis.members, budget.half())
        except TimeoutError:
            why_no_point = "time ran out"
        iis.reduce(budget, SEARCH_ITERATIONS + SEARCH_SOLVES * result.iterations)
    except TimeoutError:
        why_reducible = "time ran out"
    except KeyboardInterrupt:
        why_no_point = why_reducible = "the search was interrupted"
        explanation.interrupted = True

    if explanation.x is None:
        explanation.warnings.append(f"the smallest violation was not found: {why_no_point}")
    else:
        explanation.violations = violations_at(model, explanation.x)
        explanation.least_violation = math.fsum(v.amount for v in explanation.violations)
    explanation.conflict, explanation.conflict_model = iis.named(), iis.as_model()
    explanation.irreducible = iis.irreducible
    if not iis.irreducible:
        explanation.warnings.append(f"the subset is not proved irreducible: {why_reducible}")
    return explanation
