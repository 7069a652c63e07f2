"""Fractions as text, such as `-7/3`. They may be longer than Python's own integers convert."""

import re
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fractions import Fraction

# Before the key of a vector, for its fractions.
EXACT = "exact_"
FRACTION = r"-?[0-9]+(/0*[1-9][0-9]*)?"


def fraction_text(value: "Fraction") -> str:
    from gmpy2 import mpz

    numerator = str(mpz(value.numerator))
    return numerator if value.denominator == 1 else f"{numerator}/{mpz(value.denominator)}"


def parse_fraction(text: Any) -> "Fraction | None":
    """None if it is not one."""
    from gmpy2 import mpq

    from penaltysolve.exact.numerals import as_fraction

    is_fraction = isinstance(text, str) and re.fullmatch(FRACTION, text)
    return as_fraction(mpq(text)) if is_fraction else None
