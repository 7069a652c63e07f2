"""What the ROWS, RHS and RANGES sections mean together."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from penaltysolve.formats.assembly import DROPPED, OBJECTIVE, Rows, as_bounds, earliest
from penaltysolve.formats.notes import Notes, quote
from penaltysolve.linalg.arrays import Indices, Vector

# A range with this many digits says more than a double holds, so it is added before it is rounded.
LONG_RANGE_DIGITS = 24


class DeclaredRows(NamedTuple):
    """Every row of the file, N rows too. A line of 0 means that the value was not given."""

    names: list[str]
    letter: Indices
    line: Indices
    side: Vector
    side_line: Indices
    range: Vector
    range_line: Indices
    # The ranges that are long enough to have LONG_RANGE_DIGITS, as written, by row.
    long_ranges: dict[int, str]

    @property
    def neutral(self) -> np.ndarray:
        return self.letter == ord("N")


def choose_objective(
    rows: DeclaredRows, wanted: tuple[str, int] | None, notes: Notes
) -> int | None:
    """The objective's row. `wanted` is the name that OBJNAME gave, and its line."""
    candidates = np.flatnonzero(rows.neutral).tolist()
    matching = [row for row in candidates if wanted is None or rows.names[row] == wanted[0]]
    if not matching and wanted:
        raise notes.error(wanted[1], f"OBJNAME names {quote(wanted[0])}, which is no N row")
    if not matching:
        line = rows.line[0] if rows.names else 1
        notes.warn("no objective", line, "there is no N row, so the objective is zero")
        return None
    objective = matching[0]
    candidates.remove(objective)
    if candidates:
        kept, dropped = quote(rows.names[objective]), quote(rows.names[candidates[0]])
        others = f" and {len(candidates) - 1} more are" if len(candidates) > 1 else " is"
        text = f"the objective is {kept}; the N row {dropped}{others} dropped"
        notes.warn("extra N rows", rows.line[candidates[0]], text)
    return objective


def objective_constant(rows: DeclaredRows, objective: int, notes: Notes) -> float:
    constant, line = 0.0 - float(rows.side[objective]), rows.side_line[objective]
    if abs(constant) == np.inf:
        raise notes.error(line, "the right-hand side of the objective row cannot be infinite")
    if constant:
        text = f"the right-hand side of the objective row is read as the constant {constant:+.15g}"
        notes.warn("objective constant", line, f"{text} (GLPK takes the other sign)")
    return constant


def places_in_model(rows: DeclaredRows, objective: int | None) -> Indices:
    places = np.cumsum(~rows.neutral, dtype=np.int32) - 1
    places[rows.neutral] = DROPPED
    if objective is not None:
        places[objective] = OBJECTIVE
    return places


def constraints(rows: DeclaredRows, notes: Notes) -> Rows:
    lower = np.where(rows.letter == ord("L"), -np.inf, rows.side)
    upper = np.where(rows.letter == ord("G"), np.inf, rows.side)
    ranged = rows.range_line > 0
    if ranged.any():
        if (ignored := ranged & rows.neutral).any():
            row = earliest(ignored, rows.range_line)
            text = f"the range of the N row {quote(rows.names[row])} is ignored"
            notes.warn("range on N row", rows.range_line[row], text)
        downwards = (rows.letter == ord("L")) | ((rows.letter == ord("E")) & (rows.range < 0))
        far_end = _far_ends(rows, np.where(downwards, -1.0, 1.0))
        lower = np.where(ranged & downwards, far_end, lower)
        upper = np.where(ranged & ~downwards, far_end, upper)
    kept = ~rows.neutral
    names = list(compress(rows.names, kept.tolist()))
    return Rows(names, lower[kept], upper[kept], rows.side_line[kept])


def _far_ends(rows: DeclaredRows, direction: Vector) -> Vector:
    """An infinite range opens its row even if the right-hand side is infinite."""
    ends = np.where(np.isinf(rows.range), 0.0, rows.side) + direction * abs(rows.range)
    for row, text in rows.long_ranges.items():
        if rows.range[row] != 0 and np.isfinite(ends[row]):
            from decimal import Context, Decimal

            step = Decimal(text.lower().replace("d", "e")).copy_sign(Decimal(direction[row]))
            ends[row] = float(
                Context(prec=2 * LONG_RANGE_DIGITS).add(Decimal(rows.side[row]), step)
            )
    return as_bounds(ends)
