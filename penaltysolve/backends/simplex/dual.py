"""The l1 penalty on the dual's constraints.

Weighing dual violations by 1/gamma gives each infinite bound the finite size 1/gamma: a variable
whose reduced cost has the wrong sign stands on such an artificial bound. Passing a breakpoint
flips a variable to its other bound.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.backends.simplex.dual_point import DualPoint
from cython.cimports.penaltysolve.backends.simplex.iteration import Simplex
from cython.cimports.penaltysolve.backends.simplex.outcomes import (
    INFEASIBLE,
    OPTIMAL,
    RUNNING,
    STALLED,
    STOPPED,
    UNBOUNDED,
)
from cython.cimports.penaltysolve.backends.simplex.ratio_test import RatioTest
from cython.cimports.penaltysolve.backends.simplex.thresholds import LEAST_RATE, PERTURBATION
from cython.cimports.penaltysolve.linalg.types import Flag, Int
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, SUPERBASIC

LEAST_GAMMA = cython.declare(cython.double, 1e-18)


@cython.final
@cython.cclass
class DualSimplex(Simplex):
    """Each step removes the violation of one basic variable, and keeps the reduced costs' signs."""

    point: DualPoint
    started: Flag
    # Estimates in nominal nanoseconds: of all steps so far, and a running mean of one.
    work: float
    step_work: float

    def allocate(self) -> None:
        self.point, self.breakpoints = DualPoint(self.tableau), RatioTest(self.tableau.size)

    def work_ahead(self) -> float:
        """A guess from the steps so far: as much again, and a few for each violated bound."""
        violated: Int = 0
        for p in range(self.tableau.rows):
            violated += self.point.pricing.gain[p] > 0
        return self.work + 3 * (violated + self.point.artificial) * self.step_work

    def penalty_value(self, objective: float, violation: float) -> float:
        return -self.gamma * objective

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def begin(self) -> Int:
        for j in range(self.tableau.size):
            if self.tableau.state[j] == SUPERBASIC:
                self.tableau.park(j, 0.0 if self.tableau.is_free(j) else self.tableau.x[j])
        self.point.reach, self.point.tolerance = 1 / self.gamma, self.tolerance
        self.started = False
        self.rebuild()
        self.point.perturb()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def advance(self) -> Int:
        if self.tableau.is_due_for_refactoring():
            self.rebuild()
        position = self.point.pricing.best()
        if position < 0:
            if self.point.artificial == 0:
                return OPTIMAL
            return self.rebuild() if self.drifted else self.leave_minimiser()
        self.tableau.solve_inverse_row(position)
        if self.point.weight_was_too_low(position):
            return RUNNING
        self.tableau.row.compute(self.tableau.inverse_row)
        excess = self.point.excess(position)
        breakpoint = self.point.ratio_test(self.breakpoints, excess)
        if breakpoint < 0:
            return self.rebuild() if self.drifted else self.leave_endless_line(position)
        cell = self.breakpoints.item[breakpoint]
        entering, pivot = self.tableau.row.index[cell], self.tableau.row.value[cell]
        self.tableau.solve_column(entering)
        if not self.tableau.pivot_is_sound(position, pivot):
            return self.reject(position)
        if not self.monitor.begin_iteration():
            return STOPPED
        had_artificial: Flag = self.point.artificial > 0
        self.point.move_duals(position, entering, pivot)
        self.point.flip_passed(self.breakpoints)
        self.point.exchange(position, entering, AT_UPPER if excess > 0 else AT_LOWER)
        self.count_work()
        if had_artificial and self.point.artificial == 0:
            # Values of the size 1/gamma have left their rounding errors behind.
            self.point.compute()
        return self.finish_iteration()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def rebuild(self) -> Int:
        """Recompute everything, and put each nonbasic variable on the side that its cost asks.

        A wrong sign that only drift can explain is worth no artificial bound: the cost is shifted.
        """
        if self.tableau.refactor() > 0:
            self.tableau.distrust_factors()
            self.point.pricing.reset_weights()
            self.started = False
        self.tableau.compute_reduced_costs()
        reduced, move, state = self.tableau.reduced, self.tableau.move, self.tableau.state
        for j in range(self.tableau.size):
            wrong = fabs(reduced[j]) if state[j] == SUPERBASIC else -move[j] * reduced[j]
            if wrong > self.tolerance:
                drift: Flag = self.started or wrong < PERTURBATION * self.tolerance
                if drift and self.tableau.upper[j] - self.tableau.lower[j] == INFINITY:
                    self.point.shift_cost(j, move[j] * (1 + self.tableau.random()) * self.tolerance)
                else:
                    self.point.put(j, AT_LOWER if reduced[j] > 0 else AT_UPPER)
        self.started = True
        self.point.compute()
        self.drifted = False
        return RUNNING

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def reject(self, position: Int) -> Int:
        """The pivot cannot be trusted: refactor or, if that was just done, try another row."""
        if self.tableau.factor.updates() > 0:
            if self.tableau.factor.updates() < 20:
                self.tableau.distrust_factors()
            return self.rebuild()
        self.point.pricing.gain[position] = 0
        return RUNNING

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def count_work(self) -> cython.void:
        """Counts, unlike clocks, make every run choose alike. The weights are fitted to times."""
        filled: float = (
            self.tableau.column.count + self.tableau.inverse_row.count + self.point.edge.count
        )
        solves = filled * (19 + 2.7 * self.tableau.factor.entries / self.tableau.rows)
        work = 2000 + solves + self.tableau.row.work + 9.0 * self.tableau.row.count
        self.work += work + self.tableau.rows
        self.step_work += 0.05 * (work + self.tableau.rows - self.step_work)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def leave_minimiser(self) -> Int:
        """At a minimiser that violates dual constraints (situation 1'): decrease gamma.

        The point moves along a line as the artificial bounds grow. If no real bound ever stops
        it, that line proves the model unbounded.
        """
        released: Flag = False
        self.tableau.column.clear()
        for j in range(self.tableau.size):
            if self.point.is_artificial(j):
                if fabs(self.tableau.reduced[j]) <= self.tolerance:
                    self.point.shift_cost(j, 0)
                    self.tableau.park(j, 0.0)
                    released = True
                self.tableau.add_column(j, self.tableau.move[j], self.tableau.column)
        if released:
            self.point.compute()
            return RUNNING
        self.tableau.factor.solve(self.tableau.column, False)
        room: float = INFINITY
        for p in range(self.tableau.rows):
            rate = self.tableau.column.value[p]
            if fabs(rate) > LEAST_RATE:
                bound = self.tableau.basic_upper[p] if rate > 0 else self.tableau.basic_lower[p]
                room = min(room, (bound - self.tableau.basic_x[p]) / rate)
        if room < INFINITY:
            return self.widen_artificial_bounds(room)
        self.keep_basic_ray(1.0)
        for j in range(self.tableau.size):
            if self.point.is_artificial(j):
                self.ray[j] = -self.tableau.move[j]
        return UNBOUNDED

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def leave_endless_line(self, position: Int) -> Int:
        """No breakpoint turns the slope (situation 2'). If gamma is not to blame, a proof."""
        sign = 1.0 if self.point.excess(position) > 0 else -1.0
        penalty_slope = 0.0
        for cell in range(self.tableau.row.count):
            j, rate = self.tableau.row.index[cell], sign * self.tableau.row.value[cell]
            if self.point.is_artificial(j) and rate * self.tableau.move[j] < -LEAST_RATE:
                penalty_slope += fabs(rate)
        if penalty_slope > 0:
            return self.widen_artificial_bounds(self.breakpoints.descent_left / penalty_slope)
        self.keep_dual_ray(sign, self.tableau.inverse_row.value)
        return INFEASIBLE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def widen_artificial_bounds(self, needed: float) -> Int:
        self.decrease_gamma(1 / (self.point.reach + max(needed, 0.0)))
        if self.gamma < LEAST_GAMMA:
            return STALLED
        self.point.reach = 1 / self.gamma
        self.point.compute()
        return RUNNING
