"""One side's half of a step, on the working set, in single precision.

An epoch iterates on the move from its anchor (x0, y0), not on the point. So rounding is relative to
the move, which shrinks as the method converges, and the anchor of Halpern's iteration is zero.
With u, v the moves of x, y, steps T, S and the weight w = k / (k + 1), step k is

    u+ = clip(u + T (A'v - d0), l - x0, u - x0)
    t  = v - S A (2 u+ - u)
    v+ = clip(-y0, t + S (L - A x0), t + S (U - A x0))
    (u, v) <- w' (2 u+ - u, 2 v+ - v),  with the next step's weight w'

Only the reflections 2 u+ - u and 2 v+ - v are stored.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs, sqrt
from cython.cimports.penaltysolve.backends.quadratic.iterative.anchor import Anchor
from cython.cimports.penaltysolve.backends.quadratic.iterative.lanes import (
    CHUNK,
    CHUNK_ROOM,
    LANES,
    Single,
    Singles,
    claim_for_writing,
)
from cython.cimports.penaltysolve.backends.quadratic.iterative.slices import Slices
from cython.cimports.penaltysolve.linalg.arena import Arena, address_of
from cython.cimports.penaltysolve.linalg.team_types import Loop, Share, SpanRef
from cython.cimports.penaltysolve.linalg.types import Doubles, Int, Ints, Long

from penaltysolve.linalg.arrays import Vector

# Adding and subtracting this flushes what would decay into subnormal numbers, which are slow.
FLUSH = cython.declare(Single, 1e-20)
# A move that ends within this share of its size from a bound ends on it.
SINGLE_ROUNDING = cython.declare(cython.double, 1e-6)
# What a resting neighbour counts for in a step size. Else an item with no other would run away.
RESTING_SHARE = cython.declare(cython.double, 0.05)


@cython.final
@cython.cclass
class Block:
    """The working items of one side. Single-precision vectors are in the order of `slices`."""

    anchor: Anchor
    slices: Slices
    # By item: its entries in the working set (-1 if it rests), and its step before balancing.
    length: Ints
    unit_step: Doubles
    # An item's weight if it works, and RESTING_SHARE of minus that if it rests.
    presence: Singles
    reflection: Singles
    step: Singles
    shift: Singles
    lower: Singles
    upper: Singles
    # u+ - u in the last step that was measured.
    change: Singles
    # The arguments of the loop in hand.
    margin: float
    other_presence: Singles
    other_place: Ints
    arena: Arena

    def __init__(self, anchor: Anchor) -> None:
        self.anchor, self.slices, self.arena = anchor, Slices(anchor.matrix), Arena()
        self.length, self.unit_step = self.arena.ints(anchor.size), self.arena.doubles(anchor.size)
        self.presence, self.reflection, self.step = self.vector(), self.vector(), self.vector()
        self.shift, self.lower, self.upper = self.vector(), self.vector(), self.vector()
        self.change = self.vector()

    @cython.cfunc
    def vector(self) -> Singles:
        return cython.cast(Singles, self.arena.allocate(self.anchor.size, cython.sizeof(Single)))

    @property
    def lines(self) -> int:
        return self.slices.lines

    @property
    def entries(self) -> int:
        return self.slices.start[self.slices.count]

    def choose(self, margin: float) -> int:
        """Pick the working items. Returns how many entries of the matrix they have."""
        self.margin, loops = margin, self.anchor.loops
        with cython.nogil:
            loops.run(cython.cast(Loop, Block.choose_in_span), self, self.anchor.size)
        return int(loops.total(0))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose_in_span(self, span: SpanRef) -> cython.void:
        start, weight = self.anchor.matrix.start, self.anchor.weight
        entries: Long = 0
        for j in range(span.begin, span.end):
            if self.anchor.rests(j, self.margin):
                self.length[j], self.presence[j] = -1, -RESTING_SHARE * weight[j]
            else:
                self.length[j], self.presence[j] = 0, weight[j]
                entries += start[j + 1] - start[j]
        span.tally[0] = entries

    def size_steps(self, other: Block) -> None:
        """Pock and Chambolle's steps, weight[j] / sum |a_ij| weight[i], and the lines' order.

        For any positive weights they give |sqrt(S) A sqrt(T)| <= 1, so the iteration converges.
        """
        self.other_presence = other.presence
        with cython.nogil:
            self.anchor.loops.run(cython.cast(Loop, Block.size_in_span), self, self.anchor.size)
            self.slices.arrange(self.length, self.anchor.loops.team)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def size_in_span(self, span: SpanRef) -> cython.void:
        start, index = self.anchor.matrix.start, self.anchor.matrix.index
        value, presence = self.anchor.matrix.value, self.other_presence
        for j in range(span.begin, span.end):
            if self.length[j] >= 0:
                total = 0.0
                length: Int = 0
                for k in range(start[j], start[j + 1]):
                    total += fabs(value[k] * presence[index[k]])
                    length += presence[index[k]] > 0
                # With no working neighbour, an item that would not move now never does.
                self.length[j] = -1 if length == 0 and self.anchor.is_content(j) else length
                self.unit_step[j] = self.anchor.weight[j] / total if total > 0 else 1.0

    def fill(self, other: Block) -> None:
        self.other_place = other.slices.place
        with cython.nogil:
            self.anchor.loops.team.run(cython.cast(Share, Block.fill_band), self, self.slices.bands)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def fill_band(self, band: Int) -> cython.void:
        self.slices.fill(band, self.other_place)

    def distance(self) -> float:
        """The length of the last move, in the metric of the unit steps."""
        with cython.nogil:
            self.anchor.loops.run(cython.cast(Loop, Block.sum_moves), self, self.slices.lines)
        return sqrt(self.anchor.loops.total(0))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sum_moves(self, span: SpanRef) -> cython.void:
        squares, move = 0.0, self.anchor.move
        for line in range(span.begin, span.end):
            j = self.slices.column[line]
            squares += move[j] * move[j] / self.unit_step[j]
        span.tally[0] = squares

    def unit_steps(self) -> Vector:
        steps = np.empty(self.slices.lines)
        cell = cython.cast(Doubles, address_of(steps))
        for line in range(self.slices.lines):
            cell[line] = self.unit_step[self.slices.column[line]]
        return steps

    def times(self, vector: Vector) -> Vector:
        """The working lines times a vector for the other side's."""
        given = np.ascontiguousarray(vector, np.float32)
        product = np.empty(self.slices.lines + LANES, np.float32)
        out = cython.cast(Singles, address_of(product))
        values, first = cython.cast(Singles, address_of(given)), self.slices.first_slice
        for band in range(self.slices.bands):
            line = self.slices.band_start[band]
            self.slices.multiply(band, first[band], first[band + 1], values, out + line)
        return product[: self.slices.lines].astype(np.float64)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin(self, band: Int, scale: float) -> cython.void:
        """Start an epoch at the anchor, with `scale` times the unit steps."""
        for line in range(self.slices.band_start[band], self.slices.band_start[band + 1]):
            j = self.slices.column[line]
            step = scale * self.unit_step[j]
            self.step[line], self.reflection[line] = step, 0
            if self.anchor.is_dual:
                self.shift[line] = -self.anchor.value[j]
                self.lower[line] = step * (self.anchor.lower[j] - self.anchor.image[j])
                self.upper[line] = step * (self.anchor.upper[j] - self.anchor.image[j])
            else:
                self.shift[line] = step * (self.anchor.image[j] - self.anchor.cost[j])
                self.lower[line] = self.anchor.lower[j] - self.anchor.value[j]
                self.upper[line] = self.anchor.upper[j] - self.anchor.value[j]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def advance(self, band: Int, other: Singles, weight: Single) -> cython.void:
        """Step a band's lines, a chunk at a time, so that its products stay in cache."""
        product = cython.declare(Single[CHUNK_ROOM])
        flush: Single = FLUSH
        first, end = self.slices.first_slice[band], self.slices.first_slice[band + 1]
        while first < end:
            stop: Int = min(first + CHUNK, end)
            line = self.slices.first_line[first]
            count: Int = self.slices.first_line[stop] - line
            claim_for_writing(self.reflection + line, count)
            self.slices.multiply(band, first, stop, other, product)
            reflection, step, shift = self.reflection + line, self.step + line, self.shift + line
            lower, upper = self.lower + line, self.upper + line
            if self.anchor.is_dual:
                for k in range(count):
                    now: Single = weight * reflection[k]
                    trial: Single = now - step[k] * product[k]
                    new: Single = min(max(shift[k], trial + lower[k]), trial + upper[k])
                    reflection[k] = (new + new - now + flush) - flush
            else:
                for k in range(count):
                    now = weight * reflection[k]
                    trial = now + weight * step[k] * product[k] + shift[k]
                    new = min(max(trial, lower[k]), upper[k])
                    reflection[k] = (new + new - now + flush) - flush
            first = stop

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def remember(self, band: Int) -> cython.void:
        """Call before a step that is to be measured."""
        for line in range(self.slices.band_start[band], self.slices.band_start[band + 1]):
            self.change[line] = self.reflection[line]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def measure_change(self, band: Int, weight: Single) -> float:
        """Set `change` after that step, and return change' inv(T) change."""
        squares = 0.0
        for line in range(self.slices.band_start[band], self.slices.band_start[band + 1]):
            self.change[line] = (self.reflection[line] - weight * self.change[line]) / 2
            change: float = self.change[line]
            squares += change * change / self.step[line]
        return squares

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def coupling(self, band: Int, other: Singles) -> float:
        """change' A other"""
        product = cython.declare(Single[CHUNK_ROOM])
        total = 0.0
        first, end = self.slices.first_slice[band], self.slices.first_slice[band + 1]
        while first < end:
            stop: Int = min(first + CHUNK, end)
            self.slices.multiply(band, first, stop, other, product)
            line = self.slices.first_line[first]
            for k in range(self.slices.first_line[stop] - line):
                total += cython.cast(cython.double, product[k]) * self.change[line + k]
            first = stop
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def commit(self, band: Int) -> cython.void:
        """Move the anchor to u+ or v+ of the last step, which was measured."""
        for j in range(self.slices.first_column[band], self.slices.first_column[band + 1]):
            self.anchor.move[j] = 0
        for line in range(self.slices.band_start[band], self.slices.band_start[band + 1]):
            j = self.slices.column[line]
            reflection: float = self.reflection[line]
            value = self.anchor.value[j] + (reflection - self.change[line])
            noise = SINGLE_ROUNDING * (fabs(reflection) + fabs(self.change[line]))
            if self.anchor.is_dual:
                bound = self.anchor.lower[j] if value > 0 else self.anchor.upper[j]
                if fabs(value) <= noise or fabs(bound) == INFINITY:
                    value = 0.0
            elif value <= self.anchor.lower[j] + noise:
                value = self.anchor.lower[j]
            elif value >= self.anchor.upper[j] - noise:
                value = self.anchor.upper[j]
            self.anchor.move[j], self.anchor.value[j] = value - self.anchor.value[j], value
