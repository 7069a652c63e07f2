"""From a model to a verified result: the flow, and the recoveries that follow it in doubt."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from penaltysolve import arguments
from penaltysolve.backends.protocol import Task
from penaltysolve.backends.registry import AUTO, load_engines, resolve
from penaltysolve.check.finding import Finding
from penaltysolve.check.proofs import DEFAULT_TOLERANCE, has_crossed_bounds
from penaltysolve.model import Model
from penaltysolve.monitor import Expired, Iteration, Monitor
from penaltysolve.recovery import steps
from penaltysolve.result import Answer, Basis, Result, Status
from penaltysolve.stages import Stages


class Recovery(NamedTuple):
    name: str
    applies: Callable[[Stages, Finding], bool]
    run: Callable[[Stages, Finding], Finding]


RECOVERIES = (
    Recovery("full-accuracy", steps.stopped_short, steps.solve_fully),
    Recovery("no-presolve", steps.failed_after_postsolve, steps.solve_without_presolve),
    Recovery("magnified-pivots", steps.needs_pivots, steps.go_on_magnified),
    Recovery("rational-pivots", steps.needs_rationals, steps.go_on_in_rationals),
    Recovery("easing", steps.is_barely_infeasible, steps.forgive_rounding),
)


class Solve(Stages):
    def flow(self, presolve: bool) -> Finding:
        model, task, prepare = self.model, self.task, self.backend.prepare
        may_presolve = prepare is None or prepare(model, task.options)
        if has_crossed_bounds(model):
            return self.recover(self.examine(Answer(Status.INFEASIBLE)))
        if presolve and may_presolve and task.start is None and task.basis is None:
            self.presolve()
        answer = self.run_method(self.reduced_model, task)
        answer = self.cross_over(answer) if self.needs_crossover(answer) else self.postsolve(answer)
        return self.recover(self.examine(answer))

    def recover(self, finding: Finding) -> Finding:
        for name, applies, run in RECOVERIES:
            if not self.monitor.status and applies(self, finding):
                self.monitor.begin_phase(name)
                finding = run(self, finding)
                self.latest = finding.answer
        if finding.is_in_doubt and self.monitor.status:
            raise Expired
        return finding


def solve(
    model: Model,
    method: str = AUTO,
    *,
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    presolve: bool = True,
    threads: int | None = None,
    vertex: bool | None = None,
    exact: bool = False,
    start: Any = None,
    start_duals: Any = None,
    basis: Basis | None = None,
    callback: Callable[[Iteration], Any] | None = None,
    callback_interval: float = 0.0,
) -> Result:
    """Solve a model, and verify the answer on it.

    An optimum is crossed over to a basis unless that costs too much; `vertex=True` insists, and
    False skips it. `exact` ends in rational arithmetic. `threads` defaults to the usable cores.
    `start` (any point), `start_duals` (as `Result.y`) and `basis` warm-start the solve, which then
    skips presolve. `callback` gets an `Iteration`, at most one each `callback_interval` seconds,
    and stops the solve by returning True.
    """
    backend, settings = resolve(method, options or {})
    load_engines(backend, model.nonzeros)
    monitor = Monitor(
        arguments.checked_limit(time_limit, "time_limit"),
        arguments.checked_limit(iteration_limit, "iteration_limit"),
        callback,
        callback_interval,
        model.sense,
    )
    duals = arguments.checked_vector(start_duals, model.rows, "start_duals")
    vertex = True if exact else vertex
    task = Task(
        settings,
        monitor,
        arguments.checked_tolerance(tolerance),
        notes=list(model.warnings),
        threads=arguments.checked_threads(threads),
        start=arguments.checked_vector(start, model.columns, "start"),
        basis=arguments.checked_basis(basis, model),
        start_duals=None if duals is None or start is None else model.sense * duals,
        crossover_follows=vertex is not False,
    )
    run = Solve(model, backend, task, vertex, exact)
    return run.result(lambda: run.flow(presolve))
