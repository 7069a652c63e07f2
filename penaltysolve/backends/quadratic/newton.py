"""One Newton step on the smoothed dual penalty function."""

import cython
import numpy as np
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.penaltysolve.backends.quadratic.estimates import Direction, Estimates
from cython.cimports.penaltysolve.backends.quadratic.response import Response
from cython.cimports.penaltysolve.linalg.arena import Arena, copy_out
from cython.cimports.penaltysolve.linalg.cholesky.normal import (
    NormalEquations,
    add_multiple,
    dot,
    largest,
)
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int

from penaltysolve.linalg.arrays import Codes, Vector

# The products sigma mu and sigma delta, which stay fixed while mu falls.
ROUNDING = cython.declare(cython.double, 1e4)
DUAL_PROXIMITY = cython.declare(cython.double, 1e-5)
# With sigma mu below this, even short moves of x pass their kinks, and y turns infeasible.
LEAST_ROUNDING = cython.declare(cython.double, 1e-3)
# Large weights cost the factor its accuracy, so sigma passes the first limit only at need.
USUAL_SIGMA = cython.declare(cython.double, 1e11)
LARGEST_SIGMA = cython.declare(cython.double, 1e16)
# The range of the next mu, as a share of the mean product s z.
LEAST_KEPT = cython.declare(cython.double, 1e-3)
MOST_KEPT = cython.declare(cython.double, 0.8)
NOISE = cython.declare(cython.double, 1e-12)
MOST_GROWTH = cython.declare(cython.double, 100.0)
GOOD_REACH = cython.declare(cython.double, 0.9)
LEAST_MARGIN = cython.declare(cython.double, 0.95)
MOST_BACKTRACKS = cython.declare(Int, 8)
MOST_REFINEMENTS = cython.declare(Int, 4)


