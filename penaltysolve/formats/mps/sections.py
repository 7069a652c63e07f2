"""The data lines of the MPS sections. Each `read_` method stops before the next header."""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, isnan
from cython.cimports.penaltysolve.formats.draft import Draft
from cython.cimports.penaltysolve.formats.mps.cards import Cards, FirstSet
from cython.cimports.penaltysolve.formats.mps.fields import (
    CODE,
    FIRST_NAME,
    FIRST_VALUE,
    OWNER,
    SECOND_VALUE,
)
from cython.cimports.penaltysolve.formats.scanner import Scanner
from cython.cimports.penaltysolve.formats.tables import FloatList, IntList, NameTable
from cython.cimports.penaltysolve.linalg.types import Flag, Int

from penaltysolve.formats.assembly import Columns
from penaltysolve.formats.mps.rows import LONG_RANGE_DIGITS, DeclaredRows
from penaltysolve.formats.notes import quote
from penaltysolve.linalg.arrays import Indices

LONG_NUMBER = cython.declare(cython.int, LONG_RANGE_DIGITS)
# In Gurobi's list of objectives, an N row has a priority, a weight and two tolerances.
LISTED_OBJECTIVE_WORDS = cython.declare(cython.int, 6)
WEIGHT_WORD = cython.declare(cython.int, 3)


@cython.final
@cython.cclass
class RowValues:
    """The right-hand side, or the range, of each row, and the line that gave it (or 0)."""

    sets: FirstSet
    value: FloatList
    line: IntList
    long_numbers: dict[int, str]

    def __init__(self, scanner: Scanner, section: str) -> None:
        self.sets, self.value, self.line = FirstSet(scanner, section), FloatList(), IntList()
        self.long_numbers = {}

    @cython.cfunc
    def add_row(self) -> cython.void:
        self.value.append(0.0)
        self.line.append(0)

    @cython.cfunc
    def assign(self, row: Int, field: Int, value: float) -> cython.void:
        """Takes the value of the pair that starts at this field."""
        scanner, section = self.sets.scanner, self.sets.section
        if self.line.items[row]:
            text = f"row {scanner.quoted_word(field)} is in {section} twice; the last counts"
            scanner.notes.warn(f"twice in {section}", scanner.line, text)
            self.long_numbers.pop(row, None)
        self.value.items[row], self.line.items[row] = value, scanner.line
        start, end = scanner.starts[field + 1], scanner.ends[field + 1]
        if end - start >= LONG_NUMBER:
            self.long_numbers[row] = scanner.string(start, end)


