"""Row and column factors that bring a matrix's entries near 1."""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs, frexp, ldexp, sqrt
from cython.cimports.penaltysolve.linalg.arena import Arena, address_of
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int

from penaltysolve.linalg.arrays import Vector

# An entry below this share of the largest in its row, and of that in its column, is rounding dust.
DUST = cython.declare(cython.double, 1e-10)


def equilibrate(
    matrix: SparseMatrix, geometric_passes: Int, ruiz_passes: Int
) -> tuple[Vector, Vector]:
    """Row and column factors, all powers of two so that scaling rounds nothing.

    A geometric pass divides each row, then each column, by sqrt(smallest * largest entry).
    A Ruiz pass divides them by sqrt(largest entry). Dust is left out, since it would drag the
    geometric means far below every entry that matters.
    """
    row_factors, column_factors = _ones(matrix.rows), _ones(matrix.columns)
    if geometric_passes + ruiz_passes == 0 or _has_unit_entries(matrix):
        return row_factors, column_factors
    arena = Arena()
    by_row, by_column = arena.view_doubles(row_factors), arena.view_doubles(column_factors)
    smallest, largest = arena.doubles(matrix.rows), arena.doubles(matrix.rows)
    earlier = arena.doubles(matrix.rows)
    _row_extremes(matrix, smallest, largest)
    if geometric_passes > 0 and _may_have_dust(matrix.rows, smallest, largest):
        matrix = _without_dust(matrix, largest)
        _row_extremes(matrix, smallest, largest)
    with cython.nogil:
        for _ in range(geometric_passes):
            for i in range(matrix.rows):
                if largest[i] > 0:
                    by_row[i] = 1 / (sqrt(smallest[i]) * sqrt(largest[i]))
                smallest[i], largest[i] = INFINITY, 0
            _geometric_columns(matrix, by_row, by_column, smallest, largest)
        for _ in range(ruiz_passes):
            # Rows and columns are both scaled from the factors of the pass before.
            for i in range(matrix.rows):
                earlier[i] = by_row[i]
                if largest[i] > 0:
                    by_row[i] = sqrt(by_row[i] / largest[i])
                largest[i] = 0
            _ruiz_columns(matrix, earlier, by_column, largest)
        _round_to_powers_of_two(by_row, matrix.rows)
        _round_to_powers_of_two(by_column, matrix.columns)
    return row_factors, column_factors


@cython.cfunc
def _ones(count: Int) -> Vector:
    ones = np.empty(count)
    entry = cython.cast(Doubles, address_of(ones))
    for k in range(count):
        entry[k] = 1
    return ones


@cython.cfunc
@cython.exceptval(check=False)
def _has_unit_entries(matrix: SparseMatrix) -> Flag:
    for k in range(matrix.start[matrix.columns]):
        if fabs(matrix.value[k]) != 1:
            return False
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _may_have_dust(rows: Int, smallest: Doubles, largest: Doubles) -> Flag:
    for i in range(rows):
        if smallest[i] < DUST * largest[i]:
            return True
    return False


@cython.cfunc
def _without_dust(matrix: SparseMatrix, largest_in_row: Doubles) -> SparseMatrix:
    clean = SparseMatrix(matrix.rows, matrix.indptr, matrix.indices, matrix.data.copy())
    for j in range(matrix.columns):
        largest = 0.0
        for k in range(matrix.start[j], matrix.start[j + 1]):
            largest = max(largest, fabs(matrix.value[k]))
        for k in range(matrix.start[j], matrix.start[j + 1]):
            if fabs(matrix.value[k]) < DUST * min(largest, largest_in_row[matrix.index[k]]):
                clean.value[k] = 0
    return clean


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _row_extremes(matrix: SparseMatrix, smallest: Doubles, largest: Doubles) -> cython.void:
    for i in range(matrix.rows):
        smallest[i], largest[i] = INFINITY, 0
    for k in range(matrix.start[matrix.columns]):
        i, size = matrix.index[k], fabs(matrix.value[k])
        smallest[i] = min(smallest[i], size if size > 0 else INFINITY)
        largest[i] = max(largest[i], size)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _geometric_columns(
    matrix: SparseMatrix, by_row: Doubles, by_column: Doubles, smallest: Doubles, largest: Doubles
) -> cython.void:
    """Scale each column and, while it is at hand, enter it in the rows' extremes."""
    start, index, value = matrix.start, matrix.index, matrix.value
    for j in range(matrix.columns):
        least: float = INFINITY
        most = 0.0
        for k in range(start[j], start[j + 1]):
            size = fabs(value[k]) * by_row[index[k]]
            least, most = min(least, size if size > 0 else INFINITY), max(most, size)
        if most > 0:
            factor = by_column[j] = 1 / (sqrt(least) * sqrt(most))
            for k in range(start[j], start[j + 1]):
                i, size = index[k], fabs(value[k]) * factor
                smallest[i] = min(smallest[i], size if size > 0 else INFINITY)
                largest[i] = max(largest[i], size)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _ruiz_columns(
    matrix: SparseMatrix, by_row: Doubles, by_column: Doubles, largest: Doubles
) -> cython.void:
    """The same, where only the largest entries count."""
    start, index, value = matrix.start, matrix.index, matrix.value
    for j in range(matrix.columns):
        most = 0.0
        for k in range(start[j], start[j + 1]):
            most = max(most, fabs(value[k]) * by_row[index[k]])
        if most > 0:
            factor = by_column[j] = sqrt(by_column[j] / most)
            for k in range(start[j], start[j + 1]):
                largest[index[k]] = max(largest[index[k]], fabs(value[k]) * factor)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _round_to_powers_of_two(factors: Doubles, count: Int) -> cython.void:
    exponent: Int = 0
    for i in range(count):
        mantissa = frexp(factors[i], cython.address(exponent))
        factors[i] = ldexp(1.0 if mantissa * mantissa >= 0.5 else 0.5, exponent)
