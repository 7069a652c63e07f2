"""Peaceman-Rachford splitting of the augmented Lagrangian, with Halpern's anchor and restarts.

An epoch iterates from its anchor until the fixed-point residual has fallen enough (block.py has the
step). Its end is the next anchor, and its move sets the next working set, steps and parameter.
"""

import math

import numpy as np

from penaltysolve.backends.quadratic.candidates import objective_size
from penaltysolve.backends.quadratic.iterative.anchor import Anchor
from penaltysolve.backends.quadratic.iterative.balance import Balance
from penaltysolve.backends.quadratic.iterative.block import Block
from penaltysolve.backends.quadratic.iterative.halpern import Halpern
from penaltysolve.backends.quadratic.iterative.norm import LANCZOS_STEPS, estimated_norm, length
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.team import Team
from penaltysolve.model import Model
from penaltysolve.monitor import Monitor
from penaltysolve.result import Answer, Status
from penaltysolve.scaling import Scaling

GEOMETRIC_PASSES, RUIZ_PASSES = 0, 4
# Steps stay just short of the limit, for rounding's sake.
STEP_SHARE = 0.998
# An epoch ends when its residual has fallen to the first share; or to the second, and rises again;
# or when it has had the third share of all steps so far.
SUFFICIENT_FALL, NECESSARY_FALL, LONGEST_EPOCH = 0.2, 0.8, 0.2
# The residual of a nonexpansive step does not grow by this much.
DIVERGENCE = 2.0
# It is measured after this many steps or this share of the epoch, but after this much work at most.
CHECK_STEPS, CHECK_SHARE, CHECK_WORK = 12, 1 / 6, 2e7
# An epoch's steps cost at least this share of what its restart does.
SHORTEST_EPOCH = 0.5
# Earlier moves say too little to choose a working set or weights by.
SETTLING_STEPS = 50
# An item rests if this many times the last move could not make it work.
RESTING_MARGIN = 2.0
# The weight of an item that does not move, beside that of one that moves as others do.
WEIGHT_FLOOR = 0.02
# Where all bounds are finite there is no dual residual, so this share of the gap stands in.
GAP_IN_ERRORS = 1e-3

# Nominal nanoseconds, as (once, for each entry, for each line).
SETUP_WORK = 2e5, 30.0, 40.0
STEP_WORK = 100.0, 0.45, 0.7
MEASURE_WORK = 3e4, 3.0, 20.0
LAYOUT_WORK = 0.0, 4.0, 20.0
# Steps are shared among the team from this much work on. Shorter ones lose more by waiting, and by
# passing their vectors between caches, than they gain.
SHARED_STEP_WORK = 3e4


def _work(rates: tuple[float, float, float], entries: float, lines: float) -> float:
    return rates[0] + rates[1] * entries + rates[2] * lines


def measuring_work(model: Model) -> float:
    return _work(MEASURE_WORK, model.nonzeros, model.rows + model.columns)


