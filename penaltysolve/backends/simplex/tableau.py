"""The state that every pivoting method works on: a basis, its factors, and its point.

The model is min c'z with [A I] z = 0 and l <= z <= u. With B the basic columns and N the others,

    x_B = -B^-1 N x_N,    y = B^-T c_B,    d = c - [A I]' y.
"""

from collections.abc import Callable

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs, ilogb, ldexp
from cython.cimports.libc.string import memcpy
from cython.cimports.penaltysolve.checked import CHECKED
from cython.cimports.penaltysolve.linalg.arena import Arena, address_of, copy_out
from cython.cimports.penaltysolve.linalg.lu.factor import Factor
from cython.cimports.penaltysolve.linalg.row_product import RowProduct
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.team import Team
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int, Ints
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC

from penaltysolve.linalg.arrays import Codes, Vector
from penaltysolve.model import Model
from penaltysolve.result import Basis

# A column joins a basis that is chosen from candidates only on a pivot this large, and this
# share of the largest in its column.
SAFE_PIVOT = cython.declare(cython.double, 1e-3)
SAFE_THRESHOLD = cython.declare(cython.double, 0.3)
# Nominal nanoseconds for an entry that a row product visits, and for one of its result.
PRODUCT_WORK = cython.declare(cython.double, 1.2)
ROW_ENTRY_WORK = cython.declare(cython.double, 9.0)
# The same for an entry of the matrix and for a variable, when all values are recomputed.
REBUILD_ENTRY_WORK = cython.declare(cython.double, 6.0)
REBUILD_VARIABLE_WORK = cython.declare(cython.double, 24.0)
# How far a pivot's values in the row and in the column may differ, relatively: with updated
# factors, and with fresh ones, which nothing would improve.
PIVOT_AGREEMENT = cython.declare(cython.double, 1e-7)
FRESH_PIVOT_AGREEMENT = cython.declare(cython.double, 1e-2)
# Each failure doubles the threshold for the LU's pivots, up to this.
HIGHEST_THRESHOLD = cython.declare(cython.double, 0.6)
# A linear congruential generator modulo 2^32, whose top 24 bits are used.
RANDOM_FACTOR = cython.declare(cython.uint, 1664525)
RANDOM_INCREMENT = cython.declare(cython.uint, 1013904223)


