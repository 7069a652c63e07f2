"""Runs a command's jobs, shows each as it ends, and works out the exit code."""

from contextlib import closing

import click

from penaltysolve.batch.job import Fault, Job
from penaltysolve.batch.run import run_jobs
from penaltysolve.cli import exit_codes
from penaltysolve.cli.console import warn
from penaltysolve.cli.views import View
from penaltysolve.errors import printable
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
        closing(run_jobs(jobs, progress, warn, at_once, scheduler, resume)) as outcomes,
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
