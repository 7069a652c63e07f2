"""Running estimates of each bound's slack s and multiplier z.

The true Hessian weighs a bound by z / s at the iterate, and is good only very near it. The
estimates lag behind, and give steps that reach much further. A step *aims* each product s z at a
value: zero for the unsmoothed penalty, mu for the smoothed one, plus corrections.
"""

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.penaltysolve.backends.quadratic.response import Response
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Int

# Products between these multiples of mu are well centred.
LEAST_PRODUCT = cython.declare(cython.double, 0.3)
MOST_PRODUCT = cython.declare(cython.double, 10.0)
# An estimate keeps this share of its size in a step, unless less is still well centred.
KEPT_SHARE = cython.declare(cython.double, 0.25)


@cython.final
@cython.cclass
class Direction:
    """A change h of y, with what follows from it."""

    arena: Arena
    aim: Doubles
    right: Doubles
    h: Doubles
    lifted: Doubles  # A'h
    shift: Doubles  # the change of x that the aim causes while y stays
    base: Doubles  # x + shift; base + W A'h satisfies the equations
    # The changes of the estimates, as shares of them, and the steps that take the first to zero.
    slack_move: Doubles
    multiplier_move: Doubles
    primal_reach: float
    dual_reach: float

    def __init__(self, rows: Int, columns: Int, bounds: Int) -> None:
        self.arena = arena = Arena()
        self.right, self.h = arena.doubles(rows), arena.doubles(rows)
        self.lifted, self.base = arena.doubles(columns), arena.doubles(columns)
        self.shift, self.aim = arena.doubles(columns), arena.doubles(bounds)
        self.slack_move, self.multiplier_move = arena.doubles(bounds), arena.doubles(bounds)


