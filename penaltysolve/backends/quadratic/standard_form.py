"""A model as min cost'x with Ax = right and lower <= x <= upper, and the way back."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.penaltysolve.linalg.arena import Arena, address_of
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.types import Int

from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.equilibrate import equilibrate
from penaltysolve.model import Model

ONE_SIDED = cython.declare(Int, 0)
BOXED = cython.declare(Int, 1)
FREE = cython.declare(Int, 2)
FIXED = cython.declare(Int, 3)
# Columns are sorted into so many lengths, so that short loops end where the processor expects.
LENGTHS = cython.declare(Int, 16)


class StandardForm:
    """Each inequality gains a slack variable; fixed variables and free rows are left out.

    The variables are: those with only a lower bound (negated, if the model's was an upper one),
    then `boxed` with both, then the free ones. Variable k is the model's `variables[k]`, counting
    columns and then kept rows, over `factors[k]`.
    """

    def __init__(self, model: Model, geometric_passes: int = 0, ruiz_passes: int = 0) -> None:
        self.model_rows, self.model_columns = model.rows, model.columns
        self.kept_rows = _bounded_rows(model)
        matrix = model.matrix
        if len(self.kept_rows) < model.rows:
            matrix = matrix.take_rows(self.kept_rows)
        self.row_factors, column_factors = equilibrate(matrix, geometric_passes, ruiz_passes)
        lower = np.concatenate((model.column_lower, model.row_lower[self.kept_rows]))
        upper = np.concatenate((model.column_upper, model.row_upper[self.kept_rows]))
        self.sort_variables(matrix, lower, upper)
        self.scale_variables(model.cost, lower, upper, column_factors)
        self.copy_columns(matrix)
        fixed_columns = self.fixed_values[: model.columns]
        self.fixed_cost = _cost_of(model, fixed_columns)
        right = self.fixed_values[model.columns :] - matrix.times(fixed_columns)
        self.right = right * self.row_factors

    def sort_variables(self, matrix: SparseMatrix, lowers: Vector, uppers: Vector) -> None:
        """By kind and then by length, with a counting sort."""
        arena, size = Arena(), matrix.rows + matrix.columns
        self.fixed_values, variables = np.zeros(size), np.empty(size, np.int32)
        lower, upper = arena.view_doubles(lowers), arena.view_doubles(uppers)
        fixed_value, variable = arena.view_doubles(self.fixed_values), arena.view_ints(variables)
        key, first = arena.codes(size), arena.ints((FIXED + 1) * LENGTHS + 1)
        for j in range(size):
            kind = _kind(lower[j], upper[j])
            length = matrix.start[j + 1] - matrix.start[j] if j < matrix.columns else 1
            key[j] = kind * LENGTHS + min(length, LENGTHS - 1)
            first[key[j] + 1] += 1
            fixed_value[j] = lower[j] if kind == FIXED else 0.0
        for k in range((FIXED + 1) * LENGTHS):
            first[k + 1] += first[k]
        self.boxed = first[FREE * LENGTHS] - first[BOXED * LENGTHS]
        self.variables = variables[: first[FIXED * LENGTHS]]
        for j in range(size):
            variable[first[key[j]]] = j
            first[key[j]] += 1

    def scale_variables(
        self, costs: Vector, lowers: Vector, uppers: Vector, column_factors: Vector
    ) -> None:
        arena = Arena()
        count: Int = len(self.variables)
        columns: Int = len(costs)
        self.factors, self.cost = np.empty(count), np.empty(count)
        self.lower, self.upper = np.empty(count), np.empty(count)
        variable, factor = arena.view_ints(self.variables), arena.view_doubles(self.factors)
        by_row, by_column = arena.view_doubles(self.row_factors), arena.view_doubles(column_factors)
        cost, new_cost = arena.view_doubles(costs), arena.view_doubles(self.cost)
        lower, new_lower = arena.view_doubles(lowers), arena.view_doubles(self.lower)
        upper, new_upper = arena.view_doubles(uppers), arena.view_doubles(self.upper)
        with cython.nogil:
            for k in range(count):
                j = variable[k]
                size = by_column[j] if j < columns else 1 / by_row[j - columns]
                factor[k] = -size if lower[j] == -INFINITY and upper[j] < INFINITY else size
                new_cost[k] = cost[j] * factor[k] if j < columns else 0.0
                one_end, other_end = lower[j] / factor[k], upper[j] / factor[k]
                new_lower[k], new_upper[k] = min(one_end, other_end), max(one_end, other_end)

    def copy_columns(self, source: SparseMatrix) -> None:
        """The variables' columns of [A, -I], scaled."""
        arena, room = Arena(), source.start[source.columns] + source.rows
        count: Int = len(self.variables)
        indptr, indices, data = (
            np.zeros(count + 1, np.int32),
            np.empty(room, np.int32),
            np.empty(room),
        )
        start, index = arena.view_ints(indptr), arena.view_ints(indices)
        value, by_row = arena.view_doubles(data), arena.view_doubles(self.row_factors)
        variable, factor = arena.view_ints(self.variables), arena.view_doubles(self.factors)
        used: Int = 0
        with cython.nogil:
            for k in range(count):
                j = variable[k]
                if j < source.columns:
                    for entry in range(source.start[j], source.start[j + 1]):
                        i = index[used] = source.index[entry]
                        value[used] = source.value[entry] * by_row[i] * factor[k]
                        used += 1
                else:
                    i = index[used] = j - source.columns
                    value[used] = -by_row[i] * factor[k]
                    used += 1
                start[k + 1] = used
        self.matrix = SparseMatrix(source.rows, indptr, indices[:used], data[:used])

    def model_point(self, x: Vector) -> Vector:
        return self.in_model(x, self.fixed_values.copy())

    def model_direction(self, direction: Vector) -> Vector:
        return self.in_model(direction, np.zeros(len(self.fixed_values)))

    def in_model(self, vector: Vector, values: Vector) -> Vector:
        """Write a vector into `values`, which has the fixed variables' entries."""
        arena = Arena()
        count: Int = len(self.variables)
        given, value = arena.view_doubles(vector), arena.view_doubles(values)
        variable, factor = arena.view_ints(self.variables), arena.view_doubles(self.factors)
        for k in range(count):
            value[variable[k]] = given[k] * factor[k] + 0.0
        return values[: self.model_columns]

    def model_multipliers(self, y: Vector) -> Vector:
        multipliers = np.zeros(self.model_rows)
        multipliers[self.kept_rows] = y * self.row_factors
        return multipliers


@cython.cfunc
def _bounded_rows(model: Model) -> Any:
    arena, rows = Arena(), np.empty(model.rows, np.intp)
    lower, upper = arena.view_doubles(model.row_lower), arena.view_doubles(model.row_upper)
    row = cython.cast(cython.pointer[cython.Py_ssize_t], address_of(rows))
    size: Int = model.rows
    count: Int = 0
    for i in range(size):
        row[count] = i
        count += _kind(lower[i], upper[i]) != FREE
    return rows[:count]


@cython.cfunc
def _cost_of(model: Model, point: Vector) -> float:
    arena, total = Arena(), 0.0
    cost, x = arena.view_doubles(model.cost), arena.view_doubles(point)
    columns: Int = model.columns
    for j in range(columns):
        total += cost[j] * x[j]
    return total


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _kind(lower: float, upper: float) -> Int:
    if lower == upper:
        return FIXED
    if lower > -INFINITY:
        return BOXED if upper < INFINITY else ONE_SIDED
    return ONE_SIDED if upper < INFINITY else FREE
