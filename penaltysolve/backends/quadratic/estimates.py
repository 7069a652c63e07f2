"""Estimates of each bound's slack s and multiplier z, and how a Newton step changes them.

At x(y) each bound has s z = mu exactly. The true Hessian weighs the bound by that z / s, and is
good only very near y. As in a primal-dual barrier method, the step uses estimates S and Z instead.
y settles z near a bound and s far from it, so one of the two is the true value; the other lags.

With + for a lower bound and - for an upper one, a step dx that aims the product at a *target* t
solves the linearised complementarity condition

    s' = s +- dx,        Z s' + S z' = t + S Z.

Putting z' into the condition for x(y), dx / sigma - A'h = sum of +-(z' - z), gives

    dx = shift + W A'h,      W = 1 / (1 / sigma + sum of Z / S),
                             shift = W * sum of +-(t - mu) / S,

where the sums are over a variable's bounds.
"""

from __future__ import annotations

import cython
from cython.cimports.penaltysolve.backends.quadratic.response import Response
from cython.cimports.penaltysolve.checked import CHECKED
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Int, Long

# Products between these multiples of mu are well centred.
LEAST_PRODUCT = cython.declare(cython.double, 0.5)
MOST_PRODUCT = cython.declare(cython.double, 10.0)
# A centring corrector looks at steps of STRETCH * the largest step + EXTENSION.
STRETCH = cython.declare(cython.double, 1.5)
EXTENSION = cython.declare(cython.double, 0.25)
# It is added with one of these weights: WEIGHT_STEP, 2 WEIGHT_STEP, ...
WEIGHT_STEP = cython.declare(cython.double, 0.2)
WEIGHTS = cython.declare(Int, 8)
LEAST_LENGTHENING = cython.declare(cython.double, 1.01)
# The predictor's second-order term is believed in full if its largest steps are this long.
TRUSTED_STEP = cython.declare(cython.double, 0.5)
# An estimate keeps this share of its size in a step, unless less is still well centred.
KEPT_SHARE = cython.declare(cython.double, 0.25)
# The least share of a multiplier that a step is taken to leave.
LEAST_SHARE_LEFT = cython.declare(cython.double, 1e-3)
# The largest step of a direction that no bound blocks.
UNBLOCKED = cython.declare(cython.double, 1e30)


