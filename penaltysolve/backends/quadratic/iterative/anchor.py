"""The point that an epoch starts from, in double precision, and what is measured there.

The columns (x, with reduced costs d = c - A'y) and the rows (y, with activities Ax) are the two
sides of one saddle point, and most of the work is the same for both.
"""

from __future__ import annotations

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs, sqrt
from cython.cimports.penaltysolve.linalg.arena import Arena, copy_out
from cython.cimports.penaltysolve.linalg.loops import Loops
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.team import Team
from cython.cimports.penaltysolve.linalg.team_types import Loop, SpanRef
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int

from penaltysolve.check.residuals import SUM_ROUNDING
from penaltysolve.linalg.arrays import Vector

# The items are cut into spans of about this many entries, in pairs, up to this many.
SPAN_ENTRIES, MOST_SPANS = 20_000, 32
ROUNDING = cython.declare(cython.double, SUM_ROUNDING)


class Errors(NamedTuple):
    """What one side adds to the objective and to the errors.

    `violation` is the largest residual in the model's units, and `norm` the length of all in the
    scaled ones. `gap` sums the terms of the duality gap, and `doubt` does so without cancelling.
    """

    violation: float
    norm: float
    cost: float
    gap: float
    doubt: float


@cython.final
@cython.cclass
class Anchor:
    """One side of the scaled model. Column k of `matrix` is the row or column of A for item k.

    `value` is x or y, and `move` its change in the last epoch. `image` is A'y or Ax, `reach` the
    most that the other side's last move could have changed that, and `weight` the item's share in
    the step sizes. `cost` is zero for rows, and `factor` is the item's scale factor.
    """

    is_dual: Flag
    size: Int
    matrix: SparseMatrix
    lower: Doubles
    upper: Doubles
    cost: Doubles
    factor: Doubles
    value: Doubles
    move: Doubles
    image: Doubles
    reach: Doubles
    weight: Doubles
    loops: Loops
    # The arguments of the loop in hand.
    other_value: Doubles
    other_move: Doubles
    floor: float
    move_scale: float
    arena: Arena

    def __init__(
        self,
        team: Team,
        matrix: SparseMatrix,
        lower: Vector,
        upper: Vector,
        factors: Vector,
        start: Vector,
        cost: Vector | None = None,
    ) -> None:
        self.is_dual, self.size, self.matrix = cost is None, matrix.columns, matrix
        self.arena = arena = Arena()
        self.lower, self.upper = arena.view_doubles(lower), arena.view_doubles(upper)
        self.factor = arena.view_doubles(factors)
        self.cost = arena.doubles(self.size) if cost is None else arena.view_doubles(cost)
        self.value, self.move = arena.view_doubles(start), arena.doubles(self.size)
        self.image, self.reach = arena.doubles(self.size), arena.doubles(self.size)
        self.weight = arena.view_doubles(np.ones(self.size))
        pairs = (matrix.nnz + self.size) // (2 * SPAN_ENTRIES)
        self.loops = Loops(team, max(min(2 * pairs, MOST_SPANS), 1))

    def values(self) -> Vector:
        return copy_out(self.value, self.size, np.float64)

    def moves(self) -> Vector:
        return copy_out(self.move, self.size, np.float64)

    def measure(self, other: Anchor) -> Errors:
        """Work out `image`, `reach` and the errors, in one pass over the matrix."""
        self.other_value, self.other_move, loops = other.value, other.move, self.loops
        with cython.nogil:
            loops.run(cython.cast(Loop, Anchor.measure_span), self, self.size)
        squares, cost, gap = loops.total(1), loops.total(2), loops.total(3)
        doubt = loops.total(4) + fabs(loops.total(5))
        return Errors(loops.greatest(0), sqrt(squares), cost, gap, doubt)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def measure_span(self, span: SpanRef) -> cython.void:
        start, index, entry = self.matrix.start, self.matrix.index, self.matrix.value
        value, move, rounding = self.other_value, self.other_move, ROUNDING
        worst = squares = cost = gap = doubt = equations = 0.0
        for j in range(span.begin, span.end):
            image = terms = reach = 0.0
            for k in range(start[j], start[j + 1]):
                term = entry[k] * value[index[k]]
                image += term
                terms += fabs(term)
                reach += fabs(entry[k] * move[index[k]])
            self.image[j], self.reach[j] = image, reach
            level = image if self.is_dual else self.value[j]
            multiplier = self.value[j] if self.is_dual else self.cost[j] - image
            bound = self.lower[j] if multiplier > 0 else self.upper[j]
            excess = max(self.lower[j] - level, level - self.upper[j], 0.0)
            if fabs(bound) == INFINITY:
                bound, excess = 0.0, max(excess, fabs(multiplier))
            squares += excess * excess
            worst = max(worst, (excess - rounding * terms) / self.factor[j])
            term = multiplier * (level - bound)
            gap += term
            cost += self.cost[j] * self.value[j]
            # Equations keep their signs: on dependent ones, large multipliers cancel exactly.
            if self.lower[j] == self.upper[j]:
                equations += term
            else:
                doubt += fabs(term)
        span.tally[0], span.tally[1], span.tally[2] = worst, squares, cost
        span.tally[3], span.tally[4], span.tally[5] = gap, doubt, equations

    def reweigh(self, floor: float) -> None:
        """Take each weight halfway, geometrically, to floor + |move| / (the typical move)."""
        with cython.nogil:
            self.loops.run(cython.cast(Loop, Anchor.sum_moves), self, self.size)
            squares, moved = self.loops.total(0), self.loops.total(1)
            if squares > 0:
                self.floor, self.move_scale = floor, sqrt(moved / squares)
                self.loops.run(cython.cast(Loop, Anchor.reweigh_span), self, self.size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sum_moves(self, span: SpanRef) -> cython.void:
        squares, move = 0.0, self.move
        moved: Int = 0
        for j in range(span.begin, span.end):
            squares += move[j] * move[j]
            moved += move[j] != 0
        span.tally[0], span.tally[1] = squares, moved

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reweigh_span(self, span: SpanRef) -> cython.void:
        weight, move, floor, scale = self.weight, self.move, self.floor, self.move_scale
        for j in range(span.begin, span.end):
            weight[j] = sqrt(weight[j] * (floor + scale * fabs(move[j])))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rests(self, j: Int, margin: float) -> Flag:
        """Whether it stood still, and would if its image changed by `margin` times `reach`."""
        room = 0.0
        if self.is_dual:
            if self.value[j] == 0:
                room = min(self.image[j] - self.lower[j], self.upper[j] - self.image[j])
        elif self.lower[j] == self.upper[j]:
            return True
        elif self.value[j] == self.lower[j]:
            room = self.cost[j] - self.image[j]
        elif self.value[j] == self.upper[j]:
            room = self.image[j] - self.cost[j]
        return self.move[j] == 0 and room > margin * self.reach[j]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_content(self, j: Int) -> Flag:
        """Whether a step of any length would leave it where it is."""
        level = self.image[j] if self.is_dual else self.value[j]
        multiplier = self.value[j] if self.is_dual else self.cost[j] - self.image[j]
        if multiplier == 0:
            return self.lower[j] <= level <= self.upper[j]
        return level == (self.lower[j] if multiplier > 0 else self.upper[j])
