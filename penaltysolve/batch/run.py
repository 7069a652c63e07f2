"""Runs a list of jobs where the user wants them run, and writes their files."""

import os
from collections.abc import Callable, Generator
from contextlib import closing

from penaltysolve.atomic import atomic_file
from penaltysolve.batch.job import Job, Outcome
from penaltysolve.batch.sources import file_stem, is_stream, largest_first, with_data
from penaltysolve.batch.work import failure, run_job
from penaltysolve.errors import InputError
from penaltysolve.report.progress import ProgressLine


def run_jobs(
    jobs: list[Job],
    progress: ProgressLine,
    warn: Callable[[str], None],
    at_once: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
) -> Generator[tuple[Job, Outcome]]:
    """Each job with its outcome, once its files are written. Close it to stop the workers."""
    if len(jobs) == 1 and not scheduler and not resume:
        outcome = run_job(jobs[0], progress.show_iteration if progress.enabled else None)
        yield jobs[0], _saved(outcome)
        return
    # Imported here, to keep them out of the start of a single solve.
    from penaltysolve.batch.pool import run_in_processes
    from penaltysolve.batch.resume import earlier_outcome

    done, remaining = 0, []
    for job in jobs:
        try:
            job = with_data(job) if is_stream(job.file) else job
            settled = earlier_outcome(job) if resume else None
        except InputError as error:
            settled = failure(job, error)
        if settled is None:
            remaining.append(job)
        else:
            done += 1
            yield job, settled

    def on_wait(running: list[Job]) -> None:
        progress.show_count(done, len(jobs), ", ".join(file_stem(job.file) for job in running))

    processes = _usable_cores() if at_once == 0 else at_once or 1
    if scheduler or processes > 1:
        remaining = largest_first(remaining)
    if scheduler:
        from penaltysolve.batch.cluster import run_on_cluster

        outcomes = run_on_cluster(remaining, scheduler, at_once, on_wait, warn)
    else:
        outcomes = run_in_processes(remaining, processes, on_wait)
    with closing(outcomes):
        for job, outcome in outcomes:
            done += 1
            yield job, _saved(outcome)


def _saved(outcome: Outcome) -> Outcome:
    record = outcome.record
    for path, content in outcome.files.items():
        try:
            with atomic_file(path, binary=True) as stream:
                stream.write(content)
        except BrokenPipeError:
            raise
        except OSError as error:
            record = record.with_error(f"{path}: cannot be written: {error.strerror or error}")
    return outcome._replace(record=record, files={})


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
