"""Non-simplex steps of the dual side: from given reduced costs to those of a basis."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.backends.simplex.iteration import Simplex
from cython.cimports.penaltysolve.backends.simplex.outcomes import OPTIMAL, RUNNING, STOPPED
from cython.cimports.penaltysolve.backends.simplex.ratio_test import RatioTest
from cython.cimports.penaltysolve.linalg.types import Doubles, Int
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, SUPERBASIC

from penaltysolve.linalg.arrays import Vector

LEAST_PIVOT = cython.declare(cython.double, 1e-6)


@cython.final
@cython.cclass
class DualPush(Simplex):
    """A basic variable on a bound may have a reduced cost, which is held back from its cost.

    Each step gives one such surplus back. If another reduced cost reaches zero first, that
    variable takes the place in the basis. The point does not move.
    """

    given: Doubles
    position: Int

    def allocate(self) -> None:
        self.breakpoints = RatioTest(self.tableau.size)

    def aim_at(self, reduced_costs: Vector) -> None:
        self.given = self.arena.view_doubles(reduced_costs)

    def penalty_value(self, objective: float, violation: float) -> float:
        return -self.gamma * objective

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def begin(self) -> Int:
        self.tableau.refactor()
        self.tableau.compute_basic_values()
        for p in range(self.tableau.rows):
            j = self.tableau.basic[p]
            bound = self.tableau.lower[j] if self.given[j] > 0 else self.tableau.upper[j]
            if fabs(self.tableau.basic_x[p] - bound) < min(fabs(self.given[j]), 1e-3):
                self.tableau.cost[j] = self.tableau.true_cost[j] - self.given[j]
        self.position = 0
        return self.rebuild()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def rebuild(self) -> Int:
        self.tableau.refactor()
        self.tableau.compute_reduced_costs()
        return RUNNING

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def advance(self) -> Int:
        p = self.position
        if p == self.tableau.rows:
            return OPTIMAL
        if self.monitor.expired():
            return STOPPED
        if self.tableau.is_due_for_refactoring():
            self.rebuild()
        self.position += 1
        j = self.tableau.basic[p]
        surplus = self.tableau.true_cost[j] - self.tableau.cost[j]
        if surplus == 0:
            return RUNNING
        self.tableau.cost[j] = self.tableau.true_cost[j]
        self.tableau.solve_inverse_row(p)
        self.tableau.row.compute(self.tableau.inverse_row)
        breakpoint = self.first_breakpoint(surplus)
        if breakpoint >= 0:
            cell = self.breakpoints.item[breakpoint]
            self.tableau.solve_column(self.tableau.row.index[cell])
            if self.tableau.pivot_is_sound(p, self.tableau.row.value[cell]):
                return self.pivot(p, cell, surplus)
        self.tableau.subtract_row(surplus, self.tableau.reduced)
        return RUNNING

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def first_breakpoint(self, surplus: float) -> Int:
        self.breakpoints.count = 0
        for cell in range(self.tableau.row.count):
            j, entry = self.tableau.row.index[cell], self.tableau.row.value[cell]
            if fabs(entry) < LEAST_PIVOT:
                continue
            if self.tableau.state[j] == SUPERBASIC:
                self.breakpoints.add(cell, 0, fabs(entry), INFINITY)
            elif surplus * entry * self.tableau.move[j] > 0:
                distance = max(self.tableau.move[j] * self.tableau.reduced[j], 0.0)
                self.breakpoints.add(cell, distance, fabs(entry), INFINITY)
        breakpoint = self.breakpoints.walk(0, self.tolerance)
        if (
            breakpoint >= 0
            and self.breakpoints.distance[breakpoint]
            < fabs(surplus) * self.breakpoints.rate[breakpoint]
        ):
            return breakpoint
        return -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def pivot(self, position: Int, cell: Int, surplus: float) -> Int:
        if not self.monitor.begin_iteration():
            return STOPPED
        entering, leaving = self.tableau.row.index[cell], self.tableau.basic[position]
        step = self.tableau.reduced[entering] / self.tableau.row.value[cell]
        self.tableau.subtract_row(step, self.tableau.reduced)
        self.tableau.reduced[leaving] = surplus - step
        if surplus > 0:
            self.tableau.exchange(position, entering, AT_LOWER, self.tableau.lower[leaving])
        else:
            self.tableau.exchange(position, entering, AT_UPPER, self.tableau.upper[leaving])
        return self.finish_iteration()
