"""Runs jobs on a Dask cluster. Models and results travel as bytes, so no disk is shared."""

import logging
import pickle
import queue
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from typing import Any, NamedTuple
from uuid import uuid4

import distributed

from penaltysolve.batch.pool import TICK_SECONDS
from penaltysolve.batch.roster import Roster
from penaltysolve.errors import InputError, OptionError
from penaltysolve.job.request import Job, Outcome
from penaltysolve.job.run import failure, run_job
from penaltysolve.job.source import with_data

CONNECT_SECONDS = 10
# A model that has lost this many workers is taken to be what kills them.
MOST_LOSSES = 3
# A batch that has no worker says so this often.
REMINDER_SECONDS = 60


class _Attempt(NamedTuple):
    job: Job
    losses: int = 0
    worker: str = ""


def run_on_cluster(
    jobs: list[Job],
    address: str,
    most_at_once: int | None,
    on_wait: Callable[[list[Job]], None],
    warn: Callable[[str], None],
) -> Generator[tuple[Job, Outcome]]:
    """Outcomes as they come. The job of a lost worker moves to another one."""
    with _connect(address) as client:
        batch = _Batch(jobs, client, Roster(client, warn))
        has_had_workers, next_reminder = False, 0.0
        while batch.waiting or batch.running:
            if client.status != "running":
                yield from batch.give_up(f"the connection to {address} was lost")
                return
            batch.roster.refresh()
            if batch.roster.fit:
                has_had_workers, next_reminder = True, 0.0
            elif batch.roster.are_all_unfit and not has_had_workers:
                raise OptionError(f"no worker of the cluster at {address} can run penaltysolve")
            elif time.monotonic() >= next_reminder:
                lack = "usable workers left" if has_had_workers else "workers yet"
                warn(f"{address} has no {lack}; waiting for one")
                next_reminder = time.monotonic() + REMINDER_SECONDS
            yield from batch.recall_from_lost_workers()
            yield from batch.submit(most_at_once or len(jobs))
            on_wait([attempt.job for attempt in batch.running.values()])
            yield from batch.collect()


class _Batch:
    """Each job is bound to one fit worker, since Dask would give it to any."""

    def __init__(self, jobs: list[Job], client: Any, roster: Roster) -> None:
        self.client, self.roster = client, roster
        self.waiting = deque(map(_Attempt, jobs))
        self.running: dict[Any, _Attempt] = {}
        self.finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def submit(self, most_at_once: int) -> Iterator[tuple[Job, Outcome]]:
        """Files are sent only as threads come free, which bounds the memory on all sides."""
        free = Counter(self.roster.fit) - Counter(run.worker for run in self.running.values())
        while self.waiting and free and len(self.running) < most_at_once:
            attempt = self.waiting.popleft()._replace(worker=max(free, key=free.__getitem__))
            try:
                future = _submit(self.client, attempt)
            except InputError as error:
                yield attempt.job, failure(attempt.job, error)
            except Exception as error:
                yield attempt.job, failure(attempt.job, f"the cluster did not take it: {error}")
            else:
                free -= Counter([attempt.worker])
                self.running[future] = attempt
                future.add_done_callback(self.finished.put)

    def collect(self) -> Iterator[tuple[Job, Outcome]]:
        """The next outcome, if one comes within a tick."""
        try:
            future = self.finished.get(timeout=TICK_SECONDS)
        except queue.Empty:
            return
        if future not in self.running:
            return
        if outcome := self._outcome(future):
            yield self.running.pop(future).job, outcome
        else:
            yield from self._recall(future)

    def recall_from_lost_workers(self) -> Iterator[tuple[Job, Outcome]]:
        for future, attempt in list(self.running.items()):
            if attempt.worker not in self.roster.present:
                yield from self._recall(future)

    def give_up(self, cause: str) -> Iterator[tuple[Job, Outcome]]:
        for attempt in (*self.running.values(), *self.waiting):
            yield attempt.job, failure(attempt.job, cause)

    def _recall(self, future: Any) -> Iterator[tuple[Job, Outcome]]:
        job, losses, _ = self.running.pop(future)
        future.release()
        if losses + 1 < MOST_LOSSES:
            self.waiting.appendleft(_Attempt(job, losses + 1))
        else:
            yield job, failure(job, "each worker that took this model died")

    def _outcome(self, future: Any) -> Outcome | None:
        """None if the worker was lost, even after it had finished."""
        (job, _, worker), patience = self.running[future], CONNECT_SECONDS
        while worker in self.roster.present and self.client.status == "running":
            try:
                return pickle.loads(future.result(patience))
            except TimeoutError:
                patience *= 2
                self.roster.refresh()
            except distributed.KilledWorker:
                return None
            except CancelledError:
                return failure(job, "the cluster cancelled the job, or its scheduler was lost")
            except Exception as error:
                return failure(job, f"the worker at {worker} failed: {error!r}")
        return None


def _connect(address: str) -> Any:
    # Failures are reported with the model that they cost.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise OptionError(f"cannot reach a Dask scheduler at {address}: {error}") from error


def _submit(client: Any, attempt: _Attempt) -> Any:
    parcel = pickle.dumps(_Parcel(with_data(attempt.job)))
    with warnings.catch_warnings():
        # Dask advises scattering large data, but scattered data is lost with its worker.
        warnings.filterwarnings("ignore", "Sending large graph")
        key = f"penaltysolve-{uuid4().hex}"
        return client.submit(pickle.loads, parcel, key=key, workers=[attempt.worker])


class _Parcel:
    """Unpickling this does the job.

    So Dask sees only bytes and the standard library. It would otherwise import the package on the
    scheduler too, and shut down any worker on which that import fails.
    """

    def __init__(self, job: Job) -> None:
        self.job = job

    def __reduce__(self) -> tuple[Any, ...]:
        return _work, (self.job,)


def _work(job: Job) -> bytes:
    worker = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    # Dask cannot stop a running task, so the solve looks for itself whether it is wanted.
    return pickle.dumps(run_job(job, lambda _: task.state == "cancelled"))
