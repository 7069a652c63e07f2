"""The optimal points and the optimal duals, as polyhedra of one form."""

from typing import Any, NamedTuple

import numpy as np

from penaltysolve.backends.crossover.partition import Partition
from penaltysolve.linalg.arrays import Indices, Vector
from penaltysolve.linalg.sparse import SparseMatrix


class Face(NamedTuple):
    """lower <= (v, M v + a constant) <= upper, with a point `values` that is changed in place.

    A variable that is on a bound stays there. Such a row is *tight*, and any other *loose*.
    """

    matrix: SparseMatrix
    values: Vector
    lower: Vector
    upper: Vector

    def is_inside(self) -> Any:
        return (self.lower < self.values) & (self.values < self.upper)

    def moving_columns(self) -> Indices:
        return self.is_inside()[: self.matrix.shape[1]].nonzero()[0].astype(np.int32)


def primal_face(matrix: SparseMatrix, point: Partition) -> Face:
    """The point's vectors are by the tableau's variables, whose slacks are minus the activities."""
    columns, (values, room) = matrix.shape[1], point.values_and_room()
    lower, upper = (np.where(room > 0, bound, values) for bound in point.bounds())
    return Face(
        matrix,
        np.concatenate((values[:columns], -values[columns:])),
        np.concatenate((lower[:columns], -upper[columns:])),
        np.concatenate((upper[:columns], -lower[columns:])),
    )


def dual_face(matrix: SparseMatrix, point: Partition) -> Face:
    """The slacks' reduced costs come first. They are -y, so the columns' are c + A' times them."""
    rows = matrix.shape[0]
    values, is_fixed = (
        np.roll(point.reduced_costs(), rows),
        np.roll(np.equal(*point.bounds()), rows),
    )
    lower = np.where(is_fixed | (values < 0), -np.inf, 0.0)
    return Face(matrix.transposed(), values, lower, np.where(is_fixed | (values > 0), np.inf, 0.0))
