"""A solution as CSV, which `table` reads back."""

import csv
import io
import math
from collections.abc import Iterator, Sequence

from penaltysolve.formats.solution.foreign.cells import text_cell
from penaltysolve.formats.solution.foreign.table import OBJECTIVE_KIND
from penaltysolve.formats.solution.native.content import state_names
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.result import Result

HEADINGS = ("name", "value", "kind", "state", "lower", "upper", "dual")


def lines(model: Model, result: Result) -> Iterator[str]:
    """The columns, the rows, and last the objective, whose state is the status."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(HEADINGS)
    parts = {
        "column": (model.column_names, result.x, result.reduced_costs),
        "row": (model.row_names, result.row_activity, result.y),
    }
    bounds = (model.column_lower, model.column_upper), (model.row_lower, model.row_upper)
    for side, (kind, (names, values, duals)) in enumerate(parts.items()):
        count, (lower, upper) = len(names), bounds[side]
        states = state_names(result.basis[side], lower, upper) if result.basis else [""] * count
        cells = [_cells(vector, count) for vector in (values, lower, upper, duals)]
        writer.writerows(
            zip(map(text_cell, names), cells[0], [kind] * count, states, *cells[1:], strict=True)
        )
    outcome = _cell(result.objective), OBJECTIVE_KIND, result.status
    writer.writerow([text_cell(model.objective_name), *outcome, "", "", ""])
    return iter(text.getvalue().splitlines())


def _cells(vector: Vector | None, count: int) -> Sequence[str]:
    return [""] * count if vector is None else list(map(_cell, vector.tolist()))


def _cell(value: float | None) -> str:
    """An infinite bound is left empty, since -inf would be run as a formula."""
    if value is None or not math.isfinite(value):
        return ""
    return repr(float(value) + 0.0).removesuffix(".0")
