"""Rows that are redundant given the bounds which other rows imply for their columns.

The implied bounds are never written into the model, where they would make it degenerate. One is
used only while its source row stands unchanged, and never on that row. Two that cross show that
their sources conflict.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int, Ints
from cython.cimports.penaltysolve.presolve.problem import Problem
from cython.cimports.penaltysolve.presolve.records import Extremes
from cython.cimports.penaltysolve.presolve.thresholds import CONFLICT, OVERLAP, ROUNDING


@cython.final
@cython.cclass
class ImpliedBounds:
    """Slot 2 j holds an upper bound on column j, and 2 j + 1 one on its negative."""

    problem: Problem
    arena: Arena
    tightest: Doubles
    # The row that implies the bound, or 0 for the column's own.
    source: Ints
    relaxed: Bytes

    def __init__(self, problem: Problem) -> None:
        self.problem, self.arena = problem, Arena()
        self.tightest = self.arena.doubles(2 * problem.columns)
        self.source, self.relaxed = (
            self.arena.ints(2 * problem.columns),
            self.arena.codes(problem.size),
        )
        for j in range(problem.columns):
            self.tightest[2 * j], self.tightest[2 * j + 1] = (
                problem.lines[j].upper,
                -problem.lines[j].lower,
            )

    @cython.cfunc
    @cython.exceptval(check=False)
    def derive(self, i: Int, side: Int) -> cython.void:
        """Note what follows from the row's upper (side 1) or lower (-1) bound."""
        lines = self.problem.lines
        row = lines + i
        extreme: Extremes = self.problem.activity(i) + (side < 0)
        bound = row.upper if side > 0 else row.lower
        if extreme.infinite > 1 or fabs(bound) == INFINITY:
            return
        room = side * (bound - extreme.total)
        for at in range(row.count):
            j, value = row.entries[at].index, side * row.entries[at].value
            start = lines[j].lower if value > 0 else -lines[j].upper
            if extreme.infinite == 1:
                if start > -INFINITY:
                    continue
                start = 0.0
            slot: Int = 2 * j + (value < 0)
            implied = start + room / fabs(value)
            noise = ROUNDING * extreme.size / fabs(value)
            if implied < self.tightest[slot] and noise <= OVERLAP * (1 + fabs(implied)):
                self.tightest[slot], self.source[slot] = implied, i

    @cython.cfunc
    @cython.exceptval(check=False)
    def find_conflict(self) -> Flag:
        for j in range(self.problem.columns):
            upper, lower = self.tightest[2 * j], -self.tightest[2 * j + 1]
            first, second = self.source[2 * j], self.source[2 * j + 1]
            if lower - upper > CONFLICT * (1 + fabs(lower)) and first > 0 and second > 0:
                self.problem.conflict, self.problem.other_conflict = first, second
                return True
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def cannot_pass(self, i: Int, side: Int) -> Flag:
        """Whether the other rows keep this one within its bound on this side."""
        lines = self.problem.lines
        row = lines + i
        room = row.upper if side > 0 else -row.lower
        if room == INFINITY:
            return True
        size = fabs(room)
        for at in range(row.count):
            j, value = row.entries[at].index, side * row.entries[at].value
            slot: Int = 2 * j + (value < 0)
            implied = self.tightest[slot]
            if self.source[slot] == i or self.relaxed[self.source[slot]]:
                implied = lines[j].upper if value > 0 else -lines[j].lower
            if implied == INFINITY:
                return False
            room -= fabs(value) * implied
            size += fabs(value * implied)
        return room >= -ROUNDING * size


@cython.cfunc
def relax_by_implied_bounds(problem: Problem) -> cython.void:
    bounds = ImpliedBounds(problem)
    for i in range(problem.columns, problem.size):
        if not problem.lines[i].removed:
            bounds.derive(i, 1)
            bounds.derive(i, -1)
    if bounds.find_conflict():
        return
    for i in range(problem.columns, problem.size):
        row = problem.lines + i
        if row.removed or row.lower == row.upper:
            continue
        lower = -INFINITY if bounds.cannot_pass(i, -1) else row.lower
        upper = INFINITY if bounds.cannot_pass(i, 1) else row.upper
        bounds.relaxed[i] = lower != row.lower or upper != row.upper
        problem.set_bounds(i, lower, upper)
