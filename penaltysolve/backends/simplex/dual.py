"""The dual simplex method, with steepest-edge pricing and the bound-flipping ratio test.

It minimises the l1 penalty on the dual's constraints. Weighing their violations by 1/gamma gives
each infinite bound the finite size 1/gamma, so dual phase 1 is the method of artificial bounds: a
variable whose reduced cost has the wrong sign stands on one. An iteration is

    pricing       p maximises violation_p^2 / |e_p' B^-1|^2
    pivot row     rho = B^-T e_p,  alpha = rho' N
    ratio test    q is the breakpoint d_q / alpha_q at which the dual objective stops rising
    dual step     d_N -= (d_q / alpha_q) alpha; the variables of the breakpoints passed flip
    primal step   x_B -= t B^-1 a_q, until x_p is on its bound and q takes its place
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
from cython.cimports.penaltysolve.backends.simplex.thresholds import (
    LEAST_RATE,
    PERTURBATION,
    WEIGHT_ERROR,
)
from cython.cimports.penaltysolve.checked import CHECKED
from cython.cimports.penaltysolve.linalg.team_types import Share
from cython.cimports.penaltysolve.linalg.types import Flag, Int
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, SUPERBASIC

# Artificial bounds beyond 1 / this would drown every value.
LEAST_GAMMA = cython.declare(cython.double, 1e-18)
# Factors that fail within this many updates were not stable enough to begin with.
FEW_UPDATES = cython.declare(Int, 20)
# So many rows in turn are passed over because their weights were too low. From a warm start all
# weights are, and to try each costs more than the better choice saves.
MOST_REJECTIONS = cython.declare(Int, 3)
# The forecast of the work ahead allows this many iterations for each violated bound.
ITERATIONS_PER_VIOLATION = cython.declare(cython.double, 3.0)
# The weight of the latest iteration in the running mean of their work.
WORK_MEMORY = cython.declare(cython.double, 0.05)
# About this share of it is the solve for the weights.
EDGE_SHARE = cython.declare(cython.double, 0.25)
# A repair that takes more steps than this goes over to the steepest-edge update.
REPAIR_STEPS = 1000


@cython.final
@cython.cclass
class DualSimplex(Simplex):
    """Every reduced cost keeps the sign of its bound, for costs that are perturbed and shifted."""

    point: DualPoint
    # Whether the basis has been dual feasible, so that only drift can explain a wrong sign.
    was_dual_feasible: Flag
    # A running mean of the work of an iteration.
    step_work: float
    # Of the iteration in hand: the leaving position, and the entering variable's breakpoint.
    position: Int
    breakpoint: Int
    rejections: Int  # of rows, since the last that was taken

    def allocate(self) -> None:
        self.point, self.breakpoints = DualPoint(self.tableau), RatioTest(self.tableau.size)

    def expect_few_steps(self) -> None:
        """For a repair, which starts without weights: to keep them exactly would not repay."""
        self.point.devex_steps_left = REPAIR_STEPS

    def work_ahead(self) -> float:
        """A guess from the steps so far: as much again, and a few for each violated bound."""
        violated: Int = 0
        for p in range(self.tableau.rows):
            violated += self.point.pricing.gain[p] > 0
        iterations = ITERATIONS_PER_VIOLATION * (violated + self.point.artificial)
        return self.tableau.work() + iterations * self.step_work

    def penalty_value(self, objective: float, violation: float) -> float:
        return -self.gamma * objective

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def begin(self) -> Int:
        for j in range(self.tableau.size):
            if self.tableau.state[j] == SUPERBASIC:
                self.tableau.park(j, 0.0 if self.tableau.is_free(j) else self.tableau.x[j])
        self.point.artificial_bound, self.point.tolerance = 1 / self.gamma, self.tolerance
        self.was_dual_feasible = False
        self.rebuild()
        self.point.perturb()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def advance(self) -> Int:
        if self.tableau.is_due_for_refactoring():
            self.rebuild()
        work_before = self.tableau.work()
        position = self.point.pricing.best()
        if position < 0:
            if CHECKED:
                self.point.check_invariants()
            if self.point.artificial == 0:
                return OPTIMAL
            return self.rebuild() if self.drifted else self.widen_or_prove_unbounded()
        self.tableau.solve_inverse_row(position)
        if self.point.correct_weight(position) > WEIGHT_ERROR and self.rejections < MOST_REJECTIONS:
            self.rejections += 1
            return RUNNING
        self.rejections = 0
        self.position, excess = position, self.point.excess(position)
        self.find_pivot_and_edge()
        if self.breakpoint < 0:
            return self.rebuild() if self.drifted else self.widen_or_prove_infeasible(position)
        cell = self.breakpoints.item[self.breakpoint]
        entering, pivot = self.tableau.row.index[cell], self.tableau.row.value[cell]
        if not self.tableau.pivot_is_sound(position, pivot):
            return self.reject(position)
        if not self.monitor.begin_iteration():
            return STOPPED
        had_artificial: Flag = self.point.artificial > 0
        self.point.move_duals(position, entering, pivot)
        self.point.flip_passed(self.breakpoints)
        self.point.exchange(position, entering, AT_UPPER if excess > 0 else AT_LOWER)
        self.step_work += WORK_MEMORY * (self.tableau.work() - work_before - self.step_work)
        if had_artificial and self.point.artificial == 0:
            # Values of the size 1/gamma have left their rounding errors behind.
            self.point.compute()
        return self.finish_iteration()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_pivot_and_edge(self) -> cython.void:
        """The solve for the weights needs only rho, so it can run beside the ratio test."""
        if self.point.devex_steps_left > 0:
            self.find_part(0)
        elif self.tableau.factor.is_worth_sharing(EDGE_SHARE * self.step_work):
            self.tableau.factor.team.run(cython.cast(Share, DualSimplex.find_part), self, 2)
            self.tableau.factor.collect_work()
        else:
            entering = self.choose_entering()
            if entering >= 0:
                self.point.solve_column_and_edge(entering)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_part(self, part: Int) -> cython.void:
        if part == 1:
            self.point.solve_edge(self.tableau.factor.spare)
        elif (entering := self.choose_entering()) >= 0:
            self.tableau.solve_column(entering)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose_entering(self) -> Int:
        """By the pivot row and the ratio test; -1 if no variable can."""
        self.tableau.row.compute(self.tableau.inverse_row)
        self.breakpoint = self.point.ratio_test(self.breakpoints, self.point.excess(self.position))
        if self.breakpoint < 0:
            return -1
        return self.tableau.row.index[self.breakpoints.item[self.breakpoint]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def rebuild(self) -> Int:
        """Recompute everything, and put each nonbasic variable on the bound that its cost asks.

        A wrong sign that only drift can explain is worth no artificial bound: the cost is shifted.
        """
        if self.tableau.refactor() > 0:
            self.tableau.distrust_factors()
            self.point.pricing.reset_weights()
            self.was_dual_feasible = False
        self.tableau.compute_reduced_costs()
        reduced, move = self.tableau.reduced, self.tableau.move
        for j in range(self.tableau.size):
            wrong = self.tableau.dual_violation(j)
            if wrong > self.tolerance:
                drift: Flag = self.was_dual_feasible or wrong < PERTURBATION * self.tolerance
                if drift and self.tableau.upper[j] - self.tableau.lower[j] == INFINITY:
                    self.point.shift_cost(j, move[j] * (1 + self.tableau.random()) * self.tolerance)
                else:
                    self.point.put(j, AT_LOWER if reduced[j] > 0 else AT_UPPER)
        self.was_dual_feasible = True
        self.point.compute()
        self.drifted = False
        return RUNNING

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def reject(self, position: Int) -> Int:
        """The pivot cannot be trusted: refactor or, if that was just done, try another row."""
        if self.tableau.factor.updates() > 0:
            if self.tableau.factor.updates() < FEW_UPDATES:
                self.tableau.distrust_factors()
            return self.rebuild()
        self.point.pricing.gain[position] = 0
        return RUNNING

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def widen_or_prove_unbounded(self) -> Int:
        """Optimal, but on artificial bounds (Mongeau and Sartenaer's situation 1').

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
    def widen_or_prove_infeasible(self, position: Int) -> Int:
        """No variable can enter (situation 2'). Unless artificial bounds are why, a dual ray."""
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
        """Decrease gamma until they have moved out by more than `needed`."""
        self.decrease_gamma(1 / (self.point.artificial_bound + max(needed, 0.0)))
        if self.gamma < LEAST_GAMMA:
            return STALLED
        self.point.artificial_bound = 1 / self.gamma
        self.point.compute()
        return RUNNING
