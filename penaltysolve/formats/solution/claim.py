"""What a solution file of any kind says, in the order of a model's rows and columns."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from penaltysolve.linalg.arrays import Vector
from penaltysolve.result import Basis, Status

if TYPE_CHECKING:
    from fractions import Fraction

# With its sign; a double has no longer one.
EXPONENT_LENGTH = 5


class Precision(NamedTuple):
    """The most significant digits, and the most decimals, that a file's numbers have."""

    digits: int
    decimals: float = math.inf
    # How to get more from the program that wrote the file.
    advice: str = ""

    @classmethod
    def shown_by(cls, numerals: Iterable[str]) -> "Precision | None":
        """None if all are integers, which show no rounding."""
        digits = decimals = 0
        for numeral in numerals:
            mantissa, _, exponent = numeral.lower().partition("e")
            whole, _, fraction = mantissa.partition(".")
            digits = max(digits, len((whole + fraction).lstrip("+-0")))
            decimals = max(decimals, len(fraction) - int(exponent[:EXPONENT_LENGTH] or 0))
        return cls(max(digits, 1), decimals) if decimals else None

    def rounding(self, values: Any) -> Any:
        """Half a unit in the last place of each value."""
        with np.errstate(divide="ignore"):
            place = np.floor(np.log10(np.abs(values))) + 1 - self.digits
        return 0.5 * 10.0 ** np.maximum(place, -self.decimals)

    def __str__(self) -> str:
        return f"{self.digits} at most"


@dataclass(eq=False)
class Claim:
    """What a solution file holds, unchecked. The fields mean what those of `Result` do.

    `status` is None unless the file says optimal, infeasible or unbounded. A value that the file
    lacks is 0; among `row_activity` and `reduced_costs`, NaN. `precision` is set for a file whose
    numbers are rounded to fewer digits than a double has.
    """

    status: Status | None = None
    objective: float | None = None
    dual_objective: float | None = None
    x: Vector | None = None
    row_activity: Vector | None = None
    y: Vector | None = None
    reduced_costs: Vector | None = None
    dual_ray: Vector | None = None
    primal_ray: Vector | None = None
    basis: Basis | None = None
    warnings: list[str] = field(default_factory=list)
    exact_vectors: dict[str, list["Fraction"]] = field(default_factory=dict)
    precision: Precision | None = None
