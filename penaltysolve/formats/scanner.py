"""Lines, words and numbers of a text. A span is a start and an end position in its bytes."""

from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.math import INFINITY, NAN, copysign, fabs, isnan
from cython.cimports.libc.string import memchr
from cython.cimports.penaltysolve.formats.views import DoubleView, IntView, TextView, Unsigned
from cython.cimports.penaltysolve.linalg.types import Flag, Int, Long

from penaltysolve.errors import InputError
from penaltysolve.formats.limits import MAX_TOKEN_BYTES
from penaltysolve.formats.notes import Notes, quote
from penaltysolve.model import INFINITE_BOUND

INFINITE = cython.declare(cython.double, INFINITE_BOUND)
LONGEST_TOKEN = cython.declare(cython.int, MAX_TOKEN_BYTES)
# No line of any format has this many words, so a longer line need not be split to its end.
MOST_WORDS = cython.declare(cython.int, 8)
# Whole numbers up to 2^53 and powers of ten up to 10^22 are exact doubles.
EXACT_WHOLE = cython.declare(cython.ulonglong, 2**53)
EXACT_POWER = cython.declare(cython.int, 22)
SHORT_INTEGER_DIGITS = cython.declare(cython.int, 9)
POWERS_OF_TEN = cython.declare(DoubleView, np.array([float(10**k) for k in range(23)]))


