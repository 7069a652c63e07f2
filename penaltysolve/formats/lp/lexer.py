"""The tokens of an LP file."""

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
from cython.cimports.penaltysolve.formats.views import ByteView
from cython.cimports.penaltysolve.linalg.types import Flag, Int

from penaltysolve.formats.lp.words import (
    FIRST_WORDS,
    NAME_CHARACTERS,
    SECTIONS,
    SENSES,
    check_for_arithmetic,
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
    rb"(?i)(subject\s+to|such\s+that|semi-continuous|(?:lazy|general)\s+constraints|user\s+cuts)"
    rb"(?:\s*:|(?![^\s\\+-]))"
)
_LP_SOLVE = "this looks like lp_solve's own LP format; have lp_solve write it as MPS (-wfmps)"
_MISPLACED = {
    **dict.fromkeys("[]^", "quadratic terms are not supported"),
    "*": "products (*) and quadratic terms are not supported; write 3 x for 3 * x",
    ";": f"semicolons are not CPLEX LP: {_LP_SOLVE}",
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

    def __init__(self, scanner: Scanner) -> None:
        self.scanner, self.section = scanner, ""

    @cython.cfunc
    @cython.exceptval(-1)
    def advance(self) -> Int:
        """Moves to the next token, and returns its kind."""
        self.previous_line = self.scanner.line
        self.kind = self.scan() if self.reach_token() else END_OF_FILE
        return self.kind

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
        """Skips blanks, comments and the colon of a label. False at the end of the file."""
        scanner = self.scanner
        self.starts_line = False
        while True:
            self.position = self.after_blanks(self.position)
            char: Int = self.char_at(self.position)
            if char == ord(":") and self.colon_due:
                self.position += 1
                self.colon_due = False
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
            return self.take(self.start + 1, SIGN)
        if char in b"<=>":
            return self.scan_comparison(char, self.char_at(self.start + 1))
        if ord("0") <= char <= ord("9") or char == ord("."):
            return self.scan_number()
        if IN_NAME[char] and char != ord("/"):
            return self.scan_word()
        if self.scanner.data.startswith((b"/*", b"//"), self.start):
            raise self.scanner.error(f"a comment starts with a backslash: {_LP_SOLVE}")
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
        if self.starts_line:
            word_end: Int = self.plain_word_end()
            if self.char_at(word_end) == ord(":"):
                self.colon_due = True
                return self.take(word_end, LABEL)
        end: Int = scanner.scan_number(self.start, scanner.line_end, False)
        after: Int = self.char_at(end)
        grouped: Flag = after in b"_'" and ord("0") <= self.char_at(end + 1) <= ord("9")
        if end == self.start:
            word = scanner.quoted(self.start, self.plain_word_end())
            raise scanner.error(f"{word} is no number, and a name cannot start with a period")
        if after in b".," or grouped:
            raise scanner.not_a_number(self.start, self.plain_word_end())
        self.value = scanner.value
        return self.take(end, NUMBER)

    @cython.cfunc
    @cython.exceptval(-1)
    def plain_word_end(self) -> Int:
        end: Int = self.start
        while IN_NAME[self.char_at(end)]:
            end += 1
        return end

    @cython.cfunc
    @cython.exceptval(-1)
    def scan_word(self) -> Int:
        scanner = self.scanner
        self.take(self.name_end(), NAME)
        scanner.check_length(self.start, self.end)
        labels: Flag = self.colon_follows()
        if self.starts_line and self.is_keyword(labels):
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
    def name_end(self) -> Int:
        """Anything between attached brackets is part of the name."""
        end: Int = self.start
        depth: Int = 0
        while True:
            char: Int = self.char_at(end)
            if char == ord("["):
                depth += 1
            elif depth == 0:
                if not IN_NAME[char]:
                    return end
            elif char == ord("]"):
                depth -= 1
            elif char in b"\n\\":
                raise self.scanner.error(f"{self.scanner.quoted(self.start, end)} lacks its ]")
            end += 1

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
    def is_keyword(self, labels: Flag) -> Flag:
        """Whether the word at the start of the line opens a section; if so, takes all of it."""
        scanner = self.scanner
        if not STARTS_KEYWORD[self.char_at(self.start)] or self.end - self.start > LONGEST_KEYWORD:
            return False
        word = scanner.data[self.start : self.end].lower()
        if word not in FIRST_BYTES:
            return False
        if found := _TWO_WORDS.match(scanner.data, self.start, scanner.line_end):
            self.section = SECTIONS[b" ".join(found[1].lower().split()).decode()]
            self.take(found.end(), KEYWORD)
            return True
        section = SECTIONS.get(word.decode())
        if section is None or self.is_used_as_name(section, labels):
            return False
        self.section, self.colon_due = section, labels
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def is_used_as_name(self, section: str, labels: Flag) -> Flag:
        scanner = self.scanner
        if section in SENSES and not self.section:
            return False
        # The first row or bound may start with a sign, on the line that opens its section.
        takes_sign: Flag = section in ("rows", "bounds") and section != self.section
        if labels or self.goes_on(not takes_sign):
            return True
        rest = scanner.data[self.end : scanner.line_end].partition(b"\\")[0]
        return self.section == "bounds" and rest.strip().lower() == b"free"

    @cython.cfunc
    @cython.exceptval(-1)
    def goes_on(self, with_sign: Flag) -> Flag:
        """Whether a comparison, or if so asked a sign, follows on the line."""
        char: Int = self.char_at(self.after_blanks(self.end))
        return char in b"<=>" or (with_sign and char in b"+-")

    @cython.cfunc
    def check_new_name(self) -> cython.void:
        """Most names are too plain to be arithmetic, and are spared the closer look."""
        scanner = self.scanner
        unusual: Flag = False
        depth: Int = 0
        for position in range(self.start, self.end):
            char: Int = scanner.text[position]
            unusual |= char > 127 or char == ord("/")
            depth += (char == ord("(")) - (char == ord(")"))
        if unusual or depth > 0:
            check_for_arithmetic(scanner.string(self.start, self.end), scanner.notes, scanner.line)
