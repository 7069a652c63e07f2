"""`penaltysolve netlib fetch` and `penaltysolve netlib run`"""

from pathlib import Path
from typing import Any

import click

from penaltysolve.atomic import atomic_file
from penaltysolve.cli import exit_codes, options
from penaltysolve.cli.console import complain, show
from penaltysolve.errors import printable
from penaltysolve.job.request import Job
from penaltysolve.netlib.catalogue import all_problems, default_folder, select_problems
from penaltysolve.report.text import counted


def _complete_name(ctx: click.Context, param: click.Parameter, incomplete: str) -> list[str]:
    return [problem.name for problem in all_problems() if problem.name.startswith(incomplete)]


names_and_folder = options.stacked(
    click.argument("names", nargs=-1, shell_complete=_complete_name),
    click.option(
        "--dir",
        "folder",
        type=click.Path(file_okay=False, path_type=Path),
        metavar="DIR",
        default=default_folder,
        help="Where the models are kept: by default netlib_data/ in a checkout, else your cache.",
    ),
)


@click.group("netlib")
def command() -> None:
    """Fetch the Netlib models, and check their optima."""


@command.command()
@names_and_folder
@click.option(
    "--from",
    "source",
    metavar="URL_OR_DIR",
    help="A mirror or folder with NAME.mps, or NAME as netlib.org packs it; either may be .gz.",
)
@options.quiet_option
@click.pass_context
def fetch(
    ctx: click.Context, names: tuple[str, ...], folder: Path, source: str | None, quiet: bool
) -> None:
    """Get the models, and check their SHA-256 sums.

    NAMES may have wildcards; the default is all 94. Sound copies are not fetched again.
    """
    from penaltysolve.netlib import fetch as fetching
    from penaltysolve.report.progress import ProgressLine

    problems, fetched = select_problems(names), []
    source = fetching.PUBLIC_SOURCE if source is None else source
    with ProgressLine(not quiet) as progress:
        for done, problem in enumerate(problems):
            progress.show_count(done, len(problems), problem.name)
            try:
                fetched.append(fetching.fetch(problem, source, folder))
            except fetching.FetchError as error:
                progress.clear()
                complain(f"{problem.name}: {error}")
            except fetching.SourceError as error:
                progress.clear()
                complain(str(error))
                break
    missing = len(problems) - len(fetched)
    if not quiet:
        counts = f"{sum(fetched)} fetched, {fetched.count(False)} already there, {missing} missing"
        show(printable(f"{counted(len(problems), 'model')} for {folder}: {counts}"))
    ctx.exit(exit_codes.ERROR if missing else 0)


@command.command()
@names_and_folder
@options.method_options
@options.solving_options
@options.placement_options
@click.option("--junit", type=options.OutputFile(), help="Write the verdicts as JUnit XML.")
@options.json_option
@options.quiet_option
@click.pass_context
def run(ctx: click.Context, names: tuple[str, ...], folder: Path, **values: Any) -> None:
    """Solve the models, and compare with their exact optima.

    NAMES may have wildcards; the default is all 94. A model passes if it is proved optimal within
    1e-8 of the known value. Any miss gives a non-zero exit code.
    """
    from penaltysolve.cli.netlib_view import NetlibView
    from penaltysolve.cli.session import run_session
    from penaltysolve.netlib.junit import junit_xml

    problems, settings = select_problems(names), options.settings_from(values)
    if not any(problem.file_in(folder) for problem in problems):
        complain(f"{folder}: the models are not there; get them with `penaltysolve netlib fetch`")
        ctx.exit(exit_codes.ERROR)
    files = {str(p.file_in(folder) or folder / f"{p.name}.mps"): p for p in problems}
    view = NetlibView(files, values["as_json"], values["quiet"])
    code = run_session(
        [Job(file, settings) for file in files],
        view,
        at_once=values["jobs"],
        scheduler=values["scheduler"],
        show_progress=not values["quiet"],
    )
    if values["junit"]:
        with atomic_file(values["junit"], binary=True) as stream:
            stream.write(junit_xml(view.verdicts, settings.method, view.seconds))
    missed = any(verdict.miss for verdict in view.verdicts)
    ctx.exit(code or (exit_codes.FAILED_CHECK if missed else 0))
