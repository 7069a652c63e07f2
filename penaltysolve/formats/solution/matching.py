"""From the names and numerals of a solution file to vectors in the model's order."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from penaltysolve.formats.lp.ranges import UPPER_HALF
from penaltysolve.formats.notes import Notes, quote
from penaltysolve.formats.solution.claim import Claim
from penaltysolve.formats.solution.fractions import EXACT
from penaltysolve.linalg.arrays import Codes, Vector
from penaltysolve.model import Model
from penaltysolve.result import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC, Basis

NUMERAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
COLUMN_VECTORS = ("x", "reduced_costs", "primal_ray")
ROW_VECTORS = ("row_activity", "y", "dual_ray")
# These only repeat what follows from the others, so one that is not given is not known.
DERIVED = ("reduced_costs", "row_activity")


class Entry(NamedTuple):
    """A name in a file, and what the file says of it."""

    line: int
    name: str
    value: Any


class Names:
    """`kind` is "row" or "column".

    A name with spaces is also known with underscores for them, as HiGHS writes it, and without
    them, as Clp does.
    """

    def __init__(self, names: Sequence[str], kind: str, notes: Notes) -> None:
        self.names, self.kind, self.notes = list(names), kind, notes
        self.positions = {name: position for position, name in enumerate(self.names)}
        spaced = [(name, position) for name, position in self.positions.items() if " " in name]
        for filler in ("_", ""):
            for name, position in spaced:
                self.positions.setdefault(name.replace(" ", filler), position)

    def __contains__(self, name: str) -> bool:
        return name in self.positions

    def gather(self, entries: list[Entry], default: Any, warn_of_missing: bool = True) -> Any:
        """The values in the model's order, with `default` for the names that are not given."""
        values = np.full(len(self.names), default)
        if [entry.name for entry in entries] == self.names:
            values[:] = [entry.value for entry in entries]
            return values
        given = np.zeros(len(self.names), bool)
        unknown = []
        for entry in entries:
            position = self.positions.get(entry.name)
            if position is None:
                unknown.append(entry)
            elif given[position]:
                raise self.repeated(entry.line, entry.name)
            else:
                values[position], given[position] = entry.value, True
        if unknown and not given.any() and self.kind == "column":
            raise self.foreign(unknown[0])
        self.warn_of_unknown(unknown)
        if warn_of_missing and not given.all():
            missing = _some([self.names[k] for k in np.flatnonzero(~given).tolist()])
            self.notes.warn(
                f"missing {self.kind}", 1, f"nothing is given for {self.kind} {missing}"
            )
        return values

    def repeated(self, line: int, name: str) -> Exception:
        return self.notes.error(line, f"{self.kind} {quote(name)} is given twice")

    def foreign(self, first: Entry) -> Exception:
        cause = f"the model has no {self.kind} {quote(first.name)}, and nothing else fits it either"
        return self.notes.error(first.line, f"{cause}: is this file for another model?")

    def warn_of_unknown(self, unknown: list[Entry]) -> None:
        if unknown:
            names = _some(entry.name for entry in unknown)
            text = f"ignored, since the model lacks it: {self.kind} {names}"
            self.notes.warn(f"unknown {self.kind}", unknown[0].line, text)


class Matcher:
    """Fills in a claim. A reader sets the scalars of `claim`, and lists the `entries` of each
    vector under its key in our JSON files; states are the codes of `Basis`.
    """

    def __init__(self, model: Model, notes: Notes) -> None:
        self.model, self.notes, self.claim = model, notes, Claim()
        self.columns = Names(model.column_names, "column", notes)
        self.rows = Names(model.row_names, "row", notes)
        self.entries: dict[str, list[Entry]] = defaultdict(list)
        # Whether the file leaves out the zeros on purpose.
        self.sparse = False

    @staticmethod
    def filled_lines(text: str, strip: bool = True) -> list[tuple[int, str]]:
        """The lines with text, with their numbers. Unless stripped they keep their indent."""
        lines = enumerate(map(str.strip if strip else str.rstrip, text.split("\n")), start=1)
        return [(line, content) for line, content in lines if content]

    def number(self, text: str, line: int) -> float:
        if not NUMERAL.fullmatch(text) or not math.isfinite(value := float(text)):
            raise self.notes.error(line, f"expected a finite number, found {quote(text)}")
        return value

    def add(self, key: str, line: int, name: str, numeral: str) -> None:
        self.entries[key].append(Entry(line, name, self.number(numeral, line)))

    def finish(self) -> Claim:
        claim, entries = self.claim, self.entries
        self.join_upper_halves()
        for names, keys in ((self.columns, COLUMN_VECTORS), (self.rows, ROW_VECTORS)):
            for key in keys:
                if key in entries:
                    default = np.nan if key in DERIVED else 0.0
                    expected = not self.sparse and key not in DERIVED
                    setattr(claim, key, names.gather(entries[key], default, expected))
                if EXACT + key in entries:
                    claim.exact_vectors[key] = names.gather(
                        entries[EXACT + key], np.array(0, object)
                    ).tolist()
        if {"column_states", "row_states"} <= entries.keys():
            claim.basis = on_finite_bounds(
                self.model,
                self.columns.gather(entries["column_states"], AT_LOWER),
                self.rows.gather(entries["row_states"], BASIC),
            )
        claim.warnings = list(self.notes.warnings)
        return claim

    def join_upper_halves(self) -> None:
        """A solver that read our LP file has two rows for each range. Their duals add up."""
        for key in ("row_activity", "y", "row_states"):
            listed = self.entries.get(key, [])
            if not any(entry.name.endswith(UPPER_HALF) for entry in listed):
                continue
            joined: list[Entry] = []
            for entry in listed:
                if (
                    not joined
                    or entry.name != joined[-1].name + UPPER_HALF
                    or entry.name in self.rows
                ):
                    joined.append(entry)
                elif key == "y":
                    joined[-1] = joined[-1]._replace(value=joined[-1].value + entry.value)
                elif key == "row_states" and entry.value != BASIC:
                    joined[-1] = joined[-1]._replace(value=AT_UPPER)
            self.entries[key] = joined


def on_finite_bounds(model: Model, columns: Any, rows: Any) -> Basis:
    """The basis with no state that names an infinite bound."""
    return Basis(
        _finite_states(columns, model.column_lower, model.column_upper),
        _finite_states(rows, model.row_lower, model.row_upper),
    )


def _finite_states(states: Any, lower: Vector, upper: Vector) -> Codes:
    has_lower, has_upper = lower > -np.inf, upper < np.inf
    lost = ((states == AT_LOWER) & ~has_lower) | ((states == AT_UPPER) & ~has_upper)
    other = np.select([has_lower, has_upper], [AT_LOWER, AT_UPPER], SUPERBASIC)
    return np.where(lost, other, states).astype(np.int8)


def _some(names: Iterable[str]) -> str:
    first, *others = names
    return f"{quote(first)} and {len(others)} more" if others else quote(first)
