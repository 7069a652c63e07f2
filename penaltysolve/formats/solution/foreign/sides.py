"""A result as other solvers list it: the rows, and the columns, in the same terms."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from penaltysolve.errors import printable
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.result import Result


class Side(NamedTuple):
    """These styles have no way to leave a number out, so one that the result lacks is 0."""

    # Each is one visible word.
    names: list[str]
    values: list[float]
    duals: list[float]
    lower: list[float]
    upper: list[float]
    # The codes of `Basis`, or None for each if there is none.
    states: list[Any]


def sides(model: Model, result: Result) -> tuple[Side, Side]:
    """The rows, and the columns."""
    column_states, row_states = result.basis or (None, None)
    row_parts = result.row_activity, result.y, model.row_lower, model.row_upper, row_states
    column_bounds = model.column_lower, model.column_upper
    column_parts = result.x, result.reduced_costs, *column_bounds, column_states
    return _side(model.row_names, *row_parts), _side(model.column_names, *column_parts)


def as_word(name: str) -> str:
    return printable(re.sub(r"\s", "_", name)) or "_"


def _side(
    names: Sequence[str],
    values: Vector | None,
    duals: Vector | None,
    lower: Vector,
    upper: Vector,
    states: Any,
) -> Side:
    numbers = [np.zeros(len(names)) if part is None else part + 0.0 for part in (values, duals)]
    return Side(
        list(map(as_word, names)),
        numbers[0].tolist(),
        numbers[1].tolist(),
        lower.tolist(),
        upper.tolist(),
        [None] * len(names) if states is None else states.tolist(),
    )
