"""Pinar's extrapolation to the end of the path, where there is no penalty or barrier.

With each variable's side of its breakpoint settled, the end solves two linear systems: Ax = b with
the binding variables on their bounds, and zero reduced costs for the others. The last Hessian
differs from their matrix only by the binding variables' small weights, so its factor refines both.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs, sqrt
from cython.cimports.libc.string import memset
from cython.cimports.penaltysolve.backends.quadratic.direction import Direction
from cython.cimports.penaltysolve.backends.quadratic.estimates import Estimates
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.cholesky.augmented import AugmentedSystem
from cython.cimports.penaltysolve.linalg.team_types import Loop, SpanRef
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int

from penaltysolve.check.residuals import SUM_ROUNDING

# Refinement goes on while each round cuts the residual to this share, down to rounding.
ROUNDS = cython.declare(Int, 8)
CONTRACTION = cython.declare(cython.double, 0.5)
ROUNDING = cython.declare(cython.double, SUM_ROUNDING)
# A relative error in x above this means that some variable is on the wrong side of its breakpoint.
WRONG_SIDE = cython.declare(cython.double, 1e-6)


@cython.final
@cython.cclass
class ExactStep:
    """Moves the caller's copies of the last iterate to the end."""

    arena: Arena
    system: AugmentedSystem
    estimates: Estimates
    sides: Bytes
    scratch: Direction
    x: Doubles
    reduced: Doubles

    def __init__(self, system: AugmentedSystem, estimates: Estimates) -> None:
        self.arena, self.system, self.estimates = Arena(), system, estimates
        self.sides = self.arena.codes(system.columns)

    @cython.cfunc
    @cython.exceptval(check=False)
    def settle_sides(self, last: Direction, scratch: Direction) -> cython.void:
        self.estimates.mark_sides(last, self.sides)
        self.scratch, self.reduced = scratch, scratch.lifted

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_point(self, right: Doubles, x: Doubles) -> Flag:
        """False if the sides turn out to be wrong."""
        scratch, rows, columns = self.scratch, self.system.rows, self.system.columns
        self.x = x
        self.system.loops.run(cython.cast(Loop, ExactStep.place), self, columns)
        memset(scratch.right, 0, self.system.size * cython.sizeof(cython.double))
        last_size: float = INFINITY
        for _ in range(ROUNDS):
            self.system.by_row.subtract(right, self.x, scratch.right)
            size = self.system.loops.largest(scratch.right, rows)
            if not ROUNDING < size < CONTRACTION * last_size:
                return size < self.wrong_side()
            self.system.solve(scratch.right, scratch.h)
            self.system.lift(scratch.h, scratch.lifted)
            self.system.loops.run(cython.cast(Loop, ExactStep.correct), self, columns)
            violation = self.system.loops.greatest(0)
            if violation > self.wrong_side():
                return False
            last_size = size
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def place(self, span: SpanRef) -> cython.void:
        lower, upper = self.estimates.response.lower, self.estimates.response.upper
        for j in range(span.begin, span.end):
            bound = lower[j] if self.sides[j] < 0 else upper[j]
            self.x[j] = bound if self.sides[j] else self.x[j]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def correct(self, span: SpanRef) -> cython.void:
        """The tally is the largest violation of a bound."""
        lower, upper = self.estimates.response.lower, self.estimates.response.upper
        x, weights, lifted = self.x, self.estimates.weights, self.scratch.lifted
        violation = 0.0
        for j in range(span.begin, span.end):
            is_interior: Int = self.sides[j] == 0
            x[j] += is_interior * weights[j] * lifted[j]
            violation = max(violation, max(lower[j] - x[j], x[j] - upper[j]))
        span.tally[0] = violation

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def wrong_side(self) -> float:
        squares = self.system.loops.dot(self.x, self.x, self.system.columns)
        return WRONG_SIDE * (1 + sqrt(squares / max(self.system.columns, 1)))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_multipliers(self, cost: Doubles, y: Doubles) -> cython.void:
        scratch, rows, columns = self.scratch, self.system.rows, self.system.columns
        self.system.by_column.subtract(cost, y, self.reduced)
        last_size: float = INFINITY
        for _ in range(ROUNDS):
            self.system.loops.run(cython.cast(Loop, ExactStep.ignore_binding), self, columns)
            size = self.system.loops.greatest(0)
            if not ROUNDING < size < CONTRACTION * last_size:
                break
            self.system.pose_least_squares(self.reduced, scratch.right)
            self.system.solve(scratch.right, scratch.h)
            self.system.loops.add_multiple(1.0, scratch.h, y, rows)
            self.system.by_column.subtract(self.reduced, scratch.h, self.reduced)
            last_size = size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def ignore_binding(self, span: SpanRef) -> cython.void:
        """The tally is the largest reduced cost of the other variables."""
        largest = 0.0
        for j in range(span.begin, span.end):
            is_interior: Int = self.sides[j] == 0
            self.reduced[j] *= is_interior
            largest = max(largest, fabs(self.reduced[j]))
        span.tally[0] = largest
