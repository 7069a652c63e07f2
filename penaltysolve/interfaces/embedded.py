"""A solve on behalf of another library, which has one flat table of settings."""

import sys
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from penaltysolve.model import Model
from penaltysolve.monitor import Iteration
from penaltysolve.pipeline import solve
from penaltysolve.report.text import counted
from penaltysolve.report.trace import TraceTable
from penaltysolve.result import Result, Status

# Arguments of `solve`. Any other setting is an option of the method.
SOLVE_SETTINGS = (
    "method",
    "time_limit",
    "iteration_limit",
    "tolerance",
    "presolve",
    "threads",
    "vertex",
    "start",
)


def solve_embedded(
    model: Model,
    settings: Mapping[str, Any],
    show: bool,
    callback: Callable[[Iteration], Any] | None = None,
) -> Result:
    """Solve to a vertex, as these libraries' own solvers do. A setting of None is not given.

    `show` prints the trace and the outcome. Ctrl-C is raised, as the caller's loop must end too.
    """
    options = {name: value for name, value in settings.items() if value is not None}
    arguments = {name: options.pop(name) for name in SOLVE_SETTINGS if name in options}
    arguments.setdefault("vertex", True)
    listener = _Listener(TraceTable(sys.stdout, model.name) if show else None, callback)
    result = solve(
        model, options=options, callback=listener if show or callback else None, **arguments
    )
    if result.status == Status.INTERRUPTED and not listener.asked_to_stop:
        raise KeyboardInterrupt
    if listener.table is not None:
        listener.table.finish()
        print(outcome(result))
    for text in result.warnings:
        warnings.warn(text, stacklevel=3)
    return result


def outcome(result: Result) -> str:
    value = f", objective {result.objective:.10g}" if result.status == Status.OPTIMAL else ""
    effort = counted(result.iterations, "iteration")
    return f"{result.status}{value}, after {effort} of {result.method}"


class _Listener:
    def __init__(
        self, table: TraceTable | None, callback: Callable[[Iteration], Any] | None
    ) -> None:
        self.table, self.callback = table, callback
        self.asked_to_stop = False

    def __call__(self, event: Iteration) -> bool:
        if self.table is not None:
            self.table(event)
        if self.callback is not None and self.callback(event) is True:
            self.asked_to_stop = True
        return self.asked_to_stop
