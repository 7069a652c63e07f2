"""The default engine: one simplex method to the optimum, and the other to clean up after it."""

import numpy as np

from penaltysolve.backends.l1_exact.primal import PrimalSimplex
from penaltysolve.backends.protocol import Task
from penaltysolve.backends.simplex.crash import crash
from penaltysolve.backends.simplex.dual import DualSimplex
from penaltysolve.backends.simplex.iteration import Simplex
from penaltysolve.backends.simplex.rounds import COARSE, FINE, last_point
from penaltysolve.backends.simplex.start import start_from
from penaltysolve.backends.simplex.tableau import Tableau
from penaltysolve.backends.simplex.threads import shared_solves
from penaltysolve.check.proofs import dual_ray_error, primal_ray_error
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.monitor import Expired
from penaltysolve.result import Answer, Status
from penaltysolve.scaling import Scaling

# A start that is this near feasibility, and nearer than to dual feasibility, is the primal's.
NEARLY_FEASIBLE = 1e-5
MOST_ROUNDS = 5
# An iteration has two chains of work that do not wait for each other.
MOST_THREADS = 2
# A solve has stalled after this many steps, and so many more for each row and column.
STALL_STEPS, STALL_STEPS_PER_VARIABLE = 500, 30
# The first penalty parameters. With the last, the primal simplex keeps a feasible point feasible.
DUAL_GAMMA, PRIMAL_GAMMA, CLEANING_GAMMA = 1e-8, 1e-3, 1e-9


class Run:
    """Options that the task lacks have their defaults."""

    def __init__(self, model: Model, task: Task, is_repair: bool = False) -> None:
        self.model, self.task, self.is_repair = model, task, is_repair
        self.scaling = Scaling(model, geometric_passes=2, ruiz_passes=2)
        self.tableau = Tableau(self.scaling.model, task.monitor.checkpoint)
        self.steps_left = STALL_STEPS + STALL_STEPS_PER_VARIABLE * (model.rows + model.columns)

    def solve(self) -> Answer:
        try:
            with shared_solves(self.tableau, self.model, min(self.task.threads, MOST_THREADS)):
                if self.task.basis is None and self.task.start is None:
                    return self.optimise(self.cold_start(), COARSE)
                return self.optimise(self.warm_start(), FINE)
        except Expired:
            return self.interrupted()

    def interrupted(self) -> Answer:
        return last_point(self.tableau, self.scaling, self.task.monitor)

    def optimise(self, simplex: Simplex, tolerance: float) -> Answer:
        return self.conclude(simplex, self.iterate(simplex, tolerance))

    def conclude(self, simplex: Simplex, status: Status) -> Answer:
        """Each round pivots on perturbed data, and then recomputes the basis on the true data.

        What that leaves infeasible is the next round's to repair. A ray that fails its test is
        left to the other method. The first round has ended with `status`.
        """
        tolerance = FINE / 2
        for number in range(MOST_ROUNDS):
            if number > 0:
                status = self.iterate(simplex, tolerance)
            if self.task.monitor.status or self.steps_left <= 0:
                return self.stopped(status, simplex)
            if self.has_ray(status, simplex):
                return self.ray_answer(status, simplex)
            primal_error, dual_error = self.tableau.settle(precisely=number > 0, afresh=number > 0)
            if max(primal_error, dual_error) <= FINE:
                return self.answer(Status.OPTIMAL)
            if status == Status.OPTIMAL and min(primal_error, dual_error) <= tolerance:
                simplex = self.repairing(dual=primal_error > tolerance)
            else:
                simplex = self.repairing(dual=isinstance(simplex, PrimalSimplex))
        # Large values cannot meet an absolute tolerance, yet their basis may well be optimal.
        return self.answer(Status.OPTIMAL if status == Status.OPTIMAL else Status.IMPRECISE)

    def iterate(self, simplex: Simplex, tolerance: float) -> Status:
        simplex.start(tolerance)
        return self.proceed(simplex, self.steps_left) or Status.IMPRECISE

    def proceed(self, simplex: Simplex, steps: int) -> Status | None:
        """How the method ends: `imprecise` if it stalls, None if it can go on after these steps."""
        before, steps = self.task.monitor.iterations, min(steps, self.steps_left)
        status = simplex.proceed(steps)
        self.steps_left -= steps if status is None else self.task.monitor.iterations - before
        return Status.IMPRECISE if status is None and self.steps_left <= 0 else status

    def cold_start(self) -> Simplex:
        gamma = self.task.options.get("gamma")
        if self.task.options.get("side") != "primal":
            # A crash basis saves the dual simplex only its cheapest steps, and spoils its weights.
            return self.simplex(DualSimplex, gamma or DUAL_GAMMA)
        crash(self.tableau)
        return self.simplex(PrimalSimplex, gamma or PRIMAL_GAMMA)

    def warm_start(self) -> Simplex:
        """By default, take the method whose feasibility the start has."""
        self.install_start()
        primal_error, dual_error = self.tableau.settle()
        choice = self.task.options.get("side", "auto")
        if choice == "auto":
            nearly_feasible = dual_error > FINE and primal_error < min(dual_error, NEARLY_FEASIBLE)
            choice = "primal" if nearly_feasible or self.tableau.is_off_vertex() else "dual"
        return self.repairing(choice == "dual", self.task.options.get("gamma"))

    def install_start(self) -> None:
        start = self.task.start
        x = np.zeros(self.model.columns) if start is None else start / self.scaling.column_factors
        start_from(self.tableau, self.task.basis, x)

    def repairing(self, dual: bool, gamma: float | None = None) -> Simplex:
        """A method that keeps what feasibility there is."""
        if dual:
            return self.simplex(DualSimplex, gamma or DUAL_GAMMA)
        return self.simplex(PrimalSimplex, gamma or CLEANING_GAMMA)

    def simplex(self, kind: type[Simplex], gamma: float) -> Simplex:
        automatic = self.task.options.get("penalty-update") != "tenth"
        simplex = kind(self.tableau, self.task.monitor, gamma, automatic)
        if self.is_repair:
            simplex.expect_few_steps()
        return simplex

    def has_ray(self, status: Status, simplex: Simplex) -> bool:
        scaled, tolerance = self.scaling.model, self.task.tolerance
        if status == Status.INFEASIBLE:
            return dual_ray_error(scaled, simplex.dual_ray()) <= tolerance
        if status == Status.UNBOUNDED:
            return primal_ray_error(scaled, simplex.primal_ray()) <= tolerance
        return False

    def ray_answer(self, status: Status, simplex: Simplex) -> Answer:
        if status == Status.INFEASIBLE:
            return self.answer(status, dual_ray=simplex.dual_ray())
        answer = self.answer(status, primal_ray=(ray := simplex.primal_ray()))
        if isinstance(simplex, DualSimplex):
            # Its point stands on artificial bounds; a feasible vertex serves better.
            self.tableau.settle()
            if self.iterate(self.simplex(PrimalSimplex, 0.0), FINE) == Status.OPTIMAL:
                self.tableau.settle()
                return self.answer(status, primal_ray=ray)
        return answer

    def stopped(self, status: Status, simplex: Simplex) -> Answer:
        if isinstance(simplex, DualSimplex):
            self.tableau.leave_artificial_bounds()
        return self.answer(self.task.monitor.status or status)

    def answer(
        self, status: Status, dual_ray: Vector | None = None, primal_ray: Vector | None = None
    ) -> Answer:
        tableau = self.tableau
        x = tableau.point()[: self.model.columns]
        return self.scaling.undo(
            Answer(status, x, tableau.duals(), dual_ray, primal_ray, tableau.basis())
        )
