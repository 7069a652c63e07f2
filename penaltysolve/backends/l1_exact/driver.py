"""Runs the two sides, at ever finer tolerances, until an answer holds."""

from typing import TypeVar

import numpy as np

from penaltysolve.backends.l1_exact.dual import DualSide
from penaltysolve.backends.l1_exact.dual_push import DualPush
from penaltysolve.backends.l1_exact.primal import PrimalSide
from penaltysolve.backends.l1_exact.side import Side
from penaltysolve.backends.l1_exact.start import start_from_basis, start_from_point
from penaltysolve.backends.l1_exact.tableau import Tableau
from penaltysolve.backends.protocol import Task
from penaltysolve.check import holds
from penaltysolve.errors import OptionError
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.result import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC, Answer, Basis, Status
from penaltysolve.scaling import Scaling

P: dict = {}
LOG: list = []
AnySide = TypeVar("AnySide", bound=Side)

# Tolerances are for the scaled model. Most steps are taken at the coarse one, which allows
# larger pivots; an answer is first checked when it meets the fine one.
COARSE, FINE, FINEST = 1e-7, 1e-9, 1e-13
MOST_ROUNDS = 14
# After this many rounds any answer that passes the check will do.
PATIENT_ROUNDS = 4
DUAL_GAMMA, PRIMAL_GAMMA, CLEANING_GAMMA = 1e-6, 1e-2, 1e-9
# Costs are perturbed by this many tolerances.
PERTURBATION = 5.0
# A slack is minus its row's activity, so their bounds are swapped.
MIRRORED_STATE = np.array([BASIC, AT_UPPER, AT_LOWER, SUPERBASIC], np.int8)


def solve(model: Model, task: Task) -> Answer:
    if task.options["gamma"] is not None and task.options["gamma"] <= 0:
        raise OptionError("option gamma must be positive")
    return Run(model, task).solve()


class Run:
    def __init__(self, model: Model, task: Task) -> None:
        self.model, self.task = model, task
        self.scaling = Scaling(model, P.get("geo", 3), P.get("ruiz", 1))
        self.tableau = Tableau(self.scaling.model)

    def solve(self) -> Answer:
        side = self.first_side()
        tolerance, target = (FINE if self.is_warm else COARSE), FINE
        for round_number in range(MOST_ROUNDS):
            status = self.run(side, tolerance)
            if status != Status.OPTIMAL:
                answer = self.answer(status, side)
                if self.task.monitor.status or holds(self.model, answer, self.task.tolerance):
                    return answer
            # The run's data was perturbed, and its values have drifted.
            primal, dual = self.tableau.settle()
            settled = max(primal, dual) <= target
            if settled or round_number >= PATIENT_ROUNDS:
                answer = self.answer(Status.OPTIMAL, side)
                if holds(self.model, answer, self.task.tolerance):
                    return answer
            if settled:
                target = max(target / 30, FINEST)
            tolerance = target / 2
            if status == Status.OPTIMAL:
                use_dual = primal > tolerance and (dual <= target or isinstance(side, PrimalSide))
            else:
                use_dual = isinstance(side, PrimalSide)
            side = (
                self.side(DualSide, DUAL_GAMMA)
                if use_dual
                else self.side(PrimalSide, CLEANING_GAMMA)
            )
        return self.answer(Status.IMPRECISE, side)

    @property
    def is_warm(self) -> bool:
        return self.task.basis is not None or self.task.start is not None

    def first_side(self) -> Side:
        choice, gamma = self.task.options["side"], self.task.options["gamma"]
        if self.is_warm:
            self.take_hints()
            primal, dual = self.tableau.settle()
            if choice == "auto":
                off_vertex = self.task.basis is None and self.tableau.has_bounded_superbasics()
                choice = "primal" if off_vertex or primal < min(dual, COARSE * 100) else "dual"
        if choice == "primal":
            return self.side(
                PrimalSide,
                gamma or (CLEANING_GAMMA if self.is_warm else P.get("pgamma", PRIMAL_GAMMA)),
            )
        return self.side(DualSide, gamma or P.get("dgamma", DUAL_GAMMA))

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

    def reduced_costs(self, duals: Vector) -> Vector:
        scaled, y = self.scaling.model, duals / self.scaling.row_factors
        reduced = np.concatenate((scaled.cost - scaled.matrix.transpose_times(y), -y))
        return reduced * self.tableau.cost_unit

    def side(self, kind: type[AnySide], gamma: float) -> AnySide:
        automatic = self.task.options["penalty-update"] == "automatic"
        return kind(self.tableau, self.task.monitor, gamma, automatic)

    def run(self, side: Side, tolerance: float) -> Status:
        if isinstance(side, DualSide):
            side.perturb(P.get("pert", PERTURBATION) * tolerance)
        status = side.run(tolerance, 10_000 + 40 * (self.model.rows + self.model.columns))
        LOG.append(type(side).__name__[0] + status[0] + str(self.task.monitor.iterations))
        return status

    def answer(self, status: Status, side: Side) -> Answer:
        columns, states = self.model.columns, self.tableau.states()
        answer = Answer(status, self.tableau.point()[:columns], self.tableau.duals())
        answer.basis = Basis(states[:columns], MIRRORED_STATE[states[columns:]])
        if status == Status.INFEASIBLE:
            answer.dual_ray = side.dual_ray()
        if status == Status.UNBOUNDED:
            answer.primal_ray = side.primal_ray()
        return self.scaling.undo(answer)
