"""The steps of crossover, in order, within a budget of work."""

import math

import numpy as np

from penaltysolve.backends.crossover.budget import Budget, OverBudget
from penaltysolve.backends.crossover.dual_push import DualPush
from penaltysolve.backends.crossover.partition import partition
from penaltysolve.backends.crossover.primal_push import PrimalPush
from penaltysolve.backends.crossover.push import Push
from penaltysolve.backends.crossover.starting_basis import install_starting_basis
from penaltysolve.backends.l1_exact.driver import CLEANING_GAMMA, Run
from penaltysolve.backends.l1_exact.primal import PrimalSimplex
from penaltysolve.backends.protocol import Task
from penaltysolve.backends.simplex.dual import DualSimplex
from penaltysolve.backends.simplex.iteration import Simplex
from penaltysolve.backends.simplex.rounds import FINE
from penaltysolve.backends.simplex.tableau import Tableau
from penaltysolve.backends.simplex.threads import shared_solves
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.monitor import Expired
from penaltysolve.result import BASIC, SUPERBASIC, Answer, Status
from penaltysolve.scaling import Scaling

# The tolerance of the pushes' ratio tests, for the scaled model.
PUSH_TOLERANCE = 1e-8
# A value of this size comes from a method that has diverged, and says nothing.
DIVERGED = 1e100
# Steps between two looks at the budget.
STRIDE = 100
# The clean-up's rounds, and the steps of one for each variable, before l1-exact takes over.
CLEAN_UP_ROUNDS, CLEAN_UP_STEPS = 4, 10


def cross_over(model: Model, point: Answer, task: Task, insists: bool) -> Answer | None:
    """The answer at a basis; None if that costs more than its budget, unless the caller insists.

    If the monitor stops it, the answer has that status and the given point.
    """
    x, y = _usable(point.x, model.columns), _usable(point.y, model.rows)
    budget = Budget(math.inf if insists else point.work)
    crossover = Crossover(model, task, budget)
    try:
        return crossover.run(x, y)
    except OverBudget:
        return None
    except Expired:
        return Answer(task.monitor.status or Status.INTERRUPTED, point.x, point.y)
    finally:
        # Its checkpoint refers back to `crossover`, which would hold the memory until a collection.
        del crossover.tableau


class Crossover:
    def __init__(self, model: Model, task: Task, budget: Budget) -> None:
        self.model, self.task, self.budget = model, task, budget
        self.scaling = Scaling(model, geometric_passes=2, ruiz_passes=2)
        self.tableau = Tableau(self.scaling.model, self.checkpoint)

    def run(self, x: Vector, y: Vector) -> Answer:
        t = self.tableau
        point = partition(*self.scaled_point(x, y), *t.bounds())
        with shared_solves(t, self.model, self.task.threads):
            install_starting_basis(t, point)
            self.push(DualPush, np.where(t.states() == BASIC, abs(point.reduced_costs), 0.0))
            self.push(PrimalPush, np.where(t.states() == SUPERBASIC, point.room, 0.0))
            is_optimal = self.clean_up()
        return self.answer() if is_optimal else self.hand_to_l1_exact()

    def scaled_point(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """The values and reduced costs of the tableau's variables: columns, then slacks."""
        scaled = self.scaling.model
        x, y = x / self.scaling.column_factors, y / self.scaling.row_factors
        reduced_costs = np.concatenate((scaled.cost - scaled.matrix.transpose_times(y), -y))
        values = np.concatenate((x, -scaled.matrix.times(x)))
        return values, self.tableau.in_own_units(reduced_costs)

    def push(self, kind: type[Push], distances: Vector) -> None:
        """Push each variable that has a distance to go. Short pushes seldom pivot, so go first."""
        variables = np.flatnonzero(distances).astype(np.int32)
        if len(variables) == 0:
            return
        pushes = kind(self.tableau, self.task.monitor, 0.0, False)
        pushes.take(variables[np.argsort(distances[variables], kind="stable")])
        pushes.start(PUSH_TOLERANCE)
        self.budget.begin_sample(self.tableau.work(), len(variables))
        while not pushes.proceed(STRIDE):
            self.checkpoint()
            self.budget.check_forecast(self.tableau.work(), pushes.pushes_left())
        self.task.monitor.checkpoint()

    def clean_up(self) -> bool:
        """Simplex steps for what the point's errors have left. Returns whether they sufficed."""
        for number in range(CLEAN_UP_ROUNDS):
            # The pushes have checked each update, so at first their factors will do.
            primal_error, dual_error = self.tableau.settle(precisely=True, afresh=number > 0)
            if max(primal_error, dual_error) <= FINE:
                return True
            kind: type[Simplex] = PrimalSimplex
            if primal_error > FINE:
                self.tableau.shift_costs_to_feasibility()
                kind = DualSimplex
            simplex = kind(self.tableau, self.task.monitor, CLEANING_GAMMA, True)
            if self.iterate(simplex) != Status.OPTIMAL:
                break
        return max(self.tableau.settle(precisely=True)) <= FINE

    def iterate(self, simplex: Simplex) -> Status | None:
        simplex.start(FINE / 2)
        for _ in range(0, CLEAN_UP_STEPS * (self.model.rows + self.model.columns), STRIDE):
            status = simplex.proceed(STRIDE)
            self.checkpoint()
            if status:
                return status
        return None

    def answer(self) -> Answer:
        t = self.tableau
        x = t.point()[: self.model.columns]
        return self.scaling.undo(
            Answer(Status.OPTIMAL, x, t.duals(), basis=t.basis(), work=t.work())
        )

    def hand_to_l1_exact(self) -> Answer:
        """It goes on from this basis, or finds the ray that shows there is no optimum."""
        answer = self.answer()
        task = self.task._replace(options={}, start=answer.x, basis=answer.basis)
        return Run(self.model, task).solve()

    def checkpoint(self) -> None:
        self.task.monitor.checkpoint()
        self.budget.check(self.tableau.work())


def _usable(values: Vector | None, length: int) -> Vector:
    return np.zeros(length) if values is None else np.where(abs(values) < DIVERGED, values, 0.0)
