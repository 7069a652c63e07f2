"""The l1 penalty on the primal's bounds: gamma c'x plus the violations of the basic variables.

A step moves one nonbasic variable or, as a non-simplex step, several superbasic ones at once
along the reduced gradient. Reduced costs are kept in two parts, of the cost and of the penalty.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memset
from cython.cimports.penaltysolve.backends.l1_exact.breakpoints import Breakpoints
from cython.cimports.penaltysolve.backends.l1_exact.outcomes import (
    INFEASIBLE,
    OPTIMAL,
    RUNNING,
    STOPPED,
    UNBOUNDED,
)
from cython.cimports.penaltysolve.backends.l1_exact.pricing import Pricing
from cython.cimports.penaltysolve.backends.l1_exact.side import Side
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int, Ints
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC

LEAST_RATE = cython.declare(cython.double, 1e-9)
LEAST_PENALTY_SLOPE = cython.declare(cython.double, 1e-9)
MOST_MOVERS = cython.declare(cython.int, 8)
STALL_STEPS = cython.declare(cython.int, 30)
# Perturbed bounds move by about this many tolerances.
PERTURBATION = cython.declare(cython.double, 20)


@cython.final
@cython.cclass
class PrimalSide(Side):
    """Pricing is by variable, with Devex weights.

    `zone[p]` is the linear piece that basic variable p is on: -1 below its bounds, 1 above, else 0.
    A kink's item is 2p for the lower bound of p, 2p + 1 for its upper, -1 - k for mover k's own.
    """

    zone: Bytes
    violated: Int
    penalty_part: Doubles
    zone_changes: WorkVector
    superbasics: Ints
    superbasic_count: Int
    # The direction: movers[k] changes by shares[k], the basic variables by -sign * column.
    movers: Ints
    shares: Doubles
    mover_count: Int
    sign: float
    in_reference: Bytes
    idle_steps: Int
    has_ray: Flag
    stops_at_vertex = cython.declare(cython.bint, visibility="public")

    def allocate(self) -> None:
        rows, size = self.tableau.rows, self.tableau.size
        self.pricing, self.kinks = Pricing(size), Breakpoints(2 * rows + MOST_MOVERS)
        self.zone, self.zone_changes = self.arena.codes(rows), WorkVector(rows)
        self.penalty_part, self.superbasics = self.arena.doubles(size), self.arena.ints(size + 1)
        self.movers, self.shares = self.arena.ints(MOST_MOVERS), self.arena.doubles(MOST_MOVERS)
        self.in_reference = self.arena.codes(size)

    def penalty_value(self, objective: float, violation: float) -> float:
        return self.gamma * objective + violation

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def begin(self) -> Int:
        memset(self.zone, 0, self.tableau.rows)
        self.idle_steps = 0
        self.reset_reference()
        return self.rebuild()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def advance(self) -> Int:
        if self.tableau.is_worn():
            self.rebuild()
        if self.has_ray and self.violated == 0:
            return self.rebuild() if self.drifted else UNBOUNDED
        descent = self.choose_direction()
        if self.mover_count == 0:
            if self.violated == 0 or self.stops_at_vertex:
                return OPTIMAL
            return self.rebuild() if self.drifted else self.leave_minimiser()
        self.solve_direction()
        kink = self.line_search(descent)
        if kink < 0:
            return self.leave_endless_line()
        return self.step_to(kink)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def rebuild(self) -> Int:
        if self.tableau.refactor() > 0:
            self.tableau.distrust_factors()
            self.reset_reference()
        self.tableau.compute_basic_values()
        self.tableau.compute_reduced_costs()
        self.superbasic_count = 0
        for j in range(self.tableau.size - 1, -1, -1):
            self.superbasics[self.superbasic_count] = j
            self.superbasic_count += self.tableau.state[j] == SUPERBASIC
        self.zone_changes.clear()
        self.violated = 0
        for p in range(self.tableau.rows):
            zone = self.zone_by_value(p)
            self.zone[p] = 0
            if zone != 0:
                self.change_zone(p, zone)
        memset(self.penalty_part, 0, self.tableau.size * cython.sizeof(cython.double))
        self.apply_zone_changes()
        self.price_all()
        self.drifted = False
        return RUNNING

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def zone_by_value(self, p: Int) -> Int:
        """On a kink, within the tolerance, either piece is right and the variable keeps its own."""
        below = self.tableau.basic_lower[p] - self.tableau.basic_x[p]
        above = self.tableau.basic_x[p] - self.tableau.basic_upper[p]
        if below > (-self.tolerance if self.zone[p] < 0 else self.tolerance):
            return -1
        return above > (-self.tolerance if self.zone[p] > 0 else self.tolerance)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def change_zone(self, p: Int, change: Int) -> cython.void:
        self.violated += (self.zone[p] + change != 0) - (self.zone[p] != 0)
        self.zone[p] += change
        self.zone_changes.add(p, change)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def apply_zone_changes(self) -> cython.void:
        """Bring the penalty part up to date. `zone_changes` is left as B^-T times itself."""
        if self.zone_changes.count > 0:
            self.tableau.factor.solve_transposed(self.zone_changes)
            self.tableau.row.compute(self.zone_changes)
            self.tableau.subtract_row(1.0, self.penalty_part)
            self.price_row()

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def gradient(self, j: Int) -> float:
        """The reduced gradient of the penalty function; 0 if it is within the tolerance."""
        penalty: float = self.penalty_part[j] * (fabs(self.penalty_part[j]) > LEAST_PENALTY_SLOPE)
        total = self.gamma * self.tableau.reduced[j] + penalty
        return total * (fabs(total) > self.gamma * self.tolerance + 1e-9 * fabs(penalty))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def price(self, j: Int) -> cython.void:
        gradient = self.gradient(j)
        downhill: Flag = (gradient * self.tableau.move[j] < 0) | (
            self.tableau.state[j] == SUPERBASIC
        )
        self.pricing.gain[j] = gradient * gradient * downhill

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_all(self) -> cython.void:
        for j in range(self.tableau.size):
            self.price(j)
        self.pricing.all_changed()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_row(self) -> cython.void:
        for cell in range(self.tableau.row.count):
            self.price(self.tableau.row.index[cell])
        self.pricing.changed(self.tableau.row.index, self.tableau.row.count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose_direction(self) -> float:
        """Fill `movers` and `shares`, superbasic variables first; return the rate of descent."""
        self.mover_count = 0
        while self.superbasic_count > 0:
            j = self.superbasics[self.superbasic_count - 1]
            if self.tableau.state[j] == SUPERBASIC and self.gradient(j) != 0:
                return self.steepest_superbasic_direction()
            self.superbasic_count -= 1
            if self.tableau.is_adrift(j):
                return self.push(j)
        j = -1 if self.stops_at_vertex else self.pricing.best()
        if j < 0:
            return 0
        self.movers[0], self.shares[0], self.mover_count = j, 1 if self.gradient(j) < 0 else -1, 1
        return fabs(self.gradient(j))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def steepest_superbasic_direction(self) -> float:
        largest = squares = 0.0
        for k in range(max(self.superbasic_count - MOST_MOVERS, 0), self.superbasic_count):
            j = self.superbasics[k]
            gradient = self.gradient(j)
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
        """A level move towards the nearer bound, or to 0 if there is none, up to the first kink."""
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
    def line_search(self, descent: float) -> Int:
        index, value = self.tableau.column.index, self.tableau.column.value
        least_rate = LEAST_RATE * (1 + 3 * min(self.tableau.factor.updates(), 30) * self.drifted)
        self.kinks.count = 0
        for k in range(self.tableau.column.count):
            p = index[k]
            if fabs(value[p]) > least_rate:
                self.add_kinks(p, -self.sign * value[p])
        for k in range(self.mover_count):
            j, share = self.movers[k], self.shares[k]
            x = self.tableau.x[j]
            room = self.tableau.upper[j] - x if share > 0 else x - self.tableau.lower[j]
            if descent == 0 and self.tableau.is_free(j):
                room = fabs(x)
            if room < INFINITY:
                self.kinks.add(-1 - k, room, fabs(share), INFINITY)
        # The slope is a sum of the jumps to come, so rounding must not leave a trace of it.
        return self.kinks.walk(descent * (1 - 1e-9), self.tolerance)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def add_kinks(self, p: Int, velocity: float) -> cython.void:
        """The bounds ahead of a basic variable: the one back into its range, and the one out."""
        rising: Int = velocity > 0
        heading, rate = 2 * rising - 1, fabs(velocity)
        to_lower = heading * (self.tableau.basic_lower[p] - self.tableau.basic_x[p])
        to_upper = heading * (self.tableau.basic_upper[p] - self.tableau.basic_x[p])
        way_in, way_out = (to_lower, to_upper) if rising else (to_upper, to_lower)
        if self.zone[p] == -heading:
            self.kinks.add(2 * p + 1 - rising, way_in, rate, rate)
        if self.zone[p] != heading and way_out < INFINITY:
            self.kinks.add(2 * p + rising, way_out, rate, rate)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def step_to(self, kink: Int) -> Int:
        item = self.kinks.item[kink]
        step = max(self.kinks.distance[kink], 0.0) / self.kinks.rate[kink]
        if item >= 0 and self.drifted and self.kinks.rate[kink] < 1e-6:
            return self.rebuild()
        if not self.monitor.begin_iteration():
            return STOPPED
        was_violated: Flag = self.violated > 0
        self.move(step)
        if item >= 0:
            self.pivot(item >> 1, AT_UPPER if item & 1 else AT_LOWER)
        else:
            j = self.movers[-1 - item]
            self.tableau.park(j, 0.0 if self.tableau.is_free(j) else self.tableau.x[j])
            self.price(j)
        if was_violated and self.violated == 0:
            memset(self.penalty_part, 0, self.tableau.size * cython.sizeof(cython.double))
            self.price_all()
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
        self.zone_changes.clear()
        for k in range(self.kinks.passed_count):
            p = self.kinks.item[self.kinks.passed[k]] >> 1
            self.change_zone(p, 1 if self.sign * value[p] < 0 else -1)
        self.apply_zone_changes()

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
        leaving, pivot = self.tableau.basic[position], self.tableau.column.value[position]
        if (not self.tableau.pivot_is_sound(position, from_row) and self.drifted) or pivot == 0:
            # The step stands; fresh factors will show whether this variable still blocks.
            self.tableau.distrust_factors()
            return self.rebuild()
        zone = self.zone[position]
        self.violated -= zone != 0
        self.zone[position] = 0
        cost_step = self.tableau.reduced[entering] / pivot
        penalty_step = self.penalty_part[entering] / pivot
        self.tableau.subtract_row(cost_step, self.tableau.reduced)
        if penalty_step != 0:
            self.tableau.subtract_row(penalty_step, self.penalty_part)
        self.tableau.reduced[leaving] = -cost_step
        self.penalty_part[leaving], self.penalty_part[entering] = -penalty_step - zone, 0
        self.update_weights(entering, leaving, pivot)
        self.tableau.exchange(position, entering, state, self.tableau.basic_x[position])
        self.price_row()
        self.price(leaving)
        self.pricing.changed(cython.address(leaving), 1)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update_weights(self, entering: Int, leaving: Int, pivot: float) -> cython.void:
        """Devex: estimate edge lengths in the variables that were nonbasic at the last reset."""
        index, value, weight = (
            self.tableau.column.index,
            self.tableau.column.value,
            self.pricing.weight,
        )
        exact: float = self.in_reference[entering]
        for k in range(self.tableau.column.count):
            p = index[k]
            exact += self.in_reference[self.tableau.basic[p]] * value[p] * value[p]
        if weight[entering] > 9 * max(exact, 1.0):
            self.reset_reference()
            return
        scale = max(exact, 1.0) / (pivot * pivot)
        index, value = self.tableau.row.index, self.tableau.row.value
        for cell in range(self.tableau.row.count):
            weight[index[cell]] = max(weight[index[cell]], scale * value[cell] * value[cell])
        weight[leaving] = max(scale, 1.0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reset_reference(self) -> cython.void:
        for j in range(self.tableau.size):
            self.in_reference[j] = self.tableau.state[j] != BASIC
        self.pricing.reset_weights()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def perturb(self) -> cython.void:
        """Move the bounds that basic variables stand on away from them, each within its zone."""
        self.idle_steps = 0
        for p in range(self.tableau.rows):
            j, value = self.tableau.basic[p], self.tableau.basic_x[p]
            size = PERTURBATION * self.tolerance
            amount = size * (1 + self.tableau.random()) * (1 + 0.01 * fabs(value))
            if self.zone[p] == 0:
                if value - self.tableau.lower[j] < 0.5 * size:
                    self.tableau.lower[j] = self.tableau.basic_lower[p] = value - amount
                if self.tableau.upper[j] - value < 0.5 * size:
                    self.tableau.upper[j] = self.tableau.basic_upper[p] = value + amount

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def leave_minimiser(self) -> Int:
        """At a minimiser with violations (situations 0' and 1'): decrease gamma, or prove."""
        threshold = -1.0
        for j in range(self.tableau.size):
            penalty, cost = self.penalty_part[j], self.tableau.reduced[j]
            free: Flag = self.tableau.state[j] == SUPERBASIC
            if fabs(penalty) > LEAST_PENALTY_SLOPE and (free or penalty * self.tableau.move[j] < 0):
                threshold = max(threshold, -penalty / cost if penalty * cost < 0 else 0.0)
        if threshold > 0 and self.gamma > 0:
            self.decrease_gamma(threshold)
            self.price_all()
            return RUNNING
        if self.forget_harmless_violations():
            return self.rebuild()
        self.zone_changes.clear()
        for p in range(self.tableau.rows):
            if self.zone[p] != 0:
                self.zone_changes.add(p, self.zone[p])
        self.tableau.factor.solve_transposed(self.zone_changes)
        self.keep_dual_ray(1.0, self.zone_changes.value)
        return INFEASIBLE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def forget_harmless_violations(self) -> Flag:
        """If the variables in violated zones are all on their bounds, the point is feasible."""
        for p in range(self.tableau.rows):
            value = self.tableau.basic_x[p]
            excess = max(self.tableau.basic_lower[p] - value, value - self.tableau.basic_upper[p])
            if excess > self.tolerance:
                return False
        memset(self.zone, 0, self.tableau.rows)
        self.gamma /= 10
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def leave_endless_line(self) -> Int:
        """No kink turns the slope (situation 2'). Unless gamma is to blame, that is a ray."""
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
                self.penalty_part[self.movers[k]] = 0
        elif penalty_slope > 0:
            self.decrease_gamma(-penalty_slope / cost_slope)
        else:
            self.keep_basic_ray(-self.sign)
            for k in range(self.mover_count):
                self.ray[self.movers[k]] = self.shares[k]
            # The ray proves unboundedness as soon as there is a feasible point.
            self.has_ray, self.gamma = True, 0.0
        self.price_all()
        return RUNNING