@cython.final
@cython.cclass
class Sections:
    scanner: Scanner
    cards: Cards
    draft: Draft
    rows: NameTable
    row_type: IntList
    row_line: IntList
    sides: RowValues
    ranges: RowValues
    bound_sets: FirstSet
    entry_line: IntList
    column: Int
    between_markers: Flag
    has_listed_objective: Flag
    marked: IntList

    def __init__(self, scanner: Scanner, fixed: Flag) -> None:
        self.scanner, self.draft, self.rows = scanner, Draft(scanner), NameTable(scanner)
        self.cards = Cards(scanner, self.rows, self.draft.columns, fixed)
        self.row_type, self.row_line = IntList(), IntList()
        self.sides, self.ranges = RowValues(scanner, "RHS"), RowValues(scanner, "RANGES")
        self.bound_sets = FirstSet(scanner, "BOUNDS")
        self.entry_line, self.marked = IntList(), IntList()
        self.column = -1

    def next_line(self) -> str | None:
        """The next line that is neither blank nor a comment, be it data or a header."""
        if self.cards.next_data_line() or self.cards.at_header:
            return self.cards.take_line()
        return None

    def has_data(self) -> bool:
        return self.cards.next_data_line()

    def read_rows(self, lazy: Flag = False) -> None:
        """Gurobi may give a lazy row its level, which means nothing in an LP."""
        scanner = self.scanner
        while self.cards.next_data_line():
            self.cards.cut(2)
            has_level: Flag = lazy and scanner.words == 3 and scanner.parse_word(2) in (1, 2, 3)
            if scanner.words == LISTED_OBJECTIVE_WORDS and scanner.word_is(CODE, b"n"):
                self.read_objective_settings()
            if (scanner.words != 2 and not has_level) or self.cards.is_blank(CODE):
                raise scanner.error("a line of ROWS takes a type and a name")
            letter: Int = scanner.text[scanner.starts[CODE]] & ~32
            if scanner.ends[CODE] - scanner.starts[CODE] != 1 or letter not in b"NLGE":
                raise scanner.error(f"unknown row type {scanner.quoted_word(CODE)}")
            row: Int = self.rows.enter(scanner.starts[OWNER], scanner.ends[OWNER])
            if row < self.row_type.count:
                name, first = scanner.quoted_word(OWNER), self.row_line.items[row]
                raise scanner.error(f"row {name} is declared twice, first on line {first}")
            self.row_type.append(letter)
            self.row_line.append(scanner.line)
            self.sides.add_row()
            self.ranges.add_row()

    def read_columns(self) -> None:
        scanner = self.scanner
        while self.cards.next_data_line():
            if self.read_marker():
                continue
            self.cards.cut(1)
            self.cards.leave_blank(CODE)
            if not (self.cards.commented and scanner.words == OWNER + 1):
                self.check_pairs("COLUMNS", "a column name")
            self.choose_column()
            for field in range(FIRST_NAME, scanner.words, 2):
                row: Int = self.known_row(field, "COLUMNS")
                is_cost: Flag = self.row_type.items[row] == ord("N")
                self.draft.add(row, self.column, scanner.coefficient(field + 1, is_cost))
                self.entry_line.append(scanner.line)

    def read_sides(self) -> None:
        self.read_row_values(self.sides)

    def read_ranges(self) -> None:
        self.read_row_values(self.ranges)

    def read_bounds(self) -> None:
        scanner = self.scanner
        while self.cards.next_data_line():
            self.cards.cut(2)
            kind = self.bound_type()
            needs_value: Flag = kind in ("up", "lo", "fx", "ui", "li")
            if self.lacks_set_name(needs_value):
                self.cards.leave_blank(OWNER)
            has_value: Flag = scanner.words == FIRST_VALUE + 1
            complete: Flag = has_value or (scanner.words == FIRST_VALUE and not needs_value)
            if not complete or self.cards.is_blank(FIRST_NAME):
                parts = "a set name (optional), a column" + " and a value" * needs_value
                raise scanner.error(f"a bound of type {kind.upper()} takes {parts}")
            value = scanner.bound(FIRST_VALUE) if has_value else 0.0
            if self.bound_sets.has_line():
                self.apply_bound(kind, self.bounded_column(), value)

    def declared_rows(self) -> DeclaredRows:
        return DeclaredRows(
            self.rows.names(),
            self.row_type.array(),
            self.row_line.array(),
            self.sides.value.array(),
            self.sides.line.array(),
            self.ranges.value.array(),
            self.ranges.line.array(),
            self.ranges.long_numbers,
        )

    def marked_columns(self) -> Indices:
        return self.marked.array()

    def finish_columns(self, places: Any, rows: Int) -> Columns:
        columns = self.draft.finish(places, rows)
        entry: Int = self.draft.first_repeat
        if entry >= 0:
            row = quote(self.rows.names()[self.draft.entry_row.items[entry]])
            column = quote(columns.names[self.draft.entry_column.items[entry]])
            cause = f"column {column} has a second entry in row {row}"
            raise self.scanner.notes.error(self.entry_line.items[entry], cause)
        return columns

    @cython.cfunc
    def read_objective_settings(self) -> cython.void:
        """Drops them from the line, since a single objective of weight 1 is an ordinary one."""
        scanner = self.scanner
        for word in range(OWNER + 1, LISTED_OBJECTIVE_WORDS):
            if self.cards.fixed or isnan(scanner.parse_word(word)):
                return
        if self.has_listed_objective or scanner.parse_word(WEIGHT_WORD) != 1:
            raise scanner.error("several objectives, or a weighted one, are not supported")
        self.has_listed_objective, scanner.words = True, OWNER + 1

    @cython.cfunc
    @cython.exceptval(-1)
    def read_marker(self) -> Flag:
        """Takes the line if it is a marker. Its words are found by white space in both formats."""
        scanner = self.scanner
        for word in range(scanner.words - 1):
            if scanner.text[scanner.starts[word]] not in b"'Mm":
                continue
            if scanner.word_is(word, b"'marker'") or (word and scanner.word_is(word, b"marker")):
                kind = scanner.string(scanner.starts[word + 1], scanner.ends[word + 1])
                kind = kind.strip("'").upper()
                if kind in ("SOSORG", "SOSEND"):
                    raise scanner.error("special ordered sets (SOS) are not supported")
                if kind in ("INTORG", "INTEND"):
                    self.between_markers = kind == "INTORG"
                    return True
        return False

    @cython.cfunc
    def check_pairs(self, section: str, owner: str) -> cython.void:
        words: Int = self.scanner.words
        if (words != FIRST_VALUE + 1 and words != SECOND_VALUE + 1) or not self.cards.is_blank(
            CODE
        ):
            parts = f"{owner} and one or two pairs of a row name and a value"
            raise self.scanner.error(f"a line of {section} takes {parts}")

    @cython.cfunc
    @cython.exceptval(-1)
    def known_row(self, field: Int, section: str) -> Int:
        row: Int = self.cards.find(self.rows, field)
        if row < 0:
            raise self.scanner.error(f"unknown row {self.scanner.quoted_word(field)} in {section}")
        return row

    @cython.cfunc
    def choose_column(self) -> cython.void:
        """A blank name, which only the fixed format can show, goes on with the column before."""
        scanner = self.scanner
        start: Int = scanner.starts[OWNER]
        end: Int = scanner.ends[OWNER]
        if start == end:
            if self.column < 0:
                raise scanner.error("the column has no name")
            return
        known, previous = self.draft.columns.count, self.column
        self.column = self.draft.column(start, end)
        if self.column == previous:
            return
        if self.column < known and not scanner.notes.has("resumed"):
            text = (
                f"column {scanner.quoted_word(OWNER)} resumes after another; its parts are joined"
            )
            scanner.notes.warn("resumed", scanner.line, text)
        if self.between_markers:
            if self.marked.count == 0:
                scanner.notes.warn_of_integers(scanner.line)
            self.marked.append(self.column)

    @cython.cfunc
    def read_row_values(self, values: RowValues) -> cython.void:
        scanner, section = self.scanner, values.sets.section
        while self.cards.next_data_line():
            self.cards.cut(1)
            if scanner.words % 2 == 0:
                self.cards.leave_blank(CODE)
            self.cards.leave_blank(CODE)
            self.check_pairs(section, "a set name (optional)")
            used: Flag = values.sets.has_line()
            for field in range(FIRST_NAME, scanner.words, 2):
                row: Int = self.known_row(field, section)
                value = scanner.bound(field + 1)
                if used:
                    values.assign(row, field, value)

    @cython.cfunc
    def bound_type(self) -> str:
        kind = self.scanner.string(self.scanner.starts[CODE], self.scanner.ends[CODE]).lower()
        if kind in ("sc", "si"):
            raise self.scanner.error(f"semi-continuous bounds ({kind.upper()}) are not supported")
        if kind not in ("up", "lo", "fx", "fr", "mi", "pl", "bv", "ui", "li"):
            raise self.scanner.error(f"unknown bound type {self.scanner.quoted_word(CODE)}")
        return kind

    @cython.cfunc
    @cython.exceptval(-1)
    def lacks_set_name(self, needs_value: Flag) -> Flag:
        """Three words are a type and either a set and a column, or a column and a value."""
        if self.scanner.words != 3:
            return self.scanner.words == 2
        if isnan(self.scanner.parse_word(2)):
            return False
        second_is_column: Flag = self.cards.find(self.draft.columns, 1) >= 0
        third_is_column: Flag = self.cards.find(self.draft.columns, 2) >= 0
        if needs_value:
            return second_is_column or self.cards.find(self.bound_sets.names, 1) < 0
        return second_is_column and not third_is_column

    @cython.cfunc
    @cython.exceptval(-1)
    def bounded_column(self) -> Int:
        scanner = self.scanner
        known: Int = self.draft.columns.count
        column: Int = self.draft.column(scanner.starts[FIRST_NAME], scanner.ends[FIRST_NAME])
        if column == known:
            text = f"column {scanner.quoted_word(FIRST_NAME)} is not in COLUMNS; it is added, empty"
            scanner.notes.warn("new column", scanner.line, text)
        return column

    @cython.cfunc
    def apply_bound(self, kind: str, column: Int, value: float) -> cython.void:
        line: Int = self.scanner.line
        if kind in ("lo", "li", "fx"):
            self.draft.set_lower(column, value, line)
        elif kind in ("mi", "fr", "bv"):
            self.draft.set_lower(column, 0.0 if kind == "bv" else -INFINITY, line)
        if kind in ("up", "ui", "fx"):
            self.draft.set_upper(column, value, line)
        elif kind in ("pl", "fr", "bv"):
            self.draft.set_upper(column, 1.0 if kind == "bv" else INFINITY, line)
        if kind in ("bv", "li", "ui"):
            self.scanner.notes.warn_of_integers(line)
