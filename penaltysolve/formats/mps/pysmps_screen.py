"""Refuses, by name, whatever pysmps would misread, crash on or not hold in its dense matrix."""

import math
import re

from penaltysolve.errors import InputError
from penaltysolve.formats.limits import PYSMPS_MAX_CELLS, PYSMPS_MAX_COPIES, PYSMPS_MAX_NAMES
from penaltysolve.formats.notes import Notes, quote
from penaltysolve.model import INFINITE_BOUND

_ORDER = ("", "NAME", "ROWS", "COLUMNS", "RHS", "BOUNDS", "ENDATA")
# pysmps ignores indentation, so it takes a data line that starts so for a header or a comment.
_MISLEADING = ("NAME", "ROWS", "COLUMNS", "ENDATA", "*")
_NUMBER = re.compile(r"(?ia)[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|inf|infinity)")


class Screen:
    def __init__(self, notes: Notes) -> None:
        self.notes = notes
        self.line = 0
        self.section = ""
        self.objective: str | None = None
        # The line that declared each row, and the last that named each column.
        self.rows: dict[str, int] = {}
        self.columns: dict[str, int] = {}
        self.entries: set[tuple[str, str]] = set()
        self.set_names: dict[str, str] = {}
        self.with_lower: set[str] = set()
        self.uppers: dict[str, float] = {}

    def safe_lines(self, text: str) -> list[str]:
        """The lines up to ENDATA, less comments and empty sections."""
        checks = {
            "ROWS": self.check_row,
            "COLUMNS": self.check_column,
            "RHS": self.check_side,
            "BOUNDS": self.check_bound,
        }
        lines, foreign = [], None
        for self.line, line in enumerate(text.removesuffix("\n").split("\n"), 1):
            words = line.split()
            if line.upper().replace(" ", "").startswith("*SENSE:MAX"):
                raise self.refusal("the objective sense in a *SENSE comment")
            if not words or line.startswith("*"):
                continue
            if odd_space := re.search(r"[^\S \t]", line):
                raise self.refusal(f"the character {quote(odd_space[0])}")
            if line[0].isspace():
                if foreign or self.section not in checks:
                    raise foreign or self.notes.error(self.line, "data outside any section")
                if words[0] in _MISLEADING:
                    raise self.refusal(f"the name {quote(words[0])}")
                checks[self.section](words)
                lines.append(line)
            elif words[0] in _ORDER:
                foreign = None
                lines += self.open_section(words)
            else:
                foreign = self.refusal(f"the section {quote(words[0])}")
                if words != ["RANGES"]:
                    raise foreign
            if self.section == "ENDATA":
                self.check_whole()
                return lines
        raise self.notes.error(self.line, "the file ends without ENDATA, so it may be truncated")

    def refusal(self, feature: str) -> InputError:
        return self.notes.error(self.line, f"pysmps cannot read {feature}; use the native reader")

    def open_section(self, words: list[str]) -> list[str]:
        if _ORDER.index(words[0]) <= _ORDER.index(self.section):
            raise self.refusal(f"{words[0]} after {self.section}")
        self.section = words[0]
        if self.section == "NAME":
            return [" ".join(words)] if len(words) > 1 else []
        if len(words) > 1:
            raise self.refusal(f"text after {self.section}")
        return words

    def check_row(self, words: list[str]) -> None:
        self.check_fields(words, 2)
        letter, name = words
        if letter not in ("N", "L", "G", "E"):
            raise self.refusal(f"the row type {quote(letter)}")
        if name in self.rows:
            raise self.notes.error(self.line, f"row {quote(name)} is declared twice")
        if letter == "N" and self.objective is not None:
            raise self.refusal(f"extra N rows, such as {quote(name)}")
        if letter == "N":
            self.objective = name
        self.rows[name] = self.line

    def check_column(self, words: list[str]) -> None:
        if "'MARKER'" in words:
            raise self.refusal("the default bounds of integer MARKER columns")
        self.check_fields(words, 3, 5)
        self.columns[words[0]] = self.line
        for row, value in self.pairs(words):
            if abs(value) >= (math.inf if row == self.objective else INFINITE_BOUND):
                raise self.notes.error(self.line, "a coefficient cannot be infinite")
            self.check_unique(words[0], row)

    def check_side(self, words: list[str]) -> None:
        self.check_fields(words, 3, 5)
        self.check_set(words[0])
        for row, _ in self.pairs(words):
            if row == self.objective:
                raise self.refusal("a right-hand side on the objective row")
            self.check_unique("", row)

    def check_bound(self, words: list[str]) -> None:
        kind = words[0]
        if kind not in ("LO", "UP", "FX", "FR"):
            raise self.refusal(f"the bound type {quote(kind)}")
        self.check_fields(words, 4, 3 if kind == "FR" else 4)
        self.check_set(words[1])
        column, value = words[2], self.number(words[3]) if len(words) == 4 else 0.0
        if column not in self.columns:
            raise self.refusal(f"a bound on {quote(column)}, which is not in COLUMNS")
        if kind == "FR" and column in self.uppers:
            raise self.refusal("FR after an upper bound")
        self.columns[column] = self.line
        if kind != "UP":
            self.with_lower.add(column)
        if kind in ("UP", "FX"):
            self.uppers[column] = value

    def check_whole(self) -> None:
        if self.objective is None:
            raise self.refusal("a model with no N row")
        for column, upper in self.uppers.items():
            if upper < 0 and column not in self.with_lower:
                self.line = self.columns[column]
                raise self.refusal("a negative UP bound with no lower bound")
        rows, columns = len(self.rows) - 1, len(self.columns)
        if (
            max(rows, columns) > PYSMPS_MAX_NAMES
            or rows * columns > PYSMPS_MAX_CELLS
            or rows * columns**2 > PYSMPS_MAX_COPIES
        ):
            self.line = 1
            raise self.refusal(
                f"{rows:,} rows by {columns:,} columns: too large for a dense matrix"
            )

    def check_fields(self, words: list[str], *counts: int) -> None:
        if len(words) not in counts:
            forms = "a name with spaces, a set name left out or a comment"
            raise self.refusal(f"a line of {self.section} with {len(words)} fields ({forms})")

    def check_set(self, name: str) -> None:
        if self.set_names.setdefault(self.section, name) != name:
            raise self.refusal(f"a second {self.section} set")

    def check_unique(self, column: str, row: str) -> None:
        if (column, row) in self.entries:
            raise self.refusal(f"a second value for row {quote(row)}")
        self.entries.add((column, row))

    def pairs(self, words: list[str]) -> list[tuple[str, float]]:
        for row in words[1::2]:
            if row not in self.rows:
                raise self.notes.error(self.line, f"unknown row {quote(row)} in {self.section}")
        return list(zip(words[1::2], map(self.number, words[2::2]), strict=True))

    def number(self, word: str) -> float:
        if not _NUMBER.fullmatch(word):
            raise self.refusal(f"{quote(word)} as a number")
        return float(word)
