"""The decimal numbers that a file spells, recovered from the doubles that they were read as."""

import math
import numbers
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq

from penaltysolve.linalg.arrays import Vector

# A gmpy2 fraction. An infinite bound stays a float.
Rational = Any
ZERO, ONE = mpq(0), mpq(1)

NUMERAL = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d{1,4})?", re.ASCII)
# So much text, up to the next white space, is searched between two looks at the limits.
PIECE = re.compile(r".{1,1000000}\S*", re.DOTALL)
# A double is the nearest to at most one numeral of the first length, and any needs the second.
SAFE_DIGITS, DOUBLE_DIGITS = 15, 17


class Numerals:
    """A double stands for the numeral in `text` that reads as it, else for its shortest form.

    Of numerals that read as the same double, which takes over 15 digits, the first is taken,
    and `is_ambiguous` is set.
    """

    def __init__(self, text: str = "", checkpoint: Callable[[], object] = tuple) -> None:
        self.spelled: dict[float, str] = {}
        self.is_ambiguous = False
        for piece in PIECE.finditer(text):
            checkpoint()
            self.take(piece[0])

    def take(self, text: str) -> None:
        for found in dict.fromkeys(NUMERAL.findall(text)):
            numeral = found.lower().replace("d", "e")
            if 0 < float(numeral) < math.inf:
                first = self.spelled.setdefault(float(numeral), numeral)
                if max(len(first), len(numeral)) > SAFE_DIGITS:
                    self.is_ambiguous |= _value(first) != _value(numeral)

    def number(self, value: float) -> Rational:
        if math.isinf(value):
            return value
        size = _value(self.spelled.get(abs(value)) or repr(abs(value)))
        return -size if value < 0 else size

    def vector(self, values: Vector) -> Any:
        distinct, where = np.unique(values, return_inverse=True)
        return np.array([self.number(value) for value in distinct.tolist()], object)[where]

    def coefficients(self, values: Vector) -> Any:
        """A coefficient of 1 need not be written, so no numeral stands for it."""
        numbers = self.vector(values)
        numbers[values == 1], numbers[values == -1] = ONE, -ONE
        return numbers

    def row_bounds(self, lower: Vector, upper: Vector) -> tuple[Any, Any]:
        """A ranged row's far bound is not in the file: it is a sum that the reader rounded."""
        low, high = self.vector(lower), self.vector(upper)
        for i in np.flatnonzero(np.isfinite(lower) & np.isfinite(upper) & (lower < upper)).tolist():
            for target, far, side in ((high, upper[i], lower[i]), (low, lower[i], upper[i])):
                if (width := self.width(float(side), float(far))) is not None:
                    target[i] = self.number(float(side)) + self.number(width)
        return low, high

    def width(self, side: float, far: float) -> float | None:
        if far == 0 or abs(far) in self.spelled or abs(side) not in self.spelled:
            return None
        widths = (float(f"{far - side:.{digits}e}") for digits in range(DOUBLE_DIGITS))
        return next((w for w in widths if abs(w) in self.spelled and side + w == far), None)


def nearest_double(value: Rational) -> float:
    """Infinite beyond the range of doubles."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def nearest_doubles(values: Any) -> Vector:
    return np.array([nearest_double(value) for value in values], np.float64)


def _value(numeral: str) -> Rational:
    mantissa, _, exponent = numeral.partition("e")
    whole, _, decimals = mantissa.partition(".")
    return mpq(whole + decimals) * mpq(10) ** (int(exponent or 0) - len(decimals))


@numbers.Rational.register
class _InLowestTerms:
    """Spares `Fraction` its own search for a common divisor, which is slow on long numbers."""

    def __init__(self, value: Rational) -> None:
        self.numerator, self.denominator = int(value.numerator), int(value.denominator)


def from_fractions(values: list[Fraction]) -> Any:
    return np.array([mpq(value.numerator, value.denominator) for value in values], object)


def as_fraction(value: Rational) -> Fraction:
    lowest_terms: Any = _InLowestTerms(value)
    return Fraction(lowest_terms)
