"""The l1 penalty on the primal's bounds: gamma c'x plus the violations of the basic variables.

A step moves one nonbasic variable or, as a non-simplex step, several superbasic ones at once
along the reduced gradient.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.backends.l1_exact.gradient import Gradient
from cython.cimports.penaltysolve.backends.l1_exact.thresholds import (
    BOUND_PERTURBATION,
    DOUBTFUL_PIVOT,
    SLOPE_ROUNDING,
    STALL_STEPS,
)
from cython.cimports.penaltysolve.backends.simplex.iteration import Simplex
from cython.cimports.penaltysolve.backends.simplex.outcomes import (
    INFEASIBLE,
    OPTIMAL,
    RUNNING,
    STOPPED,
    UNBOUNDED,
)
from cython.cimports.penaltysolve.backends.simplex.ratio_test import RatioTest
from cython.cimports.penaltysolve.backends.simplex.thresholds import LEAST_RATE
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, SUPERBASIC

# The superbasic variables that one step moves.
MOST_MOVERS = cython.declare(cython.int, 8)
# How often fresh factors may refute a minimiser before their slopes are distrusted.
MOST_FALSE_MINIMISERS = cython.declare(cython.int, 5)
# The least rate grows by this many times itself with each of the first updates of the factors.
RATE_GROWTH = cython.declare(cython.double, 3)
GROWING_UPDATES = cython.declare(cython.int, 30)
# A perturbation grows by this share of the size of its variable.
RELATIVE_PERTURBATION = cython.declare(cython.double, 0.01)


@cython.final
@cython.cclass
class PrimalSimplex(Simplex):
    """A breakpoint's item is 2p for basic variable p's lower bound and 2p + 1 for its upper.

    It is -1 - k for the end of mover k's own range.
    """

    gradient: Gradient
    superbasics: Ints
    superbasic_count: Int
    # The direction: movers[k] changes by shares[k], the basic variables by -sign * column.
    movers: Ints
    shares: Doubles
    mover_count: Int
    sign: float
    idle_steps: Int
    minimisers_at_this_gamma: Int
    has_ray: Flag
    stops_at_vertex = cython.declare(cython.bint, visibility="public")

    def allocate(self) -> None:
        self.gradient = Gradient(self.tableau)
        self.breakpoints = RatioTest(2 * self.tableau.rows + MOST_MOVERS)
        self.superbasics = self.arena.ints(self.tableau.size + 1)
        self.movers, self.shares = self.arena.ints(MOST_MOVERS), self.arena.doubles(MOST_MOVERS)

    def penalty_value(self, objective: float, violation: float) -> float:
        return self.gamma * objective + violation

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def begin(self) -> Int:
        self.gradient.tolerance = self.tolerance
        self.gradient.reset_reference()
        return self.rebuild()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def advance(self) -> Int:
        if self.tableau.is_due_for_refactoring():
            self.rebuild()
        if self.has_ray and self.gradient.violated == 0:
            return self.rebuild() if self.drifted else UNBOUNDED
        descent = self.choose_direction()
        if self.mover_count == 0:
            if self.gradient.violated == 0 or self.stops_at_vertex:
                return OPTIMAL
            return self.confirm_minimiser() if self.drifted else self.leave_minimiser()
        self.solve_direction()
        breakpoint = self.ratio_test(descent)
        if breakpoint < 0:
            return self.leave_endless_line()
        return self.step_to(breakpoint)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def rebuild(self) -> Int:
        if self.tableau.refactor() > 0:
            self.tableau.distrust_factors()
            self.gradient.reset_reference()
        self.tableau.compute_basic_values()
        self.gradient.compute(self.gamma)
        self.superbasic_count = 0
        for j in range(self.tableau.size - 1, -1, -1):
            self.superbasics[self.superbasic_count] = j
            self.superbasic_count += self.tableau.state[j] == SUPERBASIC
        self.drifted = False
        return RUNNING

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose_direction(self) -> float:
        """Fill `movers` and `shares`, superbasic variables first; return the rate of descent."""
        self.mover_count = 0
        while self.superbasic_count > 0:
            j = self.superbasics[self.superbasic_count - 1]
            if self.tableau.state[j] == SUPERBASIC and self.gradient.at(j) != 0:
                return self.steepest_superbasic_direction()
            self.superbasic_count -= 1
            if self.tableau.is_adrift(j):
                return self.push(j)
        j = -1 if self.stops_at_vertex else self.gradient.pricing.best()
        if j < 0:
            return 0
        self.movers[0], self.shares[0], self.mover_count = (
            j,
            1 if self.gradient.at(j) < 0 else -1,
            1,
        )
        return fabs(self.gradient.at(j))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def steepest_superbasic_direction(self) -> float:
        largest = squares = 0.0
        for k in range(max(self.superbasic_count - MOST_MOVERS, 0), self.superbasic_count):
            j = self.superbasics[k]
            gradient = self.gradient.at(j)
            if self.tableau.state[j] == SUPERBASIC and gradient != 0:
                self.movers[self.mover_count], self.shares[self.mover_count] = j, -gradient
                self.mover_count += 1
                largest = max(largest, fabs(gradient))
                squares += gradient * gradient
        for k in range(self.mover_count):
            self.shares[k] /= largest
        return squares / largest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self, j: Int) -> float:
        """A level move to the nearer bound, or to 0 if it has none, up to the first breakpoint."""
        value = self.tableau.x[j]
        rising: Flag = self.tableau.upper[j] - value < value - self.tableau.lower[j]
        if self.tableau.is_free(j):
            rising = value < 0
        self.movers[0], self.shares[0], self.mover_count = j, 1 if rising else -1, 1
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_direction(self) -> cython.void:
        if self.mover_count == 1:
            self.sign = self.shares[0]
            self.tableau.solve_column(self.movers[0])
            return
        self.sign = 1
        self.tableau.column.clear()
        for k in range(self.mover_count):
            self.tableau.add_column(self.movers[k], self.shares[k], self.tableau.column)
        self.tableau.factor.solve(self.tableau.column, False)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def ratio_test(self, descent: float) -> Int:
        index, value = self.tableau.column.index, self.tableau.column.value
        updates = min(self.tableau.factor.updates(), GROWING_UPDATES)
        least_rate: float = LEAST_RATE * (1 + RATE_GROWTH * updates * self.drifted)
        self.breakpoints.count = 0
        for k in range(self.tableau.column.count):
            p = index[k]
            if fabs(value[p]) > least_rate:
                self.add_breakpoints(p, -self.sign * value[p])
        for k in range(self.mover_count):
            j, share = self.movers[k], self.shares[k]
            x = self.tableau.x[j]
            room = self.tableau.upper[j] - x if share > 0 else x - self.tableau.lower[j]
            if descent == 0 and self.tableau.is_free(j):
                room = fabs(x)
            if room < INFINITY:
                self.breakpoints.add(-1 - k, room, fabs(share), INFINITY)
        return self.breakpoints.walk(descent * (1 - SLOPE_ROUNDING), self.tolerance)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def add_breakpoints(self, p: Int, velocity: float) -> cython.void:
        """The bounds ahead of a basic variable: the one back into its range, and the one out."""
        rising: Int = velocity > 0
        heading, rate = 2 * rising - 1, fabs(velocity)
        to_lower = heading * (self.tableau.basic_lower[p] - self.tableau.basic_x[p])
        to_upper = heading * (self.tableau.basic_upper[p] - self.tableau.basic_x[p])
        way_in, way_out = (to_lower, to_upper) if rising else (to_upper, to_lower)
        if self.gradient.zone[p] == -heading:
            self.breakpoints.add(2 * p + 1 - rising, way_in, rate, rate)
        if self.gradient.zone[p] != heading and way_out < INFINITY:
            self.breakpoints.add(2 * p + rising, way_out, rate, rate)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def step_to(self, breakpoint: Int) -> Int:
        item = self.breakpoints.item[breakpoint]
        step = max(self.breakpoints.distance[breakpoint], 0.0) / self.breakpoints.rate[breakpoint]
        is_doubtful: Flag = item >= 0 and self.breakpoints.rate[breakpoint] < DOUBTFUL_PIVOT
        if is_doubtful and self.drifted:
            return self.rebuild()
        if not self.monitor.begin_iteration():
            return STOPPED
        was_violated: Flag = self.gradient.violated > 0
        self.move(step)
        if item >= 0:
            self.pivot(item >> 1, AT_UPPER if item & 1 else AT_LOWER)
        else:
            j = self.movers[-1 - item]
            self.tableau.park(j, 0.0 if self.tableau.is_free(j) else self.tableau.x[j])
            self.gradient.price(j)
        if was_violated and self.gradient.violated == 0:
            self.gradient.drop_penalty_part()
            self.gradient.price_all(self.gamma)
        self.idle_steps = self.idle_steps + 1 if step < self.tolerance else 0
        if self.idle_steps > STALL_STEPS and self.superbasic_count == 0:
            self.perturb()
        return self.finish_iteration()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move(self, step: float) -> cython.void:
        index, value = self.tableau.column.index, self.tableau.column.value
        x, basic_x = self.tableau.x, self.tableau.basic_x
        for k in range(self.tableau.column.count):
            basic_x[index[k]] -= step * self.sign * value[index[k]]
        for k in range(self.mover_count):
            x[self.movers[k]] += step * self.shares[k]
        self.gradient.zone_changes.clear()
        for k in range(self.breakpoints.passed_count):
            p = self.breakpoints.item[self.breakpoints.passed[k]] >> 1
            self.gradient.change_zone(p, 1 if self.sign * value[p] < 0 else -1)
        self.gradient.apply_zone_changes()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def pivot(self, position: Int, state: Int) -> Int:
        """The basic variable that stopped the step leaves, for the mover with the best pivot."""
        self.tableau.solve_inverse_row(position)
        self.tableau.row.compute(self.tableau.inverse_row)
        entering: Int = self.movers[0]
        from_row = 0.0
        for k in range(self.mover_count):
            entry = self.tableau.row_entry(self.movers[k])
            if fabs(entry) > fabs(from_row):
                entering, from_row = self.movers[k], entry
        if self.mover_count > 1:
            self.tableau.solve_column(entering)
        doubtful: Flag = self.drifted and not self.tableau.pivot_is_sound(position, from_row)
        if doubtful or self.tableau.column.value[position] == 0:
            # The step stands; fresh factors will show whether this variable still blocks.
            self.tableau.distrust_factors()
            return self.rebuild()
        return self.gradient.exchange(position, entering, state)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def perturb(self) -> cython.void:
        """Move the bounds that basic variables stand on away from them, each within its zone."""
        self.idle_steps = 0
        for p in range(self.tableau.rows):
            j, value = self.tableau.basic[p], self.tableau.basic_x[p]
            size = BOUND_PERTURBATION * self.tolerance
            amount = size * (1 + self.tableau.random()) * (1 + RELATIVE_PERTURBATION * fabs(value))
            if self.gradient.zone[p] == 0:
                if value - self.tableau.lower[j] < 0.5 * size:
                    self.tableau.lower[j] = self.tableau.basic_lower[p] = value - amount
                if self.tableau.upper[j] - value < 0.5 * size:
                    self.tableau.upper[j] = self.tableau.basic_upper[p] = value + amount

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def confirm_minimiser(self) -> Int:
        """If fresh factors keep finding a way down from it, their slopes are only rounding."""
        self.minimisers_at_this_gamma += 1
        if self.minimisers_at_this_gamma > MOST_FALSE_MINIMISERS:
            self.minimisers_at_this_gamma = 0
            self.gradient.distrust_penalty_slopes()
        return self.rebuild()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def leave_minimiser(self) -> Int:
        """At a minimiser with violations (situations 0' and 1'): decrease gamma, or prove."""
        self.minimisers_at_this_gamma = 0
        threshold = self.gradient.gamma_to_move()
        if threshold > 0 and self.gamma > 0:
            self.decrease_gamma(threshold)
            self.gradient.price_all(self.gamma)
            return RUNNING
        if self.gradient.forget_harmless_violations():
            self.decrease_gamma(self.gamma)
            return self.rebuild()
        self.keep_dual_ray(1.0, self.gradient.zone_changes.value)
        return INFEASIBLE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def leave_endless_line(self) -> Int:
        """No breakpoint turns the slope (situation 2'). Unless gamma is to blame, that is a ray."""
        if self.drifted:
            return self.rebuild()
        cost_slope = penalty_slope = 0.0
        for k in range(self.mover_count):
            cost_slope += self.shares[k] * self.tableau.reduced[self.movers[k]]
        for p in range(self.tableau.rows):
            velocity = -self.sign * self.tableau.column.value[p]
            bound = self.tableau.basic_upper[p] if velocity > 0 else self.tableau.basic_lower[p]
            if fabs(velocity) > LEAST_RATE and fabs(bound) < INFINITY:
                penalty_slope += fabs(velocity)
        if self.gamma == 0 or cost_slope > -self.tolerance:
            # Only rounding made the penalty seem to fall for ever.
            for k in range(self.mover_count):
                self.gradient.penalty_part[self.movers[k]] = 0
        elif penalty_slope > 0:
            self.decrease_gamma(-penalty_slope / cost_slope)
        else:
            self.keep_basic_ray(-self.sign)
            for k in range(self.mover_count):
                self.ray[self.movers[k]] = self.shares[k]
            # The ray proves unboundedness as soon as there is a feasible point.
            self.has_ray = True
            self.ignore_costs()
        self.gradient.price_all(self.gamma)
        return RUNNING
