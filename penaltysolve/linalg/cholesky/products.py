"""Sparse products that a team shares."""

import cython
import numpy as np
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.team import Team
from cython.cimports.penaltysolve.linalg.team_types import Share
from cython.cimports.penaltysolve.linalg.types import Doubles, Int, Ints

# A column takes as long as this many of its entries.
COLUMN_COST = 3
# The entries from which a product repays sharing.
SHARED_NONZEROS = 10_000
PARTS_PER_MEMBER = 4
# From this length on, a sum is split in four, so that each addition need not wait for the last.
LONG_SUM = cython.declare(Int, 16)


@cython.final
@cython.cclass
class Product:
    """M'v for the first `columns` columns of M. The result does not depend on the team's size."""

    arena: Arena
    matrix: SparseMatrix
    team: Team
    parts: Int
    first_column: Ints  # of each part
    vector: Doubles
    base: Doubles
    result: Doubles

    def __init__(self, matrix: SparseMatrix, columns: Int, team: Team) -> None:
        self.arena, self.matrix, self.team = Arena(), matrix, team
        is_shared = team.size > 1 and matrix.start[columns] >= SHARED_NONZEROS
        self.parts = PARTS_PER_MEMBER * team.size if is_shared else 1
        self.first_column = self.arena.ints(self.parts + 1)
        self.first_column[self.parts] = columns
        if is_shared:
            costs = matrix.indptr[: columns + 1] + COLUMN_COST * np.arange(columns + 1)
            for part in range(1, self.parts):
                self.first_column[part] = costs.searchsorted(costs[columns] * part // self.parts)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def multiply(self, vector: Doubles, result: Doubles) -> cython.void:
        self.subtract(cython.NULL, vector, result)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def subtract(self, base: Doubles, vector: Doubles, result: Doubles) -> cython.void:
        """result = base - M'v. The result may overwrite the base."""
        self.base, self.vector, self.result = base, vector, result
        self.team.run(cython.cast(Share, Product.multiply_part), self, self.parts)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def multiply_part(self, part: Int) -> cython.void:
        start, index, value = self.matrix.start, self.matrix.index, self.matrix.value
        base, vector, result = self.base, self.vector, self.result
        for j in range(self.first_column[part], self.first_column[part + 1]):
            k, end, total = start[j], start[j + 1], 0.0
            if end - k >= LONG_SUM:
                second, third, fourth = 0.0, 0.0, 0.0
                while k + 4 <= end:
                    total += value[k] * vector[index[k]]
                    second += value[k + 1] * vector[index[k + 1]]
                    third += value[k + 2] * vector[index[k + 2]]
                    fourth += value[k + 3] * vector[index[k + 3]]
                    k += 4
                total += second + third + fourth
            while k < end:
                total += value[k] * vector[index[k]]
                k += 1
            result[j] = base[j] - total if base else total