@cython.final
@cython.cclass
class Estimates:
    """Bounds are numbered as `Response.slack` is."""

    arena: Arena
    response: Response
    count: Int
    slack: Doubles
    multiplier: Doubles
    inverse_slack: Doubles
    inverse_product: Doubles
    near: Doubles  # 1 where x(y) is on the bound's side of its kink, else 0
    scratch: Doubles
    weights: Doubles
    mean_product: float

    def __init__(self, response: Response) -> None:
        self.arena = arena = Arena()
        self.response = response
        self.count = count = response.bounded + response.boxed
        self.slack, self.multiplier = arena.doubles(count), arena.doubles(count)
        self.inverse_slack, self.inverse_product = arena.doubles(count), arena.doubles(count)
        self.near = arena.doubles(count)
        self.scratch, self.weights = arena.doubles(count), arena.doubles(response.size)
        for k in range(count):
            self.slack[k], self.multiplier[k] = response.slack[k], response.mu / response.slack[k]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weigh(self) -> cython.void:
        """Set W = 1 / (1 / sigma + sum of z / s). y settles z near a bound, and s far from it."""
        sigma, mu, weights = self.response.sigma, self.response.mu, self.weights
        total = 0.0
        for k in range(self.count):
            slack = self.response.slack[k]
            multiplier = mu / slack
            self.near[k] = slack < sigma * multiplier
            if self.near[k]:
                self.multiplier[k] = multiplier
            else:
                self.slack[k] = slack
            product = self.slack[k] * self.multiplier[k]
            total += product
            self.inverse_product[k] = 1 / product
            self.inverse_slack[k] = self.multiplier[k] * self.inverse_product[k]
            self.scratch[k] = self.multiplier[k] * self.inverse_slack[k]
        self.mean_product = total / self.count if self.count else mu
        self.gather(1.0, weights)
        for j in range(self.response.size):
            weights[j] = sigma / (1 + sigma * weights[j])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def gather(self, upper_sign: float, by_variable: Doubles) -> cython.void:
        """Add up `scratch` over each variable's bounds."""
        bounded, boxed, scratch = self.response.bounded, self.response.boxed, self.scratch
        memcpy(by_variable, scratch, bounded * cython.sizeof(cython.double))
        for j in range(bounded - boxed, bounded):
            by_variable[j] += upper_sign * scratch[j + boxed]
        for j in range(bounded, self.response.size):
            by_variable[j] = 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_base(self, direction: Direction) -> cython.void:
        for k in range(self.count):
            self.scratch[k] = (direction.aim[k] - self.response.mu) * self.inverse_slack[k]
        self.gather(-1.0, direction.shift)
        for j in range(self.response.size):
            direction.shift[j] *= self.weights[j]
            direction.base[j] = self.response.x[j] + direction.shift[j]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_moves(self, direction: Direction) -> cython.void:
        """Complete a direction whose h is known."""
        bounded, boxed, change = self.response.bounded, self.response.boxed, self.scratch
        for j in range(bounded):
            change[j] = direction.shift[j] + self.weights[j] * direction.lifted[j]
        for k in range(bounded, self.count):
            change[k] = -change[k - boxed]
        primal_fall, dual_fall = 1e-30, 1e-30
        for k in range(self.count):
            ratio = (self.response.slack[k] + change[k]) * self.inverse_slack[k]
            direction.slack_move[k] = ratio - 1
            direction.multiplier_move[k] = move = direction.aim[k] * self.inverse_product[k] - ratio
            primal_fall = max(primal_fall, 1 - ratio)
            dual_fall = max(dual_fall, -move * self.near[k])
        direction.primal_reach, direction.dual_reach = 1 / primal_fall, 1 / dual_fall

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reachable_share(self, direction: Direction) -> float:
        """The share of the mean product that is left after the longest steps."""
        primal, dual = min(direction.primal_reach, 1.0), min(direction.dual_reach, 1.0)
        total = 0.0
        for k in range(self.count):
            slack = self.slack[k] * (1 + primal * direction.slack_move[k])
            total += slack * self.multiplier[k] * max(1 + dual * direction.multiplier_move[k], 0.0)
        return total / (max(self.count, 1) * self.mean_product)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def aim_second_order(self, tried: Direction, mu: float, aim: Doubles) -> cython.void:
        """Aim at mu, allowing for the product of the moves, as far as they can be trusted."""
        trust = min(1.0, 2 * min(tried.primal_reach, tried.dual_reach))
        for k in range(self.count):
            moves = tried.slack_move[k] * tried.multiplier_move[k]
            aim[k] = mu - trust * moves * self.slack[k] * self.multiplier[k]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def aim_centred(self, tried: Direction, mu: float, aim: Doubles) -> cython.void:
        """Correct the products that longer steps would leave far from mu (Gondzio)."""
        primal = min(1.0, 1.5 * tried.primal_reach + 0.1)
        dual = min(1.0, 1.5 * tried.dual_reach + 0.1)
        least, most = LEAST_PRODUCT * mu, MOST_PRODUCT * mu
        for k in range(self.count):
            slack = self.slack[k] * (1 + primal * tried.slack_move[k])
            product = slack * self.multiplier[k] * (1 + dual * tried.multiplier_move[k])
            aim[k] = tried.aim[k] + max(min(max(product, least), most) - product, -most)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def follow(self, direction: Direction, dual_step: float, mu: float) -> cython.void:
        """Take the full step, but let no estimate fall both fast and far below mu's level."""
        least_product = LEAST_PRODUCT * mu
        for k in range(self.count):
            slack, multiplier = self.slack[k], self.multiplier[k]
            reached = multiplier * max(1 + dual_step * direction.multiplier_move[k], 1e-3)
            floor = min(KEPT_SHARE * slack, least_product / reached)
            self.slack[k] = slack = max(slack * (1 + direction.slack_move[k]), floor)
            floor = min(KEPT_SHARE * multiplier, least_product / slack)
            self.multiplier[k] = max(multiplier * (1 + direction.multiplier_move[k]), floor)

    @cython.cfunc
    @cython.exceptval(check=False)
    def mark_sides(self, direction: Direction, sides: Bytes) -> cython.void:
        """-1 or 1 for a variable that heads for its lower or upper bound.

        There the slack falls faster than the multiplier, whatever their units (Tapia).
        """
        for k in range(self.count):
            if direction.slack_move[k] < direction.multiplier_move[k]:
                if k < self.response.bounded:
                    sides[k] = -1
                elif self.slack[k] < self.slack[k - self.response.boxed]:
                    sides[k - self.response.boxed] = 1
