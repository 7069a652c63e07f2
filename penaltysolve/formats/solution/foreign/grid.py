"""Cuts the lines of a table into cells. The model's names show how, and where the name stands."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from penaltysolve.formats.solution.foreign import cells
from penaltysolve.formats.solution.matching import Matcher

# The ways to cut a line: at each delimiter, at the last separator alone, or at each run of blanks.
LAST_SEPARATOR, BLANKS = "last", "blanks"
DELIMITERS = (";", "\t", ",", "|", LAST_SEPARATOR, BLANKS)
SEPARATORS = " \t=,;:"
PAIR = re.compile(f"(.+)[{SEPARATORS}](.*)")
# So many lines decide the layout of all.
SAMPLE_LINES = 200

Lines = list[tuple[int, str]]


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, place: int | None) -> str:
        return self.cells[place] if place is not None and place < len(self.cells) else ""

    @property
    def has_number(self) -> bool:
        return len(self.cells) > 1 and any(map(cells.is_number, reversed(self.cells)))


class Grid:
    """`rows` leaves out the empty ones. Cell `name_place` of each holds its name."""

    def __init__(self, lines: Lines, matcher: Matcher) -> None:
        self.column_names, self.row_names = matcher.columns.positions, matcher.rows.positions
        scores = {way: self.score(_rows(lines[:SAMPLE_LINES], way)) for way in DELIMITERS}
        best = max(scores, key=scores.__getitem__)
        self.delimiter = best if scores[best] else LAST_SEPARATOR
        self.rows = _rows(lines, self.delimiter)
        if len(self.rows) == 2 and len(self.name_places(self.rows[0])) > 1:
            names, values = self.rows
            self.rows = [Row(values.line, [n, values.cell(k)]) for k, n in enumerate(names.cells)]
        places = Counter(k for row in self.rows[:SAMPLE_LINES] for k in self.name_places(row))
        self.name_place = places.most_common(1)[0][0] if places else 0

    def score(self, rows: list[Row]) -> int:
        """How many names and numbers stand in cells of their own, on lines that have a name."""
        named = [(row, self.name_places(row)) for row in rows if len(row.cells) > 1]
        return sum(len(places) + row.has_number for row, places in named if places)

    def name_places(self, row: Row) -> list[int]:
        return [k for k, cell in enumerate(row.cells) if self.known(cell) in self.column_names]

    def name(self, row: Row) -> str:
        return self.known(row.cell(self.name_place))

    def is_named(self, row: Row) -> bool:
        return self.name(row) in self.column_names

    def known(self, cell: str) -> str:
        """The cell as the model spells it, if that is with less around it."""
        if cell in self.column_names or cell in self.row_names:
            return cell
        name = cell.removeprefix(cells.TEXT_MARK)
        if name in self.column_names or name in self.row_names:
            return name
        return cell.rstrip(SEPARATORS).strip('"')


def cut(content: str, delimiter: str) -> list[str]:
    if delimiter == LAST_SEPARATOR:
        pair = PAIR.match(content)
        return list(pair.groups()) if pair else [content]
    if delimiter == BLANKS:
        return content.split()
    if '"' not in content:
        return content.split(delimiter)
    try:
        return next(csv.reader([content], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [content]


def _rows(lines: Lines, delimiter: str) -> list[Row]:
    rows = (Row(line, list(map(str.strip, cut(text, delimiter)))) for line, text in lines)
    return [row for row in rows if "".join(row.cells).strip(SEPARATORS)]
