"""The primal point of the dual side, and how steeply each of its violations leads down."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.backends.simplex.pricing import Pricing
from cython.cimports.penaltysolve.backends.simplex.ratio_test import RatioTest
from cython.cimports.penaltysolve.backends.simplex.tableau import Tableau
from cython.cimports.penaltysolve.backends.simplex.thresholds import LEAST_RATE, PERTURBATION
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, SUPERBASIC

LEAST_WEIGHT = cython.declare(cython.double, 1e-4)


@cython.final
@cython.cclass
class DualPoint:
    """A nonbasic variable stands on a real bound, or on an artificial one `reach` away.

    Pricing is by position, with steepest-edge weights: the squared norms of the rows of B^-1.
    """

    tableau: Tableau
    pricing: Pricing
    reach: float
    tolerance: float
    # How far a flip moves each variable; infinite if it may not flip.
    width: Doubles
    artificial: Int
    superbasic: Int
    flips: WorkVector
    edge: WorkVector
    arena: Arena

    def __init__(self, tableau: Tableau) -> None:
        self.arena = Arena()
        self.tableau, self.pricing = tableau, Pricing(tableau.rows)
        self.flips, self.edge = WorkVector(tableau.rows), WorkVector(tableau.rows)
        self.width = self.arena.doubles(tableau.size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def compute(self) -> cython.void:
        state, lower, upper = self.tableau.state, self.tableau.lower, self.tableau.upper
        self.artificial = self.superbasic = 0
        for j in range(self.tableau.size):
            self.width[j] = upper[j] - lower[j]
            self.superbasic += state[j] == SUPERBASIC
            if self.is_artificial(j):
                self.put(j, state[j])
                self.artificial += 1
        self.tableau.compute_basic_values()
        for p in range(self.tableau.rows):
            self.pricing.gain[p] = self.gain(p)
        self.pricing.all_changed()

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def is_artificial(self, j: Int) -> Flag:
        move = self.tableau.move[j]
        return ((move > 0) & (self.tableau.lower[j] == -INFINITY)) | (
            (move < 0) & (self.tableau.upper[j] == INFINITY)
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def put(self, j: Int, state: Int) -> cython.void:
        """Place a variable on a bound, real or artificial. From the latter it may flip back."""
        lower, upper = self.tableau.lower[j], self.tableau.upper[j]
        value, other = (lower, upper) if state == AT_LOWER else (upper, lower)
        self.width[j] = upper - lower
        if fabs(value) == INFINITY:
            anchored: Flag = fabs(other) < INFINITY
            value = (other if anchored else 0.0) + (
                self.reach if state == AT_UPPER else -self.reach
            )
            self.width[j] = self.reach if anchored else INFINITY
        self.tableau.place(j, state, value)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def excess(self, p: Int) -> float:
        """How far a basic variable is above its upper bound (> 0) or below its lower (< 0)."""
        value = self.tableau.basic_x[p]
        return value - min(max(value, self.tableau.basic_lower[p]), self.tableau.basic_upper[p])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def gain(self, p: Int) -> float:
        excess = self.excess(p)
        return excess * excess * (fabs(excess) > self.tolerance)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def shift_cost(self, j: Int, reduced_cost: float) -> cython.void:
        cost, reduced = self.tableau.cost, self.tableau.reduced
        cost[j] += reduced_cost - reduced[j]
        reduced[j] = reduced_cost

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def perturb(self) -> cython.void:
        """Move the nonbasic costs at random, away from their breakpoints, to break ties."""
        for j in range(self.tableau.size):
            size = PERTURBATION * self.tolerance * (1 + fabs(self.tableau.cost[j]))
            amount = self.tableau.move[j] * size * (1 + self.tableau.random())
            if self.is_artificial(j):
                amount = 0
            self.shift_cost(j, self.tableau.reduced[j] + amount)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def ratio_test(self, breakpoints: RatioTest, excess: float) -> Int:
        """The breakpoint where the penalty stops falling. Its item is a cell of the row."""
        index, value, move = self.tableau.row.index, self.tableau.row.value, self.tableau.move
        item, distance, rate = breakpoints.item, breakpoints.distance, breakpoints.rate
        reduced, jump, width = self.tableau.reduced, breakpoints.jump, self.width
        sign = 1.0 if excess > 0 else -1.0
        least_rate = LEAST_RATE * (1 + 3 * min(self.tableau.factor.updates(), 30))
        count: Int = 0
        for cell in range(self.tableau.row.count):
            speed = sign * value[cell] * move[index[cell]]
            item[count], rate[count] = cell, speed
            count += speed > least_rate
        for k in range(count):
            j = index[item[k]]
            distance[k], jump[k] = move[j] * reduced[j], rate[k] * width[j]
        breakpoints.count = count
        if self.superbasic > 0:
            for cell in range(self.tableau.row.count):
                if self.tableau.state[index[cell]] == SUPERBASIC and fabs(value[cell]) > least_rate:
                    breakpoints.add(cell, 0, fabs(value[cell]), INFINITY)
        return breakpoints.walk(fabs(excess) - 0.5 * self.tolerance, self.tolerance)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_duals(self, position: Int, entering: Int, pivot: float) -> cython.void:
        """Step to the breakpoint. One just behind, within the tolerance, is moved here."""
        if self.tableau.move[entering] * self.tableau.reduced[entering] <= 0:
            self.shift_cost(entering, 0)
        step = self.tableau.reduced[entering] / pivot
        if step != 0:
            self.tableau.subtract_row(step, self.tableau.reduced)
        self.tableau.reduced[self.tableau.basic[position]] = -step

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def flip_passed(self, breakpoints: RatioTest) -> cython.void:
        if breakpoints.passed_count == 0:
            return
        self.flips.clear()
        for k in range(breakpoints.passed_count):
            j = self.tableau.row.index[breakpoints.item[breakpoints.passed[k]]]
            before = self.tableau.x[j]
            self.artificial -= self.is_artificial(j)
            self.put(j, AT_UPPER if self.tableau.state[j] == AT_LOWER else AT_LOWER)
            self.tableau.add_column(j, self.tableau.x[j] - before, self.flips)
        self.tableau.factor.solve(self.flips, False)
        self.move_basics(1.0, self.flips)
        self.pricing.changed(self.flips.index, self.flips.count)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def move_basics(self, step: float, direction: WorkVector) -> cython.void:
        index, value, gain = direction.index, direction.value, self.pricing.gain
        x, lower, upper = self.tableau.basic_x, self.tableau.basic_lower, self.tableau.basic_upper
        tolerance = self.tolerance
        for k in range(direction.count):
            p = index[k]
            moved = x[p] - step * value[p]
            excess = max(lower[p] - moved, moved - upper[p], 0.0)
            x[p], gain[p] = moved, excess * excess * (excess > tolerance)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def exchange(self, position: Int, entering: Int, state: Int) -> Int:
        """The basic variable goes to the bound that `state` names, and leaves there."""
        leaving = self.tableau.basic[position]
        bound = self.tableau.lower[leaving] if state == AT_LOWER else self.tableau.upper[leaving]
        step = (self.tableau.basic_x[position] - bound) / self.tableau.column.value[position]
        self.update_weights(position)
        self.move_basics(step, self.tableau.column)
        self.artificial -= self.is_artificial(entering)
        self.superbasic -= self.tableau.state[entering] == SUPERBASIC
        self.tableau.x[entering] = self.tableau.x[entering] + step
        self.tableau.exchange(position, entering, state, bound)
        self.width[leaving] = self.tableau.upper[leaving] - self.tableau.lower[leaving]
        self.pricing.gain[position] = self.gain(position)
        self.pricing.changed(self.tableau.column.index, self.tableau.column.count)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weight_was_too_low(self, position: Int) -> Flag:
        """Make the chosen row's weight exact. If it was far off, the choice is made again."""
        estimate = self.pricing.weight[position]
        self.pricing.weight[position] = max(self.tableau.inverse_row.squared_norm(), 1e-30)
        return estimate < 0.25 * self.pricing.weight[position]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update_weights(self, position: Int) -> cython.void:
        """Forrest and Goldfarb's recurrence, with edge = B^-1 times the leaving row of B^-1."""
        self.edge.clear()
        index, value = self.tableau.inverse_row.index, self.tableau.inverse_row.value
        for k in range(self.tableau.inverse_row.count):
            self.edge.index[k], self.edge.value[index[k]] = index[k], value[index[k]]
        self.edge.count = self.tableau.inverse_row.count
        self.tableau.factor.solve(self.edge, False)
        index, value = self.tableau.column.index, self.tableau.column.value
        weight, edge = self.pricing.weight, self.edge.value
        leaving_weight: float = weight[position] / (value[position] * value[position])
        cross = -2 / value[position]
        for k in range(self.tableau.column.count):
            p = index[k]
            change = value[p] * (leaving_weight * value[p] + cross * edge[p])
            weight[p] = max(weight[p] + change, LEAST_WEIGHT)
        weight[position] = max(leaving_weight, LEAST_WEIGHT)