@cython.final
@cython.cclass
class Tableau:
    """Variables are the columns, then a slack for each row: minus its activity.

    `cost`, `lower` and `upper` are perturbed while a method runs; the `true_` ones never are.
    A nonbasic variable has its value in `x`, and in `move` the sign of its way into its range
    (0 if fixed or superbasic). A basic one has its value and bounds by position, in `basic_`.
    """

    rows: Int
    columns: Int
    size: Int
    matrix: SparseMatrix
    # Costs are the model's times this, so that tolerances mean the same in any currency.
    cost_factor: float
    offset: float
    true_cost: Doubles
    true_lower: Doubles
    true_upper: Doubles
    cost: Doubles
    lower: Doubles
    upper: Doubles
    x: Doubles
    reduced: Doubles
    state: Bytes
    move: Bytes
    basic: Ints
    basic_x: Doubles
    basic_lower: Doubles
    basic_upper: Doubles
    factor: Factor
    # Whether the factors are those of the basis, with no update since.
    factored: Flag
    # The entering column B^-1 a, a row of B^-1, and that row times [A I].
    column: WorkVector
    inverse_row: WorkVector
    row: RowProduct
    scratch: WorkVector
    random_state: cython.uint
    arena: Arena

    def __init__(self, model: Model, checkpoint: Callable[[], None]) -> None:
        self.arena = arena = Arena()
        matrix: SparseMatrix = model.matrix
        self.rows, self.columns = rows, columns = matrix.rows, matrix.columns
        self.size = size = rows + columns
        self.matrix = matrix.with_slacks(1.0)
        self.true_cost, self.cost = arena.doubles(size), arena.doubles(size)
        self.true_lower, self.lower = arena.doubles(size), arena.doubles(size)
        self.true_upper, self.upper = arena.doubles(size), arena.doubles(size)
        self.x, self.reduced = arena.doubles(size), arena.doubles(size)
        self.state, self.move, self.basic = arena.codes(size), arena.codes(size), arena.ints(rows)
        self.basic_x = arena.doubles(rows)
        self.basic_lower, self.basic_upper = arena.doubles(rows), arena.doubles(rows)
        self.factor, self.row = Factor(self.matrix, checkpoint), RowProduct(matrix)
        self.column, self.inverse_row = WorkVector(rows), WorkVector(rows)
        self.scratch = WorkVector(rows)
        self.load(model)

    @cython.cfunc
    def load(self, model: Model) -> None:
        self.offset = model.offset
        self.load_costs(self.arena.view_doubles(model.cost))
        lower = self.arena.view_doubles(model.column_lower)
        upper = self.arena.view_doubles(model.column_upper)
        row_lower = self.arena.view_doubles(model.row_lower)
        row_upper = self.arena.view_doubles(model.row_upper)
        with cython.nogil:
            for j in range(self.columns):
                self.true_lower[j], self.true_upper[j] = lower[j], upper[j]
            for i in range(self.rows):
                slack = self.columns + i
                self.true_lower[slack], self.true_upper[slack] = -row_upper[i], -row_lower[i]
                self.basic[i] = slack
                self.row.set_included(slack, 0)
            self.restore_data()
            for j in range(self.columns):
                self.park(j, 0.0)
                self.reduced[j] = self.cost[j]

    @cython.cfunc
    def load_costs(self, cost: Doubles) -> None:
        """The columns' true costs. They come into force with `restore_data`."""
        self.cost_factor = _typical_inverse(cost, self.columns)
        for j in range(self.columns):
            self.true_cost[j] = self.cost_factor * cost[j]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def restore_data(self) -> cython.void:
        """End all perturbation, and put the nonbasic variables back on their true bounds."""
        memcpy(self.cost, self.true_cost, self.size * cython.sizeof(cython.double))
        memcpy(self.lower, self.true_lower, self.size * cython.sizeof(cython.double))
        memcpy(self.upper, self.true_upper, self.size * cython.sizeof(cython.double))
        for j in range(self.size):
            if self.state[j] == AT_LOWER or self.state[j] == AT_UPPER:
                bound = self.lower[j] if self.state[j] == AT_LOWER else self.upper[j]
                if fabs(bound) < INFINITY:
                    self.x[j] = bound
                else:
                    self.park(j, 0.0)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def place(self, j: Int, state: Int, value: float) -> cython.void:
        """Give a variable that is not in `basic` its state and value."""
        movable: Int = self.true_lower[j] < self.true_upper[j]
        self.state[j], self.x[j] = state, value
        self.move[j] = movable * ((state == AT_LOWER) - (state == AT_UPPER))
        if self.row.included[j] != movable:
            self.row.set_included(j, movable)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_free(self, j: Int) -> Flag:
        return self.lower[j] == -INFINITY and self.upper[j] == INFINITY

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_adrift(self, j: Int) -> Flag:
        """Whether a variable keeps the point off a vertex. A free one may rest on 0."""
        return self.state[j] == SUPERBASIC and (self.x[j] != 0 or not self.is_free(j))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def park(self, j: Int, near: float) -> cython.void:
        """Place a variable on its bound nearest to a value; a free one stays at that value."""
        if self.is_free(j):
            self.place(j, SUPERBASIC, near)
        elif near - self.lower[j] <= self.upper[j] - near:
            self.place(j, AT_LOWER, self.lower[j])
        else:
            self.place(j, AT_UPPER, self.upper[j])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def seat(self, position: Int, j: Int) -> cython.void:
        """Make a variable basic. The caller places the one that it unseats."""
        self.basic[position] = j
        self.basic_x[position] = self.x[j]
        self.basic_lower[position], self.basic_upper[position] = self.lower[j], self.upper[j]
        self.state[j], self.move[j], self.reduced[j], self.x[j] = BASIC, 0, 0, 0
        self.row.set_included(j, 0)
        self.factored = False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def exchange(self, position: Int, entering: Int, state: Int, value: float) -> Int:
        """Pivot, with `column` and `inverse_row` solved for it. The leaver gets state and value."""
        return self.exchange_on(self.column.value[position], position, entering, state, value)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def exchange_on(
        self, pivot: float, position: Int, entering: Int, state: Int, value: float
    ) -> Int:
        """The same, where the factors may have been prepared by half a solve."""
        if CHECKED:
            assert self.state[entering] != BASIC and pivot != 0
        self.swap(position, entering, state, value)
        return self.factor.update(position, pivot)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def swap(self, position: Int, entering: Int, state: Int, value: float) -> cython.void:
        """The exchange without its update of the factors."""
        leaving = self.basic[position]
        self.seat(position, entering)
        self.place(leaving, state, value)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def refactor(self) -> Int:
        """Factor the basis, if it changed. Returns how many dependent columns became slacks."""
        if self.factored:
            return 0
        rank = self.factor.factor(self.basic)
        for slot in range(rank, self.rows):
            position = self.factor.pivots.position[slot]
            self.park(self.basic[position], 0.0)
            self.seat(position, self.columns + self.factor.pivots.row[slot])
        self.factored = True
        if CHECKED:
            self.check_invariants()
        return self.rows - rank

    @cython.cfunc
    def select_basis(self, candidates: Ints, count: Int) -> None:
        """Seat as many candidates as are safely independent, and slacks for the other rows.

        Every variable must have been placed, as if none were basic.
        """
        rank = self.factor.select(candidates, count, SAFE_PIVOT, SAFE_THRESHOLD, self.basic)
        for slot in range(rank, self.rows):
            position = self.factor.pivots.position[slot]
            self.basic[position] = self.columns + self.factor.pivots.row[slot]
        for p in range(self.rows):
            self.seat(p, self.basic[p])
        self.factored = True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_due_for_refactoring(self) -> Flag:
        return self.factor.is_due_for_refactoring(
            REBUILD_ENTRY_WORK * self.matrix.start[self.size] + REBUILD_VARIABLE_WORK * self.size
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def distrust_factors(self) -> cython.void:
        """Make the next factorisation choose its pivots more for stability."""
        self.factor.markowitz.threshold = min(
            2 * self.factor.markowitz.threshold, HIGHEST_THRESHOLD
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def compute_basic_values(self) -> cython.void:
        """x_B = -B^-1 N x_N. In `x` the basic variables are 0."""
        self.scratch.clear()
        self.matrix.add_times(-1.0, self.x, self.scratch.value)
        self.scratch.list_nonzeros()
        self.factor.solve(self.scratch, False)
        for p in range(self.rows):
            self.basic_x[p] = self.scratch.value[p]
            self.basic_lower[p] = self.lower[self.basic[p]]
            self.basic_upper[p] = self.upper[self.basic[p]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def compute_duals(self) -> cython.void:
        """Leave y = B^-T c in `scratch`."""
        self.scratch.clear()
        for p in range(self.rows):
            self.scratch.value[p] = self.cost[self.basic[p]]
        self.scratch.list_nonzeros()
        self.factor.solve_transposed(self.scratch)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def compute_reduced_costs(self) -> cython.void:
        """Right for the variables that can move; those of the others are not kept."""
        self.compute_duals()
        memcpy(self.reduced, self.cost, self.size * cython.sizeof(cython.double))
        self.row.compute(self.scratch)
        self.subtract_row(1.0, self.reduced)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def subtract_row(self, factor: float, target: Doubles) -> cython.void:
        index, value = self.row.index, self.row.value
        for k in range(self.row.count):
            target[index[k]] -= factor * value[k]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_column(self, j: Int, factor: float, target: WorkVector) -> cython.void:
        begin, end = self.matrix.start[j], self.matrix.start[j + 1]
        target.add_entries(
            factor, self.matrix.index + begin, self.matrix.value + begin, end - begin
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_column(self, j: Int) -> cython.void:
        """column = B^-1 a_j"""
        self.column.clear()
        self.add_column(j, 1.0, self.column)
        self.factor.solve(self.column, True)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_inverse_row(self, position: Int) -> cython.void:
        """inverse_row = B^-T e_p"""
        self.inverse_row.clear()
        self.inverse_row.add(position, 1.0)
        self.factor.solve_transposed(self.inverse_row)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def row_entry(self, j: Int) -> float:
        """inverse_row' a_j"""
        total = 0.0
        for k in range(self.matrix.start[j], self.matrix.start[j + 1]):
            total += self.matrix.value[k] * self.inverse_row.value[self.matrix.index[k]]
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pivot_is_sound(self, position: Int, from_row: float) -> Flag:
        """Whether the row and the column agree on the pivot."""
        from_column = self.column.value[position]
        allowed = PIVOT_AGREEMENT if self.factor.updates() > 0 else FRESH_PIVOT_AGREEMENT
        return fabs(from_column - from_row) < allowed * fabs(from_column)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def random(self) -> float:
        """Uniform in [0, 1), and the same sequence in every run."""
        self.random_state = self.random_state * RANDOM_FACTOR + RANDOM_INCREMENT
        return ldexp(self.random_state >> 8, -24)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def check_invariants(self) -> Int:
        basics: Int = 0
        for j in range(self.size):
            state = self.state[j]
            can_move: Flag = state != BASIC and self.true_lower[j] < self.true_upper[j]
            assert self.row.included[j] == can_move, "a row has just the variables that can enter"
            assert self.move[j] == can_move * ((state == AT_LOWER) - (state == AT_UPPER))
            assert state != BASIC or self.x[j] == 0
            basics += state == BASIC
        assert basics == self.rows
        for p in range(self.rows):
            assert self.state[self.basic[p]] == BASIC
        return 0

    def share_solves(self, team: Team) -> None:
        self.factor.share_with(team)

    def settle(self, precisely: Flag = False, afresh: Flag = True) -> tuple[float, float]:
        """Recompute all from the true data; return the worst primal and dual violations.

        `precisely` refines the basic values. Without `afresh`, updated factors are kept.
        """
        self.restore_data()
        if afresh:
            self.refactor()
        self.compute_basic_values()
        if precisely:
            self.refine()
        self.compute_reduced_costs()
        primal = dual = 0.0
        for p in range(self.rows):
            value = self.basic_x[p]
            primal = max(primal, self.basic_lower[p] - value, value - self.basic_upper[p])
        for j in range(self.size):
            dual = max(dual, self.dual_violation(j))
        return primal, dual

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def dual_violation(self, j: Int) -> float:
        """How far a reduced cost is on the wrong side of 0; negative if it is on the right one."""
        if self.state[j] == SUPERBASIC:
            return fabs(self.reduced[j])
        return -self.move[j] * self.reduced[j]

    def shift_costs_to_feasibility(self) -> None:
        """Make each reduced cost of the wrong sign 0, until `restore_data`."""
        for j in range(self.size):
            if self.dual_violation(j) > 0:
                self.cost[j] -= self.reduced[j]
                self.reduced[j] = 0

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def work(self) -> float:
        """Nominal nanoseconds spent so far on factors, solves and rows."""
        rows = PRODUCT_WORK * self.row.total_work + ROW_ENTRY_WORK * self.row.total_count
        return self.factor.meter.work + rows

    def in_own_units(self, costs: Vector) -> Vector:
        return costs * self.cost_factor

    def leave_artificial_bounds(self) -> None:
        self.restore_data()
        self.compute_basic_values()

    def is_off_vertex(self) -> bool:
        for j in range(self.size):
            if self.is_adrift(j):
                return True
        return False

    def refine(self) -> None:
        """Correct the basic values once more, so that small rows do not bear large rows' errors."""
        arena = Arena()
        self.scratch.clear()
        self.matrix.add_times(-1.0, arena.view_doubles(self.point()), self.scratch.value)
        self.scratch.list_nonzeros()
        self.factor.solve(self.scratch, False)
        for p in range(self.rows):
            self.basic_x[p] += self.scratch.value[p]

    def point(self) -> Vector:
        """The value of every variable."""
        point = copy_out(self.x, self.size, np.float64)
        values = cython.cast(Doubles, address_of(point))
        for p in range(self.rows):
            values[self.basic[p]] = self.basic_x[p]
        return point

    def duals(self) -> Vector:
        """y in the model's units, after one step of refinement: y += B^-T (c_B - B'y)."""
        self.compute_duals()
        duals = copy_out(self.scratch.value, self.rows, np.float64)
        y = cython.cast(Doubles, address_of(duals))
        for p in range(self.rows):
            j = self.basic[p]
            residual = self.cost[j]
            for k in range(self.matrix.start[j], self.matrix.start[j + 1]):
                residual -= self.matrix.value[k] * y[self.matrix.index[k]]
            self.scratch.value[p] = residual
        self.scratch.list_nonzeros()
        self.factor.solve_transposed(self.scratch)
        for i in range(self.rows):
            y[i] = (y[i] + self.scratch.value[i]) / self.cost_factor
        return duals

    def states(self) -> Codes:
        return copy_out(self.state, self.size, np.int8)

    def basis(self) -> Basis:
        rows = copy_out(self.state + self.columns, self.rows, np.int8)
        return Basis(copy_out(self.state, self.columns, np.int8), swap_bounds(rows))

    def bounds(self) -> tuple[Vector, Vector]:
        lower = copy_out(self.true_lower, self.size, np.float64)
        return lower, copy_out(self.true_upper, self.size, np.float64)


@cython.cfunc
def swap_bounds(states: Codes) -> Codes:
    """A slack is minus its row's activity, so this turns the states of either into the other's."""
    swapped = np.array(states, np.int8)
    state = cython.cast(Bytes, address_of(swapped))
    count: Int = len(swapped)
    for k in range(count):
        if state[k] == AT_LOWER or state[k] == AT_UPPER:
            state[k] = AT_LOWER + AT_UPPER - state[k]
    return swapped


@cython.cfunc
def _typical_inverse(values: Doubles, count: Int) -> float:
    """A power of two near one over the geometric mean of the nonzero magnitudes."""
    exponents = nonzeros = 0.0
    for j in range(count):
        if values[j] != 0:
            exponents += ilogb(values[j])
            nonzeros += 1
    return ldexp(1.0, -cython.cast(Int, exponents / max(nonzeros, 1.0)))
