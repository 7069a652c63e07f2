"""Conn's Algorithm 2 (1976), with Mongeau and Sartenaer's decrease of gamma (1995)."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memset
from cython.cimports.penaltysolve.backends.l1_exact.paper.direction import Direction
from cython.cimports.penaltysolve.backends.l1_exact.paper.line import Line
from cython.cimports.penaltysolve.backends.l1_exact.paper.multipliers import Multipliers
from cython.cimports.penaltysolve.backends.l1_exact.thresholds import (
    BOUND_PERTURBATION,
    DOUBTFUL_PIVOT,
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
from cython.cimports.penaltysolve.checked import CHECKED
from cython.cimports.penaltysolve.linalg.types import Bytes, Flag, Int, Ints
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC

from penaltysolve.linalg.arrays import Vector

# For the rule against zigzagging: a constraint was once dropped, or has returned since.
DROPPED = cython.declare(cython.int, 1)
RETURNED = cython.declare(cython.int, 2)
# The factor of the classic decrease of gamma.
TENTH = cython.declare(cython.double, 0.1)


@cython.final
@cython.cclass
class PenaltyDescent(Simplex):
    """Each step lowers f or leaves it level, and ends on a breakpoint, which becomes active."""

    multipliers: Multipliers
    direction: Direction
    line: Line
    epsilon: float
    takes_long_steps: Flag
    history: Bytes
    # Whether the multipliers are those of the current basis and zones.
    is_priced: Flag
    idle_steps: Int
    # A list that has every superbasic variable, and may have some that were.
    superbasics: Ints
    superbasic_count: Int
    has_returned: Flag

    def allocate(self) -> None:
        self.history = self.arena.codes(2 * self.tableau.size)
        self.superbasics = self.arena.ints(self.tableau.size + 1)

    def configure(
        self, weights: Vector, epsilon: float, takes_long_steps: Flag, may_violate: Flag
    ) -> None:
        """`weights` are the units of the tableau's variables."""
        self.epsilon, self.takes_long_steps = epsilon, takes_long_steps
        self.multipliers = Multipliers(self.tableau, weights, may_violate)
        self.direction = Direction(self.tableau, weights)
        self.line = Line(self.tableau, self.multipliers)

    def stand_at(self, point: Vector) -> None:
        """Give the nonbasic variables any values, within their bounds or not."""
        values = self.arena.view_doubles(point)
        for j in range(self.tableau.size):
            if self.tableau.state[j] == BASIC:
                continue
            if values[j] == self.tableau.lower[j] or values[j] == self.tableau.upper[j]:
                self.tableau.park(j, values[j])
            else:
                self.tableau.place(j, SUPERBASIC, values[j])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def begin(self) -> Int:
        return self.rebuild()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def advance(self) -> Int:
        if self.tableau.is_due_for_refactoring():
            self.rebuild()
        if not self.is_priced:
            self.multipliers.compute(self.tolerance)
            self.is_priced = True
        self.multipliers.combine(self.gamma)
        if self.gather_superbasics(self.gamma):
            self.choose_projected_gradient()
            return self.take_step()

        # Condition 1 holds: x minimises f among the points with these constraints active.
        self.release_returned()
        if self.gather_superbasics(0.0):
            return self.leave_level_face()
        dropped = self.multipliers.worst(self.gamma)
        if dropped >= 0:
            self.choose_edge(dropped, self.multipliers.at(dropped, self.gamma))
            return self.take_step()

        # Condition 2 holds as well: x minimises f.
        return OPTIMAL if self.multipliers.violated == 0 else self.leave_minimiser()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def rebuild(self) -> Int:
        """Factor afresh, and find the values and the zones from that."""
        if self.tableau.refactor() > 0:
            self.tableau.distrust_factors()
        self.tableau.compute_basic_values()
        self.superbasic_count = 0
        for j in range(self.tableau.size):
            if self.tableau.state[j] == SUPERBASIC:
                self.superbasics[self.superbasic_count] = j
                self.superbasic_count += 1
                self.find_zone(j, self.tableau.x[j])
            elif self.tableau.state[j] != BASIC:
                self.multipliers.zone[j] = 0
        for p in range(self.tableau.rows):
            self.find_zone(self.tableau.basic[p], self.tableau.basic_x[p])
        self.drifted = self.is_priced = False
        return RUNNING

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_zone(self, j: Int, value: float) -> cython.void:
        """On a breakpoint, within the tolerance, either piece is right: it keeps its own."""
        zone, margin = self.multipliers.zone, self.tolerance
        if self.tableau.lower[j] - value > (-margin if zone[j] < 0 else margin):
            zone[j] = -1
        else:
            zone[j] = value - self.tableau.upper[j] > (-margin if zone[j] > 0 else margin)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def gather_superbasics(self, gamma: float) -> Flag:
        """Make them the movers, downhill. Returns whether f has a slope among them at `gamma`."""
        noise = self.multipliers.noise(gamma) if gamma > 0 else self.multipliers.penalty_noise
        has_slope: Flag = False
        self.direction.count = 0
        for k in range(self.superbasic_count):
            j = self.superbasics[k]
            if self.tableau.state[j] == SUPERBASIC:
                gradient = self.multipliers.at(j, gamma)
                self.direction.add(j, -gradient)
                has_slope |= fabs(gradient) > noise
        return has_slope

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose_projected_gradient(self) -> cython.void:
        """Conn's steps 1 and 2 away from a vertex: project, with the worst constraint dropped."""
        self.direction.project()
        self.price_by_least_squares()
        j = self.multipliers.worst(self.gamma)
        if j < 0:
            return
        heading: Int = 1 if self.multipliers.total[j] < 0 else -1
        gradient = self.multipliers.at(j, self.gamma)
        gradient += self.multipliers.violates(j, heading) * heading * self.multipliers.weight[j]
        self.gather_superbasics(self.gamma)
        self.direction.add(j, -gradient)
        self.direction.project()
        if not heading * self.direction.shares[self.direction.count - 1] > 0:
            # A projection that was cut short can turn j the wrong way; then it stays active.
            self.gather_superbasics(self.gamma)
            self.direction.project()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_by_least_squares(self) -> cython.void:
        """The multipliers beside a projection, but 0 for those that may not be dropped."""
        self.direction.apply_metric(self.direction.shares)
        total = self.multipliers.total
        for j in range(self.tableau.size):
            is_active: Flag = self.tableau.state[j] == AT_LOWER or self.tableau.state[j] == AT_UPPER
            if is_active and self.history[self.constraint_of(j)] != RETURNED:
                total[j] += self.direction.multiplier_shift(j)
            else:
                total[j] = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def release_returned(self) -> cython.void:
        """The rule against zigzagging (Conn, section 3) keeps a constraint that was left and has
        returned, until the minimiser with those constraints active is found."""
        for constraint in range(2 * self.tableau.size if self.has_returned else 0):
            self.history[constraint] = min(self.history[constraint], DROPPED)
        self.has_returned = False

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def constraint_of(self, j: Int) -> Int:
        """The bound that a nonbasic variable stands on. An equation's two are one constraint."""
        return 2 * j + (self.tableau.move[j] < 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose_edge(self, j: Int, multiplier: float) -> cython.void:
        """Drop j from a minimiser on a face: the part of its normal that the others allow."""
        self.gather_superbasics(0.0)
        for k in range(self.direction.count):
            self.direction.shares[k] = 0
        self.direction.add(j, 1 if multiplier < 0 else -1)
        if self.direction.count > 1:
            self.direction.project()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def leave_level_face(self) -> Int:
        """Situation 0': cost and penalty cancel, so any smaller gamma follows the penalty."""
        self.reduce_gamma(self.gamma)
        self.direction.project()
        return self.take_step()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def leave_minimiser(self) -> Int:
        """Situation 1': an infeasible minimiser. Formula 7 gives gamma and the edge to leave by."""
        dropped = self.multipliers.first_to_fail(self.gamma)
        if dropped < 0:
            return self.rebuild() if self.drifted else self.end_at_least_violation()
        self.reduce_gamma(self.multipliers.threshold)
        if not self.automatic:
            return RUNNING
        self.choose_edge(dropped, self.multipliers.penalty_part[dropped])
        return self.take_step()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def end_at_least_violation(self) -> Int:
        """x minimises f for gamma = 0 too, so the model is infeasible unless x is feasible."""
        if self.is_feasible():
            # A degenerate vertex, whose violated constraints are violated by nothing.
            memset(self.multipliers.zone, 0, self.tableau.size)
            self.divide_gamma()
            return self.rebuild()
        self.keep_dual_ray(1.0, self.multipliers.penalty_duals.value)
        return INFEASIBLE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_feasible(self) -> Flag:
        for j in range(self.tableau.size):
            if self.tableau.state[j] == SUPERBASIC and self.excess(j, self.tableau.x[j]) > 0:
                return False
        for p in range(self.tableau.rows):
            if self.excess(self.tableau.basic[p], self.tableau.basic_x[p]) > 0:
                return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def excess(self, j: Int, value: float) -> float:
        excess = max(self.tableau.lower[j] - value, value - self.tableau.upper[j])
        return excess if excess > self.tolerance else 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reduce_gamma(self, threshold: float) -> cython.void:
        if self.automatic:
            self.gamma = threshold * (1 - self.epsilon)
        else:
            self.divide_gamma()

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def divide_gamma(self) -> cython.void:
        self.gamma *= TENTH

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def take_step(self) -> Int:
        self.direction.solve()
        self.line.follow(self.direction)
        descent = -self.gamma * self.line.cost_slope - self.line.first_slope
        breakpoint = self.line.search(descent * self.takes_long_steps, self.tolerance)
        return self.step_to(breakpoint) if breakpoint >= 0 else self.leave_endless_line()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def leave_endless_line(self) -> Int:
        """Situation 2': f falls beyond the last breakpoint. Formula 10 makes it level there."""
        if self.drifted:
            return self.rebuild()
        if self.line.cost_slope >= -self.multipliers.cost_noise:
            # Only rounding made the multipliers promise a descent.
            for k in range(self.direction.count):
                j = self.direction.movers[k]
                self.multipliers.cost_part[j] = self.multipliers.penalty_part[j] = 0
            return RUNNING
        if self.line.last_slope == 0:
            self.keep_basic_ray(-self.direction.sign)
            for k in range(self.direction.count):
                self.ray[self.direction.movers[k]] = self.direction.shares[k]
            return UNBOUNDED
        self.reduce_gamma(min(-self.line.last_slope / self.line.cost_slope, self.gamma))
        if not self.automatic:
            return RUNNING
        last = self.line.search(self.line.last_slope - self.line.first_slope, self.tolerance)
        return self.step_to(last) if last >= 0 else RUNNING

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def step_to(self, breakpoint: Int) -> Int:
        stopper = self.line.entry_of(breakpoint)
        j, position = self.line.variable[stopper], self.line.position[stopper]
        if position >= 0 and self.drifted and fabs(self.line.velocity[stopper]) < DOUBTFUL_PIVOT:
            return self.rebuild()
        if not self.monitor.begin_iteration():
            return STOPPED
        step = self.line.step_to(breakpoint)
        if CHECKED:
            assert 0 <= step < INFINITY
        self.line.move(step)
        self.superbasic_count = self.direction.count
        for k in range(self.direction.count):
            self.superbasics[k] = mover = self.direction.movers[k]
            if self.tableau.state[mover] != SUPERBASIC:
                self.history[self.constraint_of(mover)] = DROPPED
                self.tableau.place(mover, SUPERBASIC, self.tableau.x[mover])
        self.activate(j, position, AT_UPPER if self.line.is_upper(breakpoint) else AT_LOWER)
        self.is_priced = False
        self.idle_steps = self.idle_steps + 1 if step < self.tolerance else 0
        if self.idle_steps > STALL_STEPS:
            self.perturb()
        return self.finish_iteration()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def activate(self, j: Int, position: Int, state: Int) -> Int:
        """j has met a bound. If it is basic, the mover with the best pivot takes its place."""
        if position < 0:
            self.tableau.place(j, state, self.tableau.x[j])
        else:
            self.tableau.solve_inverse_row(position)
            entering: Int = self.direction.movers[0]
            from_row = 0.0
            for k in range(self.direction.count):
                entry = self.tableau.row_entry(self.direction.movers[k])
                if fabs(entry) > fabs(from_row):
                    entering, from_row = self.direction.movers[k], entry
            if self.direction.count > 1:
                self.tableau.solve_column(entering)
            doubtful: Flag = self.drifted and not self.tableau.pivot_is_sound(position, from_row)
            if doubtful or self.tableau.column.value[position] == 0:
                # The step stands; fresh factors will show whether this variable still blocks.
                self.tableau.distrust_factors()
                return self.rebuild()
            self.tableau.exchange(position, entering, state, self.tableau.basic_x[position])
        self.multipliers.zone[j] = 0
        # A step that ends on a vertex has found the minimiser with its constraints active.
        if self.history[self.constraint_of(j)] == DROPPED and self.direction.count > 1:
            self.history[self.constraint_of(j)], self.has_returned = RETURNED, True
        if self.tableau.move[j] == 0:
            # An equation that was perturbed into a range is an equation again.
            self.tableau.lower[j] = self.tableau.upper[j] = self.tableau.x[j]
        return RUNNING

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def perturb(self) -> cython.void:
        """The papers assume no degeneracy, so widen the bounds that basic variables stand on."""
        self.idle_steps = 0
        near = BOUND_PERTURBATION * self.tolerance
        for p in range(self.tableau.rows):
            j, value = self.tableau.basic[p], self.tableau.basic_x[p]
            room = 2 * near * (1 + self.tableau.random())
            if fabs(value - self.tableau.lower[j]) < near:
                self.tableau.lower[j] = self.tableau.basic_lower[p] = value - room
            if fabs(value - self.tableau.upper[j]) < near:
                self.tableau.upper[j] = self.tableau.basic_upper[p] = value + room
            self.find_zone(j, value)

    def report(self) -> None:
        """All in the model's own units."""
        point = self.tableau.point()
        objective = violation = 0.0
        for j in range(self.tableau.size):
            value: float = point[j]
            objective += self.tableau.true_cost[j] * value / self.tableau.cost_factor
            violation += self.multipliers.weight[j] * self.excess(j, value)
        self.monitor.emit(
            penalty_parameter=self.gamma,
            penalty_value=self.gamma * objective + violation,
            objective=objective + self.tableau.offset,
            violation=violation,
            breakpoints=self.line.breakpoints.passed_count,
        )
