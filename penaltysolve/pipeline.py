"""From a model to a checked result: presolve, backend, postsolve, check."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from penaltysolve.backends.protocol import Backend, Task
from penaltysolve.backends.registry import AUTO, resolve
from penaltysolve.check.proofs import (
    DEFAULT_TOLERANCE,
    has_crossed_bounds,
    holds,
    may_hide_infeasibility,
    verify,
)
from penaltysolve.errors import OptionError
from penaltysolve.interrupts import DeferredInterrupts
from penaltysolve.model import Model
from penaltysolve.monitor import Expired, Iteration, Monitor
from penaltysolve.presolve import presolve as reduce
from penaltysolve.result import BASIC, SUPERBASIC, Answer, Basis, Result, Status

FAR_BOUND = 1e6


def solve(
    model: Model,
    method: str = AUTO,
    *,
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    presolve: bool = True,
    threads: int = 1,
    vertex: bool = False,
    start: Any = None,
    start_duals: Any = None,
    basis: Basis | None = None,
    callback: Callable[[Iteration], Any] | None = None,
    callback_interval: float = 0.0,
) -> Result:
    """Solve a model, and check the answer on it.

    `vertex` goes on to a basic solution. `start` (any point), `start_duals` (as `Result.y`) and
    `basis` warm-start the solve, which then skips presolve. `callback` gets an `Iteration`, at
    most one each `callback_interval` seconds, and stops the solve by returning True.
    """
    backend, settings = resolve(method, options or {})
    if not 0 < tolerance < 1:
        raise OptionError(f"tolerance must be between 0 and 1, not {tolerance!r}")
    if threads < 1:
        raise OptionError(f"threads must be 1 or more, not {threads!r}")
    monitor = Monitor(
        _limit(time_limit, "time_limit"),
        _limit(iteration_limit, "iteration_limit"),
        callback,
        callback_interval,
        model.sense,
    )
    duals = _vector(start_duals, model.rows, "start_duals")
    task = Task(
        settings,
        monitor,
        tolerance,
        notes=list(model.warnings),
        threads=threads,
        start=_vector(start, model.columns, "start"),
        basis=_basis(basis, model),
        start_duals=None if duals is None or start is None else model.sense * duals,
        crossover_follows=vertex,
    )
    return _Solve(backend, task, vertex).result(model, presolve)


class _Solve:
    def __init__(self, backend: Backend, task: Task, vertex: bool) -> None:
        self.backend, self.task, self.vertex = backend, task, vertex
        self.method = backend.name
        self.vertex_iterations = 0

    def result(self, model: Model, presolve: bool) -> Result:
        monitor, interrupts = self.task.monitor, DeferredInterrupts()
        monitor.defer(interrupts)
        try:
            result = self.checked(model, presolve)
        except KeyboardInterrupt:
            result = Result(Status.INTERRUPTED, self.method)
        except Expired:
            result = Result(monitor.status or Status.INTERRUPTED, monitor.current_method)
        finally:
            interrupts.release()
        monitor.raise_failure()
        result.method, result.warnings = self.method, self.task.notes
        result.vertex_iterations = self.vertex_iterations
        result.iterations = monitor.iterations - self.vertex_iterations
        result.phases = monitor.phases()
        result.solve_seconds = monitor.seconds
        return result

    def checked(self, model: Model, presolve: bool) -> Result:
        task, prepare = self.task, self.backend.prepare
        may_presolve = prepare is None or prepare(model, task.options)
        if has_crossed_bounds(model):
            return verify(model, Answer(Status.INFEASIBLE), task.tolerance)
        is_cold = task.start is None and task.basis is None
        presolve = presolve and may_presolve and is_cold
        result = self.attempt(model, model, presolve)
        if result.status == Status.IMPRECISE and (relaxed := _without_far_bounds(model)):
            retry = self.attempt(relaxed, model, presolve)
            result = result if retry.status == Status.IMPRECISE else retry
        if may_hide_infeasibility(model, result, task.tolerance):
            return self.objection(model) or result
        return result

    def objection(self, model: Model) -> Result | None:
        """Infeasibility, if a solve without costs finds it: then nothing draws the point away."""
        costless = replace(model, cost=np.zeros(model.columns))
        task = self.task._replace(start=None, start_duals=None, basis=None)
        answer = self.backend.solve(costless, task)
        if answer.status != Status.INFEASIBLE:
            return None
        self.method = task.monitor.current_method
        return verify(model, answer, task.tolerance)

    def attempt(self, model: Model, original: Model, presolve: bool) -> Result:
        task = self.task
        if presolve:
            task.monitor.begin_phase("presolve")
            reduction = reduce(model, task.monitor, self.backend.factors_normal_equations)
            if reduction.model is not model:
                answer = reduction.postsolve(self.answer(reduction.model, task))
                result = verify(original, answer, task.tolerance)
                if result.status != Status.IMPRECISE or task.monitor.status:
                    return result
                task = _repair_task(task, answer)
        return verify(original, self.answer(model, task), task.tolerance)

    def answer(self, model: Model, task: Task) -> Answer:
        task.monitor.label(self.backend.name)
        answer = self.backend.solve(model, task)
        self.method = task.monitor.current_method
        if answer.status == Status.UNBOUNDED and answer.x is None:
            task.monitor.begin_phase("feasibility")
            costless = replace(model, cost=np.zeros(model.columns))
            point = self.backend.solve(costless, task._replace(start_duals=None))
            return replace(answer, x=point.x) if point.status == Status.OPTIMAL else point
        if self.vertex and answer.status == Status.OPTIMAL and not _is_basic(answer):
            return self.vertex_from(answer, model)
        return answer

    def vertex_from(self, answer: Answer, model: Model) -> Answer:
        from penaltysolve.backends.crossover import cross_over

        task, monitor = self.task, self.task.monitor
        monitor.label("crossover")
        before = monitor.iterations
        vertex = cross_over(model, answer, task, insists=True) or answer
        self.vertex_iterations += monitor.iterations - before
        if vertex.status == Status.IMPRECISE and holds(model, answer, task.tolerance):
            task.notes.append("no vertex passed the check, so this optimum is not a basic one")
            return answer
        return vertex


def _without_far_bounds(model: Model) -> Model | None:
    """The model less the bounds that may be meant as infinite; None if it has none.

    An optimum that stands on one needlessly loses the digits that its proof needs.
    """
    changes: dict[str, Any] = {}
    for name in ("column_lower", "column_upper", "row_lower", "row_upper"):
        sign, bounds = -1 if name.endswith("lower") else 1, getattr(model, name)
        far = np.isfinite(bounds) & (sign * bounds >= FAR_BOUND)
        if far.any():
            changes[name] = np.where(far, sign * np.inf, bounds)
    return replace(model, **changes) if changes else None


def _is_basic(answer: Answer) -> bool:
    return answer.basis is not None and all(SUPERBASIC not in part for part in answer.basis)


def _repair_task(task: Task, failed: Answer) -> Task:
    """Go on, on the original model, from an answer that did not survive postsolve."""
    if failed.x is None or not np.isfinite(failed.x).all():
        return task
    usable = failed.y is not None and np.isfinite(failed.y).all()
    duals = failed.y if usable else None
    return task._replace(start=failed.x, start_duals=duals, basis=failed.basis)


def _limit(value: float | None, name: str) -> float:
    if value is not None and not value >= 0:
        raise OptionError(f"{name} must be 0 or more, not {value!r}")
    return math.inf if value is None else value


def _vector(values: Any, length: int, name: str) -> Any:
    if values is None:
        return None
    vector = np.array(values, np.float64)
    if vector.shape != (length,) or not np.isfinite(vector).all():
        raise ValueError(f"{name} must be {length} finite numbers")
    return vector


def _basis(basis: Basis | None, model: Model) -> Basis | None:
    if basis is None:
        return None
    columns, rows = (np.asarray(states) for states in basis)
    if columns.shape != (model.columns,) or rows.shape != (model.rows,):
        raise ValueError(f"basis must have {model.columns} column and {model.rows} row states")
    if not np.isin(np.concatenate((columns, rows)), range(BASIC, SUPERBASIC + 1)).all():
        raise ValueError(f"basis states must be whole numbers from {BASIC} to {SUPERBASIC}")
    return Basis(columns.astype(np.int8), rows.astype(np.int8))
