"""From the pivots to an answer: its proof, and the recoveries for when rounding spoils that."""

from dataclasses import replace

from penaltysolve.backends.network.cut import violated_cut
from penaltysolve.backends.network.graph import Network
from penaltysolve.backends.network.settings import settings_of
from penaltysolve.backends.network.solver import Solver
from penaltysolve.backends.protocol import Task
from penaltysolve.check import holds
from penaltysolve.model import Model
from penaltysolve.result import Answer, Basis, Status


class Run:
    """Every answer carries the last tree as its basis."""

    def __init__(self, model: Model, network: Network, task: Task) -> None:
        self.model, self.network, self.task = model, network, task
        self.settings = settings_of(task.options)

    def solve(self) -> Answer:
        solver = self.solver(self.task.basis)
        answer = self.answer(solver)
        if answer.status == Status.OPTIMAL and solver.needs_no_check():
            return answer
        for recovery in (self.polish, self.restart_with_short_steps):
            if not self.is_spoilt(answer):
                return answer
            answer = recovery(answer)
        return replace(answer, status=Status.IMPRECISE) if self.is_spoilt(answer) else answer

    def polish(self, spoilt: Answer) -> Answer:
        """Go on from the tree with its flows computed anew, and heed smaller reduced costs."""
        self.task.monitor.begin_phase("polish")
        return self.answer(self.solver(spoilt.basis), polishes=True)

    def restart_with_short_steps(self, spoilt: Answer) -> Answer:
        """A light penalty can fill a cycle of zero cost up to a huge bound, which drowns the other
        flows' digits. With a weight above the cost of any path, no step adds to the violation."""
        self.task.monitor.begin_phase("restart")
        gamma = 1 / (1 + abs(self.network.costs()).sum())
        self.settings = self.settings._replace(gamma=gamma, has_long_steps=False)
        return self.answer(self.solver(None))

    def solver(self, basis: Basis | None) -> Solver:
        task = self.task._replace(basis=basis)
        return Solver(self.network, self.settings, task, self.model.offset)

    def answer(self, solver: Solver, polishes: bool = False) -> Answer:
        status = solver.minimise_penalty()
        if status == Status.OPTIMAL:
            return self.finish(solver, polishes)
        if status != Status.INFEASIBLE:
            return self.read(solver, status)
        infeasible = self.read(solver, status)
        is_proved = self.holds(infeasible)
        if is_proved and solver.total_violation() > self.task.tolerance:
            return infeasible
        # Supplies that were rounded, such as thirds, balance only to within the tolerance.
        answer = self.finish(solver, polishes)
        return infeasible if is_proved and self.is_spoilt(answer) else answer

    def finish(self, solver: Solver, polishes: bool) -> Answer:
        if self.settings.is_paper:
            self.task.monitor.begin_phase("rigid finish")
        return self.read(solver, solver.minimise_cost(polishes))

    def read(self, solver: Solver, status: Status) -> Answer:
        answer = solver.answer(status)
        if status == Status.INFEASIBLE:
            answer.dual_ray = violated_cut(self.network, solver.levels())
        if status == Status.UNBOUNDED:
            flows = solver.negative_cycle()
            answer.primal_ray = (flows / self.network.units())[: self.model.columns]
            if not self.holds(answer):
                answer.x = None
        return answer

    def is_spoilt(self, answer: Answer) -> bool:
        return answer.status == Status.OPTIMAL and not self.holds(answer)

    def holds(self, answer: Answer) -> bool:
        return holds(self.model, answer, self.task.tolerance)
