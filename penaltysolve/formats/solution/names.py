"""Finds a model's rows or columns by the names that a file gives them."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from penaltysolve.formats.notes import Notes, quote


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


def _some(names: Iterable[str]) -> str:
    first, *others = names
    return f"{quote(first)} and {len(others)} more" if others else quote(first)
