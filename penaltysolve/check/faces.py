"""The face that a vector lies on, and a basis of it.

A ray or a point arrives as plain numbers, from any method and through postsolve. Its sums that
should be zero name a face, and a basis of that face makes them equations that refinement can meet.
"""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.linalg.arena import Arena, copy_out
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC

from penaltysolve.linalg.arrays import Indices, Vector
from penaltysolve.linalg.checkpoint import Checkpoint
from penaltysolve.linalg.lu.independent import independent_part
from penaltysolve.model import Model
from penaltysolve.result import Basis

# A sum below this share of its terms is taken to be meant as zero, and so is a pivot.
NEGLIGIBLE = 1e-9


@cython.final
@cython.cclass
class Sums:
    """A vector's products, -A'y if it is dual and else Ax, with the magnitudes of their terms."""

    count: Int
    value: Doubles
    terms: Doubles
    arena: Arena

    def __init__(self, matrix: SparseMatrix, vector: Vector, is_dual: Flag) -> None:
        self.arena, self.count = Arena(), matrix.columns if is_dual else matrix.rows
        self.value, self.terms = self.arena.doubles(self.count), self.arena.doubles(self.count)
        given = self.arena.view_doubles(vector)
        for j in range(matrix.columns):
            if is_dual:
                total = terms = 0.0
                for k in range(matrix.start[j], matrix.start[j + 1]):
                    term = matrix.value[k] * given[matrix.index[k]]
                    total, terms = total - term, terms + fabs(term)
                self.value[j], self.terms[j] = total, terms
            elif given[j] != 0:
                for k in range(matrix.start[j], matrix.start[j + 1]):
                    self.value[matrix.index[k]] += matrix.value[k] * given[j]
                    self.terms[matrix.index[k]] += fabs(matrix.value[k] * given[j])


def part_reached(model: Model, ray: Vector, is_dual: Flag) -> tuple[Model, Indices]:
    """The lines in which a ray has entries, and those that cross them. Also, which the first are.

    For a dual ray the part has no costs. For a primal one its finite bounds are zero.
    """
    arena, sums = Arena(), Sums(model.matrix, ray, is_dual)
    own, crossing = _nonzeros(arena.view_doubles(ray), len(ray)), _nonzeros(sums.terms, sums.count)
    rows, columns = (own, crossing) if is_dual else (crossing, own)
    part = Model(
        model.matrix.part(rows, columns),
        np.zeros(len(columns)) if is_dual else model.cost.take(columns),
        _bounds(model.column_lower, columns, is_dual),
        _bounds(model.column_upper, columns, is_dual),
        _bounds(model.row_lower, rows, is_dual),
        _bounds(model.row_upper, rows, is_dual),
    )
    return part, own


def basis_of_dual_ray(model: Model, ray: Vector, zero: float, checkpoint: Checkpoint) -> Basis:
    """The basic columns are those whose sums must vanish, or nearly do."""
    arena, sums = Arena(), Sums(model.matrix, ray, True)
    lower, upper = arena.view_doubles(model.column_lower), arena.view_doubles(model.column_upper)
    is_zero = arena.doubles(sums.count)
    for j in range(sums.count):
        is_open: Flag = fabs(lower[j] if sums.value[j] > 0 else upper[j]) == INFINITY
        is_zero[j] = is_open or fabs(sums.value[j]) <= zero * sums.terms[j]
    return _basis(model, _all_but_largest(ray), _nonzeros(is_zero, sums.count), checkpoint)


def basis_of_primal_ray(cone: Model, ray: Vector, zero: float, checkpoint: Checkpoint) -> Basis:
    return _basis_at(cone, ray, _all_but_largest(ray), zero, checkpoint)


def basis_of_point(model: Model, point: Vector, checkpoint: Checkpoint) -> Basis:
    arena = Arena()
    columns: Int = model.columns
    lower, upper = arena.view_doubles(model.column_lower), arena.view_doubles(model.column_upper)
    x, is_inside = arena.view_doubles(point), arena.doubles(columns)
    for j in range(columns):
        is_inside[j] = lower[j] < x[j] < upper[j]
    return _basis_at(model, point, _nonzeros(is_inside, columns), NEGLIGIBLE, checkpoint)


@cython.cfunc
def _basis_at(
    model: Model, x: Vector, movable: Indices, zero: float, checkpoint: Checkpoint
) -> Basis:
    """The movable columns hold the rows that are on a bound, or past one."""
    arena, sums = Arena(), Sums(model.matrix, x, False)
    lower, upper = arena.view_doubles(model.row_lower), arena.view_doubles(model.row_upper)
    side = arena.doubles(sums.count)
    for i in range(sums.count):
        if sums.value[i] <= lower[i] + zero * sums.terms[i]:
            side[i] = -1
        elif sums.value[i] >= upper[i] - zero * sums.terms[i]:
            side[i] = 1
    basis = _basis(model, _nonzeros(side, sums.count), movable, checkpoint)
    state = arena.view_codes(basis.rows)
    for i in range(sums.count):
        if state[i] != BASIC:
            state[i] = AT_LOWER if side[i] < 0 else AT_UPPER
    return basis


@cython.cfunc
def _basis(model: Model, rows: Indices, columns: Indices, checkpoint: Checkpoint) -> Basis:
    """As many of these columns as can be take the places of these rows."""
    arena = Arena()
    matrix: SparseMatrix = model.matrix
    column_state, row_state = arena.codes(matrix.columns), arena.codes(matrix.rows)
    for j in range(matrix.columns):
        column_state[j] = SUPERBASIC
    for i in range(matrix.rows):
        row_state[i] = BASIC
    if len(rows) and len(columns):
        pivots = independent_part(matrix.part(rows, columns), NEGLIGIBLE, checkpoint)
        row, pivot_row = arena.view_ints(rows), arena.view_ints(pivots[0])
        column, pivot_column = arena.view_ints(columns), arena.view_ints(pivots[1])
        rank: Int = len(pivots[0])
        for k in range(rank):
            column_state[column[pivot_column[k]]], row_state[row[pivot_row[k]]] = BASIC, SUPERBASIC
    return Basis(
        copy_out(column_state, matrix.columns, np.int8), copy_out(row_state, matrix.rows, np.int8)
    )


@cython.cfunc
def _all_but_largest(ray: Vector) -> Indices:
    """The entries that refinement may change. The largest stays, and fixes the ray's length."""
    arena = Arena()
    entry = arena.view_doubles(ray.copy())
    count: Int = len(ray)
    largest: Int = 0
    for k in range(count):
        if fabs(entry[k]) > fabs(entry[largest]):
            largest = k
    entry[largest] = 0
    return _nonzeros(entry, count)


@cython.cfunc
def _nonzeros(values: Doubles, length: Int) -> Indices:
    arena = Arena()
    found: Ints = arena.ints(length)
    count: Int = 0
    for k in range(length):
        found[count] = k
        count += values[k] != 0
    return copy_out(found, count, np.int32)


@cython.cfunc
def _bounds(bounds: Vector, chosen: Indices, keeps_sizes: Flag) -> Vector:
    arena, taken = Arena(), bounds.take(chosen)
    bound = arena.view_doubles(taken)
    count: Int = 0 if keeps_sizes else len(taken)
    for k in range(count):
        if fabs(bound[k]) < INFINITY:
            bound[k] = 0
    return taken
