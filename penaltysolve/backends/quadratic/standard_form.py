"""A model as min cost'x with Ax = right and lower <= x <= upper, and the way back."""

import numpy as np

from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.equilibrate import equilibrate
from penaltysolve.model import Model

ONE_SIDED, BOXED, FREE, FIXED = range(4)
# Columns are sorted by length up to this, so that short loops end where the processor expects.
SORTED_LENGTH = 15


class StandardForm:
    """Each inequality gains a slack variable; fixed variables and free rows are left out.

    The variables are: `one_sided` with only a lower bound (negated, if the model's was an upper
    one), then `boxed` with both, then the free ones.
    """

    def __init__(self, model: Model, geometric_passes: int = 0, ruiz_passes: int = 0) -> None:
        self.model_rows, self.model_columns = model.rows, model.columns
        self.kept_rows = ((model.row_lower > -np.inf) | (model.row_upper < np.inf)).nonzero()[0]
        matrix = model.matrix
        if len(self.kept_rows) < model.rows:
            matrix = matrix.take_rows(self.kept_rows)
        self.row_factors, column_factors = equilibrate(matrix, geometric_passes, ruiz_passes)
        matrix = matrix.with_slacks(-1.0)
        lower = np.concatenate((model.column_lower, model.row_lower[self.kept_rows]))
        upper = np.concatenate((model.column_upper, model.row_upper[self.kept_rows]))
        cost = np.concatenate((model.cost, np.zeros(len(self.kept_rows))))

        has_lower, has_upper = lower > -np.inf, upper < np.inf
        kinds = np.where(has_lower == has_upper, FREE - has_lower, ONE_SIDED)
        kinds[lower == upper] = FIXED
        self.one_sided, self.boxed, _, fixed = np.bincount(kinds, minlength=4).tolist()
        lengths = np.minimum(np.diff(matrix.indptr), SORTED_LENGTH)
        keys = (kinds * (SORTED_LENGTH + 1) + lengths).astype(np.uint8)
        self.variables = kept = keys.argsort(kind="stable")[: len(keys) - fixed]

        self.fixed_values = np.where(kinds == FIXED, lower, 0.0)
        self.fixed_cost = float((cost * self.fixed_values).sum())
        self.right = -matrix.times(self.fixed_values) * self.row_factors
        factors = np.concatenate((column_factors, 1 / self.row_factors))
        self.factors = np.where(has_upper > has_lower, -factors, factors)[kept]
        self.matrix = matrix.take_columns(kept).scaled(self.row_factors, self.factors)
        self.cost = cost[kept] * self.factors
        ends = lower[kept] / self.factors, upper[kept] / self.factors
        self.lower, self.upper = np.minimum(*ends), np.maximum(*ends)

    def model_point(self, x: Vector) -> Vector:
        values = self.fixed_values.copy()
        values[self.variables] = x * self.factors + 0.0
        return values[: self.model_columns]

    def model_direction(self, direction: Vector) -> Vector:
        values = np.zeros(len(self.fixed_values))
        values[self.variables] = direction * self.factors + 0.0
        return values[: self.model_columns]

    def model_multipliers(self, y: Vector) -> Vector:
        multipliers = np.zeros(self.model_rows)
        multipliers[self.kept_rows] = y * self.row_factors
        return multipliers
