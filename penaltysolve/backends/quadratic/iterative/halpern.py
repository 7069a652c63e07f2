"""The steps of an epoch, and the residual that says when to end it."""

import cython
from cython.cimports.libc.math import NAN, sqrt
from cython.cimports.penaltysolve.backends.quadratic.iterative.block import Block
from cython.cimports.penaltysolve.backends.quadratic.iterative.lanes import Single, Singles
from cython.cimports.penaltysolve.linalg.team import Team
from cython.cimports.penaltysolve.linalg.types import Int, Long

# The square of the residual may come out negative by this share of its terms, through rounding.
CANCELLATION = cython.declare(cython.double, 1e-4)


@cython.final
@cython.cclass
class Halpern:
    """Each member of the team steps whole lines, so no result depends on the team's size."""

    primal: Block
    dual: Block
    team: Team
    members: Int
    # The half-step in hand.
    is_dual: cython.bint
    weight: Single

    def __init__(self, primal: Block, dual: Block, team: Team) -> None:
        self.primal, self.dual, self.team, self.members = primal, dual, team, team.size

    def iterate(self, done: Long, count: Long) -> float:
        """Take `count` more steps after `done`, and return the fixed-point residual of the last.

        That is the length of (du, dv) = (u+ - u, v+ - v) in the norm in which a step does not
        expand: du' inv(T) du + dv' inv(S) dv + 2 dv' A du. NaN if the steps are too long for that.
        """
        primal, dual = self.primal, self.dual
        with cython.nogil:
            for k in range(done, done + count):
                self.weight = k / (k + 1.0)
                if k == done + count - 1:
                    primal.remember()
                    dual.remember()
                self.is_dual = False
                self.team.run(_advance_share, cython.cast(cython.p_void, self))
                self.is_dual = True
                self.team.run(_advance_share, cython.cast(cython.p_void, self))
            squares = primal.measure_change(self.weight) + dual.measure_change(self.weight)
            total = squares + 2 * dual.coupling(primal.change)
        return sqrt(max(total, 0.0)) if total >= -CANCELLATION * squares else NAN

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def advance(self, block: Block, other: Singles, member: Int) -> cython.void:
        first = block.slices.share_start(member, self.members)
        block.advance(first, block.slices.share_start(member + 1, self.members), other, self.weight)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def advance_share(self, member: Int) -> cython.void:
        if self.is_dual:
            self.advance(self.dual, self.primal.reflection, member)
        else:
            self.advance(self.primal, self.dual.reflection, member)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _advance_share(owner: cython.p_void, member: Int) -> cython.void:
    cython.cast(Halpern, owner).advance_share(member)
