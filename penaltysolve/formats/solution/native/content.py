"""The content of a solution file, which its JSON and text forms share."""

from typing import Any

import numpy as np

from penaltysolve.formats.solution.fractions import EXACT, fraction_text
from penaltysolve.formats.solution.record import Record, finite
from penaltysolve.linalg.arrays import Codes, Vector
from penaltysolve.model import Model
from penaltysolve.result import Result

FORMAT_VERSION = 1
VECTORS = ("x", "row_activity", "y", "reduced_costs", "dual_ray", "primal_ray")
# By the codes of `result.Basis`.
STATE_NAMES = ("BS", "LL", "UL", "SBS")
FIXED = "EQ"

Solution = dict[str, Any]


def build_solution(record: Record, model: Model, result: Result) -> Solution:
    """The record, the names, and those vectors and basis states that the result has."""
    solution = {"format_version": FORMAT_VERSION, **record._asdict()}
    solution["column_names"] = list(model.column_names)
    solution["row_names"] = list(model.row_names)
    for key in VECTORS:
        if (vector := getattr(result, key)) is not None:
            solution[key] = _numbers(vector)
    for key, fractions in result.exact_vectors.items():
        solution[EXACT + key] = [fraction_text(value) for value in fractions]
    if result.basis is not None:
        columns, rows = result.basis
        solution["column_states"] = state_names(columns, model.column_lower, model.column_upper)
        solution["row_states"] = state_names(rows, model.row_lower, model.row_upper)
    return solution


def state_names(codes: Codes, lower: Vector, upper: Vector) -> list[str]:
    names = np.array(STATE_NAMES)[codes]
    names[(lower == upper) & (names != "BS")] = FIXED
    return names.tolist()


def _numbers(vector: Vector) -> list[float | None]:
    values = vector.tolist()
    return values if np.isfinite(vector).all() else [finite(value) for value in values]
