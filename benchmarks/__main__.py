"""`python -m benchmarks`: every solver on every model, in one run."""

import os
import platform
import tempfile
from importlib.util import find_spec
from pathlib import Path

import click

from benchmarks import tables
from benchmarks.cases import Case, find_cases, unpacked
from benchmarks.measure import ACCURACY, Results, Rules, measure
from benchmarks.solvers import Input, Solver, installed_solvers
from penaltysolve import InputError

SOLVER = click.Choice(list(installed_solvers()))
POSITIVE = click.FloatRange(0, min_open=True)


@click.command(context_settings={"show_default": True, "max_content_width": 100})
@click.argument("folder", required=False, type=click.Path(file_okay=False, path_type=Path))
@click.option("--only", multiple=True, metavar="GLOB", help="These models; may be repeated.")
@click.option("-s", "--solver", multiple=True, type=SOLVER, help="These solvers; may be repeated.")
@click.option("--skip", multiple=True, type=SOLVER, metavar="SOLVER", help="Not these solvers.")
@click.option("--versus", default=tables.BETTER_HIGHS, metavar="SOLVER", help="The ratios' base.")
@click.option("--threads", default=1, type=click.IntRange(1), help="For us and for HiGHS.")
@click.option("--limit", default=60.0, type=POSITIVE, help="Seconds a solve, and for a miss.")
@click.option("--accuracy", default=ACCURACY, type=POSITIVE, help="Relative, of a right objective.")
@click.option("--repeat", default=1, type=click.IntRange(1), help="Take the best of so many runs.")
@click.option(
    "--output",
    default="build/benchmarks",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for NAME.md, NAME.tsv and NAME.png, named after the models' folder.",
)
def main(
    folder: Path | None,
    only: tuple[str, ...],
    solver: tuple[str, ...],
    skip: tuple[str, ...],
    versus: str,
    threads: int,
    limit: float,
    accuracy: float,
    repeat: int,
    output: Path,
) -> None:
    """Time the methods beside the installed peers, each solve in a process of its own.

    FOLDER holds Netlib models (by default, the fetched ones), or any models and an expected.tsv
    with the columns file, status and objective. A bare name such as `modern` also means that
    collection in the folder that PENALTYSOLVE_TEST_DATA names.
    """
    installed = installed_solvers(threads)
    solvers = {name: installed[name] for name in solver or installed if name not in skip}
    cases, rules = find_cases(folder, only), Rules(limit, accuracy, repeat)
    output.mkdir(parents=True, exist_ok=True)
    results = run_all(cases, solvers, rules)
    if not results:
        raise click.ClickException("none of these solvers takes any of these models")
    name = folder.resolve().name if folder else "netlib"
    versus = versus if versus in tables.with_better_highs(results) else next(iter(results))
    overview = f"{conditions(name, rules, versus, threads)}\n\n{tables.summary(results, versus)}"
    click.echo(overview)
    details = f"Milliseconds to solve (iterations):\n\n{tables.by_model(results)}"
    (output / f"{name}.md").write_text(f"{overview}\n{details}", "utf-8")
    (output / f"{name}.tsv").write_text(tables.tab_separated(results), "utf-8")
    if find_spec("matplotlib"):
        from benchmarks.picture import draw_profile

        draw_profile(results, f"{name}: {len(cases)} models", output / f"{name}.png")
    click.echo(f"The full results are in {output / name}.*", err=True)


def run_all(cases: list[Case], solvers: dict[str, Solver], rules: Rules) -> Results:
    """Model by model, so that a change in the machine's speed touches all solvers alike."""
    results: Results = {name: {} for name in solvers}
    for case in cases:
        with tempfile.TemporaryDirectory() as scratch:
            try:
                given = Input(unpacked(case.path, Path(scratch)))
            except InputError as error:
                click.echo(f"{case.name} is left out: {error}", err=True)
                continue
            for name, solver in solvers.items():
                if measured := measure(solver, case, given, rules):
                    results[name][case.name] = measured
                    click.echo(f"{case.name:30} {name:20} {tables.cell(measured)}", err=True)
    return {name: own for name, own in results.items() if own}


def conditions(name: str, rules: Rules, versus: str, threads: int) -> str:
    return (
        f"{name}, on {threads} of {os.cpu_count()} cores ({platform.system()}"
        f" {platform.machine()}), best of {rules.repeat}. Ratios are to {versus}.\n"
        "Means are geometric, shifted by"
        f" {tables.SHIFT_SECONDS:g} s. A wrong status, or an objective off by more than"
        f" {rules.accuracy:g},\nis a miss and counts as the limit of {rules.limit:g} s. Only the"
        " process columns include starting and reading."
    )


if __name__ == "__main__":
    main()
