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

import cython
from cython.cimports.penaltysolve.backends.quadratic.direction import (
    Direction,
    Solution,
    shorter_step,
)
from cython.cimports.penaltysolve.backends.quadratic.response import Response
from cython.cimports.penaltysolve.checked import CHECKED
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.loops import Loops
from cython.cimports.penaltysolve.linalg.team_types import Loop, SpanRef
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
class Estimates:
    """Bounds are numbered as `Response.slack` is. Each loop is a method that takes a span."""

    arena: Arena
    loops: Loops
    response: Response
    count: Int
    slack: Doubles  # S
    multiplier: Doubles  # Z
    inverse_slack: Doubles
    inverse_product: Doubles
    is_near: Bytes  # whether x(y) is on the bound's side of its breakpoint
    weights: Doubles
    mean_product: float
    # The arguments of the loop in hand.
    direction: Direction
    other: Direction
    shifted_x: Doubles
    mu: float
    dual_step: float

    def __init__(self, response: Response) -> None:
        self.arena = arena = Arena()
        self.response, self.loops = response, response.loops
        self.count = count = response.bounded + response.boxed
        self.slack, self.multiplier = arena.doubles(count), arena.doubles(count)
        self.inverse_slack, self.inverse_product = arena.doubles(count), arena.doubles(count)
        self.is_near, self.weights = arena.codes(count), arena.doubles(response.size)
        for k in range(count):
            self.slack[k], self.multiplier[k] = response.slack[k], response.mu / response.slack[k]

    @cython.cfunc
    def new_direction(self, unknowns: Long) -> Direction:
        arena, columns = self.arena, self.response.size
        direction = cython.cast(Direction, arena.allocate(1, cython.sizeof(Solution)))
        direction.length = self.count + 2 * (columns + unknowns)
        direction.target = arena.doubles(direction.length)
        direction.shift = direction.target + self.count
        direction.lifted = direction.shift + columns
        direction.right = direction.lifted + columns
        direction.h = direction.right + unknowns
        direction.slack_change = arena.doubles(self.count)
        direction.multiplier_change = arena.doubles(self.count)
        return direction

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weigh(self) -> cython.void:
        """Take what y settles from x(y), and set W."""
        self.loops.run(cython.cast(Loop, Estimates.settle_bounds), self, self.count)
        self.mean_product = self.loops.total(0) / self.count if self.count else self.response.mu
        self.loops.run(cython.cast(Loop, Estimates.weigh_variables), self, self.response.size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def settle_bounds(self, span: SpanRef) -> cython.void:
        sigma, mu, true_slack = self.response.sigma, self.response.mu, self.response.slack
        slack, multiplier, is_near = self.slack, self.multiplier, self.is_near
        inverse_slack, inverse_product = self.inverse_slack, self.inverse_product
        total = 0.0
        for k in range(span.begin, span.end):
            is_near[k] = true_slack[k] * true_slack[k] < sigma * mu
            if is_near[k]:
                multiplier[k] = mu / true_slack[k]
            else:
                slack[k] = true_slack[k]
            if CHECKED:
                assert not (slack[k] < 0 or multiplier[k] < 0)
            total += slack[k] * multiplier[k]
        for k in range(span.begin, span.end):
            inverse_product[k] = 1 / (slack[k] * multiplier[k])
            inverse_slack[k] = multiplier[k] * inverse_product[k]
        span.tally[0] = total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weigh_variables(self, span: SpanRef) -> cython.void:
        first_boxed, first_free = self.response.first_boxed(span), self.response.first_free(span)
        multiplier, inverse_slack, boxed = self.multiplier, self.inverse_slack, self.response.boxed
        weights, sigma, proximity = self.weights, self.response.sigma, 1 / self.response.sigma
        for j in range(span.begin, first_boxed):
            weights[j] = 1 / (proximity + multiplier[j] * inverse_slack[j])
        for j in range(first_boxed, first_free):
            upper = multiplier[j + boxed] * inverse_slack[j + boxed]
            weights[j] = 1 / (proximity + multiplier[j] * inverse_slack[j] + upper)
        for j in range(first_free, span.end):
            weights[j] = sigma

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_shift(self, direction: Direction, shifted_x: Doubles) -> cython.void:
        """Set the direction's shift from its targets, and shifted_x = x(y) + shift."""
        self.direction, self.shifted_x = direction, shifted_x
        self.loops.run(cython.cast(Loop, Estimates.shift_variables), self, self.response.size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def shift_variables(self, span: SpanRef) -> cython.void:
        first_boxed, first_free = self.response.first_boxed(span), self.response.first_free(span)
        x, mu, boxed = self.response.x, self.response.mu, self.response.boxed
        target, shift, shifted_x = self.direction.target, self.direction.shift, self.shifted_x
        weights, inverse_slack = self.weights, self.inverse_slack
        for j in range(span.begin, first_boxed):
            shift[j] = weights[j] * (target[j] - mu) * inverse_slack[j]
        for j in range(first_boxed, first_free):
            upper = (target[j + boxed] - mu) * inverse_slack[j + boxed]
            shift[j] = weights[j] * ((target[j] - mu) * inverse_slack[j] - upper)
        for j in range(span.begin, span.end):
            shifted_x[j] = x[j] + shift[j]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_changes(self, direction: Direction) -> cython.void:
        """Complete a direction whose A'h is known, with the ratio tests."""
        self.direction = direction
        self.loops.run(cython.cast(Loop, Estimates.change_bounds), self, self.count)
        direction.largest_primal_step = 1 / self.loops.greatest(0)
        direction.largest_dual_step = 1 / self.loops.greatest(1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def change_bounds(self, span: SpanRef) -> cython.void:
        """The tallies are the steepest falls: of a slack, and of a multiplier that y settles."""
        first_upper = self.response.first_free(span)
        span.tally[0] = span.tally[1] = 1 / UNBLOCKED
        self.change_side(span.begin, first_upper, 0, 1.0, span.tally)
        self.change_side(first_upper, span.end, self.response.boxed, -1.0, span.tally)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def change_side(
        self, begin: Int, end: Int, offset: Int, sign: float, falls: Doubles
    ) -> cython.void:
        """For bounds k of one sign, of variables k - offset: z' / Z - 1 = t / SZ - s' / S."""
        direction = self.direction
        shift, lifted, target = direction.shift, direction.lifted, direction.target
        slack_change, multiplier_change = direction.slack_change, direction.multiplier_change
        slack, weights, is_near = self.response.slack, self.weights, self.is_near
        inverse_slack, inverse_product = self.inverse_slack, self.inverse_product
        primal_fall, dual_fall = falls[0], falls[1]
        for k in range(begin, end):
            dx = shift[k - offset] + weights[k - offset] * lifted[k - offset]
            ratio = (slack[k] + sign * dx) * inverse_slack[k]
            slack_change[k] = ratio - 1
            multiplier_change[k] = change = target[k] * inverse_product[k] - ratio
            primal_fall = max(primal_fall, 1 - ratio)
            dual_fall = max(dual_fall, -change * is_near[k])
        falls[0], falls[1] = primal_fall, dual_fall

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def share_left(self, direction: Direction) -> float:
        """The share of the mean product that is left after the largest steps."""
        self.direction = direction
        self.loops.run(cython.cast(Loop, Estimates.sum_products_left), self, self.count)
        return self.loops.total(0) / (max(self.count, 1) * self.mean_product)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sum_products_left(self, span: SpanRef) -> cython.void:
        direction = self.direction
        primal = min(direction.largest_primal_step, 1.0)
        dual = min(direction.largest_dual_step, 1.0)
        slack_change, multiplier_change = direction.slack_change, direction.multiplier_change
        total = 0.0
        for k in range(span.begin, span.end):
            slack = self.slack[k] * (1 + primal * slack_change[k])
            total += slack * self.multiplier[k] * max(1 + dual * multiplier_change[k], 0.0)
        span.tally[0] = total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def aim_corrector(self, predictor: Direction, mu: float, corrector: Direction) -> cython.void:
        """t = mu - (s' - S)(z' - Z), with the predictor's changes (Mehrotra)."""
        self.direction, self.mu, self.other = predictor, mu, corrector
        self.loops.run(cython.cast(Loop, Estimates.aim_at_second_order), self, self.count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def aim_at_second_order(self, span: SpanRef) -> cython.void:
        predictor, mu, target = self.direction, self.mu, self.other.target
        trust = min(1.0, shorter_step(predictor) / TRUSTED_STEP)
        slack_change, multiplier_change = predictor.slack_change, predictor.multiplier_change
        slack, multiplier = self.slack, self.multiplier
        for k in range(span.begin, span.end):
            target[k] = (
                mu - trust * slack_change[k] * multiplier_change[k] * slack[k] * multiplier[k]
            )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def aim_centring(self, tried: Direction, mu: float, corrector: Direction) -> cython.void:
        """Correct the products that longer steps would leave far from mu (Gondzio)."""
        self.direction, self.mu, self.other = tried, mu, corrector
        self.loops.run(cython.cast(Loop, Estimates.aim_at_centre), self, self.count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def aim_at_centre(self, span: SpanRef) -> cython.void:
        tried, target = self.direction, self.other.target
        primal = min(1.0, STRETCH * tried.largest_primal_step + EXTENSION)
        dual = min(1.0, STRETCH * tried.largest_dual_step + EXTENSION)
        least, most = LEAST_PRODUCT * self.mu, MOST_PRODUCT * self.mu
        slack_change, multiplier_change = tried.slack_change, tried.multiplier_change
        slack, multiplier, tried_target = self.slack, self.multiplier, tried.target
        for k in range(span.begin, span.end):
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
        self.direction, self.other = old, new
        self.loops.run(cython.cast(Loop, Estimates.try_weights), self, self.count)
        before = min(old.largest_primal_step, 1.0) + min(old.largest_dual_step, 1.0)
        weight, longest = 0.0, LEAST_LENGTHENING * before
        for n in range(WEIGHTS):
            total = 1 / self.loops.greatest(n) + 1 / self.loops.greatest(WEIGHTS + n)
            if total > longest:
                weight, longest = (n + 1) * WEIGHT_STEP, total
        return weight

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def try_weights(self, span: SpanRef) -> cython.void:
        """The tallies are 1 / the largest step for each weight: primal, then dual."""
        old, new, dual_falls = self.direction, self.other, span.tally + WEIGHTS
        _find_falls(old.slack_change, new.slack_change, cython.NULL, span, span.tally)
        _find_falls(old.multiplier_change, new.multiplier_change, self.is_near, span, dual_falls)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def follow(self, direction: Direction, dual_step: float) -> cython.void:
        """Take the full step, but let no estimate fall both fast and far below mu's level."""
        self.direction, self.dual_step = direction, dual_step
        self.loops.run(cython.cast(Loop, Estimates.move_bounds), self, self.count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_bounds(self, span: SpanRef) -> cython.void:
        least_product, dual_step = LEAST_PRODUCT * self.response.mu, self.dual_step
        slack, multiplier, direction = self.slack, self.multiplier, self.direction
        slack_change, multiplier_change = direction.slack_change, direction.multiplier_change
        for k in range(span.begin, span.end):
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
    old: Doubles, new: Doubles, counts: Bytes, span: SpanRef, falls: Doubles
) -> cython.void:
    """For each weight, the steepest fall among the blended changes that count; at least 1."""
    for n in range(WEIGHTS):
        falls[n] = 1.0
    least, most_weight = 1.0, WEIGHTS * WEIGHT_STEP
    for k in range(span.begin, span.end):
        slope = new[k] - old[k]
        fall = -min(old[k], old[k] + most_weight * slope)
        if (fall * counts[k] if counts else fall) > least:
            least = UNBLOCKED
            for n in range(WEIGHTS):
                falls[n] = max(falls[n], -old[k] - (n + 1) * WEIGHT_STEP * slope)
                least = min(least, falls[n])
