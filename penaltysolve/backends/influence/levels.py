"""Variant `levels`: the problems that are posed to the search, and the proof of its answer."""

from dataclasses import replace
from typing import Any

import numpy as np

from penaltysolve.backends.influence.search import Search
from penaltysolve.backends.protocol import Task
from penaltysolve.check import proofs as check
from penaltysolve.check.residuals import DualResiduals
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.monitor import Expired
from penaltysolve.result import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC, Answer, Basis, Status
from penaltysolve.scaling import Scaling

# Tolerances of the rounds, on the scaled model. The first is coarse, which allows larger pivots.
TOLERANCES = (1e-6, 1e-9, 1e-9, 1e-10, 1e-11, 1e-9, 1e-12, 1e-13)
# A round at this tolerance may give the answer.
FINE = 1e-9
# A stalled search goes on with costs that lean this many tolerances on each kept bound.
TILT = 10
# A violation above this that can be neither repaired nor proved shows that accuracy is lost.
EXCUSABLE = 1e-4
# So many stalls and such violations end a round; the next starts from nothing.
MOST_SETBACKS = 5
# The costs that a search shifts can spoil its multipliers, so the first level gets a few tries.
CONE_SEARCHES = 3
# The largest dual infeasibility of a level in the trace.
PROOF_ERROR = 1e-9
# The role of an equality, from roles.pxd.
FIXED = 5


