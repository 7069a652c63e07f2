"""The tokens of a file in lp_solve's LP format."""

import string
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.penaltysolve.formats.lp.tokens import (
    AT_LEAST,
    AT_MOST,
    COMMA,
    COMPARISON,
    END_OF_FILE,
    EQUAL,
    LABEL,
    NAME,
    NUMBER,
    SEMICOLON,
    SIGN,
    TIMES,
)
from cython.cimports.penaltysolve.formats.scanner import Scanner
from cython.cimports.penaltysolve.formats.views import ByteView
from cython.cimports.penaltysolve.linalg.types import Flag, Int

from penaltysolve.formats.notes import quote

# lp_solve reads no parentheses, but writes them in the names that it has from an MPS file.
_IN_NAME = string.ascii_letters + string.digits + "_[]{}()/.&#$%~'@^"
IN_NAME = cython.declare(
    ByteView, np.array([c > 127 or chr(c) in _IN_NAME for c in range(256)], np.uint8)
)
_MISPLACED = {
    **dict.fromkeys("()", "parentheses are not supported; multiply them out"),
    **dict.fromkeys("[]^", "quadratic terms are not supported"),
    "/": "division (/) is not supported; write a decimal number",
    ":": "a colon must follow a one-word label",
    "\\": "in lp_solve's format a comment starts with // or /*",
}


@cython.final
@cython.cclass
class LpSolveLexer:
    """Holds one token, which spans `start` to `end`. Line ends mean nothing in this format."""

    scanner: Scanner
    kind: Int
    start: Int
    end: Int
    # A number's magnitude, a sign's factor or a comparison's direction.
    value: float
    position: Int

    def __init__(self, scanner: Scanner) -> None:
        self.scanner = scanner

    @cython.cfunc
    @cython.exceptval(-1)
    def advance(self) -> Int:
        """Moves to the next token, and returns its kind."""
        self.kind = self.scan() if self.reach_token() else END_OF_FILE
        return self.kind

    @cython.cfunc
    def unexpected(self, wanted: str) -> Any:
        if self.kind == END_OF_FILE:
            return self.scanner.error(f"the file is truncated: it ends where {wanted} should be")
        found = self.scanner.quoted(self.start, self.end)
        return self.scanner.error(f"expected {wanted}, found {found}")

    @cython.cfunc
    @cython.exceptval(-1)
    def operator_follows(self) -> Flag:
        after: Int = self.scanner.skip_blanks(self.end, self.scanner.size)
        return after < self.scanner.size and self.scanner.text[after] in b"+-<=>"

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def char_at(self, position: Int) -> Int:
        return self.scanner.text[position] if position < self.scanner.line_end else ord("\n")

    @cython.cfunc
    @cython.exceptval(-1)
    def reach_token(self) -> Flag:
        """Skips blanks and comments. False at the end of the file."""
        scanner = self.scanner
        while True:
            self.position = scanner.skip_blanks(self.position, scanner.line_end)
            if self.position < scanner.line_end:
                if not self.starts_comment(self.position):
                    return True
                if self.char_at(self.position + 1) == ord("*"):
                    self.skip_long_comment()
                    continue
            if not scanner.next_line():
                return False
            self.position = scanner.line_start

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def starts_comment(self, position: Int) -> Flag:
        return self.char_at(position) == ord("/") and self.char_at(position + 1) in b"/*"

    @cython.cfunc
    def skip_long_comment(self) -> cython.void:
        close: Int = self.scanner.data.find(b"*/", self.position + 2)
        if close < 0:
            raise self.scanner.error("the comment that starts here lacks its */")
        self.position = close + 2
        while self.scanner.line_end < close:
            self.scanner.next_line()

    @cython.cfunc
    @cython.exceptval(-1)
    def scan(self) -> Int:
        self.start = self.position
        char: Int = self.char_at(self.start)
        if char in b"+-":
            self.value = -1 if char == ord("-") else 1
            return self.take(self.start + 1, SIGN)
        if char in b"<=>":
            second: Int = self.char_at(self.start + 1)
            pair: Flag = second == ord("=") or (char == ord("=") and second in b"<>")
            arrow: Int = second if pair and char == ord("=") else char
            self.value = AT_MOST if arrow == ord("<") else AT_LEAST if arrow == ord(">") else EQUAL
            return self.take(self.start + 1 + pair, COMPARISON)
        if char in b";,*":
            kind: Int = SEMICOLON if char == ord(";") else COMMA if char == ord(",") else TIMES
            return self.take(self.start + 1, kind)
        if ord("0") <= char <= ord("9") or char == ord("."):
            return self.scan_number()
        if IN_NAME[char] and char not in b"[]()/^":
            return self.scan_word()
        raise self.scanner.error(_MISPLACED.get(chr(char), f"unexpected {quote(chr(char))}"))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def take(self, end: Int, kind: Int) -> Int:
        self.position = self.end = end
        return kind

    @cython.cfunc
    @cython.exceptval(-1)
    def scan_number(self) -> Int:
        scanner = self.scanner
        end: Int = scanner.scan_number(self.start, scanner.line_end, False)
        digit_follows: Flag = ord("0") <= self.char_at(end + 1) <= ord("9")
        after: Int = self.char_at(end)
        if end == self.start or after == ord(".") or (after in b",_'" and digit_follows):
            raise scanner.not_a_number(self.start, self.name_end(end + 1))
        self.value = scanner.value
        return self.take(end, NUMBER)

    @cython.cfunc
    @cython.exceptval(-1)
    def scan_word(self) -> Int:
        scanner = self.scanner
        self.take(self.name_end(self.start), NAME)
        scanner.check_length(self.start, self.end)
        after: Int = scanner.skip_blanks(self.end, scanner.line_end)
        if self.char_at(after) == ord(":"):
            self.position = after + 1
            return LABEL
        if scanner.spells_infinity(self.start, self.end):
            self.value = INFINITY
            return NUMBER
        if scanner.spells(self.start, self.end, b"nan"):
            raise scanner.not_a_number(self.start, self.end)
        return NAME

    @cython.cfunc
    @cython.exceptval(-1)
    def name_end(self, end: Int) -> Int:
        """A comma is part of a name only between brackets."""
        depth: Int = 0
        while True:
            char: Int = self.char_at(end)
            depth += (char in b"[({") - (char in b"])}")
            if not (IN_NAME[char] or (char == ord(",") and depth > 0)) or self.starts_comment(end):
                return end
            end += 1
