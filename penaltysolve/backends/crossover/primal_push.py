"""Primal pushes: from the given point to a vertex. The reduced costs stay."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.backends.crossover.push import Push
from cython.cimports.penaltysolve.backends.simplex.outcomes import RUNNING
from cython.cimports.penaltysolve.backends.simplex.thresholds import LEAST_PUSH_PIVOT
from cython.cimports.penaltysolve.linalg.types import Int
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, SUPERBASIC


@cython.final
@cython.cclass
class PrimalPush(Push):
    """A nonbasic variable j between its bounds has no reduced cost, so

        x_j += t,    x_B -= t B^-1 a_j

    keeps the objective. It goes to its nearer bound, or to 0 if it is free. If a basic variable
    reaches a bound first, j takes its place.
    """

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def push(self, j: Int) -> Int:
        if self.tableau.state[j] != SUPERBASIC:
            # A singular basis was repaired meanwhile.
            self.done += 1
            return RUNNING
        x = self.tableau.x
        target = self.target(j)
        self.solve()
        breakpoint = self.ratio_test(target - x[j])
        if breakpoint < 0:
            self.move_point(j, target - x[j])
            self.tableau.park(j, target)
            return RUNNING
        position = self.breakpoints.item[breakpoint]
        pivot = self.tableau.column.value[position]
        if not self.prepare(position, j, pivot):
            self.refactor()
            return RUNNING
        state: Int = AT_LOWER if (target - x[j]) * pivot > 0 else AT_UPPER
        leaving = self.tableau.basic[position]
        bound = self.tableau.lower[leaving] if state == AT_LOWER else self.tableau.upper[leaving]
        self.move_point(j, (self.tableau.basic_x[position] - bound) / pivot)
        self.exchange(pivot, position, j, state, bound)
        return RUNNING

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def target(self, j: Int) -> float:
        if self.tableau.is_free(j):
            return 0
        value, lower, upper = self.tableau.x[j], self.tableau.lower[j], self.tableau.upper[j]
        return lower if value - lower <= upper - value else upper

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def ratio_test(self, full_step: float) -> Int:
        """Harris's choice among the basic variables that the full step would take out of bounds."""
        index, value = self.tableau.column.index, self.tableau.column.value
        x, lower, upper = self.tableau.basic_x, self.tableau.basic_lower, self.tableau.basic_upper
        self.breakpoints.count = 0
        for k in range(self.tableau.column.count):
            p = index[k]
            moved = x[p] - full_step * value[p]
            violation = max(lower[p] - moved, moved - upper[p])
            if violation > self.tolerance and fabs(value[p]) > LEAST_PUSH_PIVOT:
                room = x[p] - lower[p] if moved < x[p] else upper[p] - x[p]
                self.breakpoints.add(p, room, fabs(value[p]), INFINITY)
        return self.breakpoints.walk(0, self.tolerance)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_point(self, pushed: Int, step: float) -> cython.void:
        """A basic variable that would pass a bound, within the tolerance, stays there."""
        index, value = self.tableau.column.index, self.tableau.column.value
        x, lower, upper = self.tableau.basic_x, self.tableau.basic_lower, self.tableau.basic_upper
        if step != 0:
            for k in range(self.tableau.column.count):
                p = index[k]
                x[p] = min(max(x[p] - step * value[p], lower[p]), upper[p])
        self.tableau.x[pushed] = self.tableau.x[pushed] + step
        self.done += 1
