"""Checks what a solution claims, from any solver, and says where it is weakest."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from penaltysolve.bounds import bounds_of, kind_and_name
from penaltysolve.check.proofs import DEFAULT_TOLERANCE, GAP_SHARE, has_crossed_bounds
from penaltysolve.check.rays import refine_ray
from penaltysolve.check.residuals import SUM_ROUNDING
from penaltysolve.check.sums import FloatingSums, Sums
from penaltysolve.check.vertex import Signs
from penaltysolve.formats.solution.claim import Claim
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.blocks import magnitudes
from penaltysolve.model import Model
from penaltysolve.result import Certificate, Result, Status

FEASIBLE = "feasible"
MOST_NAMED = 5


class Culprit(NamedTuple):
    """A "row" or "column", and its part in a measure."""

    kind: str
    name: str
    error: float


class Measure(NamedTuple):
    """An error, the most that it may be, and the places where it is largest."""

    name: str
    error: float
    limit: float
    worst: list[Culprit]

    @property
    def holds(self) -> bool:
        return self.error <= self.limit


@dataclass(eq=False)
class Verdict:
    """`claim` is what was tested: "optimal", "feasible", "infeasible" or "unbounded".

    `objective` is that of the solution's point. `missing` names a vector that the proof lacks.
    `certificate` says how far a claim that holds was verified.
    """

    claim: str
    objective: float | None = None
    measures: list[Measure] = field(default_factory=list)
    missing: str | None = None
    warnings: list[str] = field(default_factory=list)
    certificate: Certificate | None = None

    @property
    def holds(self) -> bool:
        return self.missing is None and all(measure.holds for measure in self.measures)


def audit(
    model: Model, claim: Result | Claim, tolerance: float, texts: tuple[str, str] | None
) -> Verdict:
    """Test a claim's own vectors. Given the texts of the model and the claim, sums are exact."""
    warnings = list(claim.warnings) if isinstance(claim, Claim) else []
    sums, proof = FloatingSums(model), _vectors(model, claim)
    if texts is not None:
        sums, proof = _in_fractions(model, claim, texts, tolerance, warnings)
    # Absurd values may overflow, and then fail as infinite errors.
    with np.errstate(all="ignore"):
        verdict = _Audit(model, claim, sums, tolerance, warnings).run(proof)
    if verdict.holds:
        is_exact = texts is not None and tolerance == 0
        verdict.certificate = Certificate.EXACT if is_exact else Certificate.TOLERANCE
    return verdict


def _vectors(model: Model, claim: Result | Claim) -> dict[str, Any]:
    """The vectors of the proof that the claim has, with the duals of the minimisation."""
    vectors = {"y": np.zeros(0)} if model.rows == 0 else {}
    for keys, length in ((("x", "primal_ray"), model.columns), (("y", "dual_ray"), model.rows)):
        for key in keys:
            if getattr(claim, key) is not None:
                vector = np.array(getattr(claim, key), np.float64)
                if vector.shape != (length,) or not np.isfinite(vector).all():
                    raise ValueError(f"{key} must be {length} finite numbers")
                vectors[key] = model.sense * vector if key == "y" else vector
    return vectors


def _in_fractions(
    model: Model,
    claim: Result | Claim,
    texts: tuple[str, str],
    tolerance: float,
    warnings: list[str],
) -> tuple[Any, dict[str, Any]]:
    from penaltysolve.check.exact_sums import ExactSums
    from penaltysolve.exact.model import RationalModel
    from penaltysolve.exact.numerals import Numerals, from_fractions

    of_model, of_solution = Numerals(texts[0]), Numerals("" if claim.exact_vectors else texts[1])
    for what, numerals in (("model", of_model), ("solution", of_solution)):
        if numerals.is_ambiguous:
            warnings.append(
                f"the {what} has numbers that no double tells apart; they count as equal"
            )
    sums = ExactSums(RationalModel(model, of_model), is_strict=tolerance == 0)
    proof = {key: of_solution.vector(vector) for key, vector in _vectors(model, claim).items()}
    for key, fractions in claim.exact_vectors.items():
        proof[key] = from_fractions(fractions) * (model.sense if key == "y" else 1)
    return sums, proof


