"""The steps of a dual simplex iteration, on the primal point and the steepest-edge weights."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.backends.simplex.pricing import Pricing
from cython.cimports.penaltysolve.backends.simplex.ratio_test import RatioTest
from cython.cimports.penaltysolve.backends.simplex.tableau import Tableau
from cython.cimports.penaltysolve.backends.simplex.thresholds import LEAST_RATE, PERTURBATION
from cython.cimports.penaltysolve.checked import CHECKED
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.lu.solver import Solver
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, SUPERBASIC

# Cancellation can ruin an updated weight, so it is kept above this. An exact one is merely not 0.
LEAST_WEIGHT = cython.declare(cython.double, 1e-4)
LEAST_EXACT_WEIGHT = cython.declare(cython.double, 1e-30)
# Each of the first so many updates of the factors raises the least pivot by this many LEAST_RATE.
NOISY_UPDATES = cython.declare(Int, 30)
NOISE_PER_UPDATE = cython.declare(cython.double, 3.0)
# From this share of nonzeros the edge is solved with the column. That does not count them, so
# after so many pairs it is solved alone.
PAIR_DENSITY = cython.declare(cython.double, 0.15)
PAIRS_PER_LOOK = cython.declare(Int, 15)


@cython.final
@cython.cclass
class DualPoint:
    """A nonbasic variable stands on a real bound, or on an artificial one.

    That lies `artificial_bound` from its other bound, or from 0 if it is free. Pricing is by
    position: the gain is the squared violation, and the weight is w_p = |e_p' B^-1|^2.
    """

    tableau: Tableau
    pricing: Pricing
    artificial_bound: float
    tolerance: float
    # How far a flip moves each variable; infinite if it may not flip.
    width: Doubles
    # How many variables are on artificial bounds, and how many are superbasic.
    artificial: Int
    superbasic: Int
    # B^-1 N times the flips of an iteration, and B^-1 B^-T e_p.
    flips: WorkVector
    edge: WorkVector
    pairs_left: Int
    # So many more steps need no `edge`, and only estimate the weights.
    devex_steps_left: Int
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
        """Recompute the basic values and their violations."""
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
                self.artificial_bound if state == AT_UPPER else -self.artificial_bound
            )
            self.width[j] = self.artificial_bound if anchored else INFINITY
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
        """The breakpoint of the entering variable, whose item is a cell of the row; else -1.

        The dual objective rises at the rate |excess|. Variable j has a breakpoint at the step
        |d_j / alpha_j|, where a bound flip lowers that rate by |alpha_j| (u_j - l_j).
        """
        index, value, move = self.tableau.row.index, self.tableau.row.value, self.tableau.move
        item, distance, rate = breakpoints.item, breakpoints.distance, breakpoints.rate
        reduced, jump, width = self.tableau.reduced, breakpoints.jump, self.width
        sign = 1.0 if excess > 0 else -1.0
        least_rate = LEAST_RATE * (
            1 + NOISE_PER_UPDATE * min(self.tableau.factor.updates(), NOISY_UPDATES)
        )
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
        # Flips that leave less than the tolerance of the violation have done enough.
        return breakpoints.walk(fabs(excess) - self.tolerance / 2, self.tolerance)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_duals(self, position: Int, entering: Int, pivot: float) -> cython.void:
        """d_N -= (d_q / alpha_q) alpha. A d_q of the wrong sign is first shifted to 0."""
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
        """Flip the variable of each breakpoint passed to its other bound: x_B -= B^-1 N dx_N."""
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
        """x_B -= step direction. The caller tells `pricing` which gains have changed."""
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
        """The basic variable goes to the bound that `state` names, and leaves. `edge` is solved."""
        leaving = self.tableau.basic[position]
        bound = self.tableau.lower[leaving] if state == AT_LOWER else self.tableau.upper[leaving]
        step = (self.tableau.basic_x[position] - bound) / self.tableau.column.value[position]
        if CHECKED:
            assert fabs(bound) < INFINITY, "a variable leaves on a real bound"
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
    def correct_weight(self, position: Int) -> float:
        """Make a weight exact, from the tableau's row of B^-1. Returns the factor it rose by."""
        estimate = self.pricing.weight[position]
        exact = max(self.tableau.inverse_row.squared_norm(), LEAST_EXACT_WEIGHT)
        self.pricing.weight[position] = exact
        return exact / estimate

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_edge(self, solver: Solver) -> cython.void:
        self.edge.clear()
        index, value = self.tableau.inverse_row.index, self.tableau.inverse_row.value
        for k in range(self.tableau.inverse_row.count):
            self.edge.index[k], self.edge.value[index[k]] = index[k], value[index[k]]
        self.edge.count = self.tableau.inverse_row.count
        solver.solve(self.edge, False)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_column_and_edge(self, entering: Int) -> cython.void:
        """Where they are dense, the two share one pass through the factors."""
        self.pairs_left -= 1
        if self.pairs_left < 0:
            self.tableau.solve_column(entering)
            self.solve_edge(self.tableau.factor)
            self.pairs_left = PAIRS_PER_LOOK * (self.edge.density > PAIR_DENSITY)
            return
        self.tableau.column.clear()
        self.tableau.add_column(entering, 1.0, self.tableau.column)
        self.edge.count = self.edge.size
        self.tableau.factor.solve_pair(
            self.tableau.column, self.tableau.inverse_row, self.edge.value
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update_weights(self, position: Int) -> cython.void:
        """Forrest and Goldfarb's recurrence, with a = B^-1 a_q and edge = B^-1 B^-T e_p:

        w_i += (a_i / a_p)^2 w_p - 2 (a_i / a_p) edge_i,    then w_p /= a_p^2.

        Devex's estimate is the larger of w_i and (a_i / a_p)^2 w_p.
        """
        index, value = self.tableau.column.index, self.tableau.column.value
        weight, edge = self.pricing.weight, self.edge.value
        leaving_weight: float = weight[position] / (value[position] * value[position])
        if self.devex_steps_left > 0:
            self.devex_steps_left -= 1
            for k in range(self.tableau.column.count):
                p = index[k]
                weight[p] = max(weight[p], leaving_weight * value[p] * value[p])
        else:
            cross = -2 / value[position]
            for k in range(self.tableau.column.count):
                p = index[k]
                change = value[p] * (leaving_weight * value[p] + cross * edge[p])
                weight[p] = max(weight[p] + change, LEAST_WEIGHT)
        weight[position] = max(leaving_weight, LEAST_WEIGHT)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def check_invariants(self) -> Int:
        artificial: Int = 0
        superbasic: Int = 0
        for j in range(self.tableau.size):
            artificial += self.is_artificial(j)
            superbasic += self.tableau.state[j] == SUPERBASIC
        assert artificial == self.artificial and superbasic == self.superbasic
        for p in range(self.tableau.rows):
            assert not self.pricing.weight[p] <= 0
        return 0
