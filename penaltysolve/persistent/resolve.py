"""A solve that goes on from a kept basis. Its checks and recoveries are those of any solve."""

from penaltysolve.arguments import checked_threads
from penaltysolve.backends.l1_exact import BACKEND
from penaltysolve.backends.protocol import Task
from penaltysolve.backends.registry import resolve
from penaltysolve.check.finding import Finding, examine_vertex
from penaltysolve.check.proofs import has_crossed_bounds
from penaltysolve.check.vertex import Signs
from penaltysolve.model import Model
from penaltysolve.monitor import Monitor
from penaltysolve.persistent.draft import Draft
from penaltysolve.persistent.kept_basis import KeptBasis
from penaltysolve.pipeline import Solve
from penaltysolve.result import Answer, Result, Status


def first_solve(
    model: Model, method: str, presolve: bool, monitor: Monitor, tolerance: float
) -> Result:
    """As `solve` with `vertex=True`, so that it leaves a basis."""
    backend, settings = resolve(method, {})
    notes, threads = list(model.warnings), checked_threads(None)
    task = Task(settings, monitor, tolerance, notes, threads, crossover_follows=True)
    run = Solve(model, backend, task, vertex=True, exact=False)
    return run.result(lambda: run.flow(presolve))


class Resolve(Solve):
    """`kept` is left only if it still stands on the basis of the outcome."""

    def __init__(
        self, draft: Draft, kept: KeptBasis | None, monitor: Monitor, tolerance: float
    ) -> None:
        model = draft.model()
        notes = list(model.warnings)
        task = Task({}, monitor, tolerance, notes, start=draft.x, basis=draft.basis)
        super().__init__(model, BACKEND, task, vertex=True, exact=False)
        self.kept = kept if kept is not None and kept.matrix is model.matrix else None

    def go_on(self) -> Finding:
        if has_crossed_bounds(self.model):
            return self.recover(self.examine(Answer(Status.INFEASIBLE)))
        self.monitor.label(BACKEND.name)
        # If time runs out in a factorisation, the factors are void.
        kept, self.kept = self.kept, None
        kept = kept or KeptBasis(self.model, self.task)
        kept.load(self.model, self.monitor)
        try:
            finding = self.test(kept, kept.pivot())
            if finding.signs >= Signs.WRONG and not self.monitor.status:
                # The cause is most often the perturbation, or drift in the updated factors.
                self.monitor.begin_phase("cleanup")
                finding = self.test(kept, kept.pivot_again())
        finally:
            self.own_iterations = self.monitor.iterations
        recovered = self.recover(finding)
        self.kept = kept if recovered is finding else None
        return recovered

    def test(self, kept: KeptBasis, answer: Answer) -> Finding:
        if answer.status != Status.OPTIMAL:
            return self.examine(answer)
        self.monitor.begin_phase("check")
        self.latest, tolerance = answer, self.task.tolerance
        return examine_vertex(self.model, answer, kept.vertex_of(self.model, tolerance), tolerance)
