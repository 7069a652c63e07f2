"""`penaltysolve check`: the test of a solution's own vectors, and then of what they claim."""

import math
import os
from typing import Any

import numpy as np

from penaltysolve.check.causes import likely_cause
from penaltysolve.check.proofs import DEFAULT_TOLERANCE
from penaltysolve.check.verdict import FEASIBLE, Measure, Verdict, audit
from penaltysolve.errors import OptionError
from penaltysolve.formats.solution.claim import Claim
from penaltysolve.formats.solution.reader import claim_in
from penaltysolve.formats.source import open_source
from penaltysolve.model import Model
from penaltysolve.pipeline import solve
from penaltysolve.result import Certificate, Result, Status

CONFIRMATION_SECONDS = 30.0
# Shares of the optimum. An objective within the first is confirmed. One beyond the second is
# wrong, however small the difference is in the model's own units.
CONFIRMED, REFUTED = 1e-7, 1e-3


def check_solution(
    model: Model,
    solution: Result | Claim | str | os.PathLike[str],
    *,
    exact: bool = False,
    tolerance: float = DEFAULT_TOLERANCE,
    model_text: str = "",
) -> Verdict:
    """Test a result, or a solution file, on this model.

    With `exact` the sums are rational, and the tolerance may be 0. A number then counts as the
    model's file (or `model_text`) or the solution file spells it, else as its shortest decimal.
    """
    if not 0 <= tolerance < 1:
        raise OptionError(f"tolerance must be from 0 to below 1, not {tolerance!r}")
    text = ""
    if not isinstance(solution, Result | Claim):
        source = open_source(solution)
        text, solution = source.text, claim_in(source, model)
    texts = (model_text or model.file_text() or "", text) if exact else None
    verdict = audit(model, solution, tolerance, texts)
    if verdict.certificate == Certificate.TOLERANCE and verdict.claim != FEASIBLE:
        _confirm(model, solution, verdict, max(tolerance, DEFAULT_TOLERANCE))
    elif not verdict.holds and isinstance(solution, Claim) and not exact:
        with np.errstate(all="ignore"):
            verdict.warnings += filter(None, [likely_cause(model, solution, tolerance)])
    return verdict


def _confirm(model: Model, claim: Result | Claim, verdict: Verdict, tolerance: float) -> None:
    """Small residuals prove nothing, so refine from the claim, and compare with where that ends."""
    start: dict[str, Any] = {}
    if verdict.claim == Status.OPTIMAL:
        start = {"basis": claim.basis, "start": claim.x, "start_duals": claim.y}
    truth = solve(model, time_limit=CONFIRMATION_SECONDS, tolerance=tolerance, **start)
    if truth.status == Status.INTERRUPTED:
        raise KeyboardInterrupt
    if truth.certificate not in (Certificate.REFINED, Certificate.EXACT):
        verdict.warnings += truth.warnings[len(model.warnings) :]
    elif truth.status != verdict.claim:
        _refute(verdict, Measure("status", math.inf, 0.0, []), f"the model is {truth.status}")
    elif truth.objective is None or verdict.objective is None:
        verdict.certificate = Certificate.REFINED
    else:
        _compare_objectives(verdict, verdict.objective, truth.objective, tolerance)


def _compare_objectives(verdict: Verdict, claimed: float, optimum: float, tolerance: float) -> None:
    error, size = abs(claimed - optimum), abs(optimum)
    allowed = min(tolerance * (1 + size), max(REFUTED, tolerance) * size or math.inf)
    if error <= CONFIRMED * size:
        verdict.certificate = Certificate.REFINED
    elif error > allowed:
        _refute(verdict, Measure("optimum", error, allowed, []), f"the optimum is {optimum:.10E}")


def _refute(verdict: Verdict, measure: Measure, truth: str) -> None:
    verdict.measures.append(measure)
    verdict.warnings.append(f"the residuals are small, but {truth}")
    verdict.certificate = None