class _Audit:
    def __init__(
        self,
        model: Model,
        claim: Result | Claim,
        sums: Any,
        tolerance: float,
        warnings: list[str],
    ) -> None:
        self.model, self.claim, self.sums, self.tolerance = model, claim, sums, tolerance
        self.floating, status = FloatingSums(model), claim.status
        tested = status.value if status is not None and status.needs_proof else FEASIBLE
        self.verdict = Verdict(tested, warnings=warnings)

    def run(self, proof: dict[str, Any]) -> Verdict:
        model, verdict = self.model, self.verdict
        if verdict.claim == Status.INFEASIBLE:
            if not has_crossed_bounds(model):
                self.test_ray("dual_ray", proof)
            return verdict
        if (x := proof.get("x")) is None:
            verdict.missing = "x"
            return verdict
        primal = self.test_point(x)
        if verdict.claim == Status.UNBOUNDED:
            self.test_ray("primal_ray", proof)
        elif verdict.claim == Status.OPTIMAL:
            y = proof.get("y")
            if y is None:
                verdict.claim = FEASIBLE
                verdict.warnings.append("without dual values only feasibility can be checked")
            else:
                self.test_duals(x, primal, y)
        return verdict

    def test_point(self, x: Vector) -> Sums:
        model, primal = self.model, self.sums.primal(x)
        self.measure("primal_infeasibility", primal.errors)
        self.verdict.objective = model.sense * (self.sums.double(primal.total) + model.offset) + 0.0
        self.compare_objective(
            "objective", primal, self.floating.primal(self.sums.doubles(x)).terms
        )
        if self.claim.row_activity is not None:
            sizes = magnitudes(model.matrix).times(abs(self.sums.doubles(x)))
            errors = _differences(self.claim.row_activity, primal.values, sizes)
            self.measure_stated("row_activity", np.append(errors, np.zeros(model.columns)))
        return primal

    def test_duals(self, x: Vector, primal: Sums, y: Vector) -> None:
        model, dual = self.model, self.sums.dual(y)
        x, y = self.sums.doubles(x), self.sums.doubles(y)
        self.measure("dual_infeasibility", dual.errors)
        # The gap is the sum of each multiplier times the distance to its complementary bound.
        multipliers = np.append(y, dual.values)
        distances = np.append(primal.values, x) - np.where(multipliers > 0, *bounds_of(model))
        parts = abs(multipliers * np.where(np.isfinite(distances), distances, 0.0))
        shares, gap = parts / (1 + abs(self.sums.double(primal.total))), self.sums.gap(primal, dual)
        self.measure("relative_gap", shares, gap, GAP_SHARE * self.tolerance)
        self.compare_objective("dual_objective", dual, self.floating.dual(y).terms)
        if self.claim.reduced_costs is not None:
            sizes = abs(model.cost) + magnitudes(model.matrix).transpose_times(abs(y))
            errors = _differences(self.claim.reduced_costs, model.sense * dual.values, sizes)
            self.measure_stated("reduced_costs", np.append(np.zeros(model.rows), errors))

    def test_ray(self, key: str, proof: dict[str, Any]) -> None:
        if (ray := proof.get(key)) is None:
            self.verdict.missing = key
            return
        is_dual = key == "dual_ray"
        errors, error = self.sums.ray(ray, is_dual)
        if error > self.tolerance > 0 and self.gains_in_other_units(ray, is_dual):
            error = float(errors.max(initial=0.0))
        self.measure(key, errors, error)

    def gains_in_other_units(self, ray: Any, is_dual: bool) -> bool:
        """A gain may be tiny in the model's units, yet not wrong beside its noise."""
        signs, _ = refine_ray(self.model, self.sums.doubles(ray), is_dual, self.tolerance)
        return signs < Signs.WRONG

    def compare_objective(self, key: str, sums: Sums, terms: float) -> None:
        if (stated := getattr(self.claim, key)) is not None:
            total = self.sums.double(sums.total)
            computed = self.model.sense * (total + self.model.offset)
            excess = max(abs(stated - computed) - SUM_ROUNDING * terms, 0.0)
            error = excess / (1 + abs(total) + abs(self.model.offset))
            self.measure_stated(key, np.zeros(0), error)

    def measure_stated(self, key: str, errors: Vector, error: float | None = None) -> None:
        """What a file derives from its vectors is rounded, however exact the proof must be."""
        limit = GAP_SHARE * max(self.tolerance, DEFAULT_TOLERANCE)
        self.measure(f"stated_{key}", errors, error, limit)

    def measure(
        self, name: str, errors: Vector, error: float | None = None, limit: float | None = None
    ) -> None:
        errors = np.where(np.isnan(errors), np.inf, errors)
        largest = np.argsort(-errors, kind="stable")[:MOST_NAMED].tolist()
        worst = [Culprit(*kind_and_name(self.model, k), float(errors[k])) for k in largest]
        error = float(errors.max(initial=0.0)) if error is None else error
        self.verdict.measures.append(
            Measure(
                name,
                math.inf if math.isnan(error) else error,
                self.tolerance if limit is None else limit,
                [culprit for culprit in worst if culprit.error > 0],
            )
        )


def _differences(stated: Any, computed: Vector, sizes: Vector) -> Vector:
    return np.where(np.isnan(stated), 0.0, abs(stated - computed) / (1 + sizes))
