"""Runs jobs in worker processes, so that a crash or a kill costs one model only.

The pools of the standard library hang or fail as a whole when a worker dies.
"""

import _thread
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from penaltysolve.job.request import Job, Outcome
from penaltysolve.job.run import failure, run_job
from penaltysolve.job.signals import interrupt_on_stop_signals

# A fork inherits the loaded modules, but is safe on Linux only.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
IS_WINDOWS = sys.platform == "win32"
# Windows waits for at most 64 handles at once, of which Python keeps some for itself.
MOST_WORKERS_ON_WINDOWS = 61
# An exit code from this one up is the status of a crash on Windows, which is known in hexadecimal.
FIRST_WINDOWS_FAULT = 0x80000000
TICK_SECONDS = 0.1
# How long interrupted workers get to report their current points.
GRACE_SECONDS = 2.0


def run_in_processes(
    jobs: list[Job], processes: int, on_wait: Callable[[list[Job]], None]
) -> Generator[tuple[Job, Outcome]]:
    """Outcomes as they come. `on_wait` is shown the running jobs several times a second.

    After Ctrl-C the running jobs still report, and then KeyboardInterrupt is raised.
    """
    if IS_WINDOWS:
        processes = min(processes, MOST_WORKERS_ON_WINDOWS)
    waiting, workers = deque(jobs), [_Worker() for _ in jobs[:processes]]
    give_up_at = None
    try:
        while True:
            for worker in workers:
                if waiting and worker.job is None:
                    worker.begin(waiting.popleft())
            busy = {worker.pipe: worker for worker in workers if worker.job is not None}
            if not busy or (give_up_at is not None and time.monotonic() > give_up_at):
                break
            try:
                on_wait([worker.job for worker in workers if worker.job is not None])
                ready = wait(list(busy), TICK_SECONDS)
            except KeyboardInterrupt:
                waiting.clear()
                give_up_at = give_up_at or time.monotonic() + GRACE_SECONDS
                for worker in busy.values():
                    worker.interrupt()
                continue
            yield from (worker.collect() for pipe, worker in busy.items() if pipe in ready)
    finally:
        for worker in workers:
            worker.kill()
    if give_up_at is not None:
        raise KeyboardInterrupt


class _Worker:
    """A process that does one job after another, and is replaced when it has died."""

    pipe: Connection
    # A message here interrupts the job.
    stop_pipe: Connection

    def __init__(self) -> None:
        self.process: multiprocessing.process.BaseProcess | None = None
        self.job: Job | None = None

    def begin(self, job: Job) -> None:
        if self.process is None or not self.process.is_alive():
            self.kill()
            self._start()
        self.job = job
        # If it has died just now, `collect` will say so.
        with suppress(OSError):
            self.pipe.send(job)

    def collect(self) -> tuple[Job, Outcome]:
        assert self.job is not None and self.process is not None
        job, self.job = self.job, None
        try:
            return job, self.pipe.recv()
        except (EOFError, OSError):
            self.process.join(GRACE_SECONDS)
            return job, failure(job, _cause_of_death(self.process.exitcode or 0))

    def interrupt(self) -> None:
        """A signal also ends a wait for input. But on Windows it would kill the process."""
        if IS_WINDOWS:
            with suppress(OSError):
                self.stop_pipe.send(None)
        elif self.process is not None:
            self.process.terminate()

    def kill(self) -> None:
        if self.process is not None:
            self.process.kill()
            self.process.join()
            self.pipe.close()
            self.stop_pipe.close()
            self.process = None

    def _start(self) -> None:
        context = multiprocessing.get_context(START_METHOD)
        self.pipe, theirs = context.Pipe()
        stops, self.stop_pipe = context.Pipe(duplex=False)
        process = context.Process(target=_serve, args=(theirs, stops))  # type: ignore[attr-defined]
        process.start()
        self.process = process
        theirs.close()
        stops.close()


def _serve(pipe: Connection, stops: Connection) -> None:
    with suppress(KeyboardInterrupt, EOFError, OSError):
        # Ctrl-C reaches the whole process group, but it is for the parent to pass on.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        interrupt_on_stop_signals()
        threading.Thread(target=_follow_parent, args=(stops,), daemon=True).start()
        while True:
            pipe.send(run_job(pipe.recv()))


def _follow_parent(stops: Connection) -> None:
    """Interrupt the job when the parent says so, and exit when the parent is gone."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    with suppress(EOFError, OSError):
        while parent.sentinel not in wait([parent.sentinel, stops]):
            stops.recv()
            _thread.interrupt_main(signal.SIGTERM)
    os._exit(1)


def _cause_of_death(exit_code: int) -> str:
    if exit_code >= FIRST_WINDOWS_FAULT:
        return f"the worker crashed with status 0x{exit_code:X}"
    if exit_code >= 0:
        return f"the worker ended with exit code {exit_code}"
    hint = ", perhaps for lack of memory" if -exit_code == getattr(signal, "SIGKILL", 0) else ""
    return f"the worker was killed by signal {-exit_code}{hint}"
