"""From a model to a verified result: the flow, and the recoveries that follow it in doubt."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from penaltysolve import arguments
from penaltysolve.backends.protocol import Backend, Task
from penaltysolve.backends.registry import AUTO, resolve
from penaltysolve.check.finding import Finding, examine, is_vector
from penaltysolve.check.proofs import DEFAULT_TOLERANCE, has_crossed_bounds, holds, measure
from penaltysolve.check.vertex import Signs
from penaltysolve.interrupts import DeferredInterrupts
from penaltysolve.linalg.cholesky.blas import limited_threads
from penaltysolve.model import Model
from penaltysolve.monitor import Expired, Iteration, Monitor
from penaltysolve.presolve import Reduction
from penaltysolve.presolve import presolve as reduce
from penaltysolve.result import SUPERBASIC, Answer, Basis, Result, Status

# Nominal nanoseconds of rational arithmetic: with a certificate to fall back on, and without.
SHORT_RATIONAL_BUDGET, LONG_RATIONAL_BUDGET = 1e9, 1e11
# What it costs to turn one of the model's numbers into a fraction.
WORK_PER_NUMBER = 1e4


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


class Solve:
    """One solve of `model`. `vertex` and `exact` are as for `solve`."""

    def __init__(
        self, model: Model, backend: Backend, task: Task, vertex: bool | None, exact: bool
    ) -> None:
        self.model, self.backend, self.task, self.monitor = model, backend, task, task.monitor
        self.vertex, self.exact = vertex, exact
        self.method, self.own_iterations = backend.name, 0
        self.was_presolved = False
        # What a solve that is stopped halfway reports.
        self.latest = Answer(Status.IMPRECISE)

    def flow(self, presolve: bool) -> Finding:
        model, task, prepare = self.model, self.task, self.backend.prepare
        may_presolve = prepare is None or prepare(model, task.options)
        if has_crossed_bounds(model):
            return self.recover(self.examine(Answer(Status.INFEASIBLE)))
        reduction = None
        if presolve and may_presolve and task.start is None and task.basis is None:
            self.monitor.begin_phase("presolve")
            reduction = reduce(model, self.monitor, self.backend.factors_normal_equations)
            self.was_presolved = reduction.model is not model
        answer = self.run_method(reduction.model if reduction else model, task)
        if self.needs_crossover(answer):
            answer = self.cross_over(reduction, answer)
        elif reduction:
            answer = self.postsolve(reduction, answer)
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

    def run_method(self, model: Model, task: Task) -> Answer:
        self.monitor.label(self.backend.name, begins_phase=self.backend.name != AUTO)
        answer = self.ask_backend(model, task)
        if answer.status == Status.UNBOUNDED and answer.x is None:
            # A ray proves nothing without a feasible point, and any optimum without costs is one.
            with self.monitor.one_phase("feasibility"):
                point = self.ask_backend(model.without_costs(), task._replace(start_duals=None))
            is_feasible = point.status == Status.OPTIMAL
            return replace(answer, x=point.x, basis=point.basis) if is_feasible else point
        return answer

    def ask_backend(self, model: Model, task: Task) -> Answer:
        before = self.monitor.iterations
        try:
            return self.backend.solve(model, task)
        finally:
            self.method = self.monitor.current_method
            self.own_iterations += self.monitor.iterations - before

    def needs_crossover(self, answer: Answer) -> bool:
        if self.vertex is False or answer.x is None or not is_vector(answer.x, len(answer.x)):
            return False
        if answer.basis is None:
            return answer.status in (Status.OPTIMAL, Status.IMPRECISE)
        return (
            answer.status == Status.OPTIMAL
            and self.vertex is True
            and _has_superbasics(answer.basis)
        )

    def cross_over(self, reduction: Reduction | None, point: Answer) -> Answer:
        """The answer for the original model: at a basis, or else the point if that will do."""
        from penaltysolve.backends.crossover import cross_over

        self.monitor.label("crossover")
        if point.status == Status.IMPRECISE:
            self.task.notes.append(f"{self.method} stalled, so crossover went on from its point")
        own = replace(reduction.postsolve(point) if reduction else point, status=Status.OPTIMAL)
        will_do = not self.vertex and holds(self.model, own, self.task.tolerance)
        model = reduction.model if reduction else self.model
        basic = cross_over(model, point, self.task, insists=not will_do)
        is_cut_short = self.monitor.status in (Status.TIME_LIMIT, Status.ITERATION_LIMIT)
        if basic is None or (will_do and is_cut_short):
            return own
        return self.postsolve(reduction, basic) if reduction else basic

    def postsolve(self, reduction: Reduction, answer: Answer) -> Answer:
        if self.was_presolved:
            self.monitor.begin_phase("postsolve")
        return reduction.postsolve(answer)

    def examine(self, answer: Answer) -> Finding:
        self.monitor.begin_phase("check")
        self.latest = answer
        return examine(self.model, answer, self.task.tolerance, self.monitor.checkpoint)

    def result(self, find: Callable[[], Finding]) -> Result:
        monitor, interrupts = self.monitor, DeferredInterrupts()
        monitor.defer(interrupts)
        try:
            with limited_threads(self.task.threads):
                result = find().result
        except (KeyboardInterrupt, Expired):
            status = monitor.status or Status.INTERRUPTED
            result = measure(self.model, replace(self.latest, status=status))
        finally:
            interrupts.release()
        monitor.raise_failure()
        result.method, result.warnings = self.method, self.task.notes
        result.iterations = self.own_iterations
        result.vertex_iterations = monitor.iterations - self.own_iterations
        result.phases, result.solve_seconds = monitor.phases(), monitor.seconds
        return result


def _has_superbasics(basis: Basis) -> bool:
    return any(SUPERBASIC in states for states in basis)


def _may_pivot(run: Solve, finding: Finding) -> bool:
    """Pivots go on from a basis or a ray, and for a method that gave up but is not alone."""
    answer = finding.answer
    if answer.status == Status.IMPRECISE:
        return run.vertex is not False
    return answer.status.needs_proof and (
        answer.basis is not None or answer.status != Status.OPTIMAL
    )


def _failed_after_postsolve(run: Solve, finding: Finding) -> bool:
    gave_up_or_failed = finding.result.status == Status.IMPRECISE
    return run.was_presolved and gave_up_or_failed and not _may_pivot(run, finding)


def _solve_without_presolve(run: Solve, finding: Finding) -> Finding:
    model, failed = run.model, finding.answer
    task = run.task
    if is_vector(failed.x, model.columns):
        duals = failed.y if is_vector(failed.y, model.rows) else None
        task = task._replace(start=failed.x, start_duals=duals, basis=failed.basis)
    with run.monitor.one_phase("no-presolve"):
        answer = run.run_method(model, task)
    return run.examine(answer)


def _has_wrong_signs(run: Solve, finding: Finding) -> bool:
    return finding.signs >= Signs.WRONG and _may_pivot(run, finding)


def _pivot_magnified(run: Solve, finding: Finding) -> Finding:
    from penaltysolve.recovery.magnified import pivot_magnified

    if finding.answer.status == Status.IMPRECISE:
        run.task.notes.append(f"{run.method} stalled, so simplex pivots went on from its basis")
    run.monitor.label("magnified-pivots")
    return pivot_magnified(run.model, finding, run.task)


def _rational_budget(run: Solve, finding: Finding) -> float:
    if run.exact:
        return math.inf
    model = run.model
    budget = SHORT_RATIONAL_BUDGET if finding.result.certificate else LONG_RATIONAL_BUDGET
    return budget - WORK_PER_NUMBER * (model.nonzeros + model.rows + model.columns)


def _needs_rationals(run: Solve, finding: Finding) -> bool:
    is_wanted = run.exact or finding.is_in_doubt
    return is_wanted and _may_pivot(run, finding) and _rational_budget(run, finding) > 0


def _pivot_in_rationals(run: Solve, finding: Finding) -> Finding:
    from penaltysolve.recovery.rational import pivot_in_rationals

    return pivot_in_rationals(run.model, finding, run.task, _rational_budget(run, finding))


def _is_barely_infeasible(run: Solve, finding: Finding) -> bool:
    if run.exact or finding.result.status != Status.INFEASIBLE:
        return False
    from penaltysolve.recovery.easing import may_be_rounding

    return may_be_rounding(run.model, finding, run.task.tolerance)


def _ease_bounds(run: Solve, finding: Finding) -> Finding:
    from penaltysolve.recovery.easing import ease_bounds

    def solve_eased(model: Model, near: Answer) -> Finding:
        eased = Solve(model, run.backend, run.task._replace(notes=[]), True, False)
        if has_crossed_bounds(model):
            return eased.examine(Answer(Status.INFEASIBLE))
        found = _pivot_magnified(eased, eased.examine(Answer(Status.IMPRECISE, basis=near.basis)))
        return _pivot_in_rationals(eased, found) if _needs_rationals(eased, found) else found

    with run.monitor.one_phase("easing"):
        return ease_bounds(run.model, finding, run.task, solve_eased)


class Recovery(NamedTuple):
    name: str
    applies: Callable[[Solve, Finding], bool]
    run: Callable[[Solve, Finding], Finding]


RECOVERIES = (
    Recovery("no-presolve", _failed_after_postsolve, _solve_without_presolve),
    Recovery("magnified-pivots", _has_wrong_signs, _pivot_magnified),
    Recovery("rational-pivots", _needs_rationals, _pivot_in_rationals),
    Recovery("easing", _is_barely_infeasible, _ease_bounds),
)
