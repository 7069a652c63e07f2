"""How far each bound may be eased, on the guess that its numbers were rounded."""

import math

import numpy as np

from penaltysolve.bounds import bounds_of
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.sparse import SparseMatrix
from penaltysolve.model import Model

# A number with this many digits fewer than the tolerance resolves is meant as it stands.
SPARE_DIGITS = 2
# How near a scaled decimal must be to an integer to count as one, as a share of its size.
DIGIT_TEST = 1e-14


class Allowances:
    """The tolerance, in a bound's own units and relative to its rounded terms, whichever is less.

    Integers and short decimals are not rounded. Tables are by side and position, rows first.
    """

    def __init__(self, model: Model, tolerance: float) -> None:
        self.tolerance, self.columns = tolerance, model.columns
        self.digits = round(-math.log10(tolerance)) - SPARE_DIGITS
        self.own_sizes = self.rounded_sizes(bounds_of(model))
        matrix, sizes = model.matrix, self.rounded_sizes(model.matrix.data)
        self.rounded_matrix = SparseMatrix(model.rows, matrix.indptr, matrix.indices, sizes)

    def at(self, x: Vector) -> Vector:
        return self.for_terms(self.rounded_matrix.times(abs(x)))

    def widest(self) -> Vector:
        """For any point."""
        return self.for_terms(np.sign(self.rounded_matrix.times(np.ones(self.columns))))

    def for_terms(self, row_terms: Vector) -> Vector:
        terms = np.append(row_terms, np.zeros(self.columns))
        return self.tolerance * np.minimum(1.0, np.maximum(self.own_sizes, terms))

    def rounded_sizes(self, numbers: Vector) -> Vector:
        """The magnitudes of the numbers that may have been rounded, and 0 for the others."""
        sizes = np.where(numbers == np.round(numbers), 0.0, abs(numbers))
        fractional = sizes > 0
        mantissas = sizes[fractional] / 10.0 ** np.floor(np.log10(sizes[fractional]))
        shifted = mantissas * 10.0 ** (self.digits - 1)
        sizes[fractional] *= abs(shifted - np.round(shifted)) > DIGIT_TEST * shifted
        return sizes
