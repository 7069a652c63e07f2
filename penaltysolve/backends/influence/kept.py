"""The kept hyperplanes, and the linear algebra of the space that they leave."""

from collections.abc import Callable

import cython
from cython.cimports.penaltysolve.backends.influence.roles import (
    DEPENDENT,
    FIXED,
    KEPT_LOWER,
    KEPT_UPPER,
    PINNED,
)
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.lu.factor import Factor
from cython.cimports.penaltysolve.linalg.row_product import RowProduct
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int, Ints


@cython.final
@cython.cclass
class KeptSet:
    """The variables are v = (x, Ax), so that [A -I] v = 0 and each hyperplane fixes one of them.

    The columns B of the dependent variables are square and factored. Raising any other variable
    j by 1 moves the dependent ones by minus its `edge`, B^-1 times its column.
    """

    rows: Int
    variables: Int
    matrix: SparseMatrix
    product: RowProduct
    factor: Factor
    # Whether the factor no longer stands for B.
    is_stale: Flag
    # Whether the last transposed solve was for a row of B^-1, as an update needs.
    is_row_ready: Flag
    role: Bytes
    # +1 or -1 where a kept bound lets the variable move only that way, else 0.
    side: Doubles
    # 1 for the variables that are neither dependent nor fixed, else 0.
    movable: Bytes
    dependent: Ints
    position: Ints
    arena: Arena

    def __init__(self, matrix: SparseMatrix, checkpoint: Callable[[], None]) -> None:
        self.arena = arena = Arena()
        self.rows = rows = matrix.rows
        self.variables = variables = matrix.columns + rows
        self.matrix = matrix.with_slacks(-1.0)
        self.product = RowProduct(matrix)
        self.factor = Factor(self.matrix, checkpoint)
        self.role, self.movable = arena.codes(variables), arena.codes(variables)
        self.side = arena.doubles(variables)
        self.dependent, self.position = arena.ints(rows), arena.ints(variables)
        for j in range(matrix.columns):
            self.assign(j, PINNED)
        for i in range(rows):
            self.make_dependent(matrix.columns + i, i)
        self.is_stale = True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def assign(self, j: Int, role: Int) -> cython.void:
        self.role[j] = role
        self.side[j] = (role == KEPT_LOWER) - (role == KEPT_UPPER)
        self.movable[j] = role != DEPENDENT and role != FIXED
        self.product.set_included(j, self.movable[j])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def make_dependent(self, j: Int, position: Int) -> cython.void:
        self.assign(j, DEPENDENT)
        self.dependent[position], self.position[j] = j, position

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def refactor(self) -> Int:
        """Factor B. Variables that make it singular are pinned; returns how many were."""
        pinned: Int = 0
        rank: Int = self.factor.factor(self.dependent)
        while rank < self.rows:
            for slot in range(rank, self.rows):
                self.assign(self.dependent[self.factor.pivots.position[slot]], PINNED)
            for slot in range(rank, self.rows):
                activity = self.variables - self.rows + self.factor.pivots.row[slot]
                self.make_dependent(activity, self.factor.pivots.position[slot])
            pinned += self.rows - rank
            rank = self.factor.factor(self.dependent)
        self.is_stale = False
        return pinned

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_column(self, j: Int, factor: float, total: WorkVector) -> cython.void:
        begin = self.matrix.start[j]
        count = self.matrix.start[j + 1] - begin
        total.add_entries(factor, self.matrix.index + begin, self.matrix.value + begin, count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def times_column(self, y: Doubles, j: Int) -> float:
        total = 0.0
        for k in range(self.matrix.start[j], self.matrix.start[j + 1]):
            total += y[self.matrix.index[k]] * self.matrix.value[k]
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_transposed(self, vector: WorkVector) -> cython.void:
        self.factor.solve_transposed(vector)
        self.is_row_ready = False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_inverse_row(self, j: Int, row: WorkVector) -> cython.void:
        """The row of B^-1 that belongs to a dependent variable."""
        row.clear()
        row.add(self.position[j], 1.0)
        self.factor.solve_transposed(row)
        self.is_row_ready = True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def combine_rows(self, weights: WorkVector, factor: float, total: WorkVector) -> cython.void:
        """total = factor weights' [A -I], on the movable variables only."""
        self.product.compute(weights)
        total.clear()
        index, value, columns = self.product.index, self.product.value, self.variables - self.rows
        for k in range(self.product.count):
            j = index[k]
            total.index[k], total.value[j] = j, value[k] * (factor if j < columns else -factor)
        total.count = self.product.count


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def add_multiple(total: WorkVector, factor: float, vector: WorkVector) -> cython.void:
    index, value, sums = vector.index, vector.value, total.value
    if total.count:
        for k in range(vector.count):
            total.add(index[k], factor * value[index[k]])
    else:
        for k in range(vector.count):
            total.index[k], sums[index[k]] = index[k], factor * value[index[k]]
        total.count = vector.count
