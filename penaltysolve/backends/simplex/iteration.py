"""What the primal simplex, the dual simplex and the pushes share: settings, outcome and trace."""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.backends.simplex.outcomes import RUNNING, STOPPED
from cython.cimports.penaltysolve.backends.simplex.ratio_test import RatioTest
from cython.cimports.penaltysolve.backends.simplex.tableau import Tableau
from cython.cimports.penaltysolve.linalg.arena import Arena, copy_out
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Long
from cython.cimports.penaltysolve.monitor import Monitor

from penaltysolve.linalg.arrays import Vector
from penaltysolve.result import Status

# `automatic` goes this far below the largest penalty parameter that lets the iterate move.
UNDERSHOOT = cython.declare(cython.double, 0.5)
# `tenth` divides it by this.
FIXED_DECREASE = cython.declare(cython.double, 10.0)
STEPS_PER_LOOK = cython.declare(cython.int, 64)
# By outcome.
STATUSES = (None, Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED, None, Status.IMPRECISE)


@cython.cclass
class Simplex:
    """Minimises a penalty function with parameter `gamma`, one `advance` at a time.

    A run that ends infeasible leaves the dual ray in the first rows of `ray`; one that ends
    unbounded leaves the primal ray there.
    """

    tableau: Tableau
    monitor: Monitor
    breakpoints: RatioTest
    gamma: float
    automatic: Flag
    tolerance: float
    # Whether values have been updated, and so may have drifted, since they were last computed.
    drifted: Flag
    ray: Doubles
    arena: Arena

    def __init__(self, tableau: Tableau, monitor: Monitor, gamma: float, automatic: Flag) -> None:
        self.arena = Arena()
        self.tableau, self.monitor, self.gamma, self.automatic = tableau, monitor, gamma, automatic
        self.ray = self.arena.doubles(tableau.size)
        self.allocate()

    def start(self, tolerance: float) -> None:
        """Get ready to go on from the tableau's basis."""
        self.tolerance = tolerance
        self.begin()

    def expect_few_steps(self) -> None:
        """A hint that the basis is nearly optimal."""

    def proceed(self, most_steps: Long) -> Status | None:
        """Returns how the run ended, or None if it can go on."""
        outcome: Int = RUNNING
        with cython.nogil:
            while outcome == RUNNING and most_steps > 0:
                outcome = self.advance()
                most_steps -= 1
                # Not every step is an iteration, and only those look at the limits themselves.
                if (
                    outcome == RUNNING
                    and most_steps % STEPS_PER_LOOK == 1
                    and self.monitor.expired()
                ):
                    outcome = STOPPED
        return self.monitor.status if outcome == STOPPED else STATUSES[outcome]

    def dual_ray(self) -> Vector:
        return copy_out(self.ray, self.tableau.rows, np.float64)

    def primal_ray(self) -> Vector:
        return copy_out(self.ray, self.tableau.columns, np.float64)

    def allocate(self) -> None:
        raise NotImplementedError

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def begin(self) -> Int:
        with cython.gil:
            raise NotImplementedError

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def advance(self) -> Int:
        """Take a step, or do what must come before one. Returns an outcome."""
        with cython.gil:
            raise NotImplementedError

    def penalty_value(self, objective: float, violation: float) -> float:
        raise NotImplementedError

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def decrease_gamma(self, threshold: float) -> cython.void:
        """`threshold` is the largest value of gamma that lets the iterate move."""
        if self.automatic:
            self.gamma = UNDERSHOOT * min(threshold, self.gamma)
        else:
            self.gamma /= FIXED_DECREASE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def ignore_costs(self) -> cython.void:
        self.gamma = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def keep_dual_ray(self, factor: float, multipliers: Doubles) -> cython.void:
        for i in range(self.tableau.rows):
            self.ray[i] = factor * multipliers[i]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def keep_basic_ray(self, factor: float) -> cython.void:
        """Start a primal ray whose basic part is `factor` times the tableau's column."""
        for j in range(self.tableau.size):
            self.ray[j] = 0
        for p in range(self.tableau.rows):
            self.ray[self.tableau.basic[p]] = factor * self.tableau.column.value[p]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def finish_iteration(self) -> Int:
        self.drifted = True
        if self.monitor.event_due():
            with cython.gil:
                self.report()
        return RUNNING

    def report(self) -> None:
        """The dual bound is for the perturbed costs: what is left to gain within the bounds."""
        t: Tableau = self.tableau
        objective = violation = bound = 0.0
        for p in range(t.rows):
            value = t.basic_x[p]
            objective += t.true_cost[t.basic[p]] * value
            bound += t.cost[t.basic[p]] * value
            excess = max(t.basic_lower[p] - value, value - t.basic_upper[p])
            violation += excess if excess > self.tolerance else 0.0
        for j in range(t.size):
            objective += t.true_cost[j] * t.x[j]
            bound += t.cost[j] * t.x[j]
            if t.row.included[j] and fabs(t.reduced[j]) > 2 * self.tolerance:
                best = t.lower[j] if t.reduced[j] > 0 else t.upper[j]
                bound += t.reduced[j] * (best - t.x[j])
        known: Flag = bound > -INFINITY
        gap = max(objective - bound, 0.0) / (t.cost_factor + fabs(objective))
        self.monitor.emit(
            penalty_parameter=self.gamma,
            penalty_value=self.penalty_value(objective, violation),
            objective=objective / t.cost_factor + t.offset,
            violation=violation,
            dual_bound=bound / t.cost_factor + t.offset if known else None,
            gap=gap if known and violation == 0 else None,
            breakpoints=self.breakpoints.passed_count,
        )
