"""Dual pushes: from the given reduced costs to those of a basis. The primal point stays."""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.backends.crossover.push import Push
from cython.cimports.penaltysolve.backends.simplex.outcomes import RUNNING
from cython.cimports.penaltysolve.backends.simplex.thresholds import LEAST_PUSH_PIVOT
from cython.cimports.penaltysolve.linalg.arena import address_of
from cython.cimports.penaltysolve.linalg.types import Int, Ints
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC

from penaltysolve.linalg.arrays import Indices


@cython.final
@cython.cclass
class DualPush(Push):
    """A basic variable j on a bound may still have a reduced cost d_j. With p its position,

        y += t B^-T e_p,    d_j -= t,    d_N -= t e_p' B^-1 N

    takes d_j towards 0. A nonbasic variable whose reduced cost gets there first takes j's place.
    """

    def allocate(self) -> None:
        Push.allocate(self)
        self.is_dual = True

    def items_for(self, variables: Indices) -> Indices:
        """A variable keeps its position until it is pushed."""
        positions = np.zeros(self.tableau.size, np.int32)
        position_of = cython.cast(Ints, address_of(positions))
        for p in range(self.tableau.rows):
            position_of[self.tableau.basic[p]] = p
        return positions.take(variables)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def push(self, j: Int) -> Int:
        position, reduced = self.item[self.done], self.tableau.reduced
        if self.tableau.state[j] != BASIC or reduced[j] == 0:
            # A singular basis was repaired meanwhile.
            self.done += 1
            return RUNNING
        self.solve()
        self.tableau.row.compute(self.tableau.inverse_row)
        breakpoint = self.ratio_test(reduced[j])
        if breakpoint < 0:
            self.move_duals(j, reduced[j])
            return RUNNING
        cell = self.breakpoints.item[breakpoint]
        entering, pivot = self.tableau.row.index[cell], self.tableau.row.value[cell]
        if not self.prepare(position, entering, pivot):
            self.refactor()
            return RUNNING
        state: Int = AT_LOWER if reduced[j] > 0 else AT_UPPER
        self.move_duals(j, reduced[entering] / pivot)
        self.exchange(pivot, position, entering, state, self.tableau.basic_x[position])
        return RUNNING

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def ratio_test(self, full_step: float) -> Int:
        """Harris's choice among the reduced costs that the full step would give a wrong sign."""
        index, value = self.tableau.row.index, self.tableau.row.value
        reduced, move, state = self.tableau.reduced, self.tableau.move, self.tableau.state
        self.breakpoints.count = 0
        for cell in range(self.tableau.row.count):
            j, change = index[cell], full_step * value[cell]
            wrong = fabs(change) if state[j] == SUPERBASIC else move[j] * (change - reduced[j])
            if wrong > self.tolerance and fabs(value[cell]) > LEAST_PUSH_PIVOT:
                self.breakpoints.add(cell, fabs(reduced[j]), fabs(value[cell]), INFINITY)
        return self.breakpoints.walk(0, self.tolerance)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_duals(self, pushed: Int, step: float) -> cython.void:
        """A reduced cost that would pass 0, within the tolerance, stays there."""
        index, value = self.tableau.row.index, self.tableau.row.value
        reduced, move = self.tableau.reduced, self.tableau.move
        if step != 0:
            for cell in range(self.tableau.row.count):
                j = index[cell]
                reduced[j] = move[j] * max(move[j] * (reduced[j] - step * value[cell]), 0.0)
        reduced[pushed] -= step
        self.done += 1