class Levels:
    """Solves a model in rounds of falling tolerance, each from the hyperplanes of the last."""

    def __init__(self, model: Model, task: Task, is_counted: bool = True) -> None:
        self.model, self.task, self.is_counted = model, task, is_counted
        self.scaling = Scaling(model, geometric_passes=2, ruiz_passes=4)
        scaled = self.scaling.model
        sizes = abs(scaled.cost[scaled.cost != 0])
        self.cost_unit = 2.0 ** round(np.log2(sizes).mean()) if len(sizes) else 1.0
        self.cost = np.concatenate((scaled.cost / self.cost_unit, np.zeros(model.rows)))
        self.lower = np.concatenate((scaled.column_lower, scaled.row_lower))
        self.upper = np.concatenate((scaled.column_upper, scaled.row_upper))
        self.search = Search(scaled.matrix, task.monitor)
        self.tolerance = TOLERANCES[0]
        self.proved_level = -np.inf
        if task.basis is not None or task.start is not None:
            self.start_from(task.basis, task.start)

    def start_from(self, basis: Basis | None, x: Vector | None) -> None:
        columns, rows = self.model.columns, self.model.rows
        x = np.zeros(columns) if x is None else x / self.scaling.column_factors
        cold = np.repeat(np.array([SUPERBASIC, BASIC], np.int8), (columns, rows))
        values = np.concatenate((x, self.scaling.model.matrix.times(x)))
        self.search.adopt(cold if basis is None else np.concatenate(basis), values)

    def solve(self) -> Answer:
        for tolerance in TOLERANCES:
            self.tolerance = tolerance
            try:
                answer = self.solve_round()
            except Expired:
                return self.point_only()
            if answer.status == Status.IMPRECISE:
                self.start_from(None, None)
            elif answer.status != Status.OPTIMAL or self.is_final(answer):
                return answer
        return replace(answer, status=Status.IMPRECISE)

    def point_only(self) -> Answer:
        """What can be said once a limit has ended a factorisation halfway."""
        x = self.search.values()[: self.model.columns]
        return self.scaling.undo(Answer(self.task.monitor.status or Status.INTERRUPTED, x))

    def is_final(self, answer: Answer) -> bool:
        return self.tolerance <= FINE and check.holds(self.model, answer, self.task.tolerance)

    def solve_round(self) -> Answer:
        shift = self.pose(self.cost, self.lower, self.upper)
        for _ in range(CONE_SEARCHES):
            if not shift or self.task.monitor.status:
                break
            ray = self.search_cone(np.isfinite(self.lower), np.isfinite(self.upper)).x
            shift = self.pose(self.cost, self.lower, self.upper)
            if shift and check.primal_ray_error(self.model, ray) <= self.task.tolerance:
                return self.prove_unbounded(ray)
        return self.run()

    def search_cone(self, has_lower: Any, has_upper: Any) -> Answer:
        """The steepest direction in the unit box that these bounds leave open for ever.

        If it lowers the cost it is a ray. If not, its multipliers lean on those bounds alone.
        """
        self.pose(self.cost, has_lower - 1.0, 1.0 - has_upper)
        return self.run()

    def prove_unbounded(self, ray: Vector | None) -> Answer:
        self.pose(np.zeros(len(self.cost)), self.lower, self.upper)
        answer = self.run()
        if answer.status != Status.OPTIMAL:
            return answer
        claim = Answer(Status.UNBOUNDED, answer.x, primal_ray=ray)
        # An optimum that fails its check asks for another round.
        return claim if check.holds(self.model, claim, self.task.tolerance) else answer

    def pose(self, cost: Vector, lower: Vector, upper: Vector) -> float:
        self.posed = cost, lower, upper
        return self.search.pose(cost, lower, upper, self.tolerance)

    def run(self) -> Answer:
        """Search the problem posed to its end. `infeasible` is proved on the model."""
        setbacks = 0
        while setbacks <= MOST_SETBACKS:
            status = self.search.run(self.report if self.is_counted else None)
            if status == Status.IMPRECISE:
                setbacks += 1
                self.tilt(setbacks)
            elif status == Status.INFEASIBLE:
                proof = self.scaling.undo(Answer(status, dual_ray=self.search.dual_ray()))
                if check.holds(self.model, proof, self.task.tolerance):
                    return proof
                setbacks += not self.search.excuse_target() <= EXCUSABLE
            else:
                return self.answer(status)
        return self.answer(Status.IMPRECISE)

    def tilt(self, strength: int) -> None:
        """Lock every kept bound, so that each step raises the level. The next round undoes it."""
        cost, lower, upper = self.posed
        roles = self.search.roles()
        side = (roles == AT_LOWER).astype(float) - (roles == AT_UPPER)
        spread = 1.5 + 0.5 * np.sin(strength * np.arange(len(cost)) ** 2.0)
        lean = TILT * strength * self.tolerance * spread * (1 + abs(cost))
        self.pose(cost + side * lean, lower, upper)

    def answer(self, status: Status) -> Answer:
        columns = self.model.columns
        values, roles = self.search.values(), self.search.roles()
        leans_up = self.search.multipliers() < 0
        states = np.where(roles == FIXED, AT_LOWER + leans_up, np.minimum(roles, SUPERBASIC))
        states = states.astype(np.int8)
        return self.scaling.undo(
            Answer(
                status,
                values[:columns],
                self.duals(),
                basis=Basis(states[:columns], states[columns:]),
            )
        )

    def duals(self) -> Vector:
        return self.cost_unit * self.search.duals()

    def report(self) -> None:
        values, roles = self.search.values(), self.search.roles()
        _, lower, upper = self.posed
        units = np.concatenate((self.scaling.column_factors, 1 / self.scaling.row_factors))
        on_bound = (roles == AT_LOWER) | (roles == AT_UPPER)
        equalities = np.count_nonzero(roles == FIXED)
        is_locked = on_bound & (abs(self.search.multipliers()) > self.tolerance)
        # The search shifts costs a little, so its level counts only when the true ones prove it.
        dual = DualResiduals(self.model, self.duals() * self.scaling.row_factors)
        if dual.worst <= PROOF_ERROR:
            self.proved_level = max(self.proved_level, dual.bound + self.model.offset)
        objective = self.cost_unit * float(self.cost @ values) + self.model.offset
        self.task.monitor.emit(
            level=self.proved_level if self.proved_level > -np.inf else None,
            objective=objective if lower is self.lower else None,
            violation=float((np.maximum(lower - values, values - upper) * units).max(initial=0)),
            kept=equalities + np.count_nonzero(on_bound),
            locked=equalities + np.count_nonzero(is_locked),
        )