@cython.final
@cython.cclass
class Direction:
    """A solution of the Newton system for one set of targets."""

    arena: Arena
    length: Long  # of the next five vectors together, which are linear in the targets
    target: Doubles
    shift: Doubles
    right: Doubles
    h: Doubles  # the change of y, followed by the other unknowns of `AugmentedSystem`
    lifted: Doubles  # A'h, by which the reduced costs fall
    slack_change: Doubles  # s' / S - 1
    multiplier_change: Doubles  # z' / Z - 1
    # The steps at which the first slack, and the first multiplier that y settles, reach zero.
    largest_primal_step: float
    largest_dual_step: float

    def __init__(self, unknowns: Int, columns: Int, bounds: Int) -> None:
        self.arena = arena = Arena()
        self.length = bounds + 2 * (cython.cast(Long, columns) + unknowns)
        self.target = arena.doubles(self.length)
        self.shift = self.target + bounds
        self.lifted = self.shift + columns
        self.right = self.lifted + columns
        self.h = self.right + unknowns
        self.slack_change, self.multiplier_change = arena.doubles(bounds), arena.doubles(bounds)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def shorter_step(self) -> float:
        return min(self.largest_primal_step, self.largest_dual_step)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def total_step(self) -> float:
        return min(self.largest_primal_step, 1.0) + min(self.largest_dual_step, 1.0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_towards(self, other: Direction, weight: float) -> cython.void:
        """The changes and the largest steps must then be found again."""
        own, others = self.target, other.target
        for i in range(self.length):
            own[i] += weight * (others[i] - own[i])


@cython.final
@cython.cclass
class Estimates:
    """Bounds are numbered as `Response.slack` is."""

    arena: Arena
    response: Response
    count: Int
    slack: Doubles  # S
    multiplier: Doubles  # Z
    inverse_slack: Doubles
    inverse_product: Doubles
    is_near: Bytes  # whether x(y) is on the bound's side of its breakpoint
    weights: Doubles
    mean_product: float
    falls: Doubles  # 1 / the largest step for each weight: primal, then dual

    def __init__(self, response: Response) -> None:
        self.arena = arena = Arena()
        self.response = response
        self.count = count = response.bounded + response.boxed
        self.slack, self.multiplier = arena.doubles(count), arena.doubles(count)
        self.inverse_slack, self.inverse_product = arena.doubles(count), arena.doubles(count)
        self.is_near, self.weights = arena.codes(count), arena.doubles(response.size)
        self.falls = arena.doubles(2 * WEIGHTS)
        for k in range(count):
            self.slack[k], self.multiplier[k] = response.slack[k], response.mu / response.slack[k]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weigh(self) -> cython.void:
        """Take what y settles from x(y), and set W."""
        sigma, mu, true_slack = self.response.sigma, self.response.mu, self.response.slack
        slack, multiplier, is_near = self.slack, self.multiplier, self.is_near
        inverse_slack, inverse_product = self.inverse_slack, self.inverse_product
        total = 0.0
        for k in range(self.count):
            is_near[k] = true_slack[k] * true_slack[k] < sigma * mu
            if is_near[k]:
                multiplier[k] = mu / true_slack[k]
            else:
                slack[k] = true_slack[k]
            if CHECKED:
                assert not (slack[k] < 0 or multiplier[k] < 0)
            total += slack[k] * multiplier[k]
            inverse_product[k] = 1 / (slack[k] * multiplier[k])
            inverse_slack[k] = multiplier[k] * inverse_product[k]
        self.mean_product = total / self.count if self.count else mu
        one_sided, bounded, boxed = (
            self.response.one_sided,
            self.response.bounded,
            self.response.boxed,
        )
        weights, proximity = self.weights, 1 / sigma
        for j in range(one_sided):
            weights[j] = 1 / (proximity + multiplier[j] * inverse_slack[j])
        for j in range(one_sided, bounded):
            upper = multiplier[j + boxed] * inverse_slack[j + boxed]
            weights[j] = 1 / (proximity + multiplier[j] * inverse_slack[j] + upper)
        for j in range(bounded, self.response.size):
            weights[j] = sigma

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_shift(self, direction: Direction, shifted_x: Doubles) -> cython.void:
        """Set the direction's shift from its targets, and shifted_x = x(y) + shift."""
        one_sided, bounded, boxed = (
            self.response.one_sided,
            self.response.bounded,
            self.response.boxed,
        )
        x, mu, weights = self.response.x, self.response.mu, self.weights
        target, shift, inverse_slack = direction.target, direction.shift, self.inverse_slack
        for j in range(one_sided):
            shift[j] = weights[j] * (target[j] - mu) * inverse_slack[j]
            shifted_x[j] = x[j] + shift[j]
        for j in range(one_sided, bounded):
            upper = (target[j + boxed] - mu) * inverse_slack[j + boxed]
            shift[j] = weights[j] * ((target[j] - mu) * inverse_slack[j] - upper)
            shifted_x[j] = x[j] + shift[j]
        for j in range(bounded, self.response.size):
            shifted_x[j] = x[j]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_changes(self, direction: Direction) -> cython.void:
        """Complete a direction whose A'h is known, with the ratio tests."""
        direction.largest_primal_step = direction.largest_dual_step = UNBLOCKED
        self.change_bounds(direction, 0, self.response.bounded, 0, 1.0)
        self.change_bounds(direction, self.response.bounded, self.count, self.response.boxed, -1.0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def change_bounds(
        self, direction: Direction, begin: Int, end: Int, offset: Int, sign: float
    ) -> cython.void:
        """For bounds k of one sign, of variables k - offset: z' / Z - 1 = t / SZ - s' / S."""
        shift, lifted, target = direction.shift, direction.lifted, direction.target
        slack_change, multiplier_change = direction.slack_change, direction.multiplier_change
        slack, weights, is_near = self.response.slack, self.weights, self.is_near
        inverse_slack, inverse_product = self.inverse_slack, self.inverse_product
        primal_fall, dual_fall = 1 / direction.largest_primal_step, 1 / direction.largest_dual_step
        for k in range(begin, end):
            dx = shift[k - offset] + weights[k - offset] * lifted[k - offset]
            ratio = (slack[k] + sign * dx) * inverse_slack[k]
            slack_change[k] = ratio - 1
            multiplier_change[k] = change = target[k] * inverse_product[k] - ratio
            primal_fall = max(primal_fall, 1 - ratio)
            dual_fall = max(dual_fall, -change * is_near[k])
        direction.largest_primal_step, direction.largest_dual_step = 1 / primal_fall, 1 / dual_fall

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def share_left(self, direction: Direction) -> float:
        """The share of the mean product that is left after the largest steps."""
        primal = min(direction.largest_primal_step, 1.0)
        dual = min(direction.largest_dual_step, 1.0)
        slack_change, multiplier_change = direction.slack_change, direction.multiplier_change
        total = 0.0
        for k in range(self.count):
            slack = self.slack[k] * (1 + primal * slack_change[k])
            total += slack * self.multiplier[k] * max(1 + dual * multiplier_change[k], 0.0)
        return total / (max(self.count, 1) * self.mean_product)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def aim_corrector(self, predictor: Direction, mu: float, target: Doubles) -> cython.void:
        """t = mu - (s' - S)(z' - Z), with the predictor's changes (Mehrotra)."""
        trust = min(1.0, predictor.shorter_step() / TRUSTED_STEP)
        slack_change, multiplier_change = predictor.slack_change, predictor.multiplier_change
        slack, multiplier = self.slack, self.multiplier
        for k in range(self.count):
            target[k] = (
                mu - trust * slack_change[k] * multiplier_change[k] * slack[k] * multiplier[k]
            )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def aim_centring(self, tried: Direction, mu: float, target: Doubles) -> cython.void:
        """Correct the products that longer steps would leave far from mu (Gondzio)."""
        primal = min(1.0, STRETCH * tried.largest_primal_step + EXTENSION)
        dual = min(1.0, STRETCH * tried.largest_dual_step + EXTENSION)
        least, most = LEAST_PRODUCT * mu, MOST_PRODUCT * mu
        slack_change, multiplier_change = tried.slack_change, tried.multiplier_change
        slack, multiplier, tried_target = self.slack, self.multiplier, tried.target
        for k in range(self.count):
            product = slack[k] * (1 + primal * slack_change[k])
            product *= multiplier[k] * (1 + dual * multiplier_change[k])
            target[k] = tried_target[k] + max(min(max(product, least), most) - product, -most)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def best_weight(self, old: Direction, new: Direction) -> float:
        """The w for which old + w (new - old) has the longest steps (Colombo and Gondzio).

        Zero if none is enough of a gain.
        """
        primal, dual = self.falls, self.falls + WEIGHTS
        _find_falls(old.slack_change, new.slack_change, cython.NULL, self.count, primal)
        _find_falls(old.multiplier_change, new.multiplier_change, self.is_near, self.count, dual)
        weight, longest = 0.0, LEAST_LENGTHENING * old.total_step()
        for n in range(WEIGHTS):
            if (total := 1 / primal[n] + 1 / dual[n]) > longest:
                weight, longest = (n + 1) * WEIGHT_STEP, total
        return weight

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def follow(self, direction: Direction, dual_step: float, mu: float) -> cython.void:
        """Take the full step, but let no estimate fall both fast and far below mu's level."""
        least_product, slack, multiplier = LEAST_PRODUCT * mu, self.slack, self.multiplier
        slack_change, multiplier_change = direction.slack_change, direction.multiplier_change
        for k in range(self.count):
            reached = multiplier[k] * max(1 + dual_step * multiplier_change[k], LEAST_SHARE_LEFT)
            floor = min(KEPT_SHARE * slack[k], least_product / reached)
            slack[k] = max(slack[k] * (1 + slack_change[k]), floor)
            floor = min(KEPT_SHARE * multiplier[k], least_product / slack[k])
            multiplier[k] = max(multiplier[k] * (1 + multiplier_change[k]), floor)

    @cython.cfunc
    @cython.exceptval(check=False)
    def mark_sides(self, direction: Direction, sides: Bytes) -> cython.void:
        """-1 or 1 for a variable that heads for its lower or upper bound.

        There the slack falls faster than the multiplier, whatever their units (Tapia).
        """
        for k in range(self.count):
            if direction.slack_change[k] < direction.multiplier_change[k]:
                if k < self.response.bounded:
                    sides[k] = -1
                elif self.slack[k] < self.slack[k - self.response.boxed]:
                    sides[k - self.response.boxed] = 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _find_falls(
    old: Doubles, new: Doubles, counts: Bytes, size: Int, falls: Doubles
) -> cython.void:
    """For each weight, the steepest fall among the blended changes that count; at least 1."""
    for n in range(WEIGHTS):
        falls[n] = 1.0
    least, most_weight = 1.0, WEIGHTS * WEIGHT_STEP
    for k in range(size):
        slope = new[k] - old[k]
        fall = -min(old[k], old[k] + most_weight * slope)
        if (fall * counts[k] if counts else fall) > least:
            least = UNBLOCKED
            for n in range(WEIGHTS):
                falls[n] = max(falls[n], -old[k] - (n + 1) * WEIGHT_STEP * slope)
                least = min(least, falls[n])
