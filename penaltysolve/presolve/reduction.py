"""The reduced model, and the way back from an answer about it."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.linalg.arena import Arena, address_of, copy_out
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.types import Doubles, Int, Ints, Long
from cython.cimports.penaltysolve.presolve.multiples import complementary_state
from cython.cimports.penaltysolve.presolve.problem import Problem
from cython.cimports.penaltysolve.presolve.records import (
    Point,
    PointRef,
)
from cython.cimports.penaltysolve.states import AT_LOWER, BASIC, SUPERBASIC

from penaltysolve.check.residuals import PrimalResiduals
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.vectors import clipped
from penaltysolve.model import Model
from penaltysolve.result import Answer, Basis, Status

# A column that passes a bound by this share of (1 + its value) is worth trying to put back.
STRAY = cython.declare(cython.double, 1e-9)


@cython.final
@cython.cclass
class Reduction:
    """`model` is the reduced minimisation, or the original itself if nothing was removed."""

    model = cython.declare(object, visibility="readonly")
    original: object
    # None if nothing was removed.
    problem: Problem
    # The line that each column, and then each row, of the reduced model was.
    origin: Ints

    def __init__(self, original: Model, problem: Problem) -> None:
        self.model = self.original = original
        if problem.remaining < problem.size:
            self.problem, self.origin = problem, problem.lasting.ints(problem.remaining)
            self.model = self.extract(original)
            # What is left of a conflict needs no memory, so there the copy would be in vain.
            if problem.conflict < 0:
                problem.keep_only_removed()

    @cython.cfunc
    def extract(self, original: Model) -> Model:
        problem, lines, arena = self.problem, self.problem.lines, Arena()
        place = arena.ints(problem.size)
        count: Int = 0
        columns: Int = 0
        nonzeros: Long = 0
        for k in range(problem.size):
            if not lines[k].removed:
                self.origin[count], place[k] = k, count
                count += 1
                if k < problem.columns:
                    columns += 1
                    nonzeros += lines[k].count
        matrix = SparseMatrix(
            count - columns,
            np.zeros(columns + 1, np.int32),
            np.empty(nonzeros, np.int32),
            np.empty(nonzeros),
        )
        costs, lowers, uppers = np.empty(columns), np.empty(count), np.empty(count)
        cost, lower, upper = _doubles(costs), _doubles(lowers), _doubles(uppers)
        for k in range(count):
            lower[k], upper[k] = lines[self.origin[k]].lower, lines[self.origin[k]].upper
        for j in range(columns):
            column, start = lines + self.origin[j], matrix.start[j]
            cost[j], matrix.start[j + 1] = column.cost, start + column.count
            for at in range(column.count):
                matrix.index[start + at] = place[column.entries[at].index] - columns
                matrix.value[start + at] = column.entries[at].value
        return Model(
            matrix,
            costs,
            lowers[:columns],
            uppers[:columns],
            lowers[columns:],
            uppers[columns:],
            problem.offset,
            original.maximize,
            original.name,
        )

    @property
    def has_ray(self) -> bool:
        """If so, `model` has no costs, and the original is unbounded unless it is infeasible."""
        return self.problem is not None and self.problem.has_ray

    def postsolve(self, answer: Answer) -> Answer:
        """The same claim about the original model, with each vector that the answer has."""
        if self.problem is None:
            return answer
        if self.problem.has_ray and answer.status in (Status.OPTIMAL, Status.UNBOUNDED):
            no_move = np.zeros(self.model.columns)
            answer = Answer(Status.UNBOUNDED, answer.x, primal_ray=no_move, basis=answer.basis)
        result = Answer(answer.status)
        if answer.x is not None or answer.y is not None or answer.basis is not None:
            x, y, result.basis = self.restore(answer.x, answer.y, answer.basis, 1.0, 1.0)
            result.x = None if answer.x is None else _tidied(self.original, x)
            result.y = None if answer.y is None else y
        if answer.primal_ray is not None:
            result.primal_ray = self.restore(answer.primal_ray, None, None, 0.0, 1.0)[0]
        if answer.dual_ray is not None:
            result.dual_ray = self.restore(None, answer.dual_ray, None, 1.0, 0.0)[1]
        return result

    @cython.cfunc
    def restore(self, x: Any, y: Any, basis: Any, bound_weight: float, cost_weight: float) -> Any:
        """Undo the steps, last first. Returns x, y and the basis."""
        problem, arena = self.problem, Arena()
        point = cython.declare(Point)
        point.lines, point.state = problem.lines, arena.codes(problem.size)
        point.value, point.dual = arena.doubles(problem.size), arena.doubles(problem.size)
        point.bound_weight, point.cost_weight = bound_weight, cost_weight
        self.place_vectors(cython.address(point), x, y)
        if basis is not None:
            self.place_basis(cython.address(point), basis)
        for number in range(problem.step_count - 1, -1, -1):
            problem.steps[number].undo(cython.address(point), problem.steps + number)
        columns, rows = problem.columns, problem.size - problem.columns
        if basis is not None:
            basis = Basis(
                copy_out(point.state, columns, np.int8),
                copy_out(point.state + columns, rows, np.int8),
            )
        return (
            copy_out(point.value, columns, np.float64),
            copy_out(point.dual + columns, rows, np.float64),
            basis,
        )

    @cython.cfunc
    @cython.exceptval(-1)
    def place_vectors(self, point: PointRef, x: Any, y: Any) -> Int:
        """Put x and y, with their activities and reduced costs, at their original lines."""
        matrix: SparseMatrix = self.model.matrix
        arena = Arena()
        value = _checked(arena, x, matrix.columns)
        dual = _checked(arena, y, matrix.rows)
        activity = arena.doubles(matrix.rows)
        product = arena.doubles(matrix.columns)
        matrix.add_times(1.0, value, activity)
        matrix.add_transpose_times(1.0, dual, product)
        for j in range(matrix.columns):
            k = self.origin[j]
            point.value[k] = value[j]
            point.dual[k] = point.cost_weight * point.lines[k].cost - product[j]
        for i in range(matrix.rows):
            k = self.origin[matrix.columns + i]
            point.value[k], point.dual[k] = activity[i], dual[i]
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def place_basis(self, point: PointRef, basis: Any) -> Int:
        """The undo steps need a nonbasic line at a finite bound: if fixed, its dual's side."""
        arena = Arena()
        columns: Int = len(basis.columns)
        if columns + len(basis.rows) != self.problem.remaining:
            raise ValueError("the basis does not fit the reduced model")
        of_column, of_row = arena.view_codes(basis.columns), arena.view_codes(basis.rows)
        for at in range(self.problem.remaining):
            k, state = self.origin[at], of_column[at] if at < columns else of_row[at - columns]
            line = point.lines + k
            point.state[k] = state
            if state == BASIC:
                # What rounding left of a reduced cost must not be handed on to a row.
                point.dual[k] = 0.0 if k < self.problem.columns else point.dual[k]
            elif line.lower == line.upper:
                point.state[k] = complementary_state(point.dual[k])
            elif fabs(line.lower if state == AT_LOWER else line.upper) == INFINITY:
                point.state[k] = SUPERBASIC
        return 0


@cython.cfunc
def _tidied(model: Any, x: Vector) -> Vector:
    """A small pivot can magnify an error into a broken bound, which the rows may bear better."""
    arena = Arena()
    value, count = _doubles(x), len(x)
    lower, upper = arena.view_doubles(model.column_lower), arena.view_doubles(model.column_upper)
    for j in range(count):
        if max(lower[j] - value[j], value[j] - upper[j]) > STRAY * (1 + fabs(value[j])):
            within = clipped(x, model.column_lower, model.column_upper)
            better = PrimalResiduals(model, within).worst < PrimalResiduals(model, x).worst
            return within if better else x
    return x


@cython.cfunc
def _doubles(array: Vector) -> Doubles:
    return cython.cast(Doubles, address_of(array))


@cython.cfunc
def _checked(arena: Arena, vector: Any, length: Int) -> Doubles:
    """The numbers of a vector, or zeros for None."""
    if vector is None:
        return arena.doubles(length)
    if len(vector) != length:
        raise ValueError(f"expected {length} values for the reduced model, got {len(vector)}")
    return arena.view_doubles(vector)
