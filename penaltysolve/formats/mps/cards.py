"""The lines of an MPS file, cut into fields at white space or at fixed columns."""

import cython
import numpy as np
from cython.cimports.penaltysolve.formats.mps.fields import (
    FIRST_NAME,
    OWNER,
    SECOND_NAME,
    SECOND_VALUE,
)
from cython.cimports.penaltysolve.formats.scanner import Scanner
from cython.cimports.penaltysolve.formats.tables import NameTable
from cython.cimports.penaltysolve.formats.views import IntView
from cython.cimports.penaltysolve.linalg.types import Flag, Int

# Field k of the fixed format takes the columns (from 0) from FIELD_START[k] to FIELD_END[k], and
# is followed by blanks up to the next. Numbers may spill into the gaps around their twelve columns.
# What stands from column 72 on is a card's sequence number.
FIELD_START = cython.declare(IntView, np.array([1, 4, 14, 23, 39, 48, 72], np.int32))
FIELD_END = cython.declare(IntView, np.array([3, 12, 22, 38, 47, 71], np.int32))
LONE_KEYWORDS = (b"ROWS", b"COLUMNS", b"RHS", b"RANGES", b"BOUNDS", b"ENDATA")


@cython.final
@cython.cclass
class Cards:
    """Puts each data line's fields into the scanner's words. An empty span is a blank field."""

    scanner: Scanner
    rows: NameTable
    columns: NameTable
    fixed: Flag
    # Whether the current line is a header that has yet to be handed out.
    at_header: Flag
    commented: Flag

    def __init__(self, scanner: Scanner, rows: NameTable, columns: NameTable, fixed: Flag) -> None:
        self.scanner, self.rows, self.columns, self.fixed = scanner, rows, columns, fixed

    @cython.cfunc
    @cython.exceptval(-1)
    def next_data_line(self) -> Flag:
        """Moves to the next data line, unless a header or the end of the file comes first."""
        scanner = self.scanner
        while not self.at_header and scanner.next_line():
            if scanner.line_start == scanner.line_end:
                continue
            if scanner.text[scanner.line_start] == ord("*") or scanner.split() == 0:
                continue
            if scanner.starts[0] > scanner.line_start and not self.is_lone_keyword():
                return True
            self.at_header = True
        return False

    @cython.cfunc
    @cython.exceptval(-1)
    def is_lone_keyword(self) -> Flag:
        """One word is too few for data, so it is a header even if it is indented."""
        scanner = self.scanner
        if scanner.words > 1:
            return False
        return scanner.data[scanner.starts[0] : scanner.ends[0]].upper() in LONE_KEYWORDS

    @cython.cfunc
    def take_line(self) -> str:
        self.at_header = False
        return self.scanner.string(self.scanner.line_start, self.scanner.line_end)

    @cython.cfunc
    @cython.exceptval(-1)
    def cut(self, plain_words: Int) -> Int:
        """Cuts the line, less its comment. The first `plain_words` words never start a comment."""
        self.commented = False
        if self.fixed:
            return self.cut_at_columns()
        for word in range(plain_words, self.scanner.words):
            if self.starts_comment(word):
                self.scanner.words, self.commented = word, True
                break
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def leave_blank(self, field: Int) -> Int:
        """In the free format, moves the words from `field` on to the next field."""
        scanner = self.scanner
        if not self.fixed:
            for word in range(scanner.words, field, -1):
                scanner.starts[word] = scanner.starts[word - 1]
                scanner.ends[word] = scanner.ends[word - 1]
            scanner.starts[field] = scanner.ends[field] = scanner.line_start
            scanner.words += 1
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def is_blank(self, field: Int) -> Flag:
        scanner = self.scanner
        return field >= scanner.words or scanner.starts[field] == scanner.ends[field]

    @cython.cfunc
    def find(self, table: NameTable, field: Int) -> Int:
        return table.find(self.scanner.starts[field], self.scanner.ends[field])

    @cython.cfunc
    @cython.exceptval(-1)
    def starts_comment(self, word: Int) -> Flag:
        if self.scanner.text[self.scanner.starts[word]] != ord("$"):
            return False
        return self.find(self.rows, word) < 0 and self.find(self.columns, word) < 0

    @cython.cfunc
    @cython.exceptval(-1)
    def cut_at_columns(self) -> Int:
        scanner = self.scanner
        position: Int = self.advance(scanner.line_start, FIELD_START[0])
        scanner.words = 0
        for field in range(SECOND_VALUE + 1):
            end: Int = self.advance(position, FIELD_END[field] - FIELD_START[field])
            start: Int = scanner.skip_blanks(position, end)
            scanner.starts[field], scanner.ends[field] = start, scanner.trim_blanks(start, end)
            if start < end:
                if (field == FIRST_NAME or field == SECOND_NAME) and self.starts_comment(field):
                    self.commented = True
                    break
                scanner.words = field + 1
            position = self.advance(end, FIELD_START[field + 1] - FIELD_END[field])
            if scanner.skip_blanks(end, position) < position:
                raise scanner.error("the line does not keep to the columns of the fixed format")
        if scanner.words <= OWNER and not self.commented:
            raise scanner.error("the line has no name in the columns of the fixed format")
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def advance(self, position: Int, characters: Int) -> Int:
        """The position so many characters on, or the end of the line."""
        scanner = self.scanner
        while characters and position < scanner.line_end:
            position += 1
            characters -= 1
            while position < scanner.line_end and scanner.text[position] & 0xC0 == 0x80:
                position += 1
        return position


@cython.final
@cython.cclass
class FirstSet:
    """Picks the lines of the first set of RHS, RANGES or BOUNDS."""

    scanner: Scanner
    section: str
    names: NameTable
    # The set of the latest line. A line with no set name goes on with it.
    current: Int

    def __init__(self, scanner: Scanner, section: str) -> None:
        self.scanner, self.section, self.names = scanner, section, NameTable(scanner)

    @cython.cfunc
    @cython.exceptval(-1)
    def has_line(self) -> Flag:
        start: Int = self.scanner.starts[OWNER]
        end: Int = self.scanner.ends[OWNER]
        known: Int = self.names.count
        if start < end or known == 0:
            self.current = self.names.enter(start, end)
        if self.current == known == 1:
            name = self.scanner.quoted_word(OWNER)
            text = f"only the first {self.section} set is used; {name} is left out"
            self.scanner.notes.warn(f"{self.section} sets", self.scanner.line, text)
        return self.current == 0
