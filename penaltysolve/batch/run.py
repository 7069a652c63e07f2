"""Runs a list of jobs where the user wants them run, and writes their files."""

from collections.abc import Callable, Generator
from contextlib import closing

from penaltysolve.arguments import usable_cores
from penaltysolve.batch.pool import run_in_processes
from penaltysolve.batch.resume import earlier_outcome
from penaltysolve.batch.sources import largest_first
from penaltysolve.errors import InputError
from penaltysolve.job.request import Job, Outcome
from penaltysolve.job.run import failure
from penaltysolve.job.save import saved
from penaltysolve.job.source import file_stem, is_stream, with_data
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
    done, remaining = 0, []
    for job in jobs:
        if job.settings.threads is None and len(jobs) > 1:
            job = job._replace(settings=job.settings._replace(threads=1))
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

    if len(jobs) > 1 or scheduler:
        remaining = [_on_one_thread_by_default(job) for job in remaining]
    processes = usable_cores() if at_once == 0 else at_once or 1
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
            yield job, saved(outcome)


def _on_one_thread_by_default(job: Job) -> Job:
    """A batch shares the cores out by jobs."""
    return job._replace(settings=job.settings._replace(threads=job.settings.threads or 1))
