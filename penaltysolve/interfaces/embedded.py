"""A solve on behalf of another library, which has one flat table of settings."""

import io
import os
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from typing import Any, TextIO, cast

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
    "exact",
    "start",
    "basis",
)

LogFile = str | os.PathLike[str] | None
Callback = Callable[[Iteration], Any]


def solve_embedded(
    model: Model,
    settings: Mapping[str, Any],
    show: bool,
    log_file: LogFile = None,
    callback: Callback | None = None,
) -> Result:
    """Solve to a vertex, as these libraries' own solvers do. A setting of None is not given.

    The trace and the outcome are printed if `show` is set, and written to any `log_file`.
    Ctrl-C is raised, as the caller's loop must end too.
    """
    options = {name: value for name, value in settings.items() if value is not None}
    arguments = {name: options.pop(name) for name in SOLVE_SETTINGS if name in options}
    arguments.setdefault("vertex", True)
    with ExitStack() as files:
        streams = [sys.stdout] if show else []
        if log_file:
            streams.append(files.enter_context(open(log_file, "w", encoding="utf-8")))
        log = tee(streams)
        listener = _Listener(TraceTable(log, model.name) if streams else None, callback)
        result = solve(
            model, options=options, callback=listener if streams or callback else None, **arguments
        )
        if result.status == Status.INTERRUPTED and not listener.asked_to_stop:
            raise KeyboardInterrupt
        if listener.table is not None:
            listener.table.finish()
            print(outcome(result), file=log)
    for text in result.warnings:
        warnings.warn(text, stacklevel=3)
    return result


def outcome(result: Result) -> str:
    value = f", objective {result.objective:.10g}" if result.status == Status.OPTIMAL else ""
    effort = counted(result.iterations, "iteration")
    return f"{result.status}{value}, after {effort} of {result.method}"


def tee(streams: Sequence[TextIO]) -> TextIO:
    """A stream that writes to all of these."""
    return cast(TextIO, _Tee(streams))


class _Tee(io.TextIOBase):
    def __init__(self, streams: Sequence[TextIO]) -> None:
        self.streams = streams

    def write(self, text: str) -> int:
        for stream in self.streams:
            stream.write(text)
            stream.flush()
        return len(text)


class _Listener:
    def __init__(self, table: TraceTable | None, callback: Callback | None) -> None:
        self.table, self.callback = table, callback
        self.asked_to_stop = False

    def __call__(self, event: Iteration) -> bool:
        if self.table is not None:
            self.table(event)
        if self.callback is not None and self.callback(event) is True:
            self.asked_to_stop = True
        return self.asked_to_stop
