"""Iterative refinement of a basis's point and duals, on residuals summed in double-double.

Each number is the unrounded sum of a `high` and a `low` part. A round solves B delta = r with the
factors in hand, adds delta to the solution, and takes B delta from r without rounding a product.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs, fma
from cython.cimports.penaltysolve.check.basis_system import BasisSystem
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int

MOST_ROUNDS = cython.declare(cython.int, 24)
# Shares of the solution's size. Refinement ends at a correction below the first, or at one that
# is not half the last. It has converged if that is below the second. The third is double-double's
# own rounding.
FINISHED = cython.declare(cython.double, 1e-26)
CONVERGED = cython.declare(cython.double, 1e-20)
RESOLUTION = cython.declare(cython.double, 1e-30)
# A value under the floor is set to zero, if it is also below this in the model's own units.
SPECK = cython.declare(cython.double, 1e-12)
# A reduced cost below this share of its terms is summed again, in double-double.
CANCELLATION = cython.declare(cython.double, 1e-7)


@cython.cclass
class Refined:
    """`high` and `low` are by variable; `terms` is the sum of magnitudes in each equation.

    In the factors' units, `size` is the largest value or term, and values up to `floor` cannot be
    told from zero.
    """

    system: BasisSystem
    high: Doubles
    low: Doubles
    terms: Doubles
    residual: Doubles
    residual_low: Doubles
    correction: Doubles
    size: float
    floor: float
    arena: Arena

    def __init__(self, system: BasisSystem) -> None:
        self.system, self.arena = system, Arena()
        rows, count = system.rows, system.rows + system.columns
        self.high = self.arena.doubles(3 * count + 3 * rows)
        self.low, self.terms = self.high + count, self.high + 2 * count
        self.residual = self.terms + count
        self.residual_low, self.correction = self.residual + rows, self.residual + 2 * rows

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def converge(self, transposed: Flag) -> Flag:
        last: float = INFINITY
        change = last
        for _ in range(MOST_ROUNDS):
            for i in range(self.system.rows):
                _normalise(self.residual + i, self.residual_low + i)
            change = self.system.solve(self.residual, self.correction, transposed)
            if not change < INFINITY:
                return False
            self.size = max(self.size, change)
            is_last: Flag = change <= FINISHED * self.size or change > 0.5 * last
            self.correct(is_last)
            if is_last:
                break
            last = change
        self.floor = max(4 * change, RESOLUTION * self.size)
        return change <= CONVERGED * self.size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def correct(self, is_last: Flag) -> cython.void:
        """Add `correction` to the solution and, unless it is the last, update the residual."""


@cython.cclass
class RefinedPoint(Refined):
    """v = (x, Ax) with M v = 0. `terms` is |M||v|, by row."""

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def compute(self) -> Flag:
        """The basic values, from the nonbasic ones in `high`. Returns whether they converged."""
        rows, columns, basic = self.system.rows, self.system.columns, self.system.basic
        for p in range(rows):
            self.high[basic[p]] = self.residual[p] = self.residual_low[p] = self.terms[p] = 0
        for j in range(columns + rows):
            self.low[j] = 0
            if self.high[j] != 0:
                self.subtract_column(j, self.high[j])
                self.add_terms(j)
        self.size = 0
        for i in range(rows):
            self.size = max(self.size, self.terms[i] * self.system.row_scale[i])
        if not self.converge(False):
            return False
        for p in range(rows):
            j = basic[p]
            _normalise(self.high + j, self.low + j)
            if fabs(self.high[j]) <= min(self.floor * fabs(self.system.position_scale[p]), SPECK):
                self.high[j] = self.low[j] = 0
            else:
                self.add_terms(j)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def correct(self, is_last: Flag) -> cython.void:
        for p in range(self.system.rows):
            if self.correction[p] != 0:
                j = self.system.basic[p]
                _add(self.high + j, self.low + j, self.correction[p])
                if not is_last:
                    self.subtract_column(j, self.correction[p])

    @cython.final
    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def subtract_column(self, j: Int, weight: float) -> cython.void:
        high, low, columns = self.residual, self.residual_low, self.system.columns
        if j >= columns:
            _add(high + j - columns, low + j - columns, weight)
            return
        index, value = self.system.matrix.index, self.system.matrix.value
        remainder = self.system.remainder
        for k in range(self.system.matrix.start[j], self.system.matrix.start[j + 1]):
            _add_product(high + index[k], low + index[k], value[k], -weight)
            if remainder:
                low[index[k]] -= remainder[k] * weight

    @cython.final
    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def add_terms(self, j: Int) -> cython.void:
        if j >= self.system.columns:
            self.terms[j - self.system.columns] += fabs(self.high[j])
            return
        index, value = self.system.matrix.index, self.system.matrix.value
        for k in range(self.system.matrix.start[j], self.system.matrix.start[j + 1]):
            self.terms[index[k]] += fabs(value[k] * self.high[j])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cost_of(self, cost: Doubles, offset: float) -> float:
        total: float = offset
        rest: float = 0.0
        for j in range(self.system.columns):
            if self.high[j] != 0:
                _add_product(cython.address(total), cython.address(rest), cost[j], self.high[j])
                rest += cost[j] * self.low[j]
        return total + rest


@cython.cclass
class RefinedDuals(Refined):
    """The multipliers c - M'y: the reduced costs, then y. `terms` is |c| + |M|'|y|, by variable."""

    cost: Doubles

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def compute(self, cost: Doubles) -> Flag:
        """Make the basic columns' reduced costs zero. Returns whether the duals converged.

        The basic rows keep the duals that `high` has for them. It must have zeros for the others.
        """
        rows, columns = self.system.rows, self.system.columns
        self.cost, self.size = cost, 0
        y, y_low = self.high + columns, self.low + columns
        for i in range(rows):
            y_low[i] = 0
        for p in range(rows):
            j = self.system.basic[p]
            self.residual[p], self.residual_low[p] = (cost[j] if j < columns else 0.0), 0
            self.size = max(self.size, fabs(y[p]) / self.system.row_scale[p])
        if self.size > 0:
            self.subtract_rows(y)
        if not self.converge(True):
            return False
        for i in range(rows):
            _normalise(y + i, y_low + i)
            if fabs(y[i]) <= min(self.floor * self.system.row_scale[i], SPECK):
                y[i] = y_low[i] = 0
            self.terms[columns + i] = fabs(y[i])
        for j in range(columns):
            self.price(j)
        for p in range(rows):
            if self.system.basic[p] < columns:
                self.high[self.system.basic[p]] = 0
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def correct(self, is_last: Flag) -> cython.void:
        columns = self.system.columns
        for p in range(self.system.rows):
            if self.system.basic[p] >= columns:
                self.correction[self.system.basic[p] - columns] = 0
        for i in range(self.system.rows):
            _add(self.high + columns + i, self.low + columns + i, self.correction[i])
        if not is_last:
            self.subtract_rows(self.correction)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def subtract_rows(self, weights: Doubles) -> cython.void:
        for p in range(self.system.rows):
            j = self.system.basic[p]
            if j < self.system.columns:
                self.subtract_dot(j, weights, self.residual + p, self.residual_low + p)

    @cython.final
    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def subtract_dot(self, j: Int, weights: Doubles, high: Doubles, low: Doubles) -> cython.void:
        index, value = self.system.matrix.index, self.system.matrix.value
        total: float = high[0]
        rest: float = low[0]
        for k in range(self.system.matrix.start[j], self.system.matrix.start[j + 1]):
            _add_product(cython.address(total), cython.address(rest), value[k], -weights[index[k]])
            if self.system.remainder:
                rest -= self.system.remainder[k] * weights[index[k]]
        high[0], low[0] = total, rest

    @cython.final
    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def price(self, j: Int) -> cython.void:
        index, value = self.system.matrix.index, self.system.matrix.value
        y, y_low = self.high + self.system.columns, self.low + self.system.columns
        begin, end = self.system.matrix.start[j], self.system.matrix.start[j + 1]
        total: float = self.cost[j]
        rest: float = 0.0
        terms = fabs(total)
        for k in range(begin, end):
            total -= value[k] * y[index[k]]
            terms += fabs(value[k] * y[index[k]])
        if fabs(total) < CANCELLATION * terms:
            total = self.cost[j]
            self.subtract_dot(j, y, cython.address(total), cython.address(rest))
            for k in range(begin, end):
                rest -= value[k] * y_low[index[k]]
            total += rest
        self.high[j], self.terms[j] = total, terms


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _add(high: Doubles, low: Doubles, term: float) -> cython.void:
    """Knuth's two-sum: what the addition rounds off goes to the low part."""
    total = high[0] + term
    taken = total - high[0]
    low[0] += (high[0] - (total - taken)) + (term - taken)
    high[0] = total


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _add_product(high: Doubles, low: Doubles, left: float, right: float) -> cython.void:
    product = left * right
    low[0] += fma(left, right, -product)
    _add(high, low, product)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _normalise(high: Doubles, low: Doubles) -> cython.void:
    """Make the high part the nearest double to the sum."""
    rest, low[0] = low[0], 0
    _add(high, low, rest)
