"""`penaltysolve MODEL...`"""

import os
from typing import Any

import click

from penaltysolve.cli import options
from penaltysolve.job.request import Job, Outputs

EXIT_CODES = """Exit codes: 0 optimal, 1 internal fault, 2 wrong usage, 3 error, 4 infeasible,
5 unbounded, 6 limit reached, 7 imprecise, 130 interrupted. Several models give the highest."""
FILE_OUTPUTS = ("solution", "trace_file", "plot", "iis", "write_basis")
SOLUTION_FORMATS = ("text", "json", "csv", "highs", "clp", "clp-all", "glpsol", "glpsol-raw")
INPUT_FILE = click.Path(allow_dash=True, readable=False)


def _check_plot(ctx: click.Context, param: click.Parameter, path: str | None) -> str | None:
    if path is not None:
        if not path.lower().endswith((".png", ".svg")):
            raise click.BadParameter("the name must end in .png or .svg")
        options.require_extra("matplotlib", "plot")
    return path


@click.command("solve", epilog=EXIT_CODES)
@click.argument("models", metavar="MODEL...", nargs=-1, required=True, type=options.ModelFile())
@options.method_options
@options.solving_options
@options.reading_options
@options.json_option
@click.option("--print-solution", is_flag=True, help="List the ROWS and COLUMNS as well.")
@click.option(
    "--solution",
    type=options.OutputFile(),
    help="Write the solution: as JSON if the name ends in .json, else as a text listing.",
)
@click.option(
    "--solution-format",
    type=click.Choice(SOLUTION_FORMATS, case_sensitive=False),
    metavar="STYLE",
    help=f"The style of that file: {', '.join(SOLUTION_FORMATS)}.",
)
@click.option("--explain", is_flag=True, help="Say by name why a model is infeasible or unbounded.")
@click.option(
    "--iis",
    type=options.OutputFile(),
    help="Write an irreducible infeasible subset: as LP to a .lp file, else as MPS.",
)
@click.option("--ranging", is_flag=True, help="Give the ranges of costs and right-hand sides.")
@click.option("--unique", is_flag=True, help="Say whether the optimum is the only one.")
@click.option(
    "--start", type=INPUT_FILE, metavar="SOLUTION", help="Start from this point, feasible or not."
)
@click.option("--read-basis", type=INPUT_FILE, metavar="FILE", help="Start from this MPS basis.")
@click.option("--write-basis", type=options.OutputFile(), help="Write the last basis, as MPS.")
@click.option("--trace", is_flag=True, help="Print a table of iterations on standard error.")
@click.option("--trace-file", type=options.OutputFile(), help="Write every iteration as CSV.")
@click.option(
    "--plot",
    type=options.OutputFile(),
    callback=_check_plot,
    help="Draw the iterations to a .png or .svg file.",
)
@options.placement_options
@click.option(
    "--output-dir",
    type=click.Path(file_okay=False, writable=True),
    metavar="DIR",
    help="Write a JSON solution for each model into this folder.",
)
@click.option("--resume", is_flag=True, help="Skip the models that --output-dir has answers to.")
@options.quiet_option
@click.option("--exit-zero", is_flag=True, help="Exit with 0 whatever the status is.")
@click.pass_context
def command(ctx: click.Context, models: tuple[str, ...], **values: Any) -> None:
    """Solve models. The word `solve` may be left out.

    A MODEL is an MPS, LP or DIMACS file, packed or not, a folder of them, or - for standard input.
    """
    from penaltysolve.batch.sources import model_files
    from penaltysolve.cli.session import run_session
    from penaltysolve.cli.views import BatchView, JsonView, QuietView, SingleView, View

    files = model_files(models)
    _refuse_conflicts(files, values)
    jobs = _jobs(files, values)
    view: View
    if values["as_json"]:
        view = JsonView(values["quiet"])
    elif values["quiet"]:
        view = QuietView()
    else:
        view = SingleView() if files == list(models[:1]) else BatchView(files)
    code = run_session(
        jobs,
        view,
        at_once=values["jobs"],
        scheduler=values["scheduler"],
        resume=values["resume"],
        show_progress=not values["quiet"] and not values["trace"],
        exit_zero=values["exit_zero"],
    )
    ctx.exit(code)


def _refuse_conflicts(files: list[str], values: dict[str, Any]) -> None:
    parallel = len(files) > 1 and values["jobs"] not in (None, 1)
    conflicts = {
        "--no-vertex rules out --exact, --ranging and --write-basis, which need a basis": (
            values["vertex"] is False
            and any(values[k] for k in ("exact", "ranging", "write_basis"))
        ),
        "--resume needs --output-dir": values["resume"] and not values["output_dir"],
        "give --solution or --output-dir, not both": values["solution"] and values["output_dir"],
        "--solution-format needs --solution": values["solution_format"] and not values["solution"],
        "--json leaves no room for --print-solution; use --solution FILE": (
            values["as_json"] and values["print_solution"]
        ),
        "only one input can be standard input": (
            ["-" in files, values["start"] == "-", values["read_basis"] == "-"].count(True) > 1
        ),
        "--trace cannot follow solves that run at once or on a cluster": (
            values["trace"] and (parallel or values["scheduler"])
        ),
    }
    for message, applies in conflicts.items():
        if applies:
            raise click.UsageError(message)
    taken = {os.path.realpath(files[0]): "the model"}
    for key in FILE_OUTPUTS:
        if values[key] is None:
            continue
        flag, path = "--" + key.replace("_", "-"), os.path.realpath(values[key])
        if len(files) > 1:
            hint = "; use --output-dir" if key == "solution" else ""
            raise click.UsageError(f"{flag} takes one model, not {len(files)}{hint}")
        if path in taken and (os.path.isfile(path) or not os.path.exists(path)):
            raise click.UsageError(f"{flag} would overwrite {taken[path]}")
        taken[path] = f"the file of {flag}"


def _jobs(files: list[str], values: dict[str, Any]) -> list[Job]:
    from penaltysolve.batch.sources import solution_paths
    from penaltysolve.formats.source import open_source

    if values["ranging"] or values["write_basis"]:
        values["vertex"] = True
    values["explain"] |= bool(values["iis"])
    # Read here and once, since workers may not see these files and outputs may replace them.
    start, basis = (
        None if values[key] is None else open_source(values[key]) for key in ("start", "read_basis")
    )
    settings = options.settings_from(values)
    outputs = Outputs(**{key: values[key] for key in Outputs._fields})
    folder = values["output_dir"]
    if not folder:
        return [Job(file, settings, outputs, start=start, basis=basis) for file in files]
    os.makedirs(folder, exist_ok=True)
    return [
        Job(
            file,
            settings,
            outputs._replace(solution=path),
            resumable=True,
            start=start,
            basis=basis,
        )
        for file, path in zip(files, solution_paths(files, folder), strict=True)
    ]
