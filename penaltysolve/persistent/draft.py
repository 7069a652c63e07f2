"""A model under change, with the basis and the point that its last solve left."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.sparse import SparseMatrix
from penaltysolve.model import Model
from penaltysolve.result import AT_LOWER, BASIC, Basis, Result, Status

COLUMN_VECTORS = ("cost", "column_lower", "column_upper")
ROW_VECTORS = ("row_lower", "row_upper")
# To take back so many pivots costs about as much as to scale and factor anew.
FEW_PIVOTS = 50

# The rows, the columns and the values of some entries.
Entries = tuple[Any, Any, Vector]


class Draft:
    """`vectors` is a model whose vectors and names are current, and the draft's own to write to.

    Its matrix lags behind: new entries wait in `edits` until `model` is asked for, so that many
    small changes cost one pass over the matrix.
    """

    def __init__(self, model: Model) -> None:
        self.vectors = _with_copied_vectors(model)
        self.edits: list[Entries] = []
        self.basis: Basis | None = None
        self.was_optimal = False
        self.x = np.zeros(model.columns)
        # Default names go on counting, so that none returns after a deletion.
        self.rows_made, self.columns_made = model.rows, model.columns

    def model(self) -> Model:
        """The model as it stands. Later changes to bounds and costs show in it."""
        if self.edits:
            matrix = _edited(self.vectors.matrix, self.edits, self.vectors)
            self.vectors, self.edits = replace(self.vectors, matrix=matrix), []
        return self.vectors

    def snapshot(self) -> Model:
        return _with_copied_vectors(self.model())

    def has_strayed(self, result: Result) -> bool:
        """Whether the optimal basis that a solve began on is a better start than its last one.

        On an infeasible model the dual simplex heads for infinity, through ever worse bases.
        """
        is_far = result.iterations + result.vertex_iterations > FEW_PIVOTS
        return self.was_optimal and result.status == Status.INFEASIBLE and is_far

    def remember(self, result: Result) -> None:
        """A solve that ends without a basis leaves the earlier one."""
        if result.basis is not None:
            self.basis, self.was_optimal = result.basis, result.status == Status.OPTIMAL
            self.x = self.x if result.x is None else result.x

    def add_columns(self, part: Model, names: Sequence[str]) -> None:
        """`part` has the new columns, in all the rows. They start off the basis."""
        old, (rows, columns, values) = self.vectors, _entries(part.matrix)
        names = names or _numbered("C", self.columns_made, part.columns)
        self.edits.append((rows, old.columns + columns, values))
        self.vectors = replace(
            old, column_names=[*old.column_names, *names], **_joined(old, part, COLUMN_VECTORS)
        )
        self.columns_made += part.columns
        self.x = np.append(self.x, np.zeros(part.columns))
        if self.basis is not None:
            states = np.append(self.basis.columns, np.full(part.columns, AT_LOWER, np.int8))
            self.basis = self.basis._replace(columns=states)

    def add_rows(self, part: Model, names: Sequence[str]) -> None:
        """`part` has the new rows, in all the columns. They start in the basis."""
        old, (rows, columns, values) = self.vectors, _entries(part.matrix)
        names = names or _numbered("R", self.rows_made, part.rows)
        self.edits.append((old.rows + rows, columns, values))
        self.vectors = replace(
            old, row_names=[*old.row_names, *names], **_joined(old, part, ROW_VECTORS)
        )
        self.rows_made += part.rows
        if self.basis is not None:
            states = np.append(self.basis.rows, np.full(part.rows, BASIC, np.int8))
            self.basis = self.basis._replace(rows=states)

    def keep_columns(self, kept: Any) -> None:
        old = self.model()
        self.vectors = replace(
            old,
            matrix=old.matrix.take_columns(kept),
            column_names=[old.column_names[j] for j in kept.tolist()],
            **{name: getattr(old, name)[kept] for name in COLUMN_VECTORS},
        )
        self.x = self.x[kept]
        if self.basis is not None:
            self.basis = self.basis._replace(columns=self.basis.columns[kept])

    def keep_rows(self, kept: Any) -> None:
        old = self.model()
        self.vectors = replace(
            old,
            matrix=old.matrix.take_rows(kept),
            row_names=[old.row_names[i] for i in kept.tolist()],
            **{name: getattr(old, name)[kept] for name in ROW_VECTORS},
        )
        if self.basis is not None:
            self.basis = self.basis._replace(rows=self.basis.rows[kept])


def _with_copied_vectors(model: Model) -> Model:
    copies = {name: getattr(model, name).copy() for name in (*COLUMN_VECTORS, *ROW_VECTORS)}
    return replace(model, **copies)


def _joined(first: Model, second: Model, names: Sequence[str]) -> dict[str, Any]:
    return {name: np.append(getattr(first, name), getattr(second, name)) for name in names}


def _numbered(prefix: str, made: int, count: int) -> list[str]:
    return [f"{prefix}{made + number}" for number in range(1, count + 1)]


def _entries(matrix: SparseMatrix) -> Entries:
    columns = np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr))
    return matrix.indices, columns, matrix.data.copy()


def _edited(matrix: SparseMatrix, edits: list[Entries], shape: Model) -> SparseMatrix:
    """Of the values for one place the last counts, and a zero leaves no entry."""
    rows, columns, values = map(np.concatenate, zip(_entries(matrix), *edits, strict=True))
    places = columns.astype(np.int64) * shape.rows + rows
    order = np.argsort(places, kind="stable")
    is_last = np.diff(places[order], append=-1) != 0
    kept = order[is_last & (values[order] != 0)]
    starts = np.searchsorted(columns[kept], np.arange(shape.columns + 1))
    return SparseMatrix(shape.rows, starts, rows[kept], values[kept])
