"""Bases in the MPS basis format, which lists how they differ from the basis of all rows.

`XL C R` and `XU C R` make column C basic in place of row R, whose activity goes to its lower or
upper bound. `UL C` and `LL C` put a column on a bound. A column that is not named is at its lower.
"""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from penaltysolve.atomic import atomic_file
from penaltysolve.errors import UnsupportedModelError
from penaltysolve.formats.notes import Notes, quote
from penaltysolve.formats.solution.matching import Entry, Names, on_finite_bounds
from penaltysolve.formats.solution.reader import STYLES, claim_in
from penaltysolve.formats.source import Source, open_source
from penaltysolve.formats.spelling import spell_title
from penaltysolve.model import Model
from penaltysolve.result import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC, Basis

EXCHANGES = {"XL": AT_LOWER, "XU": AT_UPPER}
# Clp writes BS for a nonbasic column that is on no bound.
PLACINGS = {"LL": AT_LOWER, "UL": AT_UPPER, "BS": SUPERBASIC}
# Clp skips a line with one name, so it gets this for a second, as in Clp's own files.
NO_ROW = "_dummy_"
FIELD_WIDTH = 8


def read_basis(
    path: str | os.PathLike[str], model: Model, *, warn: Callable[[str], object] = warnings.warn
) -> Basis:
    """Read an MPS basis file, or the basis in a solution file, matched by name.

    `warn` is told of the lines that do not fit the model and are left out. Raises InputError for a
    file that cannot be read, or of which nothing fits.
    """
    return basis_in(open_source(path), model, warn)


def basis_in(source: Source, model: Model, warn: Callable[[str], object]) -> Basis:
    notes = Notes(source.name)
    if any(style.recognises(source.text) for style in STYLES):
        claim = claim_in(source, model)
        if claim.basis is None:
            raise notes.error(1, "the file holds no basis with names")
        basis, messages = claim.basis, claim.warnings
    else:
        basis = _BasisReader(model, notes).read(source.text)
        messages = list(notes.warnings)
    for message in messages:
        warn(message)
    return basis


class _BasisReader:
    def __init__(self, model: Model, notes: Notes) -> None:
        self.model, self.notes = model, notes
        self.columns = Names(model.column_names, "column", notes)
        self.rows = Names(model.row_names, "row", notes)
        self.states: dict[Names, list[Entry]] = {self.columns: [], self.rows: []}
        self.unknown: dict[Names, list[Entry]] = {self.columns: [], self.rows: []}

    def read(self, text: str) -> Basis:
        lines = text.rstrip().split("\n")
        for line, content in enumerate(lines, start=1):
            code = "".join(content.split(None, 1)[:1]).upper()
            if code == "ENDATA":
                return self.basis()
            if code in EXCHANGES or code in PLACINGS:
                self.take(code, content, line)
            elif code not in ("", "NAME") and not code.startswith("*"):
                cause = f"expected XU, XL, UL or LL as in an MPS basis file, found {quote(code)}"
                raise self.notes.error(line, cause)
        raise self.notes.error(len(lines), "the file ends before ENDATA")

    def take(self, code: str, content: str, line: int) -> None:
        wanted = {self.columns: PLACINGS.get(code, BASIC)}
        if code in EXCHANGES:
            wanted[self.rows] = EXCHANGES[code]
        free, fixed = content.split()[1:], [content[4:12].strip(), content[14:22].strip()]
        if len(free) < len(wanted):
            needs = " and a ".join(names.kind for names in wanted)
            raise self.notes.error(line, f"{code} needs the name of a {needs}")
        # Only the fixed columns can tell where a name with a space ends.
        spaced = any(" " in name for name in fixed[: len(wanted)])
        fits = all(name in names for name, names in zip(fixed, wanted, strict=False))
        entries = {
            names: Entry(line, name, wanted[names])
            for names, name in zip(wanted, fixed if spaced and fits else free, strict=False)
        }
        # An exchange is kept or left out as a whole, so that the basis keeps its size.
        lacking = [names for names, entry in entries.items() if entry.name not in names]
        for names in lacking or entries:
            (self.unknown if lacking else self.states)[names].append(entries[names])

    def basis(self) -> Basis:
        for names, unknown in self.unknown.items():
            if unknown and not self.states[self.columns]:
                raise names.foreign(unknown[0])
            names.warn_of_unknown(unknown)
        return on_finite_bounds(
            self.model,
            self.columns.gather(self.states[self.columns], AT_LOWER, warn_of_missing=False),
            self.rows.gather(self.states[self.rows], BASIC, warn_of_missing=False),
        )


def write_basis(path: str | os.PathLike[str], model: Model, basis: Basis) -> None:
    """Write a basis of this model as an MPS basis file, whole or not at all."""
    text = basis_text(model, basis)
    with atomic_file(path) as stream:
        stream.write(text)


def basis_text(model: Model, basis: Basis | None) -> str:
    if basis is None:
        raise ValueError("there is no basis to write: solve with vertex=True")
    columns, rows = map(np.asarray, basis)
    if (columns.shape, rows.shape) != ((model.columns,), (model.rows,)):
        raise ValueError(f"basis must have {model.columns} column and {model.rows} row states")
    if np.count_nonzero(columns == BASIC) != np.count_nonzero(rows != BASIC):
        raise ValueError(f"basis must have {model.rows} basic columns and rows")
    title = f"NAME          {spell_title(model.name)}".rstrip()
    return "\n".join([title, *_lines(model, Basis(columns, rows)), "ENDATA", ""])


def _lines(model: Model, basis: Basis) -> Iterator[str]:
    column_names, row_names = _spelled(model.column_names), _spelled(model.row_names)
    nonbasic_rows = iter(np.flatnonzero(basis.rows != BASIC).tolist())
    for name, state in zip(column_names, basis.columns.tolist(), strict=True):
        if state == BASIC:
            row = next(nonbasic_rows)
            code = "XU" if basis.rows[row] == AT_UPPER else "XL"
            yield f" {code} {name:{FIELD_WIDTH}}  {row_names[row]}"
        elif state == AT_UPPER:
            yield f" UL {name:{FIELD_WIDTH}}  {NO_ROW}"


def _spelled(names: Sequence[str]) -> list[str]:
    """Without spaces, as Clp knows them; with underscores if that would confuse two."""
    positions = Names(names, "", Notes("")).positions
    for filler in ("", "_"):
        spelled = [name.replace(" ", filler) for name in names]
        if all(
            name and name.isprintable() and positions[name] == k for k, name in enumerate(spelled)
        ):
            return spelled
    raise UnsupportedModelError("a basis file needs names that are distinct and printable")
