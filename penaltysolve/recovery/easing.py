"""Forgives a model that is infeasible only because its numbers were rounded.

Each bound may be eased by its allowance, and by its own last digit. All are eased by the same share
of their allowances, and by little more than is needed: the ray of each infeasible attempt tells the
least share that could do.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from penaltysolve.backends.protocol import Task
from penaltysolve.bounds import LOWER, UPPER, bounds_of, kind_and_name, with_bounds
from penaltysolve.check.finding import Finding
from penaltysolve.check.noise import UNIT_ROUNDOFF
from penaltysolve.check.proofs import certify, measure
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.blocks import magnitudes
from penaltysolve.model import Model
from penaltysolve.recovery.allowances import Allowances
from penaltysolve.result import Answer, Certificate, Status

LAST_DIGIT = 2 * UNIT_ROUNDOFF
LEAST_SHARE = 1e-9
# A share exceeds the least that could do by the first factor, and the one before by the second.
OVERSHOOT, GROWTH = 1.25, 2.0

# Solves a model, from the basis of an answer to a similar one.
Solver = Callable[[Model, Answer], Finding]


def may_be_rounding(model: Model, finding: Finding, tolerance: float) -> bool:
    bounds = bounds_of(model)
    widest = Allowances(model, tolerance).widest()
    return _share_needed(model, _eased(bounds, 0.0, widest), finding, widest) <= 1


def ease_bounds(model: Model, infeasible: Finding, task: Task, solve: Solver) -> Finding:
    """The answer to the eased model, or `infeasible` again if easing does not help."""
    allowances = Allowances(model, task.tolerance)
    # Terms need a point, and the widest allowances give one.
    found = _least_eased(model, infeasible, allowances.widest(), solve)
    if found is not None:
        x = _point(found)
        if (_violations(model, x) > allowances.at(x)).any():
            found = _least_eased(model, infeasible, allowances.at(x), solve)
    if found is None:
        return infeasible
    task.notes.append(_what_was_forgiven(model, _violations(model, _point(found)).max(axis=0)))
    result = measure(model, found.answer)
    result.objective, result.reduced_costs = found.result.objective, found.result.reduced_costs
    return found._replace(result=certify(result, found.result.status, Certificate.TOLERANCE))


def _point(finding: Finding) -> Vector:
    assert finding.answer.x is not None
    return finding.answer.x


def _violations(model: Model, x: Vector) -> Vector:
    bounds, values = bounds_of(model), np.concatenate((model.matrix.times(x), x))
    return np.array([bounds[LOWER] - values, values - bounds[UPPER]])


def _least_eased(
    model: Model, finding: Finding, allowances: Vector, solve: Solver
) -> Finding | None:
    bounds, share = bounds_of(model), 0.0
    while finding.result.status == Status.INFEASIBLE:
        needed = share + _share_needed(
            model, _eased(bounds, share, allowances), finding, allowances
        )
        if needed > 1 or share == 1:
            return None
        share = min(max(OVERSHOOT * needed, GROWTH * share, LEAST_SHARE), 1.0)
        eased = with_bounds(model, _eased(bounds, share, allowances))
        finding = solve(replace(eased, file_text=str), finding.answer)
    return finding if finding.result.certificate else None


def _eased(bounds: Vector, share: float, allowances: Vector) -> Vector:
    sizes = np.where(np.isfinite(bounds), abs(bounds), 0.0)
    return bounds + np.array([[-1], [1]]) * (share * allowances + LAST_DIGIT * sizes)


def _share_needed(model: Model, bounds: Vector, finding: Finding, allowances: Vector) -> float:
    """The further share of the allowances that would void this proof of infeasibility."""
    if (ray := finding.result.dual_ray) is None:
        if (bounds[LOWER] == np.inf).any() or (bounds[UPPER] == -np.inf).any():
            return np.inf
        crossed = bounds[LOWER] > bounds[UPPER]
        gaps = bounds[LOWER, crossed] - bounds[UPPER, crossed]
        worth = allowances[:, crossed].sum(axis=0)
        return float((gaps / worth).max(initial=0.0)) if worth.all() else np.inf
    multipliers = np.concatenate((ray, -model.matrix.transpose_times(ray)))
    active = np.where(multipliers > 0, LOWER, UPPER), np.arange(len(multipliers))
    terms = np.concatenate((abs(ray), magnitudes(model.matrix).transpose_times(abs(ray))))
    counts = np.isfinite(bounds[active]) & (abs(multipliers) > 2 * LAST_DIGIT * terms)
    gain = multipliers[counts] @ bounds[active][counts]
    worth = abs(multipliers[counts]) @ allowances[active][counts]
    if gain <= 0:
        return 0.0
    return float(gain / worth) if worth else np.inf


def _what_was_forgiven(model: Model, violations: Vector) -> str:
    kind, name = kind_and_name(model, int(violations.argmax()))
    return (
        "the model is infeasible as written, but only within the tolerance: bounds were eased,"
        f" most of all that of {kind} {name}, by {max(violations.max(), 0.0):.1e}"
    )
