"""Newton's method on the dual function of a proximal barrier problem.

For min c'x with Ax = b and bounds, each step goes up

    phi(y) = b'y - delta |y - current y|^2 / 2 + the minima that `Response` describes,

whose gradient is b - A x(y). `Estimates` derives dx = shift + W A'h for a change h of y, so the
Newton system, A (x(y) + dx) + delta h = b, is

    (A W A' + delta I) h = b - A (x(y) + shift).

One factoring serves a predictor and its correctors, which differ only in their shift. After the
step the proximal point moves towards x(y) + dx, mu has fallen, and sigma rises.
"""

import cython
import numpy as np
from cython.cimports.libc.math import fabs, sqrt
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.penaltysolve.backends.quadratic.direction import Direction, shorter_step
from cython.cimports.penaltysolve.backends.quadratic.estimates import Estimates
from cython.cimports.penaltysolve.backends.quadratic.exact_step import ExactStep
from cython.cimports.penaltysolve.backends.quadratic.response import Response
from cython.cimports.penaltysolve.checked import CHECKED
from cython.cimports.penaltysolve.linalg.arena import Arena, copy_out
from cython.cimports.penaltysolve.linalg.cholesky.augmented import AugmentedSystem
from cython.cimports.penaltysolve.linalg.loops import Loops
from cython.cimports.penaltysolve.linalg.team_types import Loop, SpanRef
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int

from penaltysolve.linalg.arrays import Vector

# --- sigma and delta, in units where the starting x and reduced costs have size 1.
# The products sigma mu and sigma delta, which stay fixed while mu falls.
SIGMA_MU = cython.declare(cython.double, 1e4)
SIGMA_DELTA = cython.declare(cython.double, 1e-5)
# Sigma grows by this much even while mu stays, since x may have far to go.
LEAST_SIGMA_GROWTH = cython.declare(cython.double, 1.5)
# With sigma mu below this, even short moves of x pass their breakpoints, and y turns infeasible.
LEAST_SIGMA_MU = cython.declare(cython.double, 1e-3)
# Large weights cost the factor its accuracy, so sigma passes the first limit only at need.
USUAL_SIGMA = cython.declare(cython.double, 1e11)
LARGEST_SIGMA = cython.declare(cython.double, 1e16)
# The proximal terms hold the iterate back if they add this share to the barrier's gap although the
# steps are this long. Sigma then grows by this factor.
HELD_BACK_GAP = cython.declare(cython.double, 0.3)
HELD_BACK_STEP = cython.declare(cython.double, 0.3)
HELD_BACK_GROWTH = cython.declare(cython.double, 10.0)

# --- The least pivot: its limit, the share of it that must stay from step to step, and by how much
# an error in a column's equation counts more than one in a row's.
LARGEST_LEAST_PIVOT = cython.declare(cython.double, 1e-6)
PIVOT_FALL = cython.declare(cython.double, 0.01)
COLUMN_ERROR_WEIGHT = cython.declare(cython.double, 30.0)

# --- The next mu: its range as a share of the mean product, and the share after a step of zero.
LEAST_CENTRING = cython.declare(cython.double, 1e-3)
MOST_CENTRING = cython.declare(cython.double, 0.8)
JAMMED_CENTRING = cython.declare(cython.double, 0.7)
MOST_MU_GROWTH = cython.declare(cython.double, 100.0)
# The barrier's gap need not fall below this share of the proximal terms'.
LEAST_GAP_SHARE = cython.declare(cython.double, 0.01)

# --- Centring correctors end at steps this long.
GOOD_STEP = cython.declare(cython.double, 0.9)

# --- Refinement ends at a share of the right-hand side or of mu, and not below the last.
RIGHT_SHARE = cython.declare(cython.double, 1e-3)
MU_SHARE = cython.declare(cython.double, 0.1)
LEAST_RESIDUAL = cython.declare(cython.double, 1e-11)
MOST_REFINEMENTS = cython.declare(Int, 4)

# --- The line search: the range of the share of the largest step that it starts from.
LEAST_STEP_SHARE = cython.declare(cython.double, 0.98)
MOST_STEP_SHARE = cython.declare(cython.double, 0.9999)
BACKTRACK = cython.declare(cython.double, 0.7)
MOST_BACKTRACKS = cython.declare(Int, 8)

