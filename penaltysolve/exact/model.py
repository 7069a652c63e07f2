"""A model in fractions."""

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from penaltysolve.exact.numerals import ONE, ZERO, Numerals, Rational
from penaltysolve.model import Model

# A sparse vector, without zeros.
Sparse = dict[int, Rational]


class RationalModel:
    """min cost'v with M v = 0 and lower <= v <= upper, where M = [A, -I] and v = (x, Ax).

    The vectors are NumPy arrays of fractions. `entries` are those of A, in its own order.
    """

    def __init__(self, model: Model, numerals: Numerals) -> None:
        self.rows, self.columns, self.matrix = model.rows, model.columns, model.matrix
        self.entries = numerals.coefficients(model.matrix.data)
        self.entry_rows = model.matrix.indices
        self.entry_columns = np.repeat(np.arange(model.columns), np.diff(model.matrix.indptr))
        self.cost = np.concatenate((numerals.coefficients(model.cost), np.full(model.rows, ZERO)))
        self.offset = numerals.number(float(model.offset))
        row_lower, row_upper = numerals.row_bounds(model.row_lower, model.row_upper)
        self.lower = np.concatenate((numerals.vector(model.column_lower), row_lower))
        self.upper = np.concatenate((numerals.vector(model.column_upper), row_upper))
        if (one := numerals.number(1.0)) != 1 and one not in abs(np.append(self.lower, self.upper)):
            # So that numeral was a coefficient's, and cannot be told from a 1 that is left out.
            numerals.is_ambiguous = True

    @cached_property
    def by_columns(self) -> list[Sparse]:
        """The columns of M."""
        rows, entries = self.entry_rows.tolist(), self.entries.tolist()
        columns = [
            {rows[k]: entries[k] for k in range(begin, end) if entries[k]}
            for begin, end in pairwise(self.matrix.indptr.tolist())
        ]
        return columns + [{i: -ONE} for i in range(self.rows)]

    @cached_property
    def by_rows(self) -> list[Sparse]:
        rows: list[Sparse] = [{} for _ in range(self.rows)]
        for j, column in enumerate(self.by_columns):
            for i, entry in column.items():
                rows[i][j] = entry
        return rows

    def times(self, x: Any, magnitudes: bool = False) -> Any:
        """Ax, or |A||x|."""
        terms = self.entries * x[self.entry_columns]
        return _added_up(abs(terms) if magnitudes else terms, self.entry_rows, self.rows)

    def transpose_times(self, y: Any, magnitudes: bool = False) -> Any:
        """A'y, or |A|'|y|."""
        terms = self.entries * y[self.entry_rows]
        return _added_up(abs(terms) if magnitudes else terms, self.entry_columns, self.columns)


def _added_up(terms: Any, groups: Any, count: int) -> Any:
    totals = np.full(count, ZERO, object)
    np.add.at(totals, groups, terms)
    return totals