@cython.final
@cython.cclass
class Newton:
    """Maximises  b'y - delta |y - last y|^2 / 2 + the minima that `Response` describes."""

    arena: Arena
    normal: NormalEquations
    response: Response
    estimates: Estimates
    best: Direction
    trial: Direction
    rows: Int
    columns: Int
    bounds: Int  # at least 1
    right: Doubles
    cost: Doubles
    multipliers: Doubles
    point: Doubles
    move: Doubles
    correctors: Int
    mu_when_mended: float

    delta = cython.declare(cython.double, visibility="readonly")
    # Of the last step: its length, and that of the centre's move.
    dual_step = cython.declare(cython.double, visibility="readonly")
    primal_step = cython.declare(cython.double, visibility="readonly")
    # What the smoothing, and the two proximal terms, add to the duality gap.
    smoothing_gap = cython.declare(cython.double, visibility="readonly")
    proximal_gap = cython.declare(cython.double, visibility="readonly")
    objective = cython.declare(cython.double, visibility="readonly")
    # The largest entries of y and of `primal_move`; they grow without end along a ray.
    dual_size = cython.declare(cython.double, visibility="readonly")
    primal_travel = cython.declare(cython.double, visibility="readonly")

    def __init__(
        self,
        normal: NormalEquations,
        response: Response,
        right: Vector,
        cost: Vector,
        y: Vector,
        correctors: Int,
    ) -> None:
        self.arena = arena = Arena()
        self.normal, self.response, self.correctors = normal, response, correctors
        self.rows, self.columns = normal.rows, normal.columns
        self.right, self.cost = arena.view_doubles(right), arena.view_doubles(cost)
        self.multipliers = arena.view_doubles(y.copy())
        self.point, self.move = arena.doubles(self.columns), arena.doubles(self.columns)
        memcpy(self.point, response.centre, self.columns * cython.sizeof(cython.double))
        response.evaluate(0.0, self.move)
        self.estimates = Estimates(response)
        self.primal_step = self.dual_step = 1.0
        self.mu_when_mended = response.mu
        self.bounds = max(self.estimates.count, 1)
        self.best = Direction(self.rows, self.columns, self.estimates.count)
        self.trial = Direction(self.rows, self.columns, self.estimates.count)
        self.delta = DUAL_PROXIMITY / response.sigma

    @property
    def sigma(self) -> float:
        return self.response.sigma

    @property
    def mu(self) -> float:
        return self.response.mu

    @property
    def x(self) -> Vector:
        """Where the last full step ends. It satisfies the equations, but maybe not the bounds."""
        return copy_out(self.point, self.columns, np.float64)

    @property
    def y(self) -> Vector:
        return copy_out(self.multipliers, self.rows, np.float64)

    @property
    def primal_move(self) -> Vector:
        """From the last centre to x."""
        return copy_out(self.move, self.columns, np.float64)

    @property
    def dual_move(self) -> Vector:
        return copy_out(self.best.h, self.rows, np.float64)

    @property
    def weights(self) -> Vector:
        return copy_out(self.estimates.weights, self.columns, np.float64)

    @property
    def sides(self) -> Codes:
        sides, arena = np.zeros(self.columns, np.int8), Arena()
        self.estimates.mark_sides(self.best, arena.view_codes(sides))
        return sides

    def step(self) -> bool:
        """False if the factoring was told to stop."""
        with cython.nogil:
            self.estimates.weigh()
            factored = self.normal.factor(self.estimates.weights, self.delta)
            if factored:
                mu = self.choose_smoothing()
                self.find_direction(mu)
                self.search(mu)
                self.advance()
                if mu < 0.01 * self.mu_when_mended:
                    self.mend_reduced_costs()
                self.raise_penalty()
        return bool(factored)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose_smoothing(self) -> float:
        """The further the unsmoothed Newton step can go, the less smoothing is needed."""
        memset(self.trial.aim, 0, self.estimates.count * cython.sizeof(cython.double))
        self.solve(self.trial)
        share = self.estimates.reachable_share(self.trial)
        # After a short step the products are uneven, and a deep cut would jam the next.
        shortfall = 1 - min(self.primal_step, self.dual_step)
        kept = max(share * share * share, 0.7 * shortfall * shortfall)
        mu = self.estimates.mean_product * min(max(kept, LEAST_KEPT), MOST_KEPT)
        # One overshoot of a distant bound must not undo all the earlier cuts.
        mu = min(mu, MOST_GROWTH * self.response.mu)
        # Smoothing far below the proximal terms' error would only cost accuracy.
        needed = 0.01 * self.proximal_gap / self.bounds
        return max(mu, min(self.response.mu, needed))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_direction(self, mu: float) -> cython.void:
        self.estimates.aim_second_order(self.trial, mu, self.best.aim)
        self.solve(self.best)
        for _ in range(self.correctors):
            if min(self.best.primal_reach, self.best.dual_reach) > GOOD_REACH:
                break
            self.estimates.aim_centred(self.best, mu, self.trial.aim)
            self.solve(self.trial)
            if _total_reach(self.trial) < 1.01 * _total_reach(self.best):
                break
            _exchange(self.best, self.trial)
        self.refine(self.best)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve(self, direction: Direction) -> cython.void:
        self.estimates.find_base(direction)
        memcpy(direction.right, self.right, self.rows * cython.sizeof(cython.double))
        self.normal.by_rows.add_transpose_times(-1.0, direction.base, direction.right)
        self.normal.solve_roughly(direction.right, direction.h)
        self.normal.lift(direction.h, direction.lifted)
        self.estimates.find_moves(direction)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def refine(self, direction: Direction) -> cython.void:
        """What is left of the residual becomes the violation of the equations."""
        right, h = direction.right, direction.h
        accuracy = max(min(1e-3 * largest(right, self.rows), 0.1 * self.response.mu), 1e-11)
        if self.normal.refine(right, h, direction.lifted, accuracy, MOST_REFINEMENTS) > 0:
            self.estimates.find_moves(direction)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self, mu: float) -> cython.void:
        """Start short of the first kink, and back off while the function falls steeply there.

        By the Newton equation, the slope at a step is (A'h)'(x - x(y + step h)), and delta's part.
        """
        lifted, point, response = self.best.lifted, self.point, self.response.x
        weights, mean = self.estimates.weights, self.estimates.mean_product
        for j in range(self.columns):
            point[j] = self.best.base[j] + weights[j] * lifted[j]
        margin = min(max(LEAST_MARGIN, 1 - mu / mean), 0.9999)
        self.primal_step = min(1.0, margin * self.best.primal_reach)
        self.dual_step = min(1.0, margin * self.best.dual_reach)
        self.response.mu = mu
        bend = self.delta * dot(self.best.h, self.best.h, self.rows)
        for _ in range(MOST_BACKTRACKS):
            self.response.evaluate(self.dual_step, lifted)
            slope = (1 - self.dual_step) * bend
            for j in range(self.columns):
                slope += lifted[j] * (point[j] - response[j])
            if slope >= -mean * self.bounds:
                break
            self.dual_step *= 0.7

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def advance(self) -> cython.void:
        """Move y, the estimates and the centre."""
        centre, point, move = self.response.centre, self.point, self.move
        add_multiple(self.dual_step, self.best.h, self.multipliers, self.rows)
        add_multiple(-self.dual_step, self.best.lifted, self.response.reduced, self.columns)
        self.estimates.follow(self.best, self.dual_step, self.response.mu)
        for j in range(self.columns):
            move[j] = point[j] - centre[j]
        add_multiple(self.primal_step, move, centre, self.columns)
        self.smoothing_gap = self.bounds * self.response.mu
        self.proximal_gap = max(
            fabs(dot(point, move, self.columns)) / self.response.sigma,
            fabs(dot(self.multipliers, self.best.h, self.rows)) * self.delta,
        )
        self.objective = dot(self.cost, point, self.columns)
        self.dual_size = largest(self.multipliers, self.rows)
        self.primal_travel = largest(move, self.columns)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def mend_reduced_costs(self) -> cython.void:
        """Remove the rounding errors that the updates kept from a time when y was larger.

        Smaller differences from c - A'y stay: they are noise, and could drown a small multiplier.
        """
        start, index = self.normal.matrix.start, self.normal.matrix.index
        value, reduced = self.normal.matrix.value, self.response.reduced
        self.mu_when_mended = self.response.mu
        for j in range(self.columns):
            fresh, size = self.cost[j], fabs(self.cost[j])
            for k in range(start[j], start[j + 1]):
                fresh -= value[k] * self.multipliers[index[k]]
                size += fabs(value[k] * self.multipliers[index[k]])
            if fabs(fresh - reduced[j]) > NOISE * size:
                reduced[j] = fresh

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def raise_penalty(self) -> cython.void:
        """Sigma grows as mu falls, and faster while the proximal terms hold the iterate back."""
        mu = self.response.mu
        sigma = max(self.response.sigma, min(ROUNDING / mu, USUAL_SIGMA), LEAST_ROUNDING / mu)
        is_held_back: Flag = self.proximal_gap > 0.3 * self.bounds * self.estimates.mean_product
        if is_held_back and min(self.primal_step, self.dual_step) > 0.3:
            sigma *= 10
        sigma = min(sigma, LARGEST_SIGMA)
        self.response.sigma, self.delta = sigma, DUAL_PROXIMITY / sigma
        self.response.evaluate(0.0, self.best.lifted)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _total_reach(direction: Direction) -> float:
    return min(direction.primal_reach, 1.0) + min(direction.dual_reach, 1.0)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _exchange(a: Direction, b: Direction) -> cython.void:
    """Swap the contents; without the GIL the objects themselves cannot be swapped."""
    a.aim, b.aim, a.right, b.right, a.h, b.h = b.aim, a.aim, b.right, a.right, b.h, a.h
    a.lifted, b.lifted, a.base, b.base = b.lifted, a.lifted, b.base, a.base
    a.shift, b.shift = b.shift, a.shift
    a.slack_move, b.slack_move = b.slack_move, a.slack_move
    a.multiplier_move, b.multiplier_move = b.multiplier_move, a.multiplier_move
    a.primal_reach, b.primal_reach = b.primal_reach, a.primal_reach
    a.dual_reach, b.dual_reach = b.dual_reach, a.dual_reach
