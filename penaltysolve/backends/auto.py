"""`--method auto`: networks go to the tree; else pivots, until factoring looks cheaper.

How many pivots a model needs, and how dense they get, cannot be seen in advance, and the first
ones are nearly free. So l1-exact starts, and its forecast is set against the quadratic penalty's.
"""

from collections.abc import Mapping
from typing import Any

from penaltysolve.backends import l1_exact, network, quadratic
from penaltysolve.backends.l1_exact.driver import Run
from penaltysolve.backends.protocol import Backend, Task
from penaltysolve.check.proofs import verify
from penaltysolve.model import Model
from penaltysolve.result import Answer, Status

# Work is in the nominal nanoseconds of l1-exact's forecast, with weights fitted to Netlib times.
NEWTON_STEPS = 16
STEP_OVERHEAD, STEP_PER_ROW, STEP_PER_NONZERO, STEP_PER_FLOP = 1e5, 430.0, 47.0, 0.08
# A Newton step seldom costs less than this many times the part that does not depend on fill.
LEAST_FILL_FACTOR = 1.4
# A stalled point within this relative distance of feasibility is worth going on from.
USABLE_START = 1e-4


def _prepare(model: Model, options: Mapping[str, Any]) -> bool:
    return not network.is_network(model)


def _solve(model: Model, task: Task) -> Answer:
    answer = _first_choice(model, task)
    if answer.status != Status.IMPRECISE:
        return answer
    stalled = task.monitor.current_method
    backend = quadratic.BACKEND if stalled == l1_exact.BACKEND.name else l1_exact.BACKEND
    task.notes.append(f"{stalled} stalled, so {backend.name} took over")
    distance = verify(model, answer, task.tolerance).primal_infeasibility
    if distance is not None and distance < USABLE_START:
        task = task._replace(start=answer.x, start_duals=answer.y, basis=answer.basis)
    return _run(backend, model, task)


def _first_choice(model: Model, task: Task) -> Answer:
    if task.start is not None:
        return _run(l1_exact.BACKEND, model, task)
    if network.is_network(model):
        return _run(network.BACKEND, model, task)
    if task.basis is not None:
        return _run(l1_exact.BACKEND, model, task)
    rival = _Factoring(model, task)
    answer = Run(model, _task_for(l1_exact.BACKEND, task), rival.is_cheaper_than).solve()
    return _run(quadratic.BACKEND, model, task) if rival.has_won else answer


class _Factoring:
    """The quadratic penalty's forecast. Its ordering is computed only once it might win."""

    def __init__(self, model: Model, task: Task) -> None:
        self.model, self.monitor = model, task.monitor
        self.sparse_part = (
            STEP_OVERHEAD + STEP_PER_ROW * model.rows + STEP_PER_NONZERO * model.nonzeros
        )
        self.flops: float | None = None
        self.has_won = False

    def is_cheaper_than(self, pivoting: float) -> bool:
        if pivoting < NEWTON_STEPS * LEAST_FILL_FACTOR * self.sparse_part:
            return False
        if self.flops is None:
            self.flops = quadratic.step_work(self.model, should_stop=self.monitor.expired)
        self.has_won = pivoting > NEWTON_STEPS * (self.sparse_part + STEP_PER_FLOP * self.flops)
        return self.has_won


def _task_for(backend: Backend, task: Task) -> Task:
    task.monitor.label(backend.name)
    return task._replace(options=backend.settings({}))


def _run(backend: Backend, model: Model, task: Task) -> Answer:
    return backend.solve(model, _task_for(backend, task))


BACKEND = Backend("auto", "chooses a method by the model's structure", _solve, prepare=_prepare)
