"""The public face of the persistent solver."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from penaltysolve.arguments import checked_basis, checked_limit, checked_tolerance
from penaltysolve.backends.registry import AUTO
from penaltysolve.check.proofs import DEFAULT_TOLERANCE
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.sparse import SparseMatrix
from penaltysolve.model import Model
from penaltysolve.monitor import Iteration, Monitor
from penaltysolve.persistent.changes import as_bounds, as_finite, as_indices
from penaltysolve.persistent.draft import Draft
from penaltysolve.persistent.kept_basis import KeptBasis
from penaltysolve.persistent.resolve import Resolve, first_solve
from penaltysolve.result import Basis, Result


class Solver:
    """Holds a model to be changed and solved, again and again. The model given stays as it is.

    Rows and columns are chosen by index: one, a sequence or a slice. A value is one number for all
    of them, or one for each. A change that raises has changed nothing.
    """

    def __init__(self, model: Model | None = None, *, basis: Basis | None = None) -> None:
        self._draft = Draft(Model.from_arrays([], []) if model is None else model)
        self._kept: KeptBasis | None = None
        self._is_solving = False
        self._draft.basis = checked_basis(basis, self._draft.vectors)

    def __repr__(self) -> str:
        return f"<Solver: {self.rows} rows, {self.columns} columns>"

    def __getstate__(self) -> dict[str, Any]:
        """A copy has the basis, and factors it anew."""
        return {"_draft": deepcopy(self._draft), "_kept": None, "_is_solving": False}

    @property
    def model(self) -> Model:
        """The model as it stands. Later changes leave it as it is."""
        return self._draft.snapshot()

    @property
    def basis(self) -> Basis | None:
        """What the next solve starts from. After a deletion it may have too many or few basics."""
        basis = self._draft.basis
        return None if basis is None else Basis(basis.columns.copy(), basis.rows.copy())

    @property
    def rows(self) -> int:
        return self._draft.vectors.rows

    @property
    def columns(self) -> int:
        return self._draft.vectors.columns

    def set_column_bounds(self, columns: Any, lower: Any = None, upper: Any = None) -> None:
        """A side that is not given stays."""
        model = self._idle_draft().vectors
        _set_bounds(model.column_lower, model.column_upper, columns, lower, upper, "columns")

    def set_row_bounds(self, rows: Any, lower: Any = None, upper: Any = None) -> None:
        """A side that is not given stays."""
        model = self._idle_draft().vectors
        _set_bounds(model.row_lower, model.row_upper, rows, lower, upper, "rows")

    def set_costs(self, columns: Any, costs: Any) -> None:
        """The costs are those of your objective, be it minimised or maximised."""
        model = self._idle_draft().vectors
        chosen = as_indices(columns, model.columns, "columns")
        model.cost[chosen] = model.sense * as_finite(costs, chosen, "costs")

    def set_objective(self, *, maximize: bool | None = None, offset: float | None = None) -> None:
        """Turn the sense of your objective, or change its constant."""
        model = self._idle_draft().vectors
        if offset is not None:
            model = replace(model, offset=model.sense * float(as_finite(offset, 0, "offset")))
        self._draft.vectors = model if maximize is None else model.with_sense(bool(maximize))

    def set_coefficients(self, rows: Any, columns: Any, values: Any) -> None:
        """Entry k is in `rows[k]` and `columns[k]`; either may be one index. Zero removes it."""
        chosen = as_indices(rows, self.rows, "rows"), as_indices(columns, self.columns, "columns")
        if np.ndim(chosen[0]) and np.ndim(chosen[1]) and len(chosen[0]) != len(chosen[1]):
            raise ValueError("rows and columns must be equally many, or one of them an index")
        i, j = np.broadcast_arrays(*map(np.atleast_1d, chosen))
        numbers = np.full(len(i), as_finite(values, i, "values"), np.float64)
        self._idle_draft().edits.append((i.copy(), j.copy(), numbers))

    def add_columns(
        self,
        costs: Any,
        matrix: Any = None,
        lower: Any = 0.0,
        upper: Any = np.inf,
        *,
        names: Sequence[str] = (),
    ) -> range:
        """Returns their indices. `matrix` is dense or sparse; for one column, also a vector."""
        costs = np.atleast_1d(costs)
        if matrix is None:
            matrix = SparseMatrix(self.rows, np.zeros(costs.size + 1), [], [])
        elif not hasattr(matrix, "shape") or len(matrix.shape) == 1:
            matrix = np.asarray(matrix)
            matrix = matrix[:, np.newaxis] if matrix.ndim == 1 else matrix
        part = Model.from_arrays(
            costs,
            matrix,
            column_lower=lower,
            column_upper=upper,
            maximize=self._draft.vectors.maximize,
            column_names=names,
        )
        if part.rows != self.rows:
            raise ValueError(f"matrix has {part.rows} rows, but the model has {self.rows}")
        self._idle_draft().add_columns(part, list(names))
        return range(self.columns - part.columns, self.columns)

    def add_rows(
        self, matrix: Any, lower: Any = -np.inf, upper: Any = np.inf, *, names: Sequence[str] = ()
    ) -> range:
        """Returns their indices. `matrix` is dense or sparse; for one row, also a vector."""
        if not hasattr(matrix, "shape") or len(matrix.shape) == 1:
            matrix = np.atleast_2d(matrix)
        if matrix.shape[-1] != self.columns:
            raise ValueError(
                f"matrix has {matrix.shape[-1]} columns, but the model has {self.columns}"
            )
        part = Model.from_arrays(np.zeros(self.columns), matrix, lower, upper, row_names=names)
        self._idle_draft().add_rows(part, list(names))
        return range(self.rows - part.rows, self.rows)

    def delete_columns(self, columns: Any) -> None:
        """The columns after them move up."""
        self._idle_draft().keep_columns(_others(columns, self.columns, "columns"))

    def delete_rows(self, rows: Any) -> None:
        """The rows after them move up."""
        self._idle_draft().keep_rows(_others(rows, self.rows, "rows"))

    def solve(
        self,
        *,
        time_limit: float | None = None,
        iteration_limit: int | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
        callback: Callable[[Iteration], Any] | None = None,
        callback_interval: float = 0.0,
        method: str = AUTO,
        presolve: bool = True,
    ) -> Result:
        """Solve from the last basis, and check the answer as `penaltysolve.solve` does.

        `method` and `presolve` count only while there is no basis yet.
        """
        draft = self._idle_draft()
        monitor = Monitor(
            checked_limit(time_limit, "time_limit"),
            checked_limit(iteration_limit, "iteration_limit"),
            callback,
            callback_interval,
            draft.vectors.sense,
        )
        tolerance = checked_tolerance(tolerance)
        # If an exception ends this solve, the next one does not meet its factors.
        kept, self._kept, self._is_solving = self._kept, None, True
        try:
            if draft.basis is None:
                result = first_solve(draft.snapshot(), method, presolve, monitor, tolerance)
            else:
                run = Resolve(draft, kept, monitor, tolerance)
                result, self._kept = run.result(run.go_on), run.kept
        finally:
            self._is_solving = False
        if draft.has_strayed(result):
            self._kept = None
        else:
            draft.remember(result)
        return result

    def _idle_draft(self) -> Draft:
        if self._is_solving:
            raise RuntimeError("a Solver cannot be changed or solved while it solves")
        return self._draft


def _set_bounds(
    lowers: Vector, uppers: Vector, wanted: Any, lower: Any, upper: Any, what: str
) -> None:
    chosen = as_indices(wanted, len(lowers), what)
    lower = lowers[chosen] if lower is None else as_bounds(lower, chosen, "lower")
    upper = uppers[chosen] if upper is None else as_bounds(upper, chosen, "upper")
    lowers[chosen], uppers[chosen] = lower, upper


def _others(deleted: Any, count: int, what: str) -> Any:
    return np.delete(np.arange(count), as_indices(deleted, count, what))
