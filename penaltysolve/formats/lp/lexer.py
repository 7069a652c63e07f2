"""The tokens of an LP file in CPLEX's format."""

import re
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.penaltysolve.formats.lp.tokens import (
    AT_LEAST,
    AT_MOST,
    COMPARISON,
    END_OF_FILE,
    EQUAL,
    KEYWORD,
    LABEL,
    NAME,
    NUMBER,
    SIGN,
)
from cython.cimports.penaltysolve.formats.scanner import Scanner
from cython.cimports.penaltysolve.formats.tables import NameTable
from cython.cimports.penaltysolve.formats.views import ByteView
from cython.cimports.penaltysolve.linalg.types import Flag, Int

from penaltysolve.formats.lp import headings
from penaltysolve.formats.lp.glued import Words
from penaltysolve.formats.lp.words import (
    FIRST_WORDS,
    NAME_CHARACTERS,
    SECTIONS,
    SENSES,
)
from penaltysolve.formats.notes import quote

IN_NAME = cython.declare(
    ByteView, np.array([c > 127 or chr(c) in NAME_CHARACTERS for c in range(256)], np.uint8)
)
LONGEST_KEYWORD = cython.declare(cython.int, max(map(len, FIRST_WORDS)))
_INITIALS = {word[0] for word in FIRST_WORDS}
STARTS_KEYWORD = cython.declare(
    ByteView, np.array([chr(c).lower() in _INITIALS for c in range(256)], np.uint8)
)
FIRST_BYTES = cython.declare(set, {word.encode() for word in FIRST_WORDS})

_TWO_WORDS = re.compile(
    rb"(?i)(subject\s+to|such\s+that|semi-continuous|(?:lazy|general)\s+constraints"
    rb"|(?:user|model)\s+cuts|delayed\s+rows)(?:\s*:|(?![^\s\\+-]))"
)
# Gurobi may say how lazy the rows are.
_LAZINESS = rb"\s+[123]\s*$"
_MISPLACED = {
    **dict.fromkeys("[]^", "quadratic terms are not supported"),
    "*": "products (*) and quadratic terms are not supported; write 3 x for 3 * x",
    "/": "division (/) is not supported; write a decimal number",
    ":": "a colon must follow a one-word label",
}


