"""The figures of one solve: what `--json` prints, and what every table is made from."""

import math
from typing import Any, NamedTuple

import numpy as np

from penaltysolve.formats.solution.fractions import fraction_text
from penaltysolve.model import Model
from penaltysolve.result import Result, Status

RESULT_FIGURES = (
    "objective",
    "dual_objective",
    "relative_gap",
    "primal_infeasibility",
    "dual_infeasibility",
    "solve_seconds",
)


class Record(NamedTuple):
    """The fields are the keys of the JSON object. Numbers are finite; None is "not known"."""

    name: str
    file: str
    status: Status
    method: str | None = None
    objective: float | None = None
    dual_objective: float | None = None
    relative_gap: float | None = None
    primal_infeasibility: float | None = None
    dual_infeasibility: float | None = None
    iterations: int = 0
    vertex_iterations: int = 0
    rows: int | None = None
    columns: int | None = None
    nonzeros: int | None = None
    objective_nonzeros: int | None = None
    has_bounds: bool | None = None
    has_ranges: bool | None = None
    read_seconds: float | None = None
    solve_seconds: float | None = None
    warnings: tuple[str, ...] = ()
    error: str | None = None
    certificate: str | None = None
    exact_objective: str | None = None
    phases: tuple[dict[str, Any], ...] = ()

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Record":
        record = cls(**{key: fields[key] for key in cls._fields if key in fields})
        return record._replace(
            status=Status(record.status),
            warnings=tuple(record.warnings),
            phases=tuple(record.phases),
        )

    def with_model(self, model: Model, read_seconds: float) -> "Record":
        two_sided = np.isfinite(model.row_lower) & np.isfinite(model.row_upper)
        return self._replace(
            name=model.name or self.name,
            rows=model.rows,
            columns=model.columns,
            nonzeros=model.nonzeros,
            objective_nonzeros=int(np.count_nonzero(model.cost)),
            has_bounds=bool(model.column_lower.any() or (model.column_upper != np.inf).any()),
            has_ranges=bool((two_sided & (model.row_lower != model.row_upper)).any()),
            read_seconds=read_seconds,
            warnings=model.warnings,
        )

    def with_result(self, result: Result) -> "Record":
        figures: dict[str, Any] = {key: finite(getattr(result, key)) for key in RESULT_FIGURES}
        return self._replace(
            status=result.status,
            method=result.method,
            iterations=int(result.iterations),
            vertex_iterations=int(result.vertex_iterations),
            warnings=tuple(result.warnings),
            phases=tuple(phase._asdict() for phase in result.phases),
            certificate=result.certificate and result.certificate.value,
            exact_objective=None
            if result.exact_objective is None
            else fraction_text(result.exact_objective),
            **figures,
        )

    def with_error(self, message: str) -> "Record":
        return self._replace(status=Status.ERROR, error=message)


def finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def json_line(fields: dict[str, Any]) -> str:
    """Strict JSON in ASCII, so that it holds no control character and suits any encoding."""
    import json  # The ordinary report does without it.

    return json.dumps(fields, allow_nan=False) + "\n"
