"""A model from the lists that a walk over a modelling library's objects gives."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from penaltysolve.linalg.sparse import SparseMatrix
from penaltysolve.model import Model

# The coefficient of each column that has one.
Terms = dict[int, float]
# A lower and an upper bound; None is no bound.
Bounds = tuple[float | None, float | None]


def build_model(
    costs: Terms,
    rows: Sequence[Terms],
    row_bounds: Sequence[Bounds],
    column_bounds: Sequence[Bounds],
    **details: Any,
) -> Model:
    """`details` are the keywords of `Model.from_arrays`."""
    cost = np.zeros(len(column_bounds))
    cost[list(costs)] = list(costs.values())
    matrix = by_rows(rows, len(cost)).transposed()
    return Model.from_arrays(cost, matrix, *sides(row_bounds), *sides(column_bounds), **details)


def by_rows(rows: Sequence[Terms], columns: int) -> SparseMatrix:
    """The transpose of the matrix with these rows, less its zeros."""
    rows = [row if all(row.values()) else {j: a for j, a in row.items() if a} for row in rows]
    return SparseMatrix(
        columns,
        [0, *accumulate(map(len, rows))],
        [column for row in rows for column in row],
        [value for row in rows for value in row.values()],
    )


def sides(bounds: Sequence[Bounds]) -> tuple[list[float], list[float]]:
    """The lower bounds and the upper ones."""
    return (
        [-math.inf if lower is None else float(lower) for lower, _ in bounds],
        [math.inf if upper is None else float(upper) for _, upper in bounds],
    )
