"""Tables of names and values: `name value` lines, and CSV as a spreadsheet saves it.

The model's names show how the lines are cut into cells, and which cell holds the name.
"""

import csv
import re
from collections import Counter
from typing import NamedTuple

from penaltysolve.formats.notes import quote
from penaltysolve.formats.solution.claim import Precision
from penaltysolve.formats.solution.foreign import cells
from penaltysolve.formats.solution.matching import Matcher
from penaltysolve.result import Status

COMMENTS = ("#", "*", "\\", "solution status:")
# How MIPLIB, SCIP and Gurobi give the objective.
OBJECTIVE_LINE = r"(?i)(?:=obj=|objective value:|# objective value =)\s*(\S+)"
COST_NOTE = r"\(obj:[^()]*\)$"
# The ways to cut a line: at each delimiter, at the last separator alone, or at each run of blanks.
LAST_SEPARATOR, BLANKS = "last", "blanks"
DELIMITERS = (";", "\t", ",", "|", LAST_SEPARATOR, BLANKS)
SEPARATORS = " \t=,;:"
SAMPLE_LINES = 1000
VALUE_HEADINGS = ("value", "final value", "activity", "level", "primal", "solution", "val", "x")
# The vectors for the value and the dual of each `kind` of line, in a table that has that heading.
KINDS = {"column": ("x", "reduced_costs"), "row": ("row_activity", "y")}
OBJECTIVE_KIND = "objective"


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, place: int | None) -> str:
        return self.cells[place] if place is not None and place < len(self.cells) else ""


def read(text: str, matcher: Matcher) -> None:
    lines = _data_lines(text, matcher)
    if not lines and matcher.claim.objective is None:
        raise matcher.notes.error(1, "not a solution file: it has no line with a name and a value")
    matcher.entries["x"] = []
    if lines:
        _Table(lines, matcher).read()


def _data_lines(text: str, matcher: Matcher) -> list[tuple[int, str]]:
    """All but comments and the objective, which a name of the model may only look like."""
    lines = []
    for line, raw in matcher.filled_lines(text, strip=False):
        content = re.sub(COST_NOTE, "", raw).rstrip()
        words = content.lstrip()
        is_remark = words.startswith(COMMENTS) or re.match(OBJECTIVE_LINE, words)
        if not is_remark or _cut(words, LAST_SEPARATOR)[0] in matcher.columns:
            lines.append((line, content))
        elif objective := re.fullmatch(OBJECTIVE_LINE, words):
            matcher.claim.objective = matcher.number(objective[1], line)
    return lines


