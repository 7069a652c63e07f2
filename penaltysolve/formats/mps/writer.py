"""A model as free MPS, laid out in the fixed columns wherever its names and numbers fit them."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Context, Decimal

import numpy as np

from penaltysolve.formats.assembly import unused_name
from penaltysolve.formats.mps.rows import LONG_RANGE_DIGITS
from penaltysolve.formats.notes import quote
from penaltysolve.formats.spelling import mended_names, spell, spell_title
from penaltysolve.model import INFINITE_BOUND, Model

# Names that some readers take for a comment, a marker or, even when indented, a header.
_MISLEADING = re.compile(r"(?i)\$|$|('MARKER'|'?INT(ORG|END)'?|'?SOS(ORG|END)'?)$")
_HEADERS = {"NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION"}


def mps_lines(model: Model, warnings: list[str]) -> Iterator[str]:
    model = _with_writable_ranges(model, warnings)
    *rows, objective = mended_names(
        [*model.row_names, model.objective_name], _mend, "row", warnings
    )
    columns = mended_names(model.column_names, _mend_column, "column", warnings)
    # A set that shares its name with a row or column would look like a set name left out.
    taken = {objective, *rows, *columns}
    side_set, range_set, bound_set = (unused_name(name, taken) for name in ("RHS", "RNG", "BND"))
    forms = list(map(_row_form, model.row_lower.tolist(), model.row_upper.tolist()))

    yield f"NAME          {spell_title(model.name)}".rstrip()
    if model.maximize:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", f" N  {objective}")
    yield from (f" {letter}  {row}" for row, (letter, _, _) in zip(rows, forms, strict=True))
    yield "COLUMNS"
    yield from _column_lines(model, objective, rows, columns)
    yield "RHS"
    if model.offset:
        yield _line("", side_set, objective, spell(-model.sense * float(model.offset)))
    for row, (_, side, _) in zip(rows, forms, strict=True):
        if side:
            yield _line("", side_set, row, spell(side))
    if ranges := [(row, form[2]) for row, form in zip(rows, forms, strict=True) if form[2]]:
        yield "RANGES"
        yield from (_line("", range_set, row, width) for row, width in ranges)
    if bounded := np.flatnonzero(
        (model.column_lower != 0) | (model.column_upper < np.inf)
    ).tolist():
        yield "BOUNDS"
    for j in bounded:
        for code, value in _bounds(float(model.column_lower[j]), float(model.column_upper[j])):
            yield _line(code, bound_set, columns[j], value).rstrip()
    yield "ENDATA"


def _line(code: str, owner: str, name: str, value: str) -> str:
    return f" {code:2} {owner:8}  {name:8}  {value:>12}"


def _column_lines(model: Model, objective: str, rows: list[str], names: list[str]) -> Iterator[str]:
    matrix, starts = model.matrix, model.matrix.indptr.tolist()
    for j, cost in enumerate((model.sense * model.cost).tolist()):
        entries = slice(starts[j], starts[j + 1])
        if cost or entries.start == entries.stop:
            yield _line("", names[j], objective, spell(cost))
        for i, value in zip(
            matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True
        ):
            yield _line("", names[j], rows[i], spell(value))


def _row_form(lower: float, upper: float) -> tuple[str, float, str]:
    """The type, right-hand side and range (or "") that give exactly these bounds.

    A free row is an L row with no limit, since readers drop N rows.
    """
    if lower == upper:
        return "E", lower, ""
    if lower == -math.inf:
        return "L", upper, ""
    if upper == math.inf:
        return "G", lower, ""
    letter, side, far_end = ("G", lower, upper) if abs(lower) <= abs(upper) else ("L", upper, lower)
    width = far_end - side
    if side + width == far_end:
        return letter, side, spell(abs(width))
    # No double is the right range: the sum would be off in its last bit.
    exact = Context(prec=2 * LONG_RANGE_DIGITS).subtract(Decimal(upper), Decimal(lower))
    return letter, side, f"{exact:.{LONG_RANGE_DIGITS}e}"


def _bounds(lower: float, upper: float) -> Iterator[tuple[str, str]]:
    """In this order, because some readers let MI set the upper bound and UP the lower."""
    if lower == upper:
        yield "FX", spell(lower)
        return
    if lower == -math.inf:
        yield "FR" if upper == math.inf else "MI", ""
    if upper < math.inf:
        yield "UP", spell(upper)
    if lower > -math.inf and (lower != 0 or upper < 0):
        yield "LO", spell(lower)


def _with_writable_ranges(model: Model, warnings: list[str]) -> Model:
    """No range gives a lower bound above the upper, or a width that counts as infinite."""
    lower, upper = model.row_lower, model.row_upper
    finite = np.isfinite(lower) & np.isfinite(upper)
    too_wide = np.where(finite, upper, 0.0) - np.where(finite, lower, 0.0) >= INFINITE_BOUND
    split = np.flatnonzero((lower > upper) | too_wide)
    if len(split) == 0:
        return model
    name = quote(model.row_names[int(split[0])])
    warnings.append(f"no range gives the bounds of row {name}, so it is written as two rows")
    upper = np.concatenate([upper, upper[split]])
    upper[split] = np.inf
    return replace(
        model,
        matrix=model.matrix.take_rows(np.concatenate([np.arange(model.rows), split])),
        row_lower=np.concatenate([lower, np.full(len(split), -np.inf)]),
        row_upper=upper,
        row_names=[*model.row_names, *(f"{model.row_names[i]}_upper" for i in split.tolist())],
    )


def _mend(name: str) -> str:
    if " " in name or not name.isprintable():
        name = "".join(char if char.isprintable() and char != " " else "_" for char in name)
    name = name.replace("\u2212", "-")
    return f"_{name}" if _MISLEADING.match(name) else name


def _mend_column(name: str) -> str:
    return f"_{name}" if name.upper() in _HEADERS else _mend(name)
