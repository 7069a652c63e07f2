"""Runs jobs on a Dask cluster. Models and results travel as bytes, so no disk is shared."""

import logging
import queue
import warnings
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError
from typing import Any

import distributed

from penaltysolve.batch.pool import TICK_SECONDS
from penaltysolve.errors import InputError, OptionError
from penaltysolve.job.request import Job, Outcome
from penaltysolve.job.run import failure, run_job
from penaltysolve.job.source import with_data

CONNECT_SECONDS = 10


def run_on_cluster(
    jobs: list[Job],
    address: str,
    most_at_once: int | None,
    on_wait: Callable[[list[Job]], None],
    warn: Callable[[str], None],
) -> Generator[tuple[Job, Outcome]]:
    """Outcomes as they come. Dask moves the job of a lost worker to another one."""
    waiting = deque(jobs)
    running: dict[Any, Job] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    with _connect(address) as client:
        if not _threads(client):
            warn(f"{address} has no workers yet; waiting for one")
        while waiting or running:
            # Files are sent only as workers come free, which bounds the memory on all sides.
            room = most_at_once or max(1, _threads(client))
            if client.status != "running":
                lost = f"the connection to {address} was lost"
                yield from ((job, failure(job, lost)) for job in (*running.values(), *waiting))
                return
            while waiting and len(running) < room:
                job = waiting.popleft()
                try:
                    future = _submit(client, job)
                except InputError as error:
                    yield job, failure(job, error)
                except Exception as error:
                    yield job, failure(job, f"the cluster did not take the job: {error}")
                else:
                    running[future] = job
                    future.add_done_callback(finished.put)
            on_wait(list(running.values()))
            try:
                future = finished.get(timeout=TICK_SECONDS)
            except queue.Empty:
                continue
            job = running.pop(future)
            yield job, _outcome(job, future)


def _connect(address: str) -> Any:
    # Failures are reported with the model that they cost.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise OptionError(f"cannot reach a Dask scheduler at {address}: {error}") from error


def _threads(client: Any) -> int:
    if client.status != "running":
        return 0
    try:
        return sum(client.nthreads().values())
    except OSError:
        return 0


def _submit(client: Any, job: Job) -> Any:
    with warnings.catch_warnings():
        # Dask advises scattering large data, but scattered data is lost with its worker.
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(_Task(with_data(job)), pure=False)


class _Task:
    """Hides the job from Dask, which would take its tuples and strings for parts of a graph."""

    __name__ = "penaltysolve"

    def __init__(self, job: Job) -> None:
        self.job = job

    def __call__(self) -> Outcome:
        worker = distributed.get_worker()
        task = worker.state.tasks[worker.get_current_task()]
        # Dask cannot stop a running task, so the solve looks for itself whether it is wanted.
        return run_job(self.job, lambda _: task.state == "cancelled")


def _outcome(job: Job, future: Any) -> Outcome:
    try:
        return future.result()
    except distributed.KilledWorker:
        return failure(job, "each worker that took this model died")
    except CancelledError:
        return failure(job, "the cluster cancelled the job, or its scheduler was lost")
    except Exception as error:
        return failure(job, f"the cluster failed: {error!r}")