@cython.final
@cython.cclass
class Lexer:
    """Holds one token, which spans `start` to `end` on the scanner's line."""

    scanner: Scanner
    kind: Int
    start: Int
    end: Int
    # A number's magnitude, a sign's factor or a comparison's direction.
    value: float
    # The section of the latest keyword; empty before the first.
    section: str
    starts_line: Flag
    previous_line: Int
    position: Int
    colon_due: Flag
    # The variables so far. Within a line, one of them is never a keyword.
    columns: NameTable
    # Whether a name runs on to the next blank, and whether that has made this one longer.
    whole_words: Flag
    is_compound: Flag
    # Whether such a name may start with a digit.
    digits_start_names: Flag
    # Whether only signs have come since a comparison, and whether this token is the number next.
    awaits_side: Flag
    ends_comparison: Flag
    # The style of the file so far.
    has_colon_headings: Flag
    has_spaced_signs: Flag
    has_glued_plus: Flag
    has_glued_minus: Flag
    has_glued_numbers: Flag

    def __init__(self, scanner: Scanner, columns: NameTable, words: Words) -> None:
        self.scanner, self.columns = scanner, columns
        self.whole_words = words is not Words.SPLIT
        self.digits_start_names = words is Words.GUROBI
        self.section, self.kind = "", END_OF_FILE

    @cython.cfunc
    @cython.exceptval(-1)
    def advance(self) -> Int:
        """Moves to the next token, and returns its kind."""
        self.previous_line = self.scanner.line
        self.kind = self.scan() if self.reach_token() else END_OF_FILE
        self.ends_comparison = self.awaits_side and self.kind == NUMBER
        self.awaits_side = self.kind == COMPARISON or (self.awaits_side and self.kind == SIGN)
        return self.kind

    @cython.cfunc
    def take_match(self, pattern: bytes) -> Any:
        """Moves past the pattern if it comes next on the line, and returns the match."""
        found = re.compile(pattern).match(self.scanner.data, self.position, self.scanner.line_end)
        if found:
            self.position = found.end()
        return found

    @cython.cfunc
    def unexpected(self, wanted: str) -> Any:
        if self.kind == END_OF_FILE:
            return self.scanner.error(f"the file is truncated: it ends where {wanted} should be")
        line: Int = self.previous_line if self.kind == KEYWORD else self.scanner.line
        return self.scanner.notes.error(line, f"expected {wanted}, found {self.quoted()}")

    @cython.cfunc
    def quoted(self) -> str:
        return self.scanner.quoted(self.start, self.end)

    @cython.cfunc
    @cython.exceptval(-1)
    def reach_token(self) -> Flag:
        """Skips blanks, comments and the colon of a label. False at the end of the file.

        A semicolon after a statement counts as the end of a line.
        """
        scanner = self.scanner
        self.starts_line = False
        while True:
            self.position = self.after_blanks(self.position)
            char: Int = self.char_at(self.position)
            if char == ord(":") and self.colon_due:
                self.position += 1
                self.colon_due = False
                continue
            if char == ord(";"):
                self.position, self.starts_line = self.position + 1, True
                continue
            if char == ord("\\"):
                self.notice_comment()
            elif char != ord("\n"):
                return True
            if not scanner.next_line():
                return False
            self.position, self.starts_line = scanner.line_start, True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def char_at(self, position: Int) -> Int:
        return self.scanner.text[position] if position < self.scanner.line_end else ord("\n")

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def after_blanks(self, position: Int) -> Int:
        while self.char_at(position) in b" \t\v\f":
            position += 1
        return position

    @cython.cfunc
    def notice_comment(self) -> cython.void:
        scanner = self.scanner
        if scanner.data.startswith(b"\\* constant term = ", self.position):
            comment = scanner.string(self.position, scanner.line_end).strip("\\* ")
            text = f"{quote(comment)} is only a comment, so it is not added to the objective"
            scanner.notes.warn("constant comment", scanner.line, text)

    @cython.cfunc
    @cython.exceptval(-1)
    def scan(self) -> Int:
        self.start = self.position
        char: Int = self.char_at(self.start)
        if char in b"+-":
            if char == ord("-") and self.char_at(self.start + 1) == ord(">"):
                raise self.scanner.error("indicator constraints (->) are not supported")
            self.value = -1 if char == ord("-") else 1
            self.has_spaced_signs |= (
                self.kind == NAME and self.end < self.start and not self.starts_line
            )
            return self.take(self.start + 1, SIGN)
        if char in b"<=>":
            return self.scan_comparison(char, self.char_at(self.start + 1))
        if ord("0") <= char <= ord("9") or char == ord("."):
            return self.scan_number()
        if IN_NAME[char] and char != ord("/"):
            return self.scan_word()
        if self.scanner.data.startswith((b"/*", b"//"), self.start):
            raise self.scanner.error("in CPLEX's LP format a comment starts with a backslash")
        raise self.scanner.error(_MISPLACED.get(chr(char), f"unexpected {quote(chr(char))}"))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def take(self, end: Int, kind: Int) -> Int:
        self.position = self.end = end
        return kind

    @cython.cfunc
    @cython.exceptval(-1)
    def scan_comparison(self, first: Int, second: Int) -> Int:
        pair: Flag = second == ord("=") or (first == ord("=") and second in b"<>")
        arrow: Int = second if pair and first == ord("=") else first
        self.value = AT_MOST if arrow == ord("<") else AT_LEAST if arrow == ord(">") else EQUAL
        return self.take(self.start + 1 + pair, COMPARISON)

    @cython.cfunc
    @cython.exceptval(-1)
    def scan_number(self) -> Int:
        scanner = self.scanner
        if self.starts_line and self.takes_label():
            return LABEL
        end: Int = scanner.scan_number(self.start, scanner.line_end, False)
        after: Int = self.char_at(end)
        if self.digits_start_names and IN_NAME[after] and self.takes_name_with_number(end):
            return NAME
        grouped: Flag = after in b"_'" and ord("0") <= self.char_at(end + 1) <= ord("9")
        if end == self.start:
            word = scanner.quoted(self.start, self.plain_word_end(self.start))
            raise scanner.error(f"{word} is no number, and a name cannot start with a period")
        if after in b".," or grouped:
            raise scanner.not_a_number(self.start, self.plain_word_end(self.start))
        self.has_glued_numbers |= IN_NAME[after]
        self.value = scanner.value
        return self.take(end, NUMBER)

    @cython.cfunc
    @cython.exceptval(-1)
    def takes_name_with_number(self, number_end: Int) -> Flag:
        """Takes a word such as `2025_plan` as a name, unless it ends in a known variable."""
        is_term: Flag = self.columns.find(number_end, self.name_end(number_end)) >= 0
        if is_term or self.char_at(number_end) in b".,":
            return False
        self.take(number_end, NAME)
        self.take_glued_operators()
        self.scanner.check_length(self.start, self.end)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def takes_label(self) -> Flag:
        """Takes all up to the next blank as a label, whatever it holds, if a colon follows."""
        end: Int = self.start
        compares: Flag = False
        while self.char_at(end) not in b" \t\v\f\n\\:":
            # In `x>=1;c2:` a row ends before the label.
            if compares and self.char_at(end) == ord(";"):
                return False
            compares |= self.char_at(end) in b"<=>"
            end += 1
        if self.char_at(self.after_blanks(end)) != ord(":"):
            return False
        self.scanner.check_length(self.start, end)
        self.take(end, LABEL)
        self.colon_due = True
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def plain_word_end(self, end: Int) -> Int:
        while end < self.scanner.line_end and IN_NAME[self.scanner.text[end]]:
            end += 1
        return end

    @cython.cfunc
    @cython.exceptval(-1)
    def scan_word(self) -> Int:
        scanner = self.scanner
        starts_word: Flag = self.starts_line or self.end < self.start
        # Within a line, a keyword can stand only where no variable can.
        may_be_keyword: Flag = self.starts_line or self.kind == NAME or self.ends_comparison
        self.is_compound = False
        self.take(self.name_end(self.start), NAME)
        if self.char_at(self.end) not in b" \t\n:":
            if self.starts_line and self.is_keyword(False, True):
                return KEYWORD
            if starts_word and self.takes_label():
                return LABEL
            self.take_glued_operators()
        scanner.check_length(self.start, self.end)
        labels: Flag = self.colon_follows()
        if STARTS_KEYWORD[self.char_at(self.start)] and self.is_keyword(labels, may_be_keyword):
            return KEYWORD
        if labels:
            self.colon_due = True
            return LABEL
        if self.char_at(self.start) not in b"iInN":
            return NAME
        if scanner.spells_infinity(self.start, self.end):
            self.value = INFINITY
            return NUMBER
        if scanner.spells(self.start, self.end, b"nan"):
            raise scanner.not_a_number(self.start, self.end)
        return NAME

    @cython.cfunc
    @cython.exceptval(-1)
    def take_glued_operators(self) -> Int:
        """With `whole_words`, the name goes on to a blank, a colon, `<=` or `>=`."""
        end: Int = self.end
        self.has_glued_plus |= self.char_at(end) == ord("+")
        self.has_glued_minus |= self.char_at(end) == ord("-")
        while self.whole_words and self.char_at(end) not in b" \t\v\f\n\\:;":
            if self.char_at(end) in b"<>" and self.char_at(end + 1) == ord("="):
                break
            end += 1
        self.is_compound = end > self.end
        return self.take(end, NAME)

    @cython.cfunc
    @cython.exceptval(-1)
    def name_end(self, start: Int) -> Int:
        """Anything between attached brackets is part of the name, and so is an inner semicolon."""
        end: Int = self.plain_word_end(start)
        depth: Int = 0
        while True:
            char: Int = self.char_at(end)
            if char == ord("["):
                depth += 1
            elif depth == 0:
                if not IN_NAME[char] and not self.is_inner_semicolon(end):
                    return end
            elif char == ord("]"):
                depth -= 1
            elif char in b"\n\\":
                raise self.scanner.error(f"{self.scanner.quoted(self.start, end)} lacks its ]")
            end += 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def is_inner_semicolon(self, position: Int) -> Flag:
        return self.char_at(position) == ord(";") and IN_NAME[self.char_at(position + 1)]

    @cython.cfunc
    @cython.exceptval(-1)
    def colon_follows(self) -> Flag:
        scanner = self.scanner
        position: Int = self.after_blanks(self.end)
        if position == scanner.line_end:
            position = scanner.skip_blanks(position, scanner.size)
        return position < scanner.size and scanner.text[position] == ord(":")

    @cython.cfunc
    @cython.exceptval(-1)
    def is_keyword(self, labels: Flag, may_be_one_word: Flag) -> Flag:
        """Whether the word opens a section; if so, takes all of the keyword."""
        scanner = self.scanner
        if self.end - self.start > LONGEST_KEYWORD:
            return False
        # Most names hold a digit or an underscore, and no keyword does.
        for position in range(self.end - 1, self.start, -1):
            char: Int = scanner.text[position]
            if char == ord("_") or ord("0") <= char <= ord("9"):
                return False
        if not self.starts_line and self.columns.find(self.start, self.end) >= 0:
            return False
        word = scanner.data[self.start : self.end].lower()
        if word not in FIRST_BYTES:
            return False
        if found := _TWO_WORDS.match(scanner.data, self.start, scanner.line_end):
            self.section = SECTIONS[b" ".join(found[1].lower().split()).decode()]
            self.has_colon_headings |= found[0].endswith(b":")
            self.take(found.end(), KEYWORD)
            if word == b"lazy":
                self.take_match(_LAZINESS)
            return True
        section = SECTIONS.get(word.decode())
        if section is None or not may_be_one_word or self.is_used_as_name(section, labels):
            return False
        self.section, self.colon_due = section, labels
        self.has_colon_headings |= labels
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def is_used_as_name(self, section: str, labels: Flag) -> Flag:
        scanner = self.scanner
        if not self.section:
            return False
        if labels:
            return self.is_used_as_label(section)
        # The first row or bound may start with a sign, on the line that opens its section.
        takes_sign: Flag = section in ("rows", "bounds") and section != self.section
        is_glued: Flag = self.whole_words and self.char_at(self.end) in b"+-"
        if self.goes_on(not takes_sign) or is_glued:
            return True
        rest = scanner.data[self.end : scanner.line_end].partition(b"\\")[0]
        return self.section == "bounds" and rest.lower().split()[:1] == [b"free"]

    @cython.cfunc
    @cython.exceptval(-1)
    def is_used_as_label(self, section: str) -> Flag:
        """A label can stand only before the objective or a row."""
        if self.section in SENSES:
            return self.kind == KEYWORD
        if self.section != "rows":
            return False
        if section == "rows" or section in SENSES:
            return True
        following = headings.text_after_colon(self.scanner.data, self.end)
        alone: Flag = headings.stands_alone(following)
        if headings.is_no_row(following) or (alone and self.has_colon_headings):
            return False
        if section != "bounds" or not headings.is_bound(following):
            return True
        if self.has_colon_headings or alone:
            return False
        if not headings.has_plain_bounds_heading(self.scanner.data):
            text = f"{self.quoted()} is read as the label of a row; a heading has its own line"
            self.scanner.notes.warn("bounds label", self.scanner.line, text)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def goes_on(self, with_sign: Flag) -> Flag:
        """Whether a comparison, or if so asked a sign, follows on the line."""
        char: Int = self.char_at(self.after_blanks(self.end))
        return char in b"<=>" or (with_sign and char in b"+-")
