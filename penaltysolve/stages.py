"""The stages of one solve, and what they share. `pipeline` puts them in order."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from penaltysolve.backends.protocol import Backend, Task
from penaltysolve.backends.registry import AUTO
from penaltysolve.bounds import bounds_of
from penaltysolve.check.finding import Finding, examine
from penaltysolve.check.proofs import holds, measure
from penaltysolve.interrupts import DeferredInterrupts
from penaltysolve.linalg.cholesky.blas import ThreadLimit
from penaltysolve.linalg.vectors import is_vector
from penaltysolve.model import Model
from penaltysolve.monitor import Expired
from penaltysolve.presolve import Reduction, presolve
from penaltysolve.records import with_fields
from penaltysolve.result import SUPERBASIC, Answer, Result, Status

# Unless a vertex is insisted on, no variable is pushed from 0 to a bound that stands for infinity.
FAR = 1e9
LIMITS = Status.TIME_LIMIT, Status.ITERATION_LIMIT


class ShortPoint(NamedTuple):
    """A point that stopped short for a crossover which then gave up, and its model's reduction."""

    point: Answer
    reduction: Reduction | None


class Stages:
    """One solve of `model`. `vertex` and `exact` are as for `solve`."""

    def __init__(
        self, model: Model, backend: Backend, task: Task, vertex: bool | None, exact: bool
    ) -> None:
        self.model, self.backend, self.task, self.monitor = model, backend, task, task.monitor
        self.vertex, self.exact = vertex, exact
        self.method, self.own_iterations = backend.name, 0
        # Kept from presolve, if that removed something, until the check.
        self.reduction: Reduction | None = None
        self.was_reduced = False
        self.short_point: ShortPoint | None = None
        # What a solve that is stopped halfway reports.
        self.latest = Answer(Status.IMPRECISE)

    @property
    def reduced_model(self) -> Model:
        return self.reduction.model if self.reduction else self.model

    def presolve(self) -> None:
        self.monitor.begin_phase("presolve")
        reduction = presolve(self.model, self.monitor, self.backend.factors_normal_equations)
        self.was_reduced = reduction.model is not self.model
        self.reduction = reduction if self.was_reduced else None

    def run_method(self, model: Model, task: Task) -> Answer:
        self.monitor.label(self.backend.name, begins_phase=self.backend.name != AUTO)
        has_ray = self.reduction is not None and self.reduction.has_ray
        answer = Answer(Status.UNBOUNDED) if has_ray else self.ask_backend(model, task)
        if answer.status == Status.UNBOUNDED and answer.x is None:
            # A ray proves nothing without a feasible point, and any optimum without costs is one.
            with self.monitor.one_phase("feasibility"):
                point = self.ask_backend(model.without_costs(), task._replace(start_duals=None))
            is_feasible = point.status == Status.OPTIMAL
            return with_fields(answer, x=point.x, basis=point.basis) if is_feasible else point
        return answer

    def ask_backend(self, model: Model, task: Task) -> Answer:
        return self.as_method(lambda: self.backend.solve(model, task))

    def as_method(self, solve: Callable[[], Answer]) -> Answer:
        """Its steps count as the method's own."""
        before = self.monitor.iterations
        try:
            return solve()
        finally:
            self.method = self.monitor.current_method
            self.own_iterations += self.monitor.iterations - before

    def needs_crossover(self, answer: Answer) -> bool:
        if self.vertex is False or answer.x is None or not is_vector(answer.x, len(answer.x)):
            return False
        if answer.basis is None:
            return answer.status in (Status.OPTIMAL, Status.IMPRECISE)
        return answer.status == Status.OPTIMAL and _is_off_vertex(
            self.reduced_model, answer, np.inf if self.vertex else FAR
        )

    def cross_over(self, point: Answer) -> Answer:
        """The answer for the original model: at a basis, or else the point if that will do."""
        from penaltysolve.backends.crossover import cross_over

        self.monitor.label("crossover")
        if point.status == Status.IMPRECISE:
            self.task.notes.append(f"{self.method} stalled, so crossover went on from its point")
        fallback = cache(lambda: self.if_good(point))
        may_solve_fully = point.solve_fully is not None and not self.vertex

        def insists() -> bool:
            return not (may_solve_fully or fallback())

        try:
            basic = cross_over(self.reduced_model, point, self.task, insists)
        except KeyboardInterrupt:
            self.latest = self.postsolve(point)
            raise
        if basic is not None and self.monitor.status not in LIMITS:
            return self.postsolve(basic)
        if basic is None and not fallback():
            self.short_point = ShortPoint(point, self.reduction)
        return fallback() or self.postsolve(basic or point)

    def if_good(self, point: Answer) -> Answer | None:
        """What the point proves of the original model, taken as an optimum, if that will do."""
        if self.vertex:
            return None
        own = with_fields(point, status=Status.OPTIMAL)
        own = self.reduction.postsolve(own) if self.reduction else own
        return own if holds(self.model, own, self.task.tolerance) else None

    def postsolve(self, answer: Answer) -> Answer:
        if self.reduction is None:
            return answer
        self.monitor.begin_phase("postsolve")
        return self.reduction.postsolve(answer)

    def examine(self, answer: Answer) -> Finding:
        self.monitor.begin_phase("check")
        self.latest, self.reduction = answer, None
        return examine(self.model, answer, self.task.tolerance, self.monitor.checkpoint)

    def result(self, find: Callable[[], Finding]) -> Result:
        monitor, interrupts = self.monitor, DeferredInterrupts()
        monitor.defer(interrupts)
        try:
            with ThreadLimit(self.task.threads):
                result = find().result
        except (KeyboardInterrupt, Expired):
            status = monitor.status or Status.INTERRUPTED
            result = measure(self.model, with_fields(self.latest, status=status))
        finally:
            interrupts.release()
        monitor.raise_failure()
        result.method, result.warnings = self.method, self.task.notes
        result.iterations = self.own_iterations
        result.vertex_iterations = monitor.iterations - self.own_iterations
        result.phases, result.solve_seconds = monitor.phases(), monitor.seconds
        return result


def _is_off_vertex(model: Model, answer: Answer, far: float) -> bool:
    """Whether a variable is superbasic. It may rest at 0 if it has no bound nearer than `far`."""
    assert answer.basis is not None
    if SUPERBASIC not in answer.basis.columns.tobytes() + answer.basis.rows.tobytes():
        return False
    can_go: Any = (abs(bounds_of(model)) < far).any(axis=0)
    can_go[model.rows :] |= answer.x != 0
    return bool((can_go & (np.append(answer.basis.rows, answer.basis.columns) == SUPERBASIC)).any())
