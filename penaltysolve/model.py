"""The canonical form of a linear program."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.sparse import SparseMatrix, from_dense
from penaltysolve.records import with_fields

# A bound of this magnitude or more is no bound.
INFINITE_BOUND = 1e20


class NumberedNames(Sequence[str]):
    """prefix1, prefix2, ..., made only when they are asked for."""

    def __init__(self, prefix: str, count: int) -> None:
        self.prefix, self.numbers = prefix, range(1, count + 1)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return [f"{self.prefix}{number}" for number in self.numbers[position]]
        return f"{self.prefix}{self.numbers[position]}"


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """min cost'x + offset, with row_lower <= Ax <= row_upper and column_lower <= x <= column_upper.

    The stored objective is always minimised. With `maximize` set, the user's objective is its
    negative, and results are reported in the user's sense. Arrays are contiguous float64, shared
    between models, and never changed. Build one with `read` or `Model.from_arrays`.
    """

    matrix: SparseMatrix
    cost: Vector
    column_lower: Vector
    column_upper: Vector
    row_lower: Vector
    row_upper: Vector
    offset: float = 0.0
    maximize: bool = False
    name: str = ""
    objective_name: str = "OBJ"
    row_names: Sequence[str] = ()
    column_names: Sequence[str] = ()
    warnings: tuple[str, ...] = ()
    # Gives the text of the model's file, whose numerals exact arithmetic takes at their word.
    # It is empty if there is no file, and None if the file is no longer to be had.
    file_text: Callable[[], str | None] = str

    def __post_init__(self) -> None:
        if len(self.row_names) != self.rows:
            object.__setattr__(self, "row_names", NumberedNames("R", self.rows))
        if len(self.column_names) != self.columns:
            object.__setattr__(self, "column_names", NumberedNames("C", self.columns))

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {self.rows} rows, {self.columns} columns>"

    @property
    def rows(self) -> int:
        return len(self.row_lower)

    @property
    def columns(self) -> int:
        return len(self.cost)

    @property
    def nonzeros(self) -> int:
        return self.matrix.nnz

    @property
    def sense(self) -> int:
        """The factor from the stored objective to the user's."""
        return -1 if self.maximize else 1

    def with_sense(self, maximize: bool) -> "Model":
        """The model that maximises, or minimises, the same user's objective."""
        if maximize == self.maximize:
            return self
        return with_fields(self, cost=0.0 - self.cost, offset=0.0 - self.offset, maximize=maximize)

    def without_costs(self) -> "Model":
        """The model of which every feasible point is an optimum."""
        return with_fields(self, cost=np.zeros(self.columns), offset=0.0)

    @classmethod
    def from_arrays(
        cls,
        cost: Any,
        matrix: Any,
        row_lower: Any = -np.inf,
        row_upper: Any = np.inf,
        column_lower: Any = 0.0,
        column_upper: Any = np.inf,
        *,
        offset: float = 0.0,
        maximize: bool = False,
        name: str = "",
        row_names: Sequence[str] = (),
        column_names: Sequence[str] = (),
    ) -> "Model":
        """A model from copies of a dense or SciPy sparse matrix and of vectors or scalars."""
        cost = np.array(cost, np.float64)
        if cost.ndim != 1 or not np.isfinite(cost).all() or not np.isfinite(offset):
            raise ValueError("cost must be a vector of finite numbers, and offset finite")
        sparse = _as_sparse(matrix, len(cost))
        rows, columns = sparse.shape
        for names, count, what in ((row_names, rows, "row"), (column_names, columns, "column")):
            if len(names) not in (0, count):
                raise ValueError(f"{what}_names has {len(names)} entries, expected {count}")
        sense = -1.0 if maximize else 1.0
        return cls(
            sparse,
            sense * cost,
            _as_bounds(column_lower, columns, "column_lower"),
            _as_bounds(column_upper, columns, "column_upper"),
            _as_bounds(row_lower, rows, "row_lower"),
            _as_bounds(row_upper, rows, "row_upper"),
            sense * float(offset),
            maximize,
            name,
            row_names=list(row_names),
            column_names=list(column_names),
        )


def _as_sparse(matrix: Any, columns: int) -> SparseMatrix:
    if hasattr(matrix, "tocsc"):
        csc = matrix.tocsc(copy=True).astype(np.float64)
        csc.sum_duplicates()
        csc.eliminate_zeros()
        matrix = SparseMatrix(csc.shape[0], csc.indptr, csc.indices, csc.data)
    elif not isinstance(matrix, SparseMatrix):
        dense = np.asarray(matrix, np.float64)
        if dense.shape == (0,):
            dense = np.zeros((0, columns))
        if dense.ndim != 2:
            raise ValueError("matrix must have two dimensions")
        matrix = from_dense(dense)
    if matrix.shape[1] != columns:
        raise ValueError(f"matrix has {matrix.shape[1]} columns, but cost has {columns} entries")
    if not np.isfinite(matrix.data).all():
        raise ValueError("matrix must hold finite numbers")
    return matrix


def _as_bounds(values: Any, count: int, what: str) -> Vector:
    bounds = np.asarray(values, np.float64)
    if bounds.shape not in ((), (count,)) or np.isnan(bounds).any():
        raise ValueError(f"{what} must be one number or {count} numbers, none of them NaN")
    bounds = np.broadcast_to(bounds, count)
    return np.where(abs(bounds) >= INFINITE_BOUND, np.copysign(np.inf, bounds), bounds)