@cython.final
@cython.cclass
class Scanner:
    """Walks a text line by line. Word k of the line spans `starts[k]` to `ends[k]`."""

    data: bytes
    text: TextView
    size: Int
    notes: Notes
    line: Int
    line_start: Int
    line_end: Int
    words: Int
    starts: IntView
    ends: IntView
    # The result of `scan_number`.
    value: float

    def __init__(self, data: bytes, notes: Notes) -> None:
        self.data = data
        self.text = data
        self.size = len(data)
        self.notes = notes
        self.line_end = -1
        # The spare places take the fields that a line leaves out.
        self.starts = np.zeros(MOST_WORDS + 2, np.int32)
        self.ends = np.zeros(MOST_WORDS + 2, np.int32)

    @property
    def line_number(self) -> int:
        return self.line

    @property
    def rest(self) -> bytes:
        """What follows the current line."""
        return self.data[self.line_end + 1 :]

    @cython.ccall
    def error(self, cause: str) -> InputError:
        return self.notes.error(self.line, cause)

    @cython.cfunc
    @cython.exceptval(-1)
    def next_line(self) -> Flag:
        start: Int = self.line_end + 1
        if start >= self.size:
            return False
        first = cython.cast(cython.p_char, cython.address(self.text[start]))
        last = cython.cast(cython.p_char, memchr(first, ord("\n"), self.size - start))
        self.line_start = start
        self.line_end = self.size if last == cython.NULL else start + (last - first)
        self.line += 1
        if self.line % 65536 == 0:
            PyErr_CheckSignals()
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def split(self) -> Int:
        """Finds the words of the line, and returns their number."""
        position: Int = self.line_start
        end: Int = self.line_end
        count: Int = 0
        while count < MOST_WORDS:
            while position < end and _is_blank(self.text[position]):
                position += 1
            if position == end:
                break
            start: Int = position
            while position < end and not _is_blank(self.text[position]):
                position += 1
            self.check_length(start, position)
            self.starts[count], self.ends[count] = start, position
            count += 1
        self.words = count
        return count

    @cython.cfunc
    @cython.exceptval(-1)
    def check_length(self, start: Int, end: Int) -> Int:
        if end - start > LONGEST_TOKEN:
            limit = f"the limit of {MAX_TOKEN_BYTES:,} bytes for a name or number"
            raise self.error(f"{self.quoted(start, end)} is longer than {limit}")
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def skip_blanks(self, position: Int, end: Int) -> Int:
        while position < end and _is_blank(self.text[position]):
            position += 1
        return position

    @cython.cfunc
    @cython.exceptval(-1)
    def trim_blanks(self, start: Int, position: Int) -> Int:
        while position > start and _is_blank(self.text[position - 1]):
            position -= 1
        return position

    @cython.cfunc
    def string(self, start: Int, end: Int) -> str:
        return self.data[start:end].decode("utf-8", "replace")

    @cython.cfunc
    def quoted(self, start: Int, end: Int) -> str:
        return quote(self.string(start, min(end, start + 1000)))

    @cython.cfunc
    def quoted_word(self, word: Int) -> str:
        return self.quoted(self.starts[word], self.ends[word])

    @cython.cfunc
    @cython.exceptval(-1)
    def spells(self, start: Int, end: Int, keyword: bytes) -> Flag:
        """Whether a span is this lower-case keyword, in any case."""
        if end - start != len(keyword):
            return False
        for k in range(end - start):
            char: Int = self.text[start + k]
            wanted: Int = cython.cast(cython.p_char, keyword)[k]
            if ord("A") <= char <= ord("Z"):
                char += ord("a") - ord("A")
            if char != wanted:
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def word_is(self, word: Int, keyword: bytes) -> Flag:
        return self.spells(self.starts[word], self.ends[word], keyword)

    @cython.cfunc
    @cython.exceptval(-1)
    def spells_infinity(self, start: Int, end: Int) -> Flag:
        return self.spells(start, end, b"inf") or self.spells(start, end, b"infinity")

    @cython.cfunc
    @cython.exceptval(-1)
    def scan_number(self, start: Int, end: Int, fortran: Flag) -> Int:
        """Takes the longest unsigned number at `start` into `value`, and returns where it ends.

        That is `start` if there is none. With `fortran`, D may stand for E.
        """
        position: Int = start
        whole: Unsigned = 0
        digits: Int = 0
        point: Int = -1
        while position < end:
            char: Int = self.text[position]
            if ord("0") <= char <= ord("9"):
                if whole <= EXACT_WHOLE:
                    whole = 10 * whole + (char - ord("0"))
                digits += 1
            elif char == ord(".") and point < 0:
                point = digits
            else:
                break
            position += 1
        if digits == 0:
            return start
        power: Long = point - digits if point >= 0 else 0
        if position + 1 < end:
            letter: Int = self.text[position] | 32
            if letter == ord("e") or (fortran and letter == ord("d")):
                position = self.scan_exponent(position, end, cython.address(power))
        self.check_length(start, position)
        if whole > EXACT_WHOLE or not -EXACT_POWER <= power <= EXACT_POWER:
            token = self.data[start:position]
            self.value = float(token.lower().replace(b"d", b"e") if fortran else token)
        elif power < 0:
            # Both operands are exact, so the one rounding is the right one.
            self.value = whole / POWERS_OF_TEN[-power]
        else:
            self.value = whole * POWERS_OF_TEN[power]
        return position

    @cython.cfunc
    @cython.exceptval(-1)
    def scan_exponent(self, letter: Int, end: Int, power: cython.pointer[Long]) -> Int:
        """Adds the exponent after its letter to `power`; returns its end, or `letter` if none."""
        sign: Int = self.text[letter + 1]
        first: Int = letter + 1 + (sign == ord("+") or sign == ord("-"))
        position: Int = first
        exponent: Long = 0
        while position < end and ord("0") <= self.text[position] <= ord("9"):
            if exponent < 1_000_000_000:
                exponent = 10 * exponent + (self.text[position] - ord("0"))
            position += 1
        power[0] += -exponent if sign == ord("-") else exponent
        return position if position > first else letter

    @cython.cfunc
    @cython.exceptval(-1)
    def short_integer(self, start: Int, end: Int) -> Int:
        """The span's value if it is a few digits, as most numbers of a network are; else -1."""
        if end - start > SHORT_INTEGER_DIGITS:
            return -1
        whole: Int = 0
        for position in range(start, end):
            digit: Int = self.text[position] - ord("0")
            if not 0 <= digit <= 9:
                return -1
            whole = 10 * whole + digit
        return whole

    @cython.cfunc
    def parse_word(self, word: Int) -> float:
        """The word as a signed number or infinity, or NaN if it is anything else."""
        start: Int = self.starts[word]
        end: Int = self.ends[word]
        if start == end:
            return NAN
        whole: Int = self.short_integer(start, end)
        if whole >= 0:
            return whole
        sign: Int = self.text[start]
        start += sign == ord("+") or sign == ord("-")
        if start == end or self.scan_number(start, end, True) != end:
            self.value = INFINITY if self.spells_infinity(start, end) else NAN
        return 0.0 - self.value if sign == ord("-") else self.value

    @cython.cfunc
    def bound(self, word: Int) -> float:
        """The word as a bound, which may be infinite."""
        value = self.parse_word(word)
        if isnan(value):
            raise self.not_a_number(self.starts[word], self.ends[word])
        return as_bound(value)

    @cython.cfunc
    def coefficient(self, word: Int, is_cost: Flag) -> float:
        value = self.parse_word(word)
        if isnan(value):
            raise self.not_a_number(self.starts[word], self.ends[word])
        self.check_coefficient(value, is_cost, self.starts[word], self.ends[word])
        return value

    @cython.cfunc
    @cython.exceptval(-1)
    def check_coefficient(self, value: float, is_cost: Flag, start: Int, end: Int) -> Int:
        """A cost may be any finite number: transport models forbid a route with 1e32."""
        if fabs(value) < (INFINITY if is_cost else INFINITE):
            return 0
        if is_cost:
            raise self.error(f"{self.quoted(start, end)} cannot be a cost: it is infinite")
        rule = f"only a bound may be infinite ({INFINITE_BOUND:g} or more)"
        raise self.error(f"{self.quoted(start, end)} cannot be a coefficient: {rule}")

    @cython.cfunc
    @cython.exceptval(-1)
    def is_unusual_name(self, start: Int, end: Int) -> Flag:
        """Most names are too plain to be anything else, and are spared a closer look."""
        unusual: Flag = False
        depth: Int = 0
        for position in range(start, end):
            char: Int = self.text[position]
            unusual |= char > 127 or char in b"/^;"
            depth += (char == ord("(")) - (char == ord(")"))
        return unusual or depth > 0

    @cython.cfunc
    def not_a_number(self, start: Int, end: Int) -> Any:
        if start == end:
            return self.error("a number is missing")
        hint = ": use a decimal point and no thousands mark" * (b"," in self.data[start:end])
        return self.error(f"{self.quoted(start, end)} is not a number{hint}")


@cython.cfunc
@cython.exceptval(check=False)
def as_bound(value: float) -> float:
    return copysign(INFINITY, value) if fabs(value) >= INFINITE else value


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_blank(char: Int) -> Flag:
    return char == ord(" ") or ord("\t") <= char <= ord("\r")
