"""Runs the two sides, at ever finer tolerances, until an answer holds."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from penaltysolve.backends.l1_exact.primal import PrimalSimplex
from penaltysolve.backends.protocol import Task
from penaltysolve.backends.simplex.crash import crash
from penaltysolve.backends.simplex.dual import DualSimplex
from penaltysolve.backends.simplex.dual_push import DualPush
from penaltysolve.backends.simplex.iteration import Simplex
from penaltysolve.backends.simplex.start import start_from_basis, start_from_point
from penaltysolve.backends.simplex.tableau import Tableau
from penaltysolve.check import holds
from penaltysolve.errors import OptionError
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.monitor import Expired
from penaltysolve.result import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC, Answer, Basis, Status
from penaltysolve.scaling import Scaling

AnySimplex = TypeVar("AnySimplex", bound=Simplex)

# Tolerances are for the scaled model. Most steps are taken at the coarse one, which allows
# larger pivots; an answer is first checked when it meets the fine one.
COARSE, FINE, FINEST = 1e-7, 1e-9, 1e-13
NEARLY_FEASIBLE = 1e-5
MOST_ROUNDS = 14
# After this many rounds any answer that passes the check will do.
PATIENT_ROUNDS = 4
DUAL_GAMMA, PRIMAL_GAMMA, CLEANING_GAMMA = 1e-8, 1e-3, 1e-9
# A slack is minus its row's activity, so their bounds are swapped.
MIRRORED_STATE = np.array([BASIC, AT_UPPER, AT_LOWER, SUPERBASIC], np.int8)


def solve(model: Model, task: Task) -> Answer:
    if task.options["gamma"] is not None and task.options["gamma"] <= 0:
        raise OptionError("option gamma must be positive")
    return Run(model, task).solve()


class Run:
    """`is_too_costly` is asked now and then with the work ahead; if so, the run gives up."""

    def __init__(
        self, model: Model, task: Task, is_too_costly: Callable[[float], bool] | None = None
    ) -> None:
        self.model, self.task, self.is_too_costly = model, task, is_too_costly
        self.scaling = Scaling(model, geometric_passes=2, ruiz_passes=2)
        self.tableau = Tableau(self.scaling.model, task.monitor.checkpoint)

    def solve(self) -> Answer:
        try:
            return self.solve_in_rounds()
        except Expired:
            # The factors are void, but the point is still that of the last step.
            x = self.tableau.point()[: self.model.columns]
            return self.scaling.undo(Answer(self.task.monitor.status or Status.INTERRUPTED, x))

    def solve_in_rounds(self) -> Answer:
        if self.task.basis is None and self.task.start is None:
            side, tolerance = self.cold_start(), COARSE
        else:
            side, tolerance = self.warm_start(), FINE
        target = FINE
        for round_number in range(MOST_ROUNDS):
            status = self.run(side, tolerance)
            if status is None:
                return Answer(Status.IMPRECISE)
            self.is_too_costly = None
            if self.task.monitor.status and isinstance(side, DualSimplex):
                self.tableau.leave_artificial_bounds()
            if status != Status.OPTIMAL:
                answer = self.answer(status, side)
                if self.task.monitor.status or holds(self.model, answer, self.task.tolerance):
                    is_far_out = status == Status.UNBOUNDED and isinstance(side, DualSimplex)
                    return self.with_nearer_point(answer) if is_far_out else answer
            # The run's data was perturbed, and its values have drifted.
            primal_error, dual_error = self.tableau.settle(precisely=round_number > 0)
            settled = max(primal_error, dual_error) <= target
            if settled or round_number >= PATIENT_ROUNDS:
                answer = self.answer(Status.OPTIMAL, side)
                if holds(self.model, answer, self.task.tolerance):
                    return answer
            if settled:
                target = max(target / 30, FINEST)
            tolerance = target / 2
            if status == Status.OPTIMAL and min(primal_error, dual_error) <= tolerance:
                side = self.cleaning_side(dual=primal_error > tolerance)
            else:
                side = self.cleaning_side(dual=isinstance(side, PrimalSimplex))
        return self.answer(Status.IMPRECISE, side)

    def cold_start(self) -> Simplex:
        gamma = self.task.options["gamma"]
        if self.task.options["side"] != "primal":
            # A crash basis saves the dual side only its cheapest steps, and spoils its weights.
            return self.side(DualSimplex, gamma or DUAL_GAMMA)
        crash(self.tableau)
        return self.side(PrimalSimplex, gamma or PRIMAL_GAMMA)

    def warm_start(self) -> Simplex:
        """By default, take the side whose constraints the start satisfies."""
        self.take_hints()
        primal_error, dual_error = self.tableau.settle()
        choice = self.task.options["side"]
        if choice == "auto":
            nearly_feasible = dual_error > FINE and primal_error < min(dual_error, NEARLY_FEASIBLE)
            choice = "primal" if nearly_feasible or self.tableau.is_off_vertex() else "dual"
        return self.cleaning_side(choice == "dual", self.task.options["gamma"])

    def cleaning_side(self, dual: bool, gamma: float | None = None) -> Simplex:
        """A side that keeps what feasibility there is."""
        if dual:
            return self.side(DualSimplex, gamma or DUAL_GAMMA)
        return self.side(PrimalSimplex, gamma or CLEANING_GAMMA)

    def with_nearer_point(self, unbounded: Answer) -> Answer:
        """The dual side's point stands on artificial bounds; a feasible vertex serves better."""
        self.tableau.settle()
        side = self.side(PrimalSimplex, 0.0)
        self.run(side, FINE)
        self.tableau.settle()
        nearer = replace(self.answer(Status.UNBOUNDED, side), primal_ray=unbounded.primal_ray)
        return nearer if holds(self.model, nearer, self.task.tolerance) else unbounded

    def take_hints(self) -> None:
        scaled, basis = self.scaling.model, self.task.basis
        x = np.zeros(scaled.columns)
        if self.task.start is not None:
            x = self.task.start / self.scaling.column_factors
        point = np.concatenate((x, -scaled.matrix.times(x)))
        if basis is not None:
            states = np.concatenate((basis.columns, MIRRORED_STATE[basis.rows]))
            start_from_basis(self.tableau, states, point)
        elif self.task.start_duals is None:
            start_from_point(self.tableau, point, np.zeros(len(point)))
        else:
            reduced_costs = self.reduced_costs(self.task.start_duals)
            start_from_point(self.tableau, point, reduced_costs)
            push = self.side(DualPush, DUAL_GAMMA)
            push.aim_at(reduced_costs)
            self.run(push, FINE)
            to_vertex = self.side(PrimalSimplex, CLEANING_GAMMA)
            to_vertex.stops_at_vertex = True
            self.run(to_vertex, COARSE)

    def reduced_costs(self, duals: Vector) -> Vector:
        scaled, y = self.scaling.model, duals / self.scaling.row_factors
        reduced = np.concatenate((scaled.cost - scaled.matrix.transpose_times(y), -y))
        return self.tableau.in_own_units(reduced)

    def side(self, kind: type[AnySimplex], gamma: float) -> AnySimplex:
        automatic = self.task.options["penalty-update"] == "automatic"
        return kind(self.tableau, self.task.monitor, gamma, automatic)

    def run(self, side: Simplex, tolerance: float) -> Status | None:
        """How the side ends: `imprecise` if it goes on too long, None if it is too costly."""
        side.start(tolerance)
        stride = 20 + self.model.rows // 40
        for _ in range(0, 10_000 + 40 * (self.model.rows + self.model.columns), stride):
            if status := side.proceed(stride):
                return status
            if (
                self.is_too_costly
                and isinstance(side, DualSimplex)
                and self.is_too_costly(side.work_ahead())
            ):
                return None
        return Status.IMPRECISE

    def answer(self, status: Status, side: Simplex) -> Answer:
        columns, states = self.model.columns, self.tableau.states()
        answer = Answer(status, self.tableau.point()[:columns], self.tableau.duals())
        answer.basis = Basis(states[:columns], MIRRORED_STATE[states[columns:]])
        if status == Status.INFEASIBLE:
            answer.dual_ray = side.dual_ray()
        if status == Status.UNBOUNDED:
            answer.primal_ray = side.primal_ray()
        return self.scaling.undo(answer)
