"""From a model to a checked result."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from penaltysolve.backends.protocol import Task
from penaltysolve.backends.registry import AUTO, load_backend
from penaltysolve.check import DEFAULT_TOLERANCE, has_crossed_bounds, verify
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.monitor import Iteration, Monitor
from penaltysolve.result import Answer, Basis, Result, Status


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
    start: Vector | None = None,
    basis: Basis | None = None,
    callback: Callable[[Iteration], Any] | None = None,
    callback_interval: float = 0.0,
) -> Result:
    """Solve a model and check the answer on it."""
    backend = load_backend("l1-exact" if method == AUTO else method)
    settings = backend.settings(options or {})
    monitor = Monitor(
        math.inf if time_limit is None else time_limit,
        math.inf if iteration_limit is None else iteration_limit,
        callback,
        callback_interval,
        model.sense,
    )
    monitor.label(backend.name)
    if backend.prepare:
        backend.prepare(model, settings)
    if has_crossed_bounds(model):
        answer = Answer(Status.INFEASIBLE)
    else:
        answer = backend.solve(model, Task(settings, monitor, tolerance, threads, start, basis))
    monitor.raise_failure()
    result = verify(model, answer, tolerance, backend.name)
    result.warnings = list(model.warnings)
    result.iterations, result.solve_seconds = monitor.iterations, monitor.seconds
    return result