class Splitting:
    """The anchor is (`columns`, `rows`); `column_errors` and `row_errors` are measured there."""

    def __init__(
        self,
        model: Model,
        monitor: Monitor,
        team: Team | None = None,
        x: Vector | None = None,
        y: Vector | None = None,
    ) -> None:
        self.monitor, self.scaling = monitor, Scaling(model, GEOMETRIC_PASSES, RUIZ_PASSES)
        self.alone = Team(1)
        self.team = team or self.alone
        self.model = scaled = self.scaling.model
        column_bounds = scaled.column_lower, scaled.column_upper
        row_bounds = scaled.row_lower, scaled.row_upper
        by_column, by_row = self.scaling.column_factors, self.scaling.row_factors
        x = np.clip(0.0 if x is None else x / by_column, *column_bounds)
        y = np.zeros(model.rows) if y is None else y / by_row
        self.columns = Anchor(self.team, scaled.matrix, *column_bounds, by_column, x, scaled.cost)
        self.rows = Anchor(self.team, scaled.matrix.transposed(), *row_bounds, by_row, y)
        self.primal, self.dual = Block(self.columns), Block(self.rows)
        self.steps, self.work = 0, _work(SETUP_WORK, model.nonzeros, model.rows + model.columns)
        # The last epoch's final residual over its first. Near 1, the anchor is drifting.
        self.fall = self.norm = 0.0
        self.measure()
        self.lay_out(math.inf)
        right = np.maximum(*(np.where(np.isfinite(side), abs(side), 0) for side in row_bounds))
        self.right_size, self.cost_size = 1 + length(right), 1 + length(scaled.cost)
        self.balance = Balance(self.cost_size / self.right_size)

    @property
    def gap(self) -> float:
        """A bound, to first order, on the relative error of the objective."""
        return (self.column_errors.doubt + self.row_errors.doubt) / self.objective_size

    @property
    def objective_size(self) -> float:
        return objective_size(self.column_errors.cost, self.model.offset)

    @property
    def relative_error(self) -> float:
        """A measure of progress that no single row or column dominates."""
        residuals = self.row_errors.norm / self.right_size, self.column_errors.norm / self.cost_size
        return max(*residuals, self.gap)

    def point(self) -> Answer:
        return self.scaling.undo(
            Answer(Status.IMPRECISE, self.columns.values(), self.rows.values())
        )

    def last_move(self) -> Answer:
        return self.scaling.undo(Answer(Status.IMPRECISE, self.columns.moves(), self.rows.moves()))

    def run_epoch(self) -> bool:
        """Move the anchor. False if the numbers have overflowed, which leaves it where it was."""
        team = self.team if self.step_work > SHARED_STEP_WORK else self.alone
        halpern = Halpern(self.primal, self.dual, team)
        residual = self.iterate_until_restart(halpern)
        if math.isnan(residual) and self.norm < 1:
            self.norm = 1.0  # The estimate was too low, and 1 is always safe.
            residual = self.iterate_until_restart(halpern)
        if not math.isfinite(residual):
            return False
        halpern.commit()
        self.measure()
        return True

    def iterate_until_restart(self, halpern: Halpern) -> float:
        """The last residual, or NaN if the steps diverge."""
        step = STEP_SHARE / self.norm
        halpern.begin(step / self.balance.parameter, step * self.balance.parameter)
        first = residual = halpern.iterate(0, 1)
        done, is_over = 1, False
        fewest = min(SHORTEST_EPOCH * self.restart_work / self.step_work, self.steps)
        while not is_over:
            wanted = min(max(CHECK_SHARE * done, fewest - done), CHECK_WORK / self.step_work)
            count = int(max(CHECK_STEPS, wanted))
            previous, residual = residual, halpern.iterate(done, count)
            done += count
            self.work += (count + 2) * self.step_work  # Measuring costs two steps.
            is_over = (
                not SUFFICIENT_FALL * first < residual <= DIVERGENCE * first
                or previous < residual <= NECESSARY_FALL * first
                or done >= LONGEST_EPOCH * (self.steps + done)
                or self.monitor.expired()
            )
        self.steps += done
        self.fall = residual / first if first > 0 else 0.0
        return math.nan if self.fall > DIVERGENCE and self.norm < 1 else residual

    def adapt(self) -> None:
        """Prepare the next epoch from the last one's move."""
        before = self.move_ratio()
        if self.steps > SETTLING_STEPS:
            self.columns.reweigh(WEIGHT_FLOOR)
            self.rows.reweigh(WEIGHT_FLOOR)
            self.lay_out(RESTING_MARGIN)
        after, share = self.move_ratio(), GAP_IN_ERRORS / self.objective_size
        self.balance.update(
            before,
            after / before if before and after else 1.0,
            self.row_errors.norm / self.right_size + share * self.row_errors.doubt,
            self.column_errors.norm / self.cost_size + share * self.column_errors.doubt,
        )

    def move_ratio(self) -> float | None:
        primal, dual = self.primal.distance(), self.dual.distance()
        return dual / primal if primal > 0 and dual > 0 else None

    def measure(self) -> None:
        self.column_errors = self.columns.measure(self.rows)
        self.row_errors = self.rows.measure(self.columns)
        self.work += measuring_work(self.model)

    def lay_out(self, margin: float) -> None:
        """Choose the working set, and copy its part of the matrix both by columns and by rows."""
        primal, dual = self.primal, self.dual
        scanned = primal.choose(margin) + dual.choose(margin)
        primal.size_steps(dual)
        dual.size_steps(primal)
        primal.fill(dual)
        dual.fill(primal)
        lines = primal.lines + dual.lines
        self.step_work = _work(STEP_WORK, primal.entries + dual.entries, lines)
        layout_work = _work(LAYOUT_WORK, scanned, lines)
        self.restart_work = layout_work + measuring_work(self.model)
        self.work += layout_work
        if self.norm < 1:
            self.norm = estimated_norm(primal, dual)
            self.work += LANCZOS_STEPS * self.step_work
