"""Tables of names and values: `name value` lines, and CSV as a spreadsheet saves it."""

import re
from collections import Counter

from penaltysolve.formats.notes import quote
from penaltysolve.formats.solution.claim import Precision
from penaltysolve.formats.solution.foreign import cells
from penaltysolve.formats.solution.foreign.grid import (
    LAST_SEPARATOR,
    SAMPLE_LINES,
    Grid,
    Lines,
    Row,
    cut,
)
from penaltysolve.formats.solution.matching import NUMERAL, Matcher
from penaltysolve.result import Status

COMMENTS = ("#", "*", "\\", "solution status:")
# How MIPLIB, SCIP and Gurobi give the objective, and how SCIP adds a variable's cost.
OBJECTIVE_LINE = re.compile(r"(?i)(?:=obj=|objective value:|# objective value =)\s*(\S+)")
COST_NOTE = re.compile(r"\(obj:[^()]*\)$")
JSON_START = r'\s*\{\s*("\w+"\s*:|$)'
VALUE_HEADINGS = ("value", "final value", "activity", "level", "primal", "solution", "val", "x")
# The vectors for the value and the dual of each `kind` of line, in a table that has that heading.
KINDS = {"column": ("x", "reduced_costs"), "row": ("row_activity", "y")}
OBJECTIVE_KIND = "objective"


def read(text: str, matcher: Matcher) -> None:
    lines = _data_lines(text, matcher)
    for line, content in lines[:2]:
        if re.match(JSON_START, content):
            raise matcher.notes.error(line, "JSON starts here, but other text comes before it")
    matcher.entries["x"] = []
    table = _Table(Grid(lines, matcher), matcher)
    table.read()
    if not matcher.entries["x"] and matcher.claim.objective is None and table.kind is None:
        raise matcher.notes.error(1, "not a solution file: it has no line with a name and a value")


def _data_lines(text: str, matcher: Matcher) -> Lines:
    """All but comments and the objective, which a name of the model may only look like."""
    lines = []
    for line, raw in matcher.filled_lines(text, strip=False):
        content = COST_NOTE.sub("", raw).rstrip()
        words = content.lstrip()
        is_remark = words.startswith(COMMENTS) or OBJECTIVE_LINE.match(words)
        if not is_remark or cut(words, LAST_SEPARATOR)[0] in matcher.columns:
            lines.append((line, content))
        elif objective := OBJECTIVE_LINE.fullmatch(words):
            matcher.claim.objective = matcher.number(objective[1], line)
    return lines


