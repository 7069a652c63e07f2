"""What the dual and the primal pushes share: a list to work through, and checked pivots."""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.penaltysolve.backends.crossover.batches import Batches
from cython.cimports.penaltysolve.backends.simplex.iteration import Simplex
from cython.cimports.penaltysolve.backends.simplex.outcomes import OPTIMAL, RUNNING, STOPPED
from cython.cimports.penaltysolve.backends.simplex.ratio_test import RatioTest
from cython.cimports.penaltysolve.linalg.types import Flag, Int, Ints

from penaltysolve.linalg.arrays import Indices
from penaltysolve.linalg.cholesky.blas import routines_for

# The tolerance of the ratio tests, for the scaled model.
TOLERANCE = 1e-8
# Steps between two looks at the budget, and at their cost.
STRIDE = 100
# How far the pivot from the factors may be from the one in the row or column, relatively.
PIVOT_AGREEMENT = cython.declare(cython.double, 1e-8)
# Batches take over once a push costs this much, and so much for each row, if enough are left.
COSTLY_PUSH, COSTLY_ROW, ENOUGH_PUSHES = 2e4, 30.0, 50
# Their pivots may take this many doubles, and there is room for this many at most.
BATCH_MEMORY, MOST_PIVOTS = 2_000_000, 400


@cython.cclass
class Push(Simplex):
    """Pushes each of `variables` in turn. The point stays complementary all the way."""

    is_dual: Flag
    variables: Ints
    # What each push solves for: its variable's position if dual, else its column.
    items: Indices
    item: Ints
    count: Int
    done: Int
    batches: Batches  # or None, while the solves are sparse
    # At the last review.
    done_before: Int
    work_before: float

    def allocate(self) -> None:
        self.breakpoints = RatioTest(self.tableau.size)

    def take(self, variables: Indices) -> None:
        self.variables, self.count, self.done = self.arena.view_ints(variables), len(variables), 0
        self.items = self.items_for(variables)
        self.item, self.work_before = self.arena.view_ints(self.items), self.tableau.work()

    def items_for(self, variables: Indices) -> Indices:
        return variables

    def review(self) -> None:
        """Go over to batches if the latest pushes were costly, refactoring as often included."""
        t, pushes = self.tableau, self.done - self.done_before
        if self.batches is not None or self.pushes_left() < ENOUGH_PUSHES or pushes == 0:
            return
        work = (t.work() - self.work_before) / pushes
        self.done_before, self.work_before = self.done, t.work()
        room = min(BATCH_MEMORY // max(t.rows, 1), MOST_PIVOTS)
        if room == 0 or work < COSTLY_PUSH + COSTLY_ROW * t.rows + t.factor.factor_work / room:
            return
        if gemm := routines_for(2.0 * t.rows * room * self.pushes_left()).gemm:
            t.refactor()
            self.batches = Batches(t, self.items, self.is_dual, room, gemm)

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
            if self.batches is not None:
                self.refactor()
            return OPTIMAL
        if not self.monitor.begin_iteration():
            return STOPPED
        if self.is_due_for_refactoring():
            self.refactor()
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
    def solve(self) -> cython.void:
        """For the push in hand: the tableau's `inverse_row` if dual, else its `column`."""
        if self.batches is not None:
            self.batches.solve(self.done)
        elif self.is_dual:
            self.tableau.solve_inverse_row(self.item[self.done])
        else:
            self.tableau.solve_column(self.item[self.done])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def prepare(self, position: Int, entering: Int, pivot: float) -> Flag:
        """Get ready for an exchange. False if earlier ones have spoilt the solves for that."""
        if self.batches is not None:
            return self.batches.trusts(pivot)
        if self.is_dual:
            self.tableau.factor.prepare_column(entering)
        else:
            self.tableau.factor.prepare_row(position)
        error = fabs(self.tableau.factor.prepared_pivot() - pivot)
        return self.tableau.factor.updates() == 0 or error < PIVOT_AGREEMENT * fabs(pivot)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def exchange(self, pivot: float, position: Int, entering: Int, state: Int, value: float) -> Int:
        if self.batches is None:
            return self.tableau.exchange_on(pivot, position, entering, state, value)
        self.tableau.swap(position, entering, state, value)
        self.batches.add_pivot(position, entering, pivot)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_due_for_refactoring(self) -> Flag:
        if self.batches is None:
            return self.tableau.factor.is_due_for_refactoring(0)
        return self.batches.is_due_for_refactoring(self.done)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def refactor(self) -> Int:
        if self.batches is not None:
            self.batches.restart()
        return self.tableau.refactor()
