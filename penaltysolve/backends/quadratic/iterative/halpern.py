"""The steps of an epoch, and the residual that says when to end it."""

import cython
from cython.cimports.libc.math import NAN, sqrt
from cython.cimports.penaltysolve.backends.quadratic.iterative.block import Block
from cython.cimports.penaltysolve.backends.quadratic.iterative.lanes import Single
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.team import Team
from cython.cimports.penaltysolve.linalg.team_types import Share
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Long

# The square of the residual may come out negative by this share of its terms, through rounding.
CANCELLATION = cython.declare(cython.double, 1e-4)


@cython.final
@cython.cclass
class Halpern:
    """The team takes whole bands, and sums go by bands, so no result depends on its size."""

    primal: Block
    dual: Block
    team: Team
    primal_bands: Int
    dual_bands: Int
    primal_scale: float
    dual_scale: float
    # Of the step in hand.
    weight: Single
    is_measured: Flag
    # Each band's terms of the residual, the primal's first.
    squares: Doubles
    couplings: Doubles
    arena: Arena

    def __init__(self, primal: Block, dual: Block, team: Team) -> None:
        self.primal, self.dual, self.team, self.arena = primal, dual, team, Arena()
        self.primal_bands, self.dual_bands = primal.slices.bands, dual.slices.bands
        self.squares = self.arena.doubles(self.primal_bands + self.dual_bands)
        self.couplings = self.arena.doubles(self.dual_bands)

    def begin(self, primal_scale: float, dual_scale: float) -> None:
        """Start at the anchor, with these multiples of the unit steps."""
        self.primal_scale, self.dual_scale = primal_scale, dual_scale
        with cython.nogil:
            self.on_both_sides(cython.cast(Share, Halpern.begin_band))

    def commit(self) -> None:
        """Make the last step's end the anchor."""
        self.primal.forget_moves()
        self.dual.forget_moves()
        with cython.nogil:
            self.on_both_sides(cython.cast(Share, Halpern.commit_band))

    def iterate(self, done: Long, count: Long) -> float:
        """Take `count` more steps after `done`, and return the fixed-point residual of the last.

        That is the length of (du, dv) = (u+ - u, v+ - v) in the norm in which a step does not
        expand: du' inv(T) du + dv' inv(S) dv + 2 dv' A du. NaN if the steps are too long for that.
        """
        squares = coupling = 0.0
        with cython.nogil:
            for k in range(done, done + count):
                self.weight, self.is_measured = k / (k + 1.0), k == done + count - 1
                self.team.run(cython.cast(Share, Halpern.step_primal), self, self.primal_bands)
                self.team.run(cython.cast(Share, Halpern.step_dual), self, self.dual_bands)
        for band in range(self.primal_bands + self.dual_bands):
            squares += self.squares[band]
        for band in range(self.dual_bands):
            coupling += self.couplings[band]
        total = squares + 2 * coupling
        return sqrt(max(total, 0.0)) if total >= -CANCELLATION * squares else NAN

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def step_primal(self, band: Int) -> cython.void:
        if self.is_measured:
            self.primal.remember(band)
        self.primal.advance(band, self.dual.reflection, self.weight)
        if self.is_measured:
            self.squares[band] = self.primal.measure_change(band, self.weight)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def step_dual(self, band: Int) -> cython.void:
        if self.is_measured:
            self.dual.remember(band)
        self.dual.advance(band, self.primal.reflection, self.weight)
        if self.is_measured:
            self.squares[self.primal_bands + band] = self.dual.measure_change(band, self.weight)
            self.couplings[band] = self.dual.coupling(band, self.primal.change)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def on_both_sides(self, share: Share) -> cython.void:
        """Part b is band b of each side that has one."""
        self.team.run(share, self, max(self.primal_bands, self.dual_bands))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin_band(self, band: Int) -> cython.void:
        if band < self.primal_bands:
            self.primal.begin(band, self.primal_scale)
        if band < self.dual_bands:
            self.dual.begin(band, self.dual_scale)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def commit_band(self, band: Int) -> cython.void:
        if band < self.primal_bands:
            self.primal.commit(band)
        if band < self.dual_bands:
            self.dual.commit(band)
