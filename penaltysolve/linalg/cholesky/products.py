"""Sparse products that a team shares, and the dense vector operations that go with them."""

import cython
import numpy as np
from cython.cimports.libc.math import fabs
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.team import Team
from cython.cimports.penaltysolve.linalg.types import Doubles, Int, Ints

# A column takes as long as this many of its entries.
COLUMN_COST = 3
# The entries from which a product repays sharing.
SHARED_NONZEROS = 20_000
# From this length on, a sum is split in four, so that each addition need not wait for the last.
LONG_SUM = cython.declare(Int, 16)


@cython.final
@cython.cclass
class Product:
    """M'v for the first `columns` columns of M. The result does not depend on the team's size."""

    arena: Arena
    matrix: SparseMatrix
    team: Team
    first_column: Ints  # of each member
    vector: Doubles
    result: Doubles

    def __init__(self, matrix: SparseMatrix, columns: Int, team: Team) -> None:
        self.arena, self.matrix = Arena(), matrix
        self.team = team if matrix.start[columns] >= SHARED_NONZEROS else Team(1)
        self.first_column = self.arena.ints(self.team.size + 1)
        self.first_column[self.team.size] = columns
        if self.team.size > 1:
            costs = matrix.indptr[: columns + 1] + COLUMN_COST * np.arange(columns + 1)
            for member in range(1, self.team.size):
                share = costs[columns] * member / self.team.size
                self.first_column[member] = costs.searchsorted(share)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def multiply(self, vector: Doubles, result: Doubles) -> cython.void:
        self.vector, self.result = vector, result
        self.team.run(_multiply_share, cython.cast(cython.p_void, self))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def multiply_share(self, member: Int) -> cython.void:
        start, index, value = self.matrix.start, self.matrix.index, self.matrix.value
        vector, result = self.vector, self.result
        for j in range(self.first_column[member], self.first_column[member + 1]):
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
            result[j] = total


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _multiply_share(product: cython.p_void, member: Int) -> cython.void:
    cython.cast(Product, product).multiply_share(member)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def dot(a: Doubles, b: Doubles, count: Int) -> float:
    first, second, third, fourth = 0.0, 0.0, 0.0, 0.0
    for i in range(0, count - 3, 4):
        first += a[i] * b[i]
        second += a[i + 1] * b[i + 1]
        third += a[i + 2] * b[i + 2]
        fourth += a[i + 3] * b[i + 3]
    for i in range(count & ~3, count):
        first += a[i] * b[i]
    return first + second + third + fourth


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def largest(a: Doubles, count: Int) -> float:
    even, odd = 0.0, fabs(a[count - 1]) if count else 0.0
    for i in range(0, count - 1, 2):
        even, odd = max(even, fabs(a[i])), max(odd, fabs(a[i + 1]))
    return max(even, odd)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def add_multiple(factor: float, a: Doubles, total: Doubles, count: Int) -> cython.void:
    for i in range(count):
        total[i] += factor * a[i]
