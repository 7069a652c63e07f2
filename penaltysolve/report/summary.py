"""Netlib's problem summary table, with our own figures below it or to its right."""

from penaltysolve.errors import printable
from penaltysolve.formats.notes import RELAXATION
from penaltysolve.formats.solution.record import Record
from penaltysolve.report.table import Table
from penaltysolve.report.text import counted, figure
from penaltysolve.result import Status

NAME_WIDTH = 8
LONGEST_FRACTION = 56
STATUS_WIDTH = max(len(status) for status in Status)
# A heading is as wide as its column, the gap before it included.
NETLIB_HEADINGS = {
    "rows": "   Rows",
    "columns": "   Cols",
    "nonzeros": "   Nonzeros",
    "flags": "  BR",
    "optimum": "      Optimal Value",
}
STATUS_HEADING = {"status": f"  {'Status':<{STATUS_WIDTH}}"}
MEASURE_HEADINGS = {"gap": "     Gap", "primal": "   P.inf", "dual": "   D.inf"}
EFFORT_HEADINGS = {"iterations": "    Iter", "seconds": "  Seconds"}


def cells(record: Record) -> dict[str, str]:
    """The record under the headings above, less the status, which may have a colour.

    As in Netlib's table, the counts of rows and nonzeros include the objective row.
    """
    rows = nonzeros = None
    if record.rows is not None and record.nonzeros is not None:
        rows, nonzeros = record.rows + 1, record.nonzeros + (record.objective_nonzeros or 0)
    return {
        "rows": f" {figure(rows, 'd'):>6}",
        "columns": f" {figure(record.columns, 'd'):>6}",
        "nonzeros": f" {figure(nonzeros, 'd'):>8}  ",
        "flags": f"  {'B' if record.has_bounds else ' '}{'R' if record.has_ranges else ' '}",
        "optimum": f"  {optimal_value(record):>17}",
        "gap": f" {figure(record.relative_gap, '.1e'):>7}",
        "primal": f" {figure(record.primal_infeasibility, '.1e'):>7}",
        "dual": f" {figure(record.dual_infeasibility, '.1e'):>7}",
        "iterations": f" {record.iterations:>7}",
        "seconds": f" {figure(record.solve_seconds, '.3f'):>8}",
    }


def netlib_table(record: Record, room: int | None = None) -> list[str]:
    name = printable(record.name)
    spare = (("rows", "columns"), "nonzeros", "flags")
    table = Table("Name", max(len(name), NAME_WIDTH), NETLIB_HEADINGS, spare, room)
    return [table.heading, table.line(name, cells(record))]


def optimal_value(record: Record) -> str:
    return figure(record.objective if record.status == Status.OPTIMAL else None, ".10E")


def is_relaxation(record: Record) -> bool:
    """Whether the file has integer variables, which were solved as continuous ones."""
    return any(warning.endswith(RELAXATION) for warning in record.warnings)


def details(record: Record) -> list[tuple[str, str]]:
    """Labelled figures for the report on a single model, less those that are not known."""
    reached = None if record.status == Status.OPTIMAL else record.objective
    iterations = str(record.iterations)
    if record.vertex_iterations:
        iterations += f", and {record.vertex_iterations} to finish"
    seconds = "-"
    if record.solve_seconds is not None:
        seconds = f"{record.solve_seconds:.3f} s, and {record.read_seconds:.3f} s to read"
    lines = [
        ("Certificate", printable(record.certificate or "-")),
        ("Method", printable(record.method or "-")),
        ("Exact objective", _short(record.exact_objective)),
        ("Current objective", figure(reached, ".10E")),
        ("Relative gap", figure(record.relative_gap, ".1e")),
        ("Primal infeasibility", figure(record.primal_infeasibility, ".1e")),
        ("Dual infeasibility", figure(record.dual_infeasibility, ".1e")),
        ("Iterations", iterations),
        ("Time", seconds),
    ]
    return [(label, text) for label, text in lines if text != "-"]


def _short(fraction: str | None) -> str:
    if fraction is None or len(fraction) <= LONGEST_FRACTION:
        return fraction or "-"
    return f"a fraction of {len(fraction):,} characters; see --json"


def tally(records: list[Record]) -> str:
    """Such as "3 models: 2 optimal, 1 error"."""
    statuses = [record.status for record in records]
    parts = [f"{statuses.count(status)} {status}" for status in Status if status in statuses]
    return f"{counted(len(records), 'model')}: {', '.join(parts) or 'none solved'}"
