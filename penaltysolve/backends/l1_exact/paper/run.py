"""Runs the papers' method on a model, in rounds that end on the true data."""

import sys

import numpy as np

from penaltysolve.backends.l1_exact.paper.descent import PenaltyDescent
from penaltysolve.backends.protocol import Task
from penaltysolve.backends.published import is_badly_scaled
from penaltysolve.backends.simplex.rounds import COARSE, FINE, last_point
from penaltysolve.backends.simplex.start import start_from
from penaltysolve.backends.simplex.tableau import Tableau
from penaltysolve.bounds import bounds_of
from penaltysolve.check import holds
from penaltysolve.linalg.arrays import Codes, Vector
from penaltysolve.model import Model
from penaltysolve.monitor import Expired
from penaltysolve.result import AT_LOWER, AT_UPPER, BASIC, Answer, Basis, Status
from penaltysolve.scaling import Scaling

# Mongeau and Sartenaer's settings (section 4).
FIRST_GAMMA = 1.0
EPSILON = sys.float_info.epsilon
# For the scaled model. Each round goes on from the last, without its perturbation.
TOLERANCES = (COARSE, FINE / 2, FINE / 2, FINE / 20)
# Rounding can defeat the proof of finiteness, so a round's steps are bounded.
MOST_STEPS_PER_VARIABLE = 200
# A point has run away at this many times the start and the bounds. After so many runs away, the
# start is given up for a vertex.
RUNAWAY, MOST_RUNAWAYS = 1e8, 10


def solve_as_published(model: Model, task: Task) -> Answer:
    run = _Run(model, task)
    try:
        return run.solve()
    except Expired:
        return last_point(run.tableau, run.scaling, task.monitor)


def _first_vertex(model: Model) -> Basis:
    """Each column is on its bound nearest to 0. Each free one makes a row active instead."""
    columns = _nearer_to_zero(model.column_lower, model.column_upper)
    rows = _nearer_to_zero(model.row_lower, model.row_upper)
    return Basis(columns, rows)


def _nearer_to_zero(lower: Vector, upper: Vector) -> Codes:
    states = np.where(abs(lower) <= abs(upper), AT_LOWER, AT_UPPER).astype(np.int8)
    states[np.isinf(lower) & np.isinf(upper)] = BASIC
    return states


class _Run:
    """Scaling serves the arithmetic, and changes no step, unless the model is badly scaled."""

    def __init__(self, model: Model, task: Task) -> None:
        self.model, self.task, options = model, task, task.options
        self.scaling = scaling = Scaling(model, geometric_passes=2, ruiz_passes=2)
        self.tableau = Tableau(scaling.model, task.monitor.checkpoint)
        self.descent = PenaltyDescent(
            self.tableau,
            task.monitor,
            options["gamma"] or FIRST_GAMMA,
            options["penalty-update"] == "automatic",
        )
        self.most_steps = MOST_STEPS_PER_VARIABLE * (model.rows + model.columns + 1)
        units = np.concatenate((scaling.column_factors, 1 / scaling.row_factors))
        self.descent.configure(
            np.ones(len(units)) if is_badly_scaled(model) else units,
            EPSILON if options["epsilon"] is None else options["epsilon"],
            takes_long_steps=options["step"] == "long",
            may_violate=options["step"] == "long" and options["drop"] == "either",
        )

    def solve(self) -> Answer:
        self.take_start()
        for tolerance in TOLERANCES:
            self.descent.start(tolerance)
            status = self.descent.proceed(self.most_steps) or Status.IMPRECISE
            if status == Status.UNBOUNDED:
                return self.scaling.undo(Answer(status, primal_ray=self.descent.primal_ray()))
            if not status.needs_proof:
                return self.answer(status)
            error = max(self.tableau.settle(precisely=True))
            answer = self.answer(status)
            if status == Status.OPTIMAL and error <= FINE:
                return answer
            if status == Status.INFEASIBLE and holds(self.model, answer, self.task.tolerance):
                return answer
        # Large values cannot meet an absolute tolerance, yet their basis may well be optimal.
        return self.answer(status if status == Status.OPTIMAL else Status.IMPRECISE)

    def take_start(self) -> None:
        start, basis = self.task.start, self.task.basis
        x = np.zeros(self.model.columns) if start is None else start / self.scaling.column_factors
        if basis is None and start is None:
            basis = _first_vertex(self.model)
        if basis is not None:
            start_from(self.tableau, basis, x)
        else:
            self.descend_from(x)

    def descend_from(self, x: Vector) -> None:
        """Take the non-simplex steps from a point, as long as they stay within reach of it.

        Where f is unbounded, each line may still have a minimiser, each further out than the last.
        The papers' situation 2' then never shows, so a run away counts as that.
        """
        scaled = self.scaling.model
        point = np.concatenate((x, -scaled.matrix.times(x)))
        sizes = abs(np.append(point, bounds_of(scaled)))
        reach = RUNAWAY * sizes.max(initial=1.0, where=np.isfinite(sizes))
        for _ in range(MOST_RUNAWAYS):
            self.descent.stand_at(point)
            if not self.runs_beyond(reach):
                return
            self.descent.divide_gamma()
        start_from(self.tableau, _first_vertex(self.model), x)

    def runs_beyond(self, reach: float) -> bool:
        self.descent.start(COARSE)
        for _ in range(self.most_steps):
            if not self.tableau.is_off_vertex() or self.descent.proceed(1):
                break
            if abs(self.tableau.point()).max() > reach:
                return True
        return False

    def answer(self, status: Status) -> Answer:
        x = self.tableau.point()[: self.model.columns]
        answer = Answer(status, x, self.tableau.duals(), basis=self.tableau.basis())
        if status == Status.INFEASIBLE:
            answer.dual_ray = self.descent.dual_ray()
        return self.scaling.undo(answer)
