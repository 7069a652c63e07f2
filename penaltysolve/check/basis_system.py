"""Solves with a basis B of M = [A, -I], in the model's own units."""

from collections.abc import Callable

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs, ilogb, ldexp
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.lu.factor import Factor
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int, Ints, Long
from cython.cimports.penaltysolve.states import BASIC

# The factors drop what is small in absolute terms, so a right-hand side is raised to 2 to this.
WORKING_EXPONENT = cython.declare(cython.int, 100)
LARGEST_SHIFT = cython.declare(cython.int, 900)


@cython.final
@cython.cclass
class BasisSystem:
    """Variables are the columns, then the rows' activities. Variable `basic[p]` is at position p.

    `factor` holds R B P, where R is `row_scale` and P is `position_scale`: powers of two, up to
    their signs. Sizes are measured in its units, in which the variables can be compared.
    """

    matrix: SparseMatrix
    remainder: Doubles  # If not null, each entry counts as its value plus this.
    rows: Int
    columns: Int
    basic: Ints
    factor: Factor
    row_scale: Doubles
    position_scale: Doubles
    vector: WorkVector
    arena: Arena

    def __init__(self, matrix: SparseMatrix) -> None:
        self.arena = arena = Arena()
        self.matrix, self.rows, self.columns = matrix, matrix.rows, matrix.columns
        self.basic, self.vector = arena.ints(self.rows), WorkVector(self.rows)
        self.row_scale, self.position_scale = arena.doubles(self.rows), arena.doubles(self.rows)
        self.vector.density = 1

    @cython.cfunc
    @cython.exceptval(-1)
    def factor_afresh(self, state: Bytes, checkpoint: Callable[[], None] | None) -> Flag:
        """Whether the basic variables among these states make a basis."""
        count: Int = 0
        for j in range(self.columns + self.rows):
            if state[j] == BASIC:
                if count == self.rows:
                    return False
                self.basic[count] = j
                count += 1
        if count < self.rows:
            return False
        arena = Arena()
        positions = arena.ints(count)
        for p in range(count):
            positions[p] = p
        self.factor = Factor(self.equilibrated_basis(), checkpoint)
        return self.factor.factor(positions) == self.rows

    @cython.cfunc
    @cython.exceptval(check=False)
    def adopt(
        self, factor: Factor, basic: Ints, row_factors: Doubles, column_factors: Doubles
    ) -> cython.void:
        """Use the factors of the columns `basic` of [RAC, I], which a simplex method holds."""
        self.factor = factor
        for p in range(self.rows):
            j = self.basic[p] = basic[p]
            is_column: Flag = j < self.columns
            self.row_scale[p] = row_factors[p]
            self.position_scale[p] = (
                column_factors[j] if is_column else -1 / row_factors[j - self.columns]
            )

    @cython.cfunc
    def equilibrated_basis(self) -> SparseMatrix:
        """Scale the rows of the basic columns, and then the columns, to a largest entry near 1."""
        start, index, value = self.matrix.start, self.matrix.index, self.matrix.value
        row_scale = self.row_scale
        entries: Long = 0
        for i in range(self.rows):
            row_scale[i] = 0
        for p in range(self.rows):
            j = self.basic[p]
            entries += start[j + 1] - start[j] if j < self.columns else 1
            if j < self.columns:
                for k in range(start[j], start[j + 1]):
                    row_scale[index[k]] = max(row_scale[index[k]], fabs(value[k]))
        for i in range(self.rows):
            row_scale[i] = _near_inverse(row_scale[i])
        basis = SparseMatrix(
            self.rows,
            np.zeros(self.rows + 1, np.int32),
            np.empty(entries, np.int32),
            np.empty(entries),
        )
        for p in range(self.rows):
            self.copy_column(p, basis)
        return basis

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def copy_column(self, p: Int, basis: SparseMatrix) -> cython.void:
        j, begin = self.basic[p], basis.start[p]
        if j >= self.columns:
            basis.index[begin], basis.value[begin] = j - self.columns, 1.0
            basis.start[p + 1] = begin + 1
            self.position_scale[p] = -1 / self.row_scale[j - self.columns]
            return
        end, largest = begin, 0.0
        for k in range(self.matrix.start[j], self.matrix.start[j + 1]):
            i = basis.index[end] = self.matrix.index[k]
            basis.value[end] = self.matrix.value[k] * self.row_scale[i]
            largest = max(largest, fabs(basis.value[end]))
            end += 1
        basis.start[p + 1], self.position_scale[p] = end, _near_inverse(largest)
        for k in range(begin, end):
            basis.value[k] *= self.position_scale[p]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve(self, given: Doubles, result: Doubles, transposed: Flag) -> float:
        """result = B^-1 given, or B^-T given. Returns its largest entry in the factors' units."""
        scale_in = self.position_scale if transposed else self.row_scale
        scale_out = self.row_scale if transposed else self.position_scale
        value, rows = self.vector.value, self.rows
        largest = 0.0
        for i in range(rows):
            largest = max(largest, fabs(given[i] * scale_in[i]))
        if not largest < INFINITY:
            return INFINITY
        shift: Int = min(WORKING_EXPONENT - ilogb(largest), LARGEST_SHIFT) if largest > 0 else 0
        up, down = ldexp(1.0, shift), ldexp(1.0, -shift)
        for i in range(rows):
            value[i] = given[i] * scale_in[i] * up
        self.vector.list_nonzeros()
        if transposed:
            self.factor.solve_transposed(self.vector)
        else:
            self.factor.solve(self.vector, False)
        largest = 0.0
        for i in range(rows):
            largest = max(largest, fabs(value[i]))
            result[i] = value[i] * down * scale_out[i]
        return largest * down


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _near_inverse(size: float) -> float:
    return ldexp(1.0, min(-ilogb(size), LARGEST_SHIFT)) if size > 0 else 1.0
