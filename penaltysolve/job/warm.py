"""A job's warm start, from its files."""

from dataclasses import replace
from typing import Any

from penaltysolve.formats.notes import refusal
from penaltysolve.formats.solution.bases import basis_in
from penaltysolve.formats.solution.reader import claim_in
from penaltysolve.job.request import Job
from penaltysolve.model import Model


def warm_start(job: Job, model: Model) -> tuple[Model, dict[str, Any]]:
    """The model with the files' warnings added to its own, and the arguments for `solve`."""
    hints: dict[str, Any] = {}
    warnings = list(model.warnings)
    if job.start is not None:
        claim = claim_in(job.start, model)
        if claim.x is None and claim.basis is None:
            raise refusal(job.start.name, 1, "the file holds no point to start from")
        hints = {"start": claim.x, "start_duals": claim.y, "basis": claim.basis}
        warnings += claim.warnings
    if job.basis is not None:
        hints["basis"] = basis_in(job.basis, model, warnings.append)
    return replace(model, warnings=tuple(warnings)), hints
