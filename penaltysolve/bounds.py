"""Rows and columns in one list, rows first, as the residuals have them."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model

LOWER, UPPER = range(2)
SIDE_NAMES = ("lower", "upper")
# What stands in a table of bounds, by side, where there is none.
NO_BOUND = np.array([[-np.inf], [np.inf]])


class Bound(NamedTuple):
    """One side ("lower" or "upper") of a "row" or of a "column"."""

    kind: str
    name: str
    side: str
    value: float


def bounds_of(model: Model) -> Vector:
    """A new table of the bounds, by side and position."""
    return np.array(
        [
            np.concatenate((model.row_lower, model.column_lower)),
            np.concatenate((model.row_upper, model.column_upper)),
        ]
    )


def with_bounds(model: Model, bounds: Vector) -> Model:
    return replace(
        model,
        row_lower=bounds[LOWER, : model.rows],
        row_upper=bounds[UPPER, : model.rows],
        column_lower=bounds[LOWER, model.rows :],
        column_upper=bounds[UPPER, model.rows :],
    )


def kind_and_name(model: Model, position: int) -> tuple[str, str]:
    if position < model.rows:
        return "row", model.row_names[position]
    return "column", model.column_names[position - model.rows]


def named_bounds(model: Model, sides: Any, positions: Any) -> list[Bound]:
    values = bounds_of(model)[sides, positions].tolist()
    return [
        Bound(*kind_and_name(model, position), SIDE_NAMES[side], value)
        for side, position, value in zip(sides.tolist(), positions.tolist(), values, strict=True)
    ]


def crossed_bounds(lower: Vector, upper: Vector) -> Vector:
    """Marks the bound pairs that no number satisfies."""
    return (lower > upper) | (lower == np.inf) | (upper == -np.inf)
