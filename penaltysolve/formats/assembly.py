"""The last step of every reader: from the parts that a file gave to a Model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from penaltysolve.bounds import crossed_bounds
from penaltysolve.formats.notes import Notes, quote
from penaltysolve.linalg.arrays import Indices, Vector
from penaltysolve.linalg.sparse import SparseMatrix
from penaltysolve.model import INFINITE_BOUND, Model

# The places of the rows of a file that are no rows of the model.
OBJECTIVE = -1
DROPPED = -2


class Columns(NamedTuple):
    names: Sequence[str]
    matrix: SparseMatrix
    cost: Vector
    lower: Vector
    upper: Vector
    # The last line that set each bound; 0 for a default.
    lower_line: Indices
    upper_line: Indices


class Rows(NamedTuple):
    names: Sequence[str]
    lower: Vector
    upper: Vector
    line: Indices


class Objective(NamedTuple):
    name: str = "OBJ"
    constant: float = 0.0
    maximize: bool = False


def assemble(name: str, objective: Objective, rows: Rows, columns: Columns, notes: Notes) -> Model:
    if not np.isfinite(columns.cost).all():
        column = quote(columns.names[int(np.isfinite(columns.cost).argmin())])
        raise notes.error(1, f"the costs of {column} add up to more than a double holds")
    bound_line = np.maximum(columns.lower_line, columns.upper_line)
    _warn_of_crossed_bounds("variable", columns, bound_line, notes)
    _warn_of_crossed_bounds("row", rows, rows.line, notes)
    return Model(
        columns.matrix,
        0.0 - columns.cost if objective.maximize else columns.cost,
        columns.lower,
        columns.upper,
        rows.lower,
        rows.upper,
        0.0 - objective.constant if objective.maximize else objective.constant,
        objective.maximize,
        name,
        objective.name,
        rows.names,
        columns.names,
        notes.warnings,
    )


def as_bounds(values: Vector) -> Vector:
    return np.where(abs(values) >= INFINITE_BOUND, np.copysign(np.inf, values), values)


def earliest(chosen: np.ndarray, lines: Indices) -> int:
    """Of the items that a mask chooses, the one that stands first in the file."""
    items = np.flatnonzero(chosen)
    return int(items[lines[items].argmin()])


def unused_name(wanted: str, taken: set[str]) -> str:
    """`wanted`, with underscores added until it is new. It then joins `taken`."""
    while wanted in taken:
        wanted += "_"
    taken.add(wanted)
    return wanted


def _warn_of_crossed_bounds(what: str, items: Rows | Columns, lines: Indices, notes: Notes) -> None:
    crossed = crossed_bounds(items.lower, items.upper)
    if crossed.any():
        k = earliest(crossed, lines)
        bounds = f"lower bound {items.lower[k]:.15g} and upper bound {items.upper[k]:.15g}"
        text = f"{what} {quote(items.names[k])} has {bounds}, so the model is infeasible"
        notes.warn(f"crossed {what}", lines[k], text)
