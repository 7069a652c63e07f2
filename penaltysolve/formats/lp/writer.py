"""A model as CPLEX LP, in the part of the format that other solvers read too."""

import math
import re
from collections.abc import Iterable, Iterator

import numpy as np

from penaltysolve.formats.lp.ranges import UPPER_HALF
from penaltysolve.formats.lp.words import RESERVED
from penaltysolve.formats.spelling import mended_names, spell, spell_title
from penaltysolve.model import Model

_LINE_WIDTH = 100
_FORBIDDEN = re.compile(r"""[^\w.,()~#$%&!?@{}'"`|]""")
# Some readers take any name that starts with inf or nan for a number.
_LIKE_A_NUMBER = re.compile(r"(?i)[0-9.]|inf|nan|$")


def lp_lines(model: Model, warnings: list[str]) -> Iterator[str]:
    labels = [*model.row_names, model.objective_name]
    *rows, objective = mended_names(labels, _mend_label, "row", warnings)
    columns = mended_names(model.column_names, _mend, "column", warnings)
    if title := spell_title(model.name):
        yield f"\\Problem name: {title}"
    yield "Maximize" if model.maximize else "Minimize"
    # Every column is named here, with a zero cost if need be, to keep their order.
    terms = list(map(_term, (model.sense * model.cost).tolist(), columns))
    if model.offset:
        terms.append(_signed(model.sense * float(model.offset)))
    yield from _wrapped(objective, terms)
    yield "Subject To"
    yield from _row_lines(model, rows, columns)
    if bounded := np.flatnonzero(
        (model.column_lower != 0) | (model.column_upper < np.inf)
    ).tolist():
        yield "Bounds"
    for j in bounded:
        yield _bound(float(model.column_lower[j]), columns[j], float(model.column_upper[j]))
    yield "End"


def _row_lines(model: Model, labels: list[str], columns: list[str]) -> Iterator[str]:
    by_row = model.matrix.transposed()
    starts = by_row.indptr.tolist()
    no_terms = [_term(0.0, name) for name in columns[:1]]
    for i, label in enumerate(labels):
        entries = slice(starts[i], starts[i + 1])
        names = [columns[j] for j in by_row.indices[entries].tolist()]
        terms = list(map(_term, by_row.data[entries].tolist(), names)) or no_terms
        for suffix, side in _sides(float(model.row_lower[i]), float(model.row_upper[i])):
            yield from _wrapped(label + suffix, [*terms, side])


def _sides(lower: float, upper: float) -> Iterator[tuple[str, str]]:
    """The ending of the label and the right-hand side of each row that is written for one."""
    if lower == upper:
        yield "", f"= {spell(lower)}"
    elif upper == math.inf:
        yield "", f">= {spell(lower)}"
    elif lower == -math.inf:
        yield "", f"<= {spell(upper)}"
    else:
        yield "", f">= {spell(lower)}"
        yield UPPER_HALF, f"<= {spell(upper)}"


def _bound(lower: float, name: str, upper: float) -> str:
    if lower == upper:
        return f" {name} = {spell(lower)}"
    if upper == math.inf:
        return f" {name} free" if lower == -math.inf else f" {name} >= {spell(lower)}"
    return f" {'-inf' if lower == -math.inf else spell(lower)} <= {name} <= {spell(upper)}"


def _signed(value: float) -> str:
    return f"- {spell(-value)}" if value < 0 else f"+ {spell(value)}"


def _term(value: float, name: str) -> str:
    if abs(value) == 1:
        return f"- {name}" if value < 0 else f"+ {name}"
    return f"{_signed(value)} {name}"


def _wrapped(label: str, pieces: Iterable[str]) -> Iterator[str]:
    line = f" {label}:"
    for piece in pieces:
        if len(line) + len(piece) >= _LINE_WIDTH:
            yield line
            line = "  "
        line += " " + piece
    yield line


def _mend(name: str) -> str:
    if name.count("[") == name.count("]"):
        name = name.replace("[", "(").replace("]", ")")
    name = _FORBIDDEN.sub("_", name)
    misleads = _LIKE_A_NUMBER.match(name) or name.lower() in RESERVED
    return f"_{name}" if misleads else name


def _mend_label(name: str) -> str:
    """No row's own label may pass for the upper half of another."""
    name = _mend(name)
    return f"{name}_" if name.endswith(UPPER_HALF) else name
