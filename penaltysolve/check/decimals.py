"""The decimal numbers that a file spells, recovered from the doubles that they were read as."""

import math
import re
from decimal import Decimal
from typing import Any

import numpy as np

from penaltysolve.linalg.arrays import Vector

NUMERAL = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d{1,4})?", re.ASCII)
DOUBLE_DIGITS = 17


class Decimals:
    """A double stands for the numeral in `text` that reads as it, else for its shortest form.

    Of numerals that read as the same double, which takes over 15 digits, the first is taken,
    and `is_ambiguous` is set.
    """

    def __init__(self, text: str = "") -> None:
        self.spelled: dict[float, Decimal] = {}
        self.is_ambiguous = False
        for numeral in dict.fromkeys(NUMERAL.findall(text)):
            value = Decimal(numeral.lower().replace("d", "e"))
            if 0 < float(value) < math.inf:
                self.is_ambiguous |= self.spelled.setdefault(float(value), value) != value

    def number(self, value: float) -> Decimal:
        size = self.spelled.get(abs(value)) or Decimal(repr(abs(value)))
        return size.copy_negate() if value < 0 else size

    def vector(self, values: Vector) -> Any:
        distinct, where = np.unique(values, return_inverse=True)
        return np.array([self.number(value) for value in distinct.tolist()], object)[where]

    def row_limits(self, lower: Vector, upper: Vector) -> tuple[Any, Any]:
        """A ranged row's far limit is not in the file: it is a sum that the reader rounded."""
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
