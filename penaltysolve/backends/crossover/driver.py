"""The steps of crossover, in order, within a budget of work."""

from collections.abc import Callable
from copy import copy

from penaltysolve.backends.crossover.budget import Budget, OverBudget
from penaltysolve.backends.crossover.dual_push import DualPush
from penaltysolve.backends.crossover.partition import Partition
from penaltysolve.backends.crossover.primal_push import PrimalPush
from penaltysolve.backends.crossover.push import STRIDE, TOLERANCE, Push
from penaltysolve.backends.crossover.starting_basis import install_starting_basis
from penaltysolve.backends.l1_exact.driver import CLEANING_GAMMA, Run
from penaltysolve.backends.l1_exact.primal import PrimalSimplex
from penaltysolve.backends.protocol import Task
from penaltysolve.backends.simplex.dual import DualSimplex
from penaltysolve.backends.simplex.iteration import Simplex
from penaltysolve.backends.simplex.rounds import FINE
from penaltysolve.backends.simplex.tableau import Tableau
from penaltysolve.backends.simplex.threads import shared_solves
from penaltysolve.linalg.arrays import Indices
from penaltysolve.linalg.team import Team
from penaltysolve.model import Model
from penaltysolve.monitor import Expired
from penaltysolve.result import Answer, Status
from penaltysolve.scaling import Scaling

# Thinning is tried from this many pushes on. Its forecast has so much work for each push, and so
# much for each that it will leave, which are at most as many as the face has rows.
MANY_PUSHES = 3000
THINNING_WORK, LAST_PUSH_WORK = 1e4, 2e4
# Duals are thinned if they need this many pushes for each column. Fewer are as cheap unthinned.
TALL = 2
# The clean-up's rounds, and the steps of one for each variable, before l1-exact takes over.
CLEAN_UP_ROUNDS, CLEAN_UP_STEPS = 4, 10


def cross_over(
    model: Model, point: Answer, task: Task, insists: bool | Callable[[], bool]
) -> Answer | None:
    """The answer at a basis; None if that costs more than its budget, unless the caller insists.

    A function is asked only when the budget runs out.
    If the monitor stops it, the answer has that status and the given point.
    """
    budget = Budget(point.work, insists if callable(insists) else lambda: insists)
    crossover = Crossover(model, task, budget)
    try:
        return crossover.run(point)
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
        self.counter = task.monitor  # of the pushes

    def run(self, given: Answer) -> Answer:
        point = Partition(self.tableau, self.scaling, given)
        self.thin(point)
        with shared_solves(self.tableau, self.model, self.task.threads) as team:
            install_starting_basis(self.tableau, point)
            if team is not None:
                self.push_side_by_side(point, team)
            self.push(DualPush, point.pushes(are_dual=True))
            self.push(PrimalPush, point.pushes(are_dual=False))
            is_optimal = self.clean_up()
        return self.answer() if is_optimal else self.hand_to_l1_exact()

    def thin(self, point: Partition) -> None:
        """Thin the point or its duals, if that side has many pushes and the budget has room."""
        if max(self.model.rows, self.model.columns) < MANY_PUSHES:
            return
        inside, tight, priced = point.counts()
        is_dual = priced > inside + TALL * self.model.columns
        pushes = priced - inside if is_dual else inside - tight
        left = min(pushes, self.model.columns if is_dual else self.model.rows)
        work = THINNING_WORK * pushes + LAST_PUSH_WORK * left
        if pushes >= MANY_PUSHES and self.budget.allows(work):
            # Imported here, to keep them out of small solves.
            from penaltysolve.backends.crossover.faces import dual_face, primal_face
            from penaltysolve.backends.crossover.thinning import thin

            face = (dual_face if is_dual else primal_face)(self.scaling.model.matrix, point)
            thin(face, self.task, self.budget)
            point.move_to(face.values, is_dual)

    def push_side_by_side(self, point: Partition, team: Team) -> None:
        """If that pays. Each side has the whole budget, since they spend it at the same time."""
        # Imported here, to keep it out of small solves.
        from penaltysolve.backends.crossover.sides import hold_on_bounds, is_worth_a_copy, merge

        if not is_worth_a_copy(self.tableau, point):
            return
        dual, primal = point.pushes(are_dual=True), point.pushes(are_dual=False)
        monitor, twin = self.task.monitor, copy(self)
        self.counter, twin.counter = monitor.branch(2), monitor.branch(2)
        twin.budget, twin.tableau = copy(self.budget), Tableau(self.scaling.model, twin.checkpoint)

        def push_primal() -> None:
            install_starting_basis(twin.tableau, point)
            hold_on_bounds(twin.tableau, point)
            twin.push(PrimalPush, primal)

        try:
            team.call_all([lambda: self.push(DualPush, dual), push_primal])
            merge(self.tableau, twin.tableau, point)
        finally:
            monitor.merge(self.counter)
            monitor.merge(twin.counter)
            self.counter = monitor
            del twin.tableau

    def push(self, kind: type[Push], variables: Indices) -> None:
        if len(variables) == 0:
            return
        pushes = kind(self.tableau, self.counter, 0.0, False)
        pushes.take(variables)
        pushes.start(TOLERANCE)
        self.budget.begin_pushes(self.tableau.work(), len(variables))
        while not pushes.proceed(STRIDE):
            self.checkpoint()
            self.budget.check_forecast(self.tableau.work(), pushes.pushes_left())
            pushes.review()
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
        simplex.expect_few_steps()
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
            Answer(Status.OPTIMAL, x, t.duals(), basis=t.basis(), work=t.work() + self.budget.apart)
        )

    def hand_to_l1_exact(self) -> Answer:
        """It goes on from this basis, or finds the ray that shows there is no optimum."""
        answer = self.answer()
        task = self.task._replace(options={}, start=answer.x, basis=answer.basis)
        self.budget.spend(self.tableau.work())
        return BudgetedRun(self.model, task, self.budget).solve()

    def checkpoint(self) -> None:
        self.task.monitor.checkpoint()
        self.budget.check(self.tableau.work())


class BudgetedRun(Run):
    def __init__(self, model: Model, task: Task, budget: Budget) -> None:
        super().__init__(model, task)
        self.budget = budget

    def iterate(self, simplex: Simplex, tolerance: float) -> Status:
        simplex.start(tolerance)
        while (status := self.proceed(simplex, STRIDE)) is None:
            self.budget.check(self.tableau.work())
        return status
