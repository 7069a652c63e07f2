"""Runs a command's jobs, shows each as it ends, and works out the exit code."""

from collections.abc import Generator
from contextlib import closing

import click

from penaltysolve.cli import exit_codes
from penaltysolve.cli.console import warn
from penaltysolve.cli.views import View
from penaltysolve.errors import printable
from penaltysolve.job.request import Fault, Job, Outcome
from penaltysolve.job.run import run_job
from penaltysolve.job.save import saved
from penaltysolve.report.progress import ProgressLine


def run_session(
    jobs: list[Job],
    view: View,
    *,
    at_once: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    show_progress: bool = True,
    exit_zero: bool = False,
) -> int:
    codes = [0]
    with (
        ProgressLine(show_progress) as progress,
        closing(_outcomes(jobs, progress, at_once, scheduler, resume)) as outcomes,
    ):
        try:
            for job, outcome in outcomes:
                progress.clear()
                if outcome.fault == Fault.USAGE:
                    raise click.UsageError(printable(outcome.record.error or ""))
                if outcome.fault == Fault.INTERNAL:
                    click.echo("\n".join(map(printable, outcome.traceback.splitlines())), err=True)
                    codes.append(exit_codes.INTERNAL_FAULT)
                elif outcome.fault == Fault.INTERRUPTED and not exit_zero:
                    codes.append(exit_codes.INTERRUPTED)
                elif not exit_zero:
                    codes.append(exit_codes.BY_STATUS[outcome.record.status])
                view.add(job, outcome)
        except KeyboardInterrupt:
            # Some models have no status, so `exit_zero` does not apply.
            codes.append(exit_codes.INTERRUPTED)
    view.finish(progress.seconds)
    return max(codes)


def _outcomes(
    jobs: list[Job],
    progress: ProgressLine,
    at_once: int | None,
    scheduler: str | None,
    resume: bool,
) -> Generator[tuple[Job, Outcome]]:
    if len(jobs) == 1 and not scheduler and not resume:
        yield (
            jobs[0],
            saved(run_job(jobs[0], progress.show_iteration if progress.enabled else None)),
        )
    else:
        # Imported here, to keep it out of the start of a single solve.
        from penaltysolve.batch.run import run_jobs

        yield from run_jobs(jobs, progress, warn, at_once, scheduler, resume)
