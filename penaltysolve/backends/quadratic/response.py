"""The primal point x(y) that answers given multipliers.

With reduced costs d = c - A'y, each variable minimises on its own

    d x + (x - proximal point)^2 / (2 sigma) - mu (log(x - lower) + log(upper - x)).

For mu = 0 that is w = proximal point - sigma d, clipped to the bounds, and the dual function is a
quadratic penalty with a breakpoint wherever w meets a bound. The barrier rounds the breakpoints:

    x - w = sigma mu (1 / (x - lower) - 1 / (upper - x)).
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs, sqrt
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.loops import Loops
from cython.cimports.penaltysolve.linalg.team import Team
from cython.cimports.penaltysolve.linalg.team_types import Loop, SpanRef
from cython.cimports.penaltysolve.linalg.types import Doubles, Int

from penaltysolve.linalg.arrays import Vector

# Newton's method for a boxed variable. It converges quadratically, so after a relative change of
# `ROOT_CHANGE` the error is rounding.
MOST_ROOT_STEPS = cython.declare(Int, 12)
ROOT_CHANGE = cython.declare(cython.double, 1e-7)


@cython.final
@cython.cclass
class Response:
    """Variables are ordered as in `StandardForm`.

    `slack` has the distance from each lower bound, then from each upper bound, so that of boxed
    variable j is at j + boxed. Slacks keep their relative accuracy however small they are.
    """

    arena: Arena
    size: Int
    one_sided: Int
    boxed: Int
    bounded: Int
    lower: Doubles
    upper: Doubles
    proximal_point: Doubles
    reduced: Doubles
    sigma: float
    mu: float
    x: Doubles
    slack: Doubles
    loops: Loops
    # The arguments of the loop in hand.
    step: float
    lifted: Doubles

    def __init__(
        self,
        lower: Vector,
        upper: Vector,
        boxed: Int,
        proximal_point: Vector,
        reduced: Vector,
        sigma: float,
        mu: float,
        team: Team,
    ) -> None:
        self.arena = arena = Arena()
        self.lower, self.upper = arena.view_doubles(lower), arena.view_doubles(upper)
        self.size = self.bounded = len(lower)
        while self.bounded > 0 and self.lower[self.bounded - 1] == -INFINITY:
            self.bounded -= 1
        self.one_sided, self.boxed = self.bounded - boxed, boxed
        self.proximal_point = arena.view_doubles(proximal_point.copy())
        self.reduced = arena.view_doubles(reduced.copy())
        self.sigma, self.mu, self.loops = sigma, mu, Loops(team)
        self.x, self.slack = arena.doubles(self.size), arena.doubles(self.bounded + boxed)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def evaluate(self, step: float, lifted: Doubles) -> cython.void:
        """Set x and slack for y + step h, given lifted = A'h."""
        self.step, self.lifted = step, lifted
        self.loops.run(cython.cast(Loop, Response.respond), self, self.size)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def first_boxed(self, span: SpanRef) -> Int:
        return min(max(self.one_sided, span.begin), span.end)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def first_free(self, span: SpanRef) -> Int:
        """In a span of bounds, this is the first upper one."""
        return min(max(self.bounded, span.begin), span.end)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def respond(self, span: SpanRef) -> cython.void:
        x, lower, sigma, step, lifted = self.x, self.lower, self.sigma, self.step, self.lifted
        proximal_point, reduced, slack = self.proximal_point, self.reduced, self.slack
        sigma_mu = sigma * self.mu
        for j in range(span.begin, span.end):
            x[j] = proximal_point[j] - sigma * (reduced[j] - step * lifted[j])
        for j in range(span.begin, self.first_boxed(span)):
            room = x[j] - lower[j]
            lift = _lift(room, sigma_mu)
            slack[j] = max(room, 0.0) + lift
            x[j] = max(x[j], lower[j]) + lift
        for j in range(self.first_boxed(span), self.first_free(span)):
            self.place_in_box(j, sigma_mu)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def place_in_box(self, j: Int, sigma_mu: float) -> cython.void:
        w, lower, upper = self.x[j], self.lower[j], self.upper[j]
        near = _near_slack(min(w - lower, upper - w), upper - lower, sigma_mu)
        far = upper - lower - near
        push = sigma_mu * (far - near) / (near * far)
        if w - lower < upper - w:
            self.x[j] = w + push if w > lower + push else lower + near
            self.slack[j], self.slack[j + self.boxed] = near, far
        else:
            self.x[j] = w - push if w < upper - push else upper - near
            self.slack[j], self.slack[j + self.boxed] = far, near


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _near_slack(room: float, width: float, sigma_mu: float) -> float:
    """The s up to width / 2 with s - room = sigma_mu (1/s - 1/(width - s)).

    Times s, the equation is convex, so Newton's method falls to the root from any upper bound.
    """
    if width * width < 16 * sigma_mu:
        stiffness, pull = 2 * sigma_mu + 0.25 * width * width, (0.5 * width - room) * width
        s = stiffness * width / (stiffness + pull + sqrt(stiffness * stiffness + pull * pull))
    else:
        s = min(max(room, 0.0) + _lift(room, sigma_mu), 0.5 * width)
    for _ in range(MOST_ROOT_STEPS):
        far = width - s
        excess = (s * (s - room) - sigma_mu) * far + sigma_mu * s
        change = excess * far / ((2 * s - room) * far * far + sigma_mu * width)
        s -= change
        if change <= ROOT_CHANGE * s:
            break
    return s


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _lift(room: float, sigma_mu: float) -> float:
    """How far the positive root of s - room = sigma_mu / s lies above max(room, 0)."""
    return 2 * sigma_mu / (sqrt(room * room + 4 * sigma_mu) + fabs(room))
