"""Columns that are dominated, strictly or weakly, given the bounds that others put on the duals.

A column that may rise for ever has a reduced cost of at least 0. If no more than one of its rows
can stop it, the signs of the other multipliers turn that into a bound on a multiplier. Such a
bound is used only while its source is in the model, and never on the source, so no argument runs
in a circle.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints
from cython.cimports.penaltysolve.presolve.problem import Problem
from cython.cimports.penaltysolve.presolve.rules.dominated_columns import blocking_entry
from cython.cimports.penaltysolve.presolve.rules.fixed_columns import fix_column
from cython.cimports.penaltysolve.presolve.thresholds import ROUNDING

# Longer columns seldom give a bound, and looking at them would double the cost of the rule.
LONGEST_SOURCE = cython.declare(cython.int, 2)


@cython.final
@cython.cclass
class DualBounds:
    """Slot 2 i holds an upper bound on the multiplier of row i, and 2 i + 1 one on its negative."""

    problem: Problem
    arena: Arena
    tightest: Doubles
    source: Ints

    def __init__(self, problem: Problem) -> None:
        self.problem, self.arena = problem, Arena()
        slots = 2 * (problem.size - problem.columns)
        self.tightest, self.source = self.arena.doubles(slots), self.arena.ints(slots)
        for slot in range(slots):
            self.tightest[slot] = INFINITY

    @cython.cfunc
    @cython.exceptval(check=False)
    def derive(self, j: Int, side: Int) -> Flag:
        """Note what follows from the column having no bound on this side."""
        column = self.problem.lines + j
        blocking = blocking_entry(self.problem, j, side)
        if blocking < 0:
            return False
        first = 0 if blocking == column.count else blocking
        for at in range(first, min(blocking + 1, column.count)):
            entry = column.entries + at
            slot: Int = 2 * (entry.index - self.problem.columns) + (side * entry.value < 0)
            implied = side * column.cost / fabs(entry.value)
            if implied < self.tightest[slot]:
                self.tightest[slot], self.source[slot] = implied, j
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def favours(self, j: Int, side: Int) -> Flag:
        """Whether the reduced cost can never object to the column's bound on this side."""
        lines = self.problem.lines
        column = lines + j
        gain, size = -side * column.cost, fabs(column.cost)
        for at in range(column.count):
            i, value = column.entries[at].index, -side * column.entries[at].value
            slot: Int = 2 * (i - self.problem.columns) + (value < 0)
            implied = (
                INFINITY
                if fabs(lines[i].lower if value > 0 else lines[i].upper) < INFINITY
                else 0.0
            )
            source = self.source[slot]
            if self.tightest[slot] < implied and source != j and not lines[source].removed:
                implied = self.tightest[slot]
            if implied == INFINITY:
                return False
            gain -= fabs(value) * implied
            size += fabs(value * implied)
        return gain >= -ROUNDING * size


@cython.cfunc
def fix_by_dual_bounds(problem: Problem) -> cython.void:
    bounds = DualBounds(problem)
    found: Flag = False
    for j in range(problem.columns):
        column = problem.lines + j
        if not column.removed and column.count <= LONGEST_SOURCE:
            if column.upper == INFINITY:
                found |= bounds.derive(j, 1)
            if column.lower == -INFINITY:
                found |= bounds.derive(j, -1)
    if not found:
        return
    for j in range(problem.columns):
        column = problem.lines + j
        if column.removed:
            continue
        if column.lower > -INFINITY and bounds.favours(j, -1):
            fix_column(problem, j, -1)
        elif column.upper < INFINITY and bounds.favours(j, 1):
            fix_column(problem, j, 1)
