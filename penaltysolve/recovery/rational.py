"""The last rung: go on in rational arithmetic from the basis in hand."""

import math
from typing import Any

import numpy as np

from penaltysolve.arguments import fits
from penaltysolve.backends.protocol import Task
from penaltysolve.check.finding import Finding
from penaltysolve.check.noise import UNIT_ROUNDOFF
from penaltysolve.check.proofs import certify, has_crossed_bounds, measure
from penaltysolve.check.vertex import Signs
from penaltysolve.exact.meter import Meter, OverBudget
from penaltysolve.exact.model import RationalModel, Sparse
from penaltysolve.exact.numerals import (
    ZERO,
    Numerals,
    Rational,
    as_fraction,
    nearest_double,
    nearest_doubles,
)
from penaltysolve.exact.simplex import RationalSimplex
from penaltysolve.exact.tableau import RationalTableau
from penaltysolve.model import Model
from penaltysolve.result import AT_LOWER, BASIC, Answer, Basis, Certificate, Result, Status

# Unless fractions were asked for, a ray whose gain is this share of its terms is last-digit noise.
LEVEL_RAY = 4 * UNIT_ROUNDOFF


def pivot_in_rationals(model: Model, finding: Finding, task: Task, budget: float) -> Finding:
    """Without a budget, the user asked for fractions. Over it, the finding stays as it is."""
    is_asked_for = budget == math.inf
    if has_crossed_bounds(model):
        return finding
    text = model.file_text()
    numerals = Numerals(text or "", task.monitor.checkpoint)
    rational = RationalModel(model, numerals)
    try:
        meter = Meter(budget, task.monitor.checkpoint)
        tableau = RationalTableau(rational, _usable(finding.answer.basis, model), meter)
        simplex = RationalSimplex(tableau, task.monitor, 0.0 if is_asked_for else LEVEL_RAY)
        status = simplex.solve()
    except OverBudget:
        return finding
    if text is None:
        task.notes.append("the file has changed, so its numbers count as their shortest decimals")
    if numerals.is_ambiguous:
        task.notes.append("the model has numbers that no double tells apart; they count as equal")
    proof = _proof(status, tableau, simplex.ray)
    rounded: dict[str, Any] = {key: nearest_doubles(vector) for key, vector in proof.items()}
    answer = Answer(status, **rounded, basis=tableau.basis())
    result = measure(model, answer)
    if status == Status.OPTIMAL:
        _state_optimum(result, tableau, model.sense, is_asked_for)
    if is_asked_for:
        signs = {"y": model.sense}
        for key, vector in proof.items():
            result.exact_vectors[key] = [as_fraction(signs.get(key, 1) * value) for value in vector]
    certificate = Certificate.REFINED if simplex.was_levelled else Certificate.EXACT
    return Finding(answer, certify(result, status, certificate), Signs.RIGHT)


def _usable(basis: Basis | None, model: Model) -> Basis:
    if basis is not None and fits(basis, model):
        return basis
    return Basis(np.full(model.columns, AT_LOWER, np.int8), np.full(model.rows, BASIC, np.int8))


def _proof(status: Status, tableau: RationalTableau, ray: Sparse) -> dict[str, list[Rational]]:
    """The vectors that prove the status, under the names of `Answer`."""
    columns, size = tableau.model.columns, len(tableau.value)
    if status == Status.INFEASIBLE:
        return {"dual_ray": _unit(_part(ray, columns, size))}
    if status == Status.UNBOUNDED:
        return {"x": tableau.value[:columns], "primal_ray": _unit(_part(ray, 0, columns))}
    return {"x": tableau.value[:columns], "y": _part(tableau.reduced, columns, size)}


def _state_optimum(result: Result, tableau: RationalTableau, sense: int, keep: bool) -> None:
    """Replace the figures that were summed from rounded vectors."""
    model = tableau.model
    terms = (cost * value for cost, value in zip(model.cost, tableau.value, strict=True) if cost)
    objective = sense * sum(terms, model.offset)
    result.objective = result.dual_objective = nearest_double(objective)
    result.relative_gap = 0.0
    result.row_activity = nearest_doubles(tableau.value[model.columns :])
    result.reduced_costs = sense * nearest_doubles(_part(tableau.reduced, 0, model.columns)) + 0.0
    result.exact_objective = as_fraction(objective) if keep else None


def _part(vector: Sparse, begin: int, end: int) -> list[Rational]:
    return [vector.get(j, ZERO) for j in range(begin, end)]


def _unit(ray: list[Rational]) -> list[Rational]:
    largest = max(map(abs, ray))
    return [entry / largest for entry in ray]
