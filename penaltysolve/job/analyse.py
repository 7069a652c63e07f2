"""The analyses and the basis file that a solved job was asked for."""

import time
from typing import Any

from penaltysolve.analysis.explanation import explain
from penaltysolve.analysis.ranges import ranging
from penaltysolve.analysis.uniqueness import uniqueness
from penaltysolve.check.proofs import DEFAULT_TOLERANCE
from penaltysolve.formats.output import model_text
from penaltysolve.formats.solution.bases import basis_text
from penaltysolve.formats.solution.record import Record
from penaltysolve.job.request import Fault, Job, Outcome
from penaltysolve.model import Model
from penaltysolve.report.findings import explanation_fields, ranging_fields, uniqueness_fields
from penaltysolve.result import Result, Status


def analyse(job: Job, record: Record, model: Model, result: Result) -> Outcome:
    """What cannot be made for this result becomes a warning, and null in the findings."""
    analysis, outputs = _Analysis(job, record, model, result), job.outputs
    findings: dict[str, Any] = {}
    if outputs.explain:
        findings["explanation"] = analysis.explanation()
    if outputs.ranging:
        findings["ranging"] = analysis.ranges()
    if outputs.unique:
        findings |= analysis.other_optima()
    if outputs.write_basis and result.basis is not None:
        analysis.files[outputs.write_basis] = basis_text(model, result.basis).encode()
    for path, what in ((outputs.iis, "infeasible subset"), (outputs.write_basis, "basis")):
        if path and path not in analysis.files:
            analysis.warnings.append(f"{path} is not written: this answer has no {what}")
    record = record._replace(warnings=(*record.warnings, *analysis.warnings))
    return Outcome(record, analysis.files, fault=analysis.fault, findings=findings)


class _Analysis:
    def __init__(self, job: Job, record: Record, model: Model, result: Result) -> None:
        self.job, self.model, self.result = job, model, result
        self.started = time.perf_counter() - (record.read_seconds or 0) - result.solve_seconds
        self.files: dict[str, bytes] = {}
        self.warnings: list[str] = []
        self.fault: Fault | None = None

    @property
    def seconds_left(self) -> float | None:
        limit = self.job.settings.time_limit
        return None if limit is None else max(0.0, self.started + limit - time.perf_counter())

    def explanation(self) -> dict[str, Any] | None:
        if self.result.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
            return None
        tolerance, path = self.job.settings.tolerance or DEFAULT_TOLERANCE, self.job.outputs.iis
        found = explain(self.model, self.result, time_limit=self.seconds_left, tolerance=tolerance)
        self.warnings += found.warnings
        if found.interrupted:
            self.fault = Fault.INTERRUPTED
        if path and found.conflict_model is not None:
            format = "lp" if path.lower().endswith(".lp") else "mps"
            text, changes = model_text(found.conflict_model, format)
            self.files[path] = text.encode()
            self.warnings += [f"{path}: {change}" for change in changes]
        return explanation_fields(found)

    def ranges(self) -> dict[str, Any] | None:
        cause = "they need a basic optimum"
        try:
            if self.result.status == Status.OPTIMAL and self.result.basis is not None:
                found = ranging(self.model, self.result, time_limit=self.seconds_left)
                return ranging_fields(found, self.model)
        except TimeoutError:
            cause = "time ran out"
        except KeyboardInterrupt:
            cause, self.fault = "interrupted", Fault.INTERRUPTED
        self.warnings.append(f"there are no ranges: {cause}")
        return None

    def other_optima(self) -> dict[str, Any]:
        cause, model, result = "there is no optimum", self.model, self.result
        tolerance = self.job.settings.tolerance or DEFAULT_TOLERANCE
        try:
            if result.status == Status.OPTIMAL and result.x is not None:
                found = uniqueness(model, result, time_limit=self.seconds_left, tolerance=tolerance)
                return uniqueness_fields(found, model, result.x)
        except TimeoutError:
            cause = "time ran out"
        except ArithmeticError as error:
            cause = str(error)
        except KeyboardInterrupt:
            cause, self.fault = "interrupted", Fault.INTERRUPTED
        self.warnings.append(f"uniqueness is not decided: {cause}")
        return {"unique": None, "movable": None}
