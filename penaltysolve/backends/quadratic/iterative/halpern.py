"""The steps of an epoch, and the residual that says when to end it."""

import cython
from cython.cimports.libc.math import NAN, sqrt
from cython.cimports.penaltysolve.backends.quadratic.iterative.block import Block
from cython.cimports.penaltysolve.backends.quadratic.iterative.lanes import Step, StepRef
from cython.cimports.penaltysolve.backends.quadratic.iterative.mirror import Mirror
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.team import Team
from cython.cimports.penaltysolve.linalg.team_types import Share
from cython.cimports.penaltysolve.linalg.types import Flag, Int, Long

# The square of the residual may come out negative by this share of its terms, through rounding.
CANCELLATION = cython.declare(cython.double, 1e-4)


@cython.final
@cython.cclass
class Stepper:
    """One member's part in the steps."""

    primal: Block
    dual: Block
    step: StepRef
    primal_mirror: Mirror  # None for a member that is alone
    dual_mirror: Mirror

    @cython.cfunc
    def join(self, primal: Block, dual: Block, step: StepRef, is_alone: Flag) -> None:
        self.primal, self.dual, self.step = primal, dual, step
        if not is_alone:
            self.primal_mirror, self.dual_mirror = Mirror(), Mirror()
            self.primal_mirror.reflect(primal.reflection, primal.slices.lines, dual.slices)
            self.dual_mirror.reflect(dual.reflection, dual.slices.lines, primal.slices)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def step_primal(self, band: Int) -> cython.void:
        step, other = self.step, self.dual.reflection
        if self.dual_mirror is not None:
            other = self.dual_mirror.for_band(band, step.number)
        if step.is_measured:
            self.primal.remember(band)
        self.primal.advance(band, other, step.weight)
        if step.is_measured:
            step.primal_squares[band] = self.primal.measure_change(band, step.weight)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def step_dual(self, band: Int) -> cython.void:
        step, other = self.step, self.primal.reflection
        if self.primal_mirror is not None:
            other = self.primal_mirror.for_band(band, step.number)
        if step.is_measured:
            self.dual.remember(band)
        self.dual.advance(band, other, step.weight)
        if step.is_measured:
            step.dual_squares[band] = self.dual.measure_change(band, step.weight)
            step.couplings[band] = self.dual.coupling(band, self.primal.change)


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
    step: StepRef
    steppers: cython.pointer[cython.p_void]  # by member
    arena: Arena

    def __init__(self, primal: Block, dual: Block, team: Team) -> None:
        self.primal, self.dual, self.team, self.arena = primal, dual, team, Arena()
        self.primal_bands, self.dual_bands = primal.slices.bands, dual.slices.bands
        self.step = step = cython.cast(StepRef, self.arena.allocate(1, cython.sizeof(Step)))
        step.primal_squares = self.arena.doubles(self.primal_bands)
        step.dual_squares = self.arena.doubles(self.dual_bands)
        step.couplings = self.arena.doubles(self.dual_bands)
        steppers = [Stepper() for _ in range(team.size)]
        for stepper in steppers:
            cython.cast(Stepper, stepper).join(primal, dual, step, team.at_hand() <= 1)
        self.steppers = self.arena.addresses(steppers)

    def begin(self, primal_scale: float, dual_scale: float) -> None:
        """Start at the anchor, with these multiples of the unit steps."""
        self.primal_scale, self.dual_scale = primal_scale, dual_scale
        with cython.nogil:
            self.on_both_sides(cython.cast(Share, Halpern.begin_band))

    def commit(self) -> None:
        """Make the last step's end the anchor."""
        with cython.nogil:
            self.on_both_sides(cython.cast(Share, Halpern.commit_band))

    def iterate(self, done: Long, count: Long) -> float:
        """Take `count` more steps after `done`, and return the fixed-point residual of the last.

        That is the length of (du, dv) = (u+ - u, v+ - v) in the norm in which a step does not
        expand: du' inv(T) du + dv' inv(S) dv + 2 dv' A du. NaN if the steps are too long for that.
        """
        squares = coupling = 0.0
        step, steppers = self.step, self.steppers
        with cython.nogil:
            for k in range(done, done + count):
                step.weight, step.is_measured = k / (k + 1.0), k == done + count - 1
                step.number += 1
                self.team.run_apart(
                    cython.cast(Share, Stepper.step_primal), steppers, self.primal_bands
                )
                self.team.run_apart(
                    cython.cast(Share, Stepper.step_dual), steppers, self.dual_bands
                )
        for band in range(self.primal_bands):
            squares += step.primal_squares[band]
        for band in range(self.dual_bands):
            squares += step.dual_squares[band]
            coupling += step.couplings[band]
        total = squares + 2 * coupling
        return sqrt(max(total, 0.0)) if total >= -CANCELLATION * squares else NAN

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
