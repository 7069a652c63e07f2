"""Variant `levels`: dual phase 1, then the search, until the basis is optimal for the true data."""

from typing import Any

import numpy as np

from penaltysolve.backends.influence.search import Search
from penaltysolve.backends.protocol import Task
from penaltysolve.backends.simplex.rounds import COARSE, FINE, last_point
from penaltysolve.backends.simplex.start import start_from
from penaltysolve.backends.simplex.tableau import Tableau
from penaltysolve.check import holds
from penaltysolve.check.proofs import primal_ray_error
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.monitor import Expired
from penaltysolve.result import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC, Answer, Basis, Status
from penaltysolve.scaling import Scaling

TOLERANCES = (COARSE, FINE / 2, FINE / 2, FINE / 2)
# The costs that phase 1 shifts can spoil its reduced costs, so it gets a few tries.
PHASE_1_TRIES = 3
# A row that proves nothing has its bound shifted. So many shifts above this size end the search.
LARGE_SHIFT, MOST_LARGE_SHIFTS = 1e-4, 5


class Levels:
    """Each round starts from the basis of the last, with the true costs and bounds.

    Vectors over all variables are the tableau's: the columns, then minus each row's activity.
    """

    def __init__(self, model: Model, task: Task, is_counted: bool = True) -> None:
        self.model, self.task, self.is_counted = model, task, is_counted
        self.scaling = Scaling(model, geometric_passes=2, ruiz_passes=4)
        self.tableau = Tableau(self.scaling.model, task.monitor.checkpoint)
        self.lower, self.upper = self.tableau.bounds()
        self.search = Search(self.tableau, task.monitor, task.options["anchor"])
        self.proved_level = -np.inf
        if task.basis is not None or task.start is not None:
            self.start_from(task.basis, task.start)

    def start_from(self, basis: Basis | None, x: Vector | None) -> None:
        columns, rows = self.model.columns, self.model.rows
        x = np.zeros(columns) if x is None else x / self.scaling.column_factors
        basis = basis or Basis(np.full(columns, SUPERBASIC, np.int8), np.full(rows, BASIC, np.int8))
        start_from(self.tableau, basis, x)

    def solve(self) -> Answer:
        try:
            for tolerance in TOLERANCES:
                answer = self.solve_round(tolerance)
                if answer.status != Status.OPTIMAL:
                    return answer
                self.search.hold_superbasics()
                primal_error, dual_error = self.tableau.settle()
                if max(primal_error, dual_error) <= FINE:
                    return self.answer(Status.OPTIMAL)
        except Expired:
            return last_point(self.tableau, self.scaling, self.task.monitor)
        # Large values cannot meet an absolute tolerance, yet their basis may well be optimal.
        status = Status.OPTIMAL if dual_error <= COARSE else Status.IMPRECISE
        return self.answer(self.task.monitor.status or status)

    def solve_round(self, tolerance: float) -> Answer:
        is_dual_feasible = self.pose(self.lower, self.upper, tolerance)
        for _ in range(PHASE_1_TRIES):
            if is_dual_feasible or self.task.monitor.status:
                break
            ray = self.phase_1(np.isfinite(self.lower), np.isfinite(self.upper), tolerance).x
            is_dual_feasible = self.pose(self.lower, self.upper, tolerance)
            if not is_dual_feasible and primal_ray_error(self.model, ray) <= self.task.tolerance:
                return Answer(Status.UNBOUNDED, primal_ray=ray, basis=self.tableau.basis())
        return self.run()

    def phase_1(self, has_lower: Any, has_upper: Any, tolerance: float) -> Answer:
        """Dual phase 1: the same search with these bounds at 0, and all others at -1 or 1.

        If its optimum is negative, x is a ray. If not, y is complementary to these bounds alone.
        """
        self.pose(has_lower - 1.0, 1.0 - has_upper, tolerance)
        return self.run()

    def pose(self, lower: Vector, upper: Vector, tolerance: float) -> bool:
        self.posed_bounds, self.tolerance = (lower, upper), tolerance
        return self.search.pose(lower, upper, tolerance, may_perturb=tolerance > FINE)

    def run(self) -> Answer:
        """Search the problem posed to its end. `infeasible` is proved on the model."""
        large_shifts = 0
        while large_shifts <= MOST_LARGE_SHIFTS:
            status = self.search.run(self.report if self.is_counted else None)
            if status != Status.INFEASIBLE:
                return self.answer(status)
            proof = self.answer(status, self.search.dual_ray())
            if holds(self.model, proof, self.task.tolerance):
                return proof
            large_shifts += not self.search.shift_violated_bound() <= LARGE_SHIFT
        return self.answer(Status.IMPRECISE)

    def answer(self, status: Status, dual_ray: Vector | None = None) -> Answer:
        self.tableau.refine()
        x = self.tableau.point()[: self.model.columns]
        answer = Answer(status, x, self.tableau.duals(), dual_ray, basis=self.tableau.basis())
        answer.work = self.tableau.work()
        return self.scaling.undo(answer)

    def report(self) -> None:
        point, states = self.tableau.point(), self.tableau.states()
        reduced_costs = self.search.reduced_costs()
        lower, upper = self.posed_bounds
        objective = None
        if lower is self.lower:
            x = point[: self.model.columns]
            objective = float(self.scaling.model.cost @ x) + self.model.offset
            bound = objective + self.least_change(point, reduced_costs)
            self.proved_level = max(self.proved_level, bound)
        units = np.concatenate((self.scaling.column_factors, 1 / self.scaling.row_factors))
        is_kept = (states == AT_LOWER) | (states == AT_UPPER)
        is_locked = is_kept & ((lower == upper) | (abs(reduced_costs) > self.tolerance))
        self.task.monitor.emit(
            level=self.proved_level if self.proved_level > -np.inf else None,
            objective=objective,
            violation=float((np.maximum(lower - point, point - upper) * units).max(initial=0)),
            kept=int(is_kept.sum()),
            locked=int(is_locked.sum()),
        )

    def least_change(self, point: Vector, reduced_costs: Vector) -> float:
        """min d'(z - point) within the bounds: what the shifts of the costs take off the level."""
        counts = abs(reduced_costs) > FINE
        best = np.where(reduced_costs > 0, self.lower, self.upper)
        change = reduced_costs[counts] @ (best - point)[counts]
        return float(change / self.tableau.in_own_units(np.ones(1))[0])
