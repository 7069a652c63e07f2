"""`penaltysolve compare MODEL`"""

from typing import Any

import click

from penaltysolve.cli import options
from penaltysolve.cli.methods import usable_backends
from penaltysolve.job.request import Job

DEFAULT_TIME_LIMIT = 60.0


@click.command("compare")
@click.argument("model", type=options.ModelFile(dir_okay=False))
@options.solving_options
@options.reading_options
@options.json_option
@click.pass_context
def command(ctx: click.Context, model: str, as_json: bool, **values: Any) -> None:
    """Solve one model by every method that applies, side by side.

    The methods run one after another, for at most 60 s each unless --time-limit says otherwise.
    """
    from penaltysolve.cli.compare_view import CompareView
    from penaltysolve.cli.session import run_session
    from penaltysolve.job.source import is_stream, with_data

    if values["time_limit"] is None:
        values["time_limit"] = DEFAULT_TIME_LIMIT
    settings = options.settings_from(values)
    methods = [backend.name for backend in usable_backends()]
    job = with_data(Job(model)) if is_stream(model) else Job(model)
    jobs = [job._replace(settings=settings._replace(method=method)) for method in methods]
    view = CompareView(methods, as_json, settings.tolerance)
    # A method that runs into its limit is a finding here, so the view has the last word.
    ctx.exit(run_session(jobs, view, exit_zero=True) or view.exit_code())
