"""A largest nonsingular square part of a matrix."""

from collections.abc import Callable

import cython
import numpy as np
from cython.cimports.penaltysolve.linalg.arena import Arena, copy_out
from cython.cimports.penaltysolve.linalg.lu.factor import Factor
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix

from penaltysolve.linalg.arrays import Indices
from penaltysolve.linalg.equilibrate import equilibrate

# The share of its column that a pivot must reach. It is high, so that the rank shows.
THRESHOLD = cython.declare(cython.double, 0.3)


def independent_part(
    matrix: SparseMatrix, least_pivot: float, checkpoint: Callable[[], None] | None = None
) -> tuple[Indices, Indices]:
    """The rows and the columns of the pivots, once the matrix is equilibrated."""
    arena = Arena()
    scaled = matrix.scaled(*equilibrate(matrix, 1, 4))
    factor, candidates = (
        Factor(scaled, checkpoint),
        arena.view_ints(np.arange(matrix.columns, dtype=np.int32)),
    )
    chosen = arena.ints(matrix.rows)
    rank = factor.select(candidates, matrix.columns, least_pivot, THRESHOLD, chosen)
    columns = arena.ints(rank)
    for k in range(rank):
        columns[k] = chosen[factor.pivots.position[k]]
    return copy_out(factor.pivots.row, rank, np.int32), copy_out(columns, rank, np.int32)
