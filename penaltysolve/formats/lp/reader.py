"""An LP file from keyword to keyword."""

import numpy as np

from penaltysolve.formats.assembly import Objective, Rows, assemble, unused_name
from penaltysolve.formats.lp.ranges import UPPER_HALF, join_halves
from penaltysolve.formats.lp.statements import Statements
from penaltysolve.formats.lp.words import SENSES
from penaltysolve.formats.notes import Notes, quote
from penaltysolve.formats.scanner import Scanner
from penaltysolve.formats.source import Source
from penaltysolve.linalg.arrays import Indices
from penaltysolve.model import Model

_TYPOGRAPHIC = {"\u2264": "<=", "\u2265": ">=", "\u2a7d": "<=", "\u2a7e": ">="}


def read(source: Source) -> Model:
    notes = Notes(source.name)
    scanner = Scanner(_with_plain_comparisons(source.data), notes)
    statements = Statements(scanner)
    sense = statements.section()
    if sense not in SENSES:
        raise scanner.error("an LP file must start with Minimize or Maximize")
    label, constant = statements.read_objective()
    _read_sections(statements, scanner, notes)

    labels, row_labels, lower, upper, lines = statements.row_parts()
    rows = Rows(_row_names(labels, row_labels, lines, label, notes), lower, upper, lines)
    objective = Objective(label or unused_name("OBJ", set(labels)), constant, sense == "maximize")
    columns = statements.finish_columns()
    binary = statements.binary_columns()
    columns.lower[binary] = np.maximum(columns.lower[binary], 0.0)
    columns.upper[binary] = np.minimum(columns.upper[binary], 1.0)
    if b"~" in source.data and any(label.endswith(UPPER_HALF) for label in labels):
        rows, columns = join_halves(rows, columns)
    return assemble(_model_name(source.data), objective, rows, columns, notes)


def _model_name(data: bytes) -> str:
    """CPLEX, Clp and GLPK give it in a comment at the top."""
    for line in data[:1024].decode(errors="ignore").split("\n", 5)[:5]:
        key, _, name = line.strip("\\* ").partition(":")
        if line.startswith("\\") and key in ("Problem", "Problem name"):
            return name.strip()
    return ""


def _with_plain_comparisons(data: bytes) -> bytes:
    if not data.isascii():
        for fancy, plain in _TYPOGRAPHIC.items():
            data = data.replace(fancy.encode(), plain.encode())
    return data


def _read_sections(statements: Statements, scanner: Scanner, notes: Notes) -> None:
    while (section := statements.section()) not in ("end", None):
        if section == "rows":
            statements.read_rows()
        elif section == "bounds":
            statements.read_bounds()
        elif section in ("general", "binary"):
            statements.read_integers(section == "binary")
        elif section in SENSES:
            raise scanner.error("a second objective; only one is supported")
        else:
            refusal = scanner.error(f"{section} are not supported")
            if not statements.section_is_empty():
                raise refusal
    if section is None:
        notes.warn("end", scanner.line_number, "the file has no End, so it may be truncated")
    elif not statements.end_is_last():
        notes.warn("end", scanner.line_number, "the text after End is ignored")


def _row_names(
    labels: list[str], row_labels: Indices, lines: Indices, objective: str, notes: Notes
) -> list[str]:
    """The labels, with a new name for each row that has none, or none of its own."""
    if len(labels) == len(row_labels):
        return labels
    taken, names, first_use = {objective, *labels}, [], 0
    for number, label in enumerate(row_labels.tolist(), 1):
        if label == first_use:
            names.append(labels[label])
            first_use += 1
        elif label < 0:
            names.append(unused_name(f"R{number}", taken))
        else:
            names.append(unused_name(f"{labels[label]}_{number}", taken))
            if not notes.has("label"):
                text = f"two rows are labelled {quote(labels[label])}; both are kept"
                notes.warn("label", lines[number - 1], f"{text}, this one as {quote(names[-1])}")
    return names
