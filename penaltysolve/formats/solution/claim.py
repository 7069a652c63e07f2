"""A solution file of any kind, in the order of a model's rows and columns."""

import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from penaltysolve.formats.notes import Notes
from penaltysolve.formats.solution import highs, own, plain
from penaltysolve.formats.solution.names import Names
from penaltysolve.formats.solution.statement import Statement
from penaltysolve.formats.source import Source, memory_guard, open_source
from penaltysolve.linalg.arrays import Codes, Vector
from penaltysolve.model import Model
from penaltysolve.result import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC, Basis, Status

COLUMN_VECTORS = ("x", "reduced_costs", "primal_ray")
ROW_VECTORS = ("row_activity", "y", "dual_ray")
# These only repeat what follows from the others, so one that is not given is not known.
DERIVED = ("reduced_costs", "row_activity")


@dataclass(eq=False)
class Claim:
    """What a solution file holds, unchecked. The fields mean what those of `Result` do.

    `status` is None unless the file says optimal, infeasible or unbounded. A value that the file
    lacks is 0; among `row_activity` and `reduced_costs`, NaN.
    """

    status: Status | None = None
    objective: float | None = None
    dual_objective: float | None = None
    x: Vector | None = None
    row_activity: Vector | None = None
    y: Vector | None = None
    reduced_costs: Vector | None = None
    dual_ray: Vector | None = None
    primal_ray: Vector | None = None
    basis: Basis | None = None
    warnings: list[str] = field(default_factory=list)


def read_solution(path: str | os.PathLike[str], model: Model) -> Claim:
    """Read our JSON or text file, one from HiGHS, or a list of `name value` lines.

    Names that only the file or only the model has are told in `Claim.warnings`. Raises InputError
    for a file that cannot be read, or has none of the model's columns.
    """
    return claim_in(open_source(path), model)


def claim_in(source: Source, model: Model) -> Claim:
    notes, text = Notes(source.name), source.text
    columns = Names(model.column_names, "column", notes)
    rows = Names(model.row_names, "row", notes)
    with memory_guard(source.name):
        if own.recognises(text) and text.split(None, 1)[0] not in columns:
            statement = own.parse(text, notes)
        elif highs.recognises(text):
            statement = highs.parse(text, notes)
        else:
            statement = plain.parse(text, notes, columns)
    claim = Claim(statement.status, statement.objective, statement.dual_objective)
    for names, keys in ((columns, COLUMN_VECTORS), (rows, ROW_VECTORS)):
        for key in keys:
            if key in statement.vectors:
                default = np.nan if key in DERIVED else 0.0
                vector = names.gather(statement.vectors[key], default, not statement.sparse)
                setattr(claim, key, vector)
    claim.basis = _basis(statement, model, columns, rows)
    claim.warnings = list(notes.warnings)
    return claim


def _basis(statement: Statement, model: Model, columns: Names, rows: Names) -> Basis | None:
    if not {"column_states", "row_states"} <= statement.vectors.keys():
        return None
    return on_real_limits(
        model,
        columns.gather(statement.vectors["column_states"], AT_LOWER),
        rows.gather(statement.vectors["row_states"], BASIC),
    )


def on_real_limits(model: Model, columns: Any, rows: Any) -> Basis:
    """The basis with no state that names an infinite limit."""
    return Basis(
        _real_states(columns, model.column_lower, model.column_upper),
        _real_states(rows, model.row_lower, model.row_upper),
    )


def _real_states(states: Any, lower: Vector, upper: Vector) -> Codes:
    has_lower, has_upper = lower > -np.inf, upper < np.inf
    lost = ((states == AT_LOWER) & ~has_lower) | ((states == AT_UPPER) & ~has_upper)
    other = np.select([has_lower, has_upper], [AT_LOWER, AT_UPPER], SUPERBASIC)
    return np.where(lost, other, states).astype(np.int8)
