"""`penaltysolve check`: does a solution or a certificate hold on a model?"""

from typing import TYPE_CHECKING, Any

import click

from penaltysolve.cli import exit_codes, options
from penaltysolve.cli.console import coloured, complain, show, warn

if TYPE_CHECKING:
    from penaltysolve.check.verdict import Verdict

INPUT = click.Path(allow_dash=True, readable=False)


@click.command("check", epilog="Exit codes: 0 holds, 2 wrong usage, 3 error, 7 does not hold.")
@click.argument("model_file", metavar="MODEL", type=options.ModelFile())
@click.argument("solution_file", metavar="SOLUTION", type=INPUT)
@click.option("--exact", is_flag=True, help="Add up the files' decimal numbers without rounding.")
@click.option(
    "--tolerance",
    type=float,
    default=1e-7,
    metavar="T",
    help="The infeasibility that the solution may have (default 1e-7); may be 0.",
)
@options.reading_options
@options.json_option
@options.quiet_option
@click.pass_context
def command(ctx: click.Context, model_file: str, solution_file: str, **values: Any) -> None:
    """Verify a solution or a ray, from any solver.

    SOLUTION is a file from --solution, from HiGHS, Clp, Cbc, glpsol, lp_solve, CPLEX, Gurobi or
    Xpress, or a table of names and values. Without dual values only feasibility can be checked.
    """
    from penaltysolve.formats.solution.record import json_line
    from penaltysolve.report.verdict import failure_line, verdict_fields, verdict_lines

    if model_file == solution_file == "-":
        raise click.UsageError("only one of MODEL and SOLUTION can be standard input")
    verdict = _verdict(model_file, solution_file, values)
    if values["as_json"]:
        show(json_line(verdict_fields(verdict, values["exact"])), end="")
    elif not values["quiet"]:
        first, *rest = verdict_lines(verdict, values["exact"])
        show("\n".join([coloured(first, "green" if verdict.holds else "red"), *rest]))
    elif not verdict.holds:
        complain(f"{solution_file}: {failure_line(verdict)}")
    for warning in () if values["quiet"] else verdict.warnings:
        warn(warning)
    ctx.exit(0 if verdict.holds else exit_codes.FAILED_CHECK)


def _verdict(model_file: str, solution_file: str, values: dict[str, Any]) -> "Verdict":
    from penaltysolve.job.request import Job
    from penaltysolve.job.run import read_model
    from penaltysolve.verification import check_solution

    model = read_model(Job(model_file, options.settings_from(values)))
    exact, tolerance = values["exact"], values["tolerance"]
    verdict = check_solution(model, solution_file, exact=exact, tolerance=tolerance)
    verdict.warnings[:0] = model.warnings
    return verdict
