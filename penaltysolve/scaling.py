"""A model in better units, and the way back."""

from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.equilibrate import equilibrate
from penaltysolve.linalg.vectors import product, quotient
from penaltysolve.model import Model
from penaltysolve.records import with_fields
from penaltysolve.result import Answer


class Scaling:
    """`model` has the matrix RAC, so that x = C x' and y = R y'. The objective keeps its value."""

    def __init__(self, original: Model, geometric_passes: int, ruiz_passes: int) -> None:
        rows, columns = equilibrate(original.matrix, geometric_passes, ruiz_passes)
        self.row_factors, self.column_factors = rows, columns
        self.model = with_fields(
            original,
            matrix=original.matrix.scaled(rows, columns),
            cost=product(original.cost, columns),
            column_lower=quotient(original.column_lower, columns),
            column_upper=quotient(original.column_upper, columns),
            row_lower=product(original.row_lower, rows),
            row_upper=product(original.row_upper, rows),
        )

    def undo(self, answer: Answer) -> Answer:
        return Answer(
            answer.status,
            _times(answer.x, self.column_factors),
            _times(answer.y, self.row_factors),
            _times(answer.dual_ray, self.row_factors),
            _times(answer.primal_ray, self.column_factors),
            answer.basis,
            answer.work,
        )


def _times(vector: Vector | None, factors: Vector) -> Vector | None:
    return None if vector is None else product(vector, factors)