class _Table:
    """`value`, `kind`, `dual` and `state` are the places of those cells, or None."""

    def __init__(self, grid: Grid, matcher: Matcher) -> None:
        self.grid, self.matcher, self.notes = grid, matcher, matcher.notes
        start = next((k for k, row in enumerate(grid.rows) if self.is_entry(row)), 0)
        self.headings = [cell.lower() for cell in grid.rows[start - 1].cells] if start else []
        self.rows = grid.rows[start:]
        self.check_widths()
        self.value, self.kind = self.value_place(), self.kind_place()
        self.dual = None if self.kind is None else self.place_of("dual")
        self.state = self.place_of("state")
        self.mark = self.decimal_mark()

    def read(self) -> None:
        for row in self.rows:
            kind = "column" if self.kind is None else row.cell(self.kind).lower()
            if kind == OBJECTIVE_KIND:
                self.read_outcome(row)
            elif kind in KINDS and self.is_entry(row):
                self.read_entry(row, *KINDS[kind])
            elif kind not in KINDS:
                text = "the line's kind is not column, row or objective, so it is ignored"
                self.notes.warn("kind", row.line, text)
            elif self.kind is None and [cell.lower() for cell in row.cells] != self.headings:
                text = "the line has no name and value, and is ignored"
                self.notes.warn("remark", row.line, text)
        numerals = (self.numeral(row, self.value) for row in self.rows[:SAMPLE_LINES])
        self.matcher.claim.precision = Precision.shown_by(filter(NUMERAL.fullmatch, numerals))

    def read_entry(self, row: Row, value_key: str, dual_key: str) -> None:
        name = self.grid.name(row)
        if value := self.numeral(row, self.value):
            self.matcher.add(value_key, row.line, name, value)
        elif self.kind is None:
            found = quote(" ".join(row.cells).strip())
            raise self.notes.error(row.line, f"expected a name and a value, found {found}")
        if dual := self.numeral(row, self.dual):
            self.matcher.add(dual_key, row.line, name, dual)

    def read_outcome(self, row: Row) -> None:
        claim, status = self.matcher.claim, row.cell(self.state)
        claim.status = next((s for s in Status if s == status and s.needs_proof), None)
        if objective := self.numeral(row, self.value):
            claim.objective = self.matcher.number(objective, row.line)

    def numeral(self, row: Row, place: int | None) -> str:
        cell = row.cell(place)
        return cell if self.mark is None else cells.plain_numeral(cell, self.mark)

    def is_entry(self, row: Row) -> bool:
        """Titles, headings and notes have no number, and no name of the model."""
        is_named = self.grid.is_named(row)
        if is_named and row is self.grid.rows[0] and not row.has_number:
            # A heading may be a variable's name too.
            return not any(cell.lower() in VALUE_HEADINGS for cell in row.cells[1:])
        return is_named or row.has_number

    def check_widths(self) -> None:
        """A comma in a number that has no quotes would pass for a further cell."""
        if self.grid.delimiter != ",":
            return
        named = list(filter(self.grid.is_named, self.rows))
        narrowest = min((len(row.cells) for row in named), default=0)
        usual = len(self.headings) if len(self.headings) > 1 else narrowest
        for row in named:
            if any(cell[:1].isdigit() for cell in row.cells[usual:]):
                cause = "the line has more cells than the others"
                raise self.notes.error(row.line, f"{cause}: put a number with a comma in quotes")

    def place_of(self, heading: str) -> int | None:
        return self.headings.index(heading) if heading in self.headings else None

    def kind_place(self) -> int | None:
        """Someone else's `kind` may mean something else."""
        place, sample = self.place_of("kind"), self.rows[:SAMPLE_LINES]
        ours = sum(row.cell(place).lower() in (*KINDS, OBJECTIVE_KIND) for row in sample)
        return place if 2 * ours > len(sample) else None

    def value_place(self) -> int:
        name_place, sample = self.grid.name_place, self.rows[:SAMPLE_LINES]
        for place in map(self.place_of, VALUE_HEADINGS):
            if place is not None and place != name_place:
                return place
        named = list(filter(self.grid.is_named, sample)) or sample
        counts = Counter(k for row in named for k, c in enumerate(row.cells) if cells.is_number(c))
        numeric = sorted(k for k in counts if k != name_place and 2 * counts[k] > len(named))
        # Numbers before the name mostly count the lines.
        candidates = [k for k in numeric if k > name_place] or numeric
        if len(candidates) > 1:
            text = f"the values are taken from cell {candidates[0] + 1} of each line"
            self.notes.warn("values", named[0].line, f"{text}; a heading `value` picks another")
        return candidates[0] if candidates else name_place + 1

    def decimal_mark(self) -> str | None:
        """None if the numbers can be taken as they stand."""
        places = (self.value,) if self.dual is None else (self.value, self.dual)
        given = [(row.line, row.cell(place)) for row in self.rows for place in places]
        texts = [cell for _, cell in given]
        if cells.are_plain(texts):
            return None
        if mark := cells.decimal_mark(texts, self.grid.delimiter):
            return mark
        line, cell = next((line, c) for line, c in given if "," in c and cells.is_number(c))
        cause = f"the comma in {quote(cell)} may mark decimals or thousands"
        raise self.notes.error(line, f"{cause}: use a decimal point and no thousands mark")
