"""What the dual and the primal pushes share: a list to work through, and checked pivots."""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.penaltysolve.backends.simplex.iteration import Simplex
from cython.cimports.penaltysolve.backends.simplex.outcomes import OPTIMAL, RUNNING, STOPPED
from cython.cimports.penaltysolve.backends.simplex.ratio_test import RatioTest
from cython.cimports.penaltysolve.linalg.types import Flag, Int, Ints

from penaltysolve.linalg.arrays import Indices

# How far the pivot from the factors may be from the one in the row or column, relatively.
PIVOT_AGREEMENT = cython.declare(cython.double, 1e-8)


@cython.cclass
class Push(Simplex):
    """Pushes each of `variables` in turn. The point stays complementary all the way."""

    variables: Ints
    count: Int
    done: Int

    def allocate(self) -> None:
        self.breakpoints = RatioTest(self.tableau.size)

    def take(self, variables: Indices) -> None:
        self.variables, self.count, self.done = self.arena.view_ints(variables), len(variables), 0

    def pushes_left(self) -> int:
        return self.count - self.done

    def penalty_value(self, objective: float, violation: float) -> float:
        return violation

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def begin(self) -> Int:
        return RUNNING

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def advance(self) -> Int:
        if self.done == self.count:
            return OPTIMAL
        if not self.monitor.begin_iteration():
            return STOPPED
        if self.tableau.factor.is_due_for_refactoring(0):
            self.tableau.refactor()
        self.push(self.variables[self.done])
        return self.finish_iteration()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def push(self, j: Int) -> Int:
        """Push a variable and count it as done, or else refactor so that it is tried again."""
        with cython.gil:
            raise NotImplementedError

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def needs_fresh_factors(self, pivot: float) -> Flag:
        """Whether updates have spoilt the factors, judged by the pivot that is prepared."""
        error = fabs(self.tableau.factor.prepared_pivot() - pivot)
        return self.tableau.factor.updates() > 0 and not error < PIVOT_AGREEMENT * fabs(pivot)