def _cut(content: str, delimiter: str) -> list[str]:
    if delimiter == LAST_SEPARATOR:
        at = max(map(content.rfind, SEPARATORS))
        return [content[:at], content[at + 1 :]] if at > 0 else [content]
    if delimiter == BLANKS:
        return content.split()
    try:
        return next(csv.reader([content], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [content]


class _Table:
    def __init__(self, lines: list[tuple[int, str]], matcher: Matcher) -> None:
        self.matcher, self.notes = matcher, matcher.notes
        scores = {way: self.score(self.cut(lines[:SAMPLE_LINES], way)) for way in DELIMITERS}
        best = max(scores, key=scores.__getitem__)
        self.delimiter = best if scores[best] else LAST_SEPARATOR
        self.rows = self.cut(lines, self.delimiter)
        if len(self.rows) == 2 and len(self.name_places(self.rows[0])) > 1:
            self.rows = self.transposed()
        places = Counter(place for row in self.rows for place in self.name_places(row))
        self.name_place = places.most_common(1)[0][0] if places else 0

    def cut(self, lines: list[tuple[int, str]], delimiter: str) -> list[_Row]:
        rows = (
            _Row(line, [cell.strip() for cell in _cut(text, delimiter)]) for line, text in lines
        )
        return [row for row in rows if "".join(row.cells).strip(SEPARATORS)]

    def score(self, rows: list[_Row]) -> int:
        """How many names and numbers stand in cells of their own, on lines that have a name."""
        return sum(
            len(places) + any(map(cells.is_number, row.cells))
            for row in rows
            if len(row.cells) > 1 and (places := self.name_places(row))
        )

    def name_places(self, row: _Row) -> list[int]:
        return [k for k, cell in enumerate(row.cells) if self.name(cell) in self.matcher.columns]

    def name(self, cell: str) -> str:
        """The cell as the model spells it, if that is with less around it."""
        matcher = self.matcher
        bare = cell.rstrip(SEPARATORS).strip('"')
        for name in (cell, cell.removeprefix(cells.TEXT_MARK), bare):
            if name in matcher.columns or name in matcher.rows:
                return name
        return bare

    def transposed(self) -> list[_Row]:
        """From a line of names over a line of values."""
        names, values = self.rows
        return [_Row(values.line, [name, values.cell(k)]) for k, name in enumerate(names.cells)]

    def read(self) -> None:
        start = next((k for k, row in enumerate(self.rows) if self.is_entry(row)), 0)
        headings = [cell.lower() for cell in self.rows[start - 1].cells] if start else []
        rows = self.rows[start:]
        self.check_widths(rows, headings)
        value = self.value_place(rows, headings)
        kind, dual, state = (
            headings.index(word) if word in headings else None for word in ("kind", "dual", "state")
        )
        if any(row.cell(kind) not in (*KINDS, OBJECTIVE_KIND) for row in rows):
            kind = dual = None
        mark = self.decimal_mark(rows, [value, dual])
        numerals = []
        for row in rows:
            name, numeral = self.name(row.cell(self.name_place)), row.cell(value)
            numeral = cells.plain_numeral(numeral, mark)
            if row.cell(kind) == OBJECTIVE_KIND:
                self.read_outcome(row.line, numeral, row.cell(state))
            elif self.is_entry(row) and (numeral or kind is None):
                value_key, dual_key = KINDS[row.cell(kind) or "column"]
                if not numeral:
                    found = quote(" ".join(row.cells).strip())
                    raise self.notes.error(row.line, f"expected a name and a value, found {found}")
                self.matcher.add(value_key, row.line, name, numeral)
                numerals.append(numeral)
                if row.cell(dual):
                    self.matcher.add(
                        dual_key, row.line, name, cells.plain_numeral(row.cell(dual), mark)
                    )
            elif kind is None and [cell.lower() for cell in row.cells] != headings:
                self.notes.warn(
                    "remark", row.line, "the line has no name and value, and is ignored"
                )
        if not self.matcher.entries["x"] and kind is None:
            raise self.notes.error(1, "not a solution file: it has no line with a name and a value")
        self.matcher.claim.precision = Precision.shown_by(numerals)

    def is_entry(self, row: _Row) -> bool:
        """Titles, headings and notes have no number, and no name of the model."""
        is_named = self.name(row.cell(self.name_place)) in self.matcher.columns
        has_number = any(cells.is_number(cell) for cell in row.cells if len(row.cells) > 1)
        if is_named and not has_number and row is self.rows[0] and len(self.rows) > 1:
            # A heading may be a variable's name too.
            return not any(cell.lower() in VALUE_HEADINGS for cell in row.cells[1:])
        return is_named or has_number

    def check_widths(self, rows: list[_Row], headings: list[str]) -> None:
        """A comma in a number that has no quotes would pass for a further cell."""
        if self.delimiter != ",":
            return
        named = [row for row in rows if self.name_places(row)]
        widths = [len(row.cells) for row in named]
        usual = len(headings) if len(headings) > 1 else min(widths, default=0)
        for row in named:
            if any(cell[:1].isdigit() for cell in row.cells[usual:]):
                cause = (
                    "the line has more cells than the others: put a number with a comma in quotes"
                )
                raise self.notes.error(row.line, cause)

    def value_place(self, rows: list[_Row], headings: list[str]) -> int:
        for word in VALUE_HEADINGS:
            if word in headings and headings.index(word) != self.name_place:
                return headings.index(word)
        named = [row for row in rows if self.name_place in self.name_places(row)] or rows
        counts = Counter(
            k for row in named for k, cell in enumerate(row.cells) if cells.is_number(cell)
        )
        numeric = sorted(k for k in counts if k != self.name_place and 2 * counts[k] > len(named))
        # Numbers before the name mostly count the lines.
        candidates = [k for k in numeric if k > self.name_place] or numeric
        if len(candidates) > 1:
            text = f"the values are taken from cell {candidates[0] + 1} of each line"
            self.notes.warn("values", named[0].line, f"{text}; a heading `value` picks another")
        return candidates[0] if candidates else self.name_place + 1

    def decimal_mark(self, rows: list[_Row], places: list[int | None]) -> str:
        numbers = [(row.line, row.cell(place)) for row in rows for place in places]
        mark = cells.decimal_mark([cell for _, cell in numbers], self.delimiter)
        if mark is None:
            line, cell = next(
                pair for pair in numbers if "," in pair[1] and cells.is_number(pair[1])
            )
            cause = f"the comma in {quote(cell)} may mark decimals or thousands"
            raise self.notes.error(line, f"{cause}: use a decimal point and no thousands mark")
        return mark

    def read_outcome(self, line: int, objective: str, status: str) -> None:
        claim = self.matcher.claim
        claim.status = next((s for s in Status if s == status and s.needs_proof), None)
        if objective:
            claim.objective = self.matcher.number(objective, line)
