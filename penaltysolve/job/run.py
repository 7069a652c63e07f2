"""Does one job: read the model, solve it, and make what was asked for."""

import math
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from penaltysolve import formats
from penaltysolve.check.proofs import DEFAULT_TOLERANCE
from penaltysolve.errors import InputError, OptionError, UnsupportedModelError
from penaltysolve.formats.solution.record import Record
from penaltysolve.formats.source import source_name
from penaltysolve.job.request import Fault, Job, Outcome
from penaltysolve.job.signals import TimeIsUp, alarm, is_closed_pipe
from penaltysolve.job.source import file_stem, refuse_folder, with_data
from penaltysolve.model import Model
from penaltysolve.monitor import Iteration
from penaltysolve.pipeline import solve
from penaltysolve.result import Result, Status

if TYPE_CHECKING:
    from penaltysolve.report.trace import TraceLog

# Sees an iteration now and then, and stops the solve by returning True.
Watcher = Callable[[Iteration], Any]
WATCH_INTERVAL = 0.1
# Reading may overrun the time limit by this much, so that a tiny limit still reports the model.
READING_GRACE = 0.5


def run_job(job: Job, watcher: Watcher | None = None) -> Outcome:
    """Whatever goes wrong with the model becomes its outcome, with all that was known by then."""
    record, name = _blank_record(job), source_name(job.file)
    try:
        started = time.perf_counter()
        refuse_folder(job.file)
        limit = job.settings.time_limit
        with alarm(math.inf if limit is None else limit + READING_GRACE):
            # The digest must be of the bytes that were solved, even if the file changes meanwhile.
            job = with_data(job) if job.resumable else job
            model = read_model(job)
        model, hints = _warm_start(job, model)
        read_seconds = time.perf_counter() - started
        record = record.with_model(model, read_seconds)
        result, log = _solve(job, model, hints, read_seconds, watcher)
        record = record.with_result(result)
        return _with_products(job, record, model, result, log)
    except KeyboardInterrupt:
        return Outcome(record._replace(status=Status.INTERRUPTED))
    except TimeIsUp:
        return Outcome(record._replace(status=Status.TIME_LIMIT))
    except InputError as error:
        return Outcome(record.with_error(str(error)))
    except UnsupportedModelError as error:
        return Outcome(record.with_error(f"{name}: {error}"), fault=Fault.METHOD)
    except MemoryError:
        return Outcome(record.with_error(f"{name}: out of memory"))
    except OptionError as error:
        return Outcome(record.with_error(str(error)), fault=Fault.USAGE)
    except Exception as error:
        if is_closed_pipe(error):
            raise
        import traceback

        record = record.with_error(f"{name}: internal fault: {error!r}")
        return Outcome(record, fault=Fault.INTERNAL, traceback=traceback.format_exc())


def failure(job: Job, cause: str | InputError) -> Outcome:
    """The outcome of a job that could not be done at all."""
    message = str(cause) if isinstance(cause, InputError) else f"{source_name(job.file)}: {cause}"
    return Outcome(_blank_record(job).with_error(message))


def _blank_record(job: Job) -> Record:
    return Record(file_stem(job.file), job.file, Status.ERROR)


def read_model(job: Job) -> Model:
    format, reader, maximize = job.settings.format, job.settings.reader, job.settings.maximize
    if job.data is None:
        model = formats.read(job.file, format=format, reader=reader)
    else:
        model = formats.read_bytes(job.data, source_name(job.file), format=format, reader=reader)
    return model if maximize is None else model.with_sense(maximize)


def _warm_start(job: Job, model: Model) -> tuple[Model, dict[str, Any]]:
    if job.start is None and job.basis is None:
        return model, {}
    from penaltysolve.job.warm import warm_start

    return warm_start(job, model)


def _solve(
    job: Job, model: Model, hints: dict[str, Any], read_seconds: float, watcher: Watcher | None
) -> tuple[Result, "TraceLog | None"]:
    settings, outputs = job.settings, job.outputs
    table = log = None
    if outputs.trace or outputs.trace_file or outputs.plot:
        from penaltysolve.report.trace import TraceLog, TraceTable

        table = TraceTable(sys.stderr, model.name) if outputs.trace else None
        log = TraceLog() if outputs.trace_file or outputs.plot else None
    tracers: list[Watcher] = [tracer for tracer in (table, log) if tracer is not None]
    limit = settings.time_limit
    result = solve(
        model,
        settings.method,
        options=settings.options,
        time_limit=None if limit is None else max(0.0, limit - read_seconds),
        iteration_limit=settings.iteration_limit,
        tolerance=settings.tolerance or DEFAULT_TOLERANCE,
        presolve=settings.presolve,
        threads=settings.threads,
        vertex=settings.vertex,
        exact=settings.exact,
        callback=_combined(tracers, watcher) if tracers else watcher,
        callback_interval=0.0 if tracers else WATCH_INTERVAL,
        **hints,
    )
    if table is not None:
        table.finish()
    return result, log


def _combined(tracers: list[Watcher], watcher: Watcher | None) -> Watcher:
    """A callback for every iteration, which keeps the watcher to its own pace."""
    next_watch = WATCH_INTERVAL

    def callback(event: Iteration) -> Any:
        nonlocal next_watch
        for tracer in tracers:
            tracer(event)
        if watcher is None or event.seconds < next_watch:
            return None
        next_watch = event.seconds + WATCH_INTERVAL
        return watcher(event)

    return callback


def _with_products(
    job: Job, record: Record, model: Model, result: Result, log: "TraceLog | None"
) -> Outcome:
    if not any(job.outputs):
        return Outcome(record)
    from penaltysolve.job.products import make_products

    return make_products(job, record, model, result, log)
