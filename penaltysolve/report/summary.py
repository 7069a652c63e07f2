"""Netlib's problem summary table, with our own figures below it or to its right."""

from penaltysolve.errors import printable
from penaltysolve.formats.solution.record import Record
from penaltysolve.report.text import counted, figure
from penaltysolve.result import Status

NAME_WIDTH = 8
LONGEST_FRACTION = 56
STATUS_WIDTH = max(len(status) for status in Status)
FIGURES_HEADING = f"{'Gap':>7} {'P.inf':>7} {'D.inf':>7} {'Iter':>7} {'Seconds':>8}"


def netlib_heading(width: int = NAME_WIDTH) -> str:
    return f"{'Name':<{max(width, NAME_WIDTH)}}   Rows   Cols   Nonzeros  BR      Optimal Value"


def netlib_line(record: Record, name: str, width: int = NAME_WIDTH) -> str:
    """As in Netlib's table, the counts of rows and nonzeros include the objective row."""
    rows = nonzeros = None
    if record.rows is not None and record.nonzeros is not None:
        rows, nonzeros = record.rows + 1, record.nonzeros + (record.objective_nonzeros or 0)
    flags = ("B" if record.has_bounds else " ") + ("R" if record.has_ranges else " ")
    return (
        f"{name:<{max(width, NAME_WIDTH)}} {figure(rows, 'd'):>6} {figure(record.columns, 'd'):>6}"
        f" {figure(nonzeros, 'd'):>8}    {flags}  {optimal_value(record):>17}"
    )


def netlib_table(record: Record) -> list[str]:
    name = printable(record.name)
    return [netlib_heading(len(name)), netlib_line(record, name, len(name))]


def optimal_value(record: Record) -> str:
    return figure(record.objective if record.status == Status.OPTIMAL else None, ".10E")


def figures(record: Record) -> str:
    """The cells under FIGURES_HEADING."""
    measures = (record.relative_gap, record.primal_infeasibility, record.dual_infeasibility)
    cells = " ".join(f"{figure(value, '.1e'):>7}" for value in measures)
    return f"{cells} {effort(record)}"


def effort(record: Record) -> str:
    return f"{record.iterations:>7} {figure(record.solve_seconds, '.3f'):>8}"


def details(record: Record) -> list[tuple[str, str]]:
    """Labelled figures for the report on a single model, less those that are not known."""
    reached = None if record.status == Status.OPTIMAL else record.objective
    iterations = str(record.iterations)
    if record.vertex_iterations:
        iterations += f", and {record.vertex_iterations} to a vertex"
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