# --- A reduced cost's drift is noise below this share of its terms. Those of eliminated columns
# are reset each time mu has fallen to this share.
DRIFT_NOISE = cython.declare(cython.double, 1e-12)
RESET_FALL = cython.declare(cython.double, 0.01)


@cython.final
@cython.cclass
class Newton:
    """Reduced costs are updated, not recomputed: the rounding of c - A'y would drown small ones."""

    arena: Arena
    system: AugmentedSystem
    loops: Loops
    response: Response
    estimates: Estimates
    best: Direction
    trial: Direction
    rows: Int
    columns: Int
    bounds: Int  # at least 1
    right: Doubles  # b, then the drift of the kept columns
    cost: Doubles
    multipliers: Doubles
    point: Doubles
    move: Doubles
    correctors: Int
    mu_at_reset: float
    least_pivot: float  # see `AugmentedSystem.factorize`

    delta = cython.declare(cython.double, visibility="readonly")
    # Of the last step: its length, and that of the proximal point's move.
    dual_step = cython.declare(cython.double, visibility="readonly")
    primal_step = cython.declare(cython.double, visibility="readonly")
    # What the barrier, and the two proximal terms, add to the duality gap.
    barrier_gap = cython.declare(cython.double, visibility="readonly")
    proximal_gap = cython.declare(cython.double, visibility="readonly")
    objective = cython.declare(cython.double, visibility="readonly")
    # The largest entries of y and of `primal_move`; they grow without end along a ray.
    dual_size = cython.declare(cython.double, visibility="readonly")
    primal_travel = cython.declare(cython.double, visibility="readonly")

    def __init__(
        self,
        system: AugmentedSystem,
        response: Response,
        right: Vector,
        cost: Vector,
        y: Vector,
        correctors: Int,
    ) -> None:
        self.arena = arena = Arena()
        self.system, self.response, self.correctors = system, response, correctors
        self.rows, self.columns, self.loops = system.rows, system.columns, system.loops
        self.right = arena.view_doubles(np.concatenate((right, np.zeros(system.size - self.rows))))
        self.cost, self.multipliers = arena.view_doubles(cost), arena.view_doubles(y.copy())
        self.point, self.move = arena.doubles(self.columns), arena.doubles(self.columns)
        memcpy(self.point, response.proximal_point, self.columns * cython.sizeof(cython.double))
        response.evaluate(0.0, self.move)
        self.estimates = Estimates(response)
        self.primal_step = self.dual_step = 1.0
        self.mu_at_reset = response.mu
        self.bounds = max(self.estimates.count, 1)
        self.best = self.estimates.new_direction(system.size)
        self.trial = self.estimates.new_direction(system.size)
        self.delta = self.least_pivot = SIGMA_DELTA / response.sigma

    def step(self) -> bool:
        """False if the factoring was told to stop."""
        kept = self.system.size - self.rows
        with cython.nogil:
            self.estimates.weigh()
            is_factored = self.system.factorize(
                self.estimates.weights, self.delta, self.least_pivot
            )
            if is_factored:
                self.loops.run(cython.cast(Loop, Newton.measure_drift), self, kept)
                self.predict()
                mu = self.next_mu()
                self.correct(mu)
                self.refine()
                self.balance_errors()
                self.search_line(mu)
                self.advance()
                if mu < RESET_FALL * self.mu_at_reset:
                    self.mu_at_reset = mu
                    self.loops.run(cython.cast(Loop, Newton.reset_drift), self, self.columns)
                self.raise_sigma()
        return bool(is_factored)

    def end_of_path(self) -> tuple[Vector, Vector] | None:
        """x and y after the exact step, unless that fails."""
        arena, exact, x, y = Arena(), ExactStep(self.system, self.estimates), self.x, self.y
        exact.settle_sides(self.best, self.trial)
        point, multipliers = arena.view_doubles(x), arena.view_doubles(y)
        with cython.nogil:
            has_point = exact.move_point(self.right, point)
            if has_point:
                exact.move_multipliers(self.cost, multipliers)
        return (x, y) if has_point else None

    @property
    def sigma(self) -> float:
        return self.response.sigma

    @property
    def mu(self) -> float:
        return self.response.mu

    @property
    def x(self) -> Vector:
        """x(y) + dx of the last step. It satisfies the equations, but maybe not the bounds."""
        return copy_out(self.point, self.columns, np.float64)

    @property
    def y(self) -> Vector:
        return copy_out(self.multipliers, self.rows, np.float64)

    @property
    def primal_move(self) -> Vector:
        """From the last proximal point to x."""
        return copy_out(self.move, self.columns, np.float64)

    @property
    def dual_move(self) -> Vector:
        return copy_out(self.best.h, self.rows, np.float64)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve(self, direction: Direction) -> cython.void:
        """Solve the Newton system for the direction's targets."""
        self.estimates.find_shift(direction, self.move)
        self.system.by_row.subtract(self.right, self.move, direction.right)
        for k in range(self.rows, self.system.size):
            direction.right[k] = self.right[k]
        self.system.solve(direction.right, direction.h)
        self.system.lift(direction.h, direction.lifted)
        self.estimates.find_changes(direction)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def predict(self) -> cython.void:
        """The step without a barrier: all targets are zero."""
        memset(self.trial.target, 0, self.estimates.count * cython.sizeof(cython.double))
        self.solve(self.trial)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def next_mu(self) -> float:
        """The further the predictor can go, the less barrier is needed (Mehrotra)."""
        share = self.estimates.share_left(self.trial)
        # After a short step the products are uneven, and a deep cut would jam the next.
        shortfall = 1 - min(self.primal_step, self.dual_step)
        centring = max(share * share * share, JAMMED_CENTRING * shortfall * shortfall)
        mu = self.estimates.mean_product * min(max(centring, LEAST_CENTRING), MOST_CENTRING)
        # One overshoot of a distant bound must not undo all the earlier cuts.
        mu = min(mu, MOST_MU_GROWTH * self.response.mu)
        # A barrier far below the proximal terms' error would only cost accuracy.
        return max(mu, min(self.response.mu, LEAST_GAP_SHARE * self.proximal_gap / self.bounds))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def correct(self, mu: float) -> cython.void:
        """Find `best`: the second-order corrector, then centring ones while they lengthen it."""
        self.estimates.aim_corrector(self.trial, mu, self.best)
        self.solve(self.best)
        for _ in range(self.correctors):
            if shorter_step(self.best) > GOOD_STEP:
                break
            self.estimates.aim_centring(self.best, mu, self.trial)
            self.solve(self.trial)
            weight = self.estimates.best_weight(self.best, self.trial)
            if weight == 0:
                break
            self.loops.blend(weight, self.trial.target, self.best.target, self.best.length)
            self.estimates.find_changes(self.best)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def refine(self) -> cython.void:
        """What is left of the residual becomes the violation of the equations, and drift."""
        right, h, lifted = self.best.right, self.best.h, self.best.lifted
        accuracy = min(
            RIGHT_SHARE * self.loops.largest(right, self.rows), MU_SHARE * self.response.mu
        )
        if self.system.refine(right, h, lifted, max(accuracy, LEAST_RESIDUAL), MOST_REFINEMENTS):
            self.estimates.find_changes(self.best)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def balance_errors(self) -> cython.void:
        """A least pivot p leaves an error p |h| in the rows, and one like 1 / p in the columns."""
        row_error = self.least_pivot * self.loops.largest(self.best.h, self.rows)
        if row_error > 0:
            change = max(
                sqrt(COLUMN_ERROR_WEIGHT * self.system.column_error / row_error), PIVOT_FALL
            )
            self.least_pivot = max(min(change * self.least_pivot, LARGEST_LEAST_PIVOT), self.delta)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search_line(self, mu: float) -> cython.void:
        """Start short of the largest step, and back off while phi falls steeply there.

        By the Newton system, the slope at y + step h is

            (A'h)'(x(y) + dx - x(y + step h)) + (1 - step) delta h'h.
        """
        self.loops.run(cython.cast(Loop, Newton.reach_point), self, self.columns)
        mean = self.estimates.mean_product
        share = min(max(LEAST_STEP_SHARE, 1 - mu / mean), MOST_STEP_SHARE)
        self.primal_step = min(1.0, share * self.best.largest_primal_step)
        self.dual_step = min(1.0, share * self.best.largest_dual_step)
        self.response.mu = mu
        curvature = self.delta * self.loops.dot(self.best.h, self.best.h, self.rows)
        for _ in range(MOST_BACKTRACKS):
            self.response.evaluate(self.dual_step, self.best.lifted)
            self.loops.run(cython.cast(Loop, Newton.sum_slope), self, self.columns)
            if (1 - self.dual_step) * curvature + self.loops.total(0) >= -mean * self.bounds:
                break
            self.dual_step *= BACKTRACK
        if CHECKED:
            assert not (self.dual_step < 0 or self.primal_step < 0 or mu < 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reach_point(self, span: SpanRef) -> cython.void:
        lifted, point, x = self.best.lifted, self.point, self.response.x
        weights, shift = self.estimates.weights, self.best.shift
        for j in range(span.begin, span.end):
            point[j] = x[j] + shift[j] + weights[j] * lifted[j]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sum_slope(self, span: SpanRef) -> cython.void:
        lifted, point, x = self.best.lifted, self.point, self.response.x
        slope = 0.0
        for j in range(span.begin, span.end):
            slope += lifted[j] * (point[j] - x[j])
        span.tally[0] = slope

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def advance(self) -> cython.void:
        """Move y, the estimates and the proximal point."""
        point, move = self.point, self.move
        self.loops.add_multiple(self.dual_step, self.best.h, self.multipliers, self.rows)
        self.estimates.follow(self.best, self.dual_step)
        self.loops.run(cython.cast(Loop, Newton.move_variables), self, self.columns)
        self.barrier_gap = self.bounds * self.response.mu
        self.proximal_gap = max(
            fabs(self.loops.dot(point, move, self.columns)) / self.response.sigma,
            fabs(self.loops.dot(self.multipliers, self.best.h, self.rows)) * self.delta,
        )
        self.objective = self.loops.dot(self.cost, point, self.columns)
        self.dual_size = self.loops.largest(self.multipliers, self.rows)
        self.primal_travel = self.loops.largest(move, self.columns)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_variables(self, span: SpanRef) -> cython.void:
        proximal_point, point, move = self.response.proximal_point, self.point, self.move
        reduced, lifted = self.response.reduced, self.best.lifted
        primal_step, dual_step = self.primal_step, self.dual_step
        for j in range(span.begin, span.end):
            reduced[j] -= dual_step * lifted[j]
            move[j] = point[j] - proximal_point[j]
            proximal_point[j] += primal_step * move[j]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def drift(self, j: Int) -> float:
        """By how much c - A'y exceeds column j's reduced cost; zero if that is noise."""
        start, index = self.system.matrix.start, self.system.matrix.index
        value, fresh, size = self.system.matrix.value, self.cost[j], fabs(self.cost[j])
        for k in range(start[j], start[j + 1]):
            fresh -= value[k] * self.multipliers[index[k]]
            size += fabs(value[k] * self.multipliers[index[k]])
        drift = fresh - self.response.reduced[j]
        return drift if fabs(drift) > DRIFT_NOISE * size else 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def measure_drift(self, span: SpanRef) -> cython.void:
        """A kept column drifts by the residual of each solve, and the next step makes up for it."""
        for k in range(span.begin, span.end):
            self.right[self.rows + k] = self.drift(self.system.kept[k])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reset_drift(self, span: SpanRef) -> cython.void:
        """An eliminated column drifts only by rounding, which dates from when y was larger."""
        reduced = self.response.reduced
        for j in range(span.begin, span.end):
            if not self.system.is_kept[j]:
                reduced[j] += self.drift(j)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def raise_sigma(self) -> cython.void:
        """Sigma grows as mu falls, and faster while the proximal terms hold the iterate back."""
        mu, gap = self.response.mu, self.bounds * self.estimates.mean_product
        usual = min(max(SIGMA_MU / mu, LEAST_SIGMA_GROWTH * self.response.sigma), USUAL_SIGMA)
        sigma = max(self.response.sigma, usual, LEAST_SIGMA_MU / mu)
        has_long_steps: Flag = min(self.primal_step, self.dual_step) > HELD_BACK_STEP
        if has_long_steps and self.proximal_gap > HELD_BACK_GAP * gap:
            sigma *= HELD_BACK_GROWTH
        self.response.sigma = min(sigma, LARGEST_SIGMA)
        self.delta = SIGMA_DELTA / self.response.sigma
        self.response.evaluate(0.0, self.best.lifted)
