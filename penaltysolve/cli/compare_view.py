"""The table of `penaltysolve compare`."""

import sys

from penaltysolve.check.proofs import DEFAULT_TOLERANCE
from penaltysolve.cli import exit_codes
from penaltysolve.cli.console import complain, show, status_cell
from penaltysolve.cli.views import View
from penaltysolve.errors import printable
from penaltysolve.formats.solution.record import Record, json_line
from penaltysolve.formats.source import source_name
from penaltysolve.job.request import Fault, Job, Outcome
from penaltysolve.report import summary
from penaltysolve.report.table import Table, terminal_width
from penaltysolve.report.text import counted, figure

# Two proved optima may differ by this many tolerances: each is feasible only within one.
AGREEMENT = 10
HEADINGS = (
    summary.STATUS_HEADING
    | {"objective": f" {'Objective':>17}"}
    | summary.MEASURE_HEADINGS
    | summary.EFFORT_HEADINGS
)
SPARE = ("seconds", "iterations", "gap", "primal", "dual")


class CompareView(View):
    def __init__(self, methods: list[str], as_json: bool, tolerance: float | None) -> None:
        super().__init__()
        self.as_json, self.tolerance = as_json, tolerance or DEFAULT_TOLERANCE
        width = max(map(len, methods))
        self.table = Table("Method", width, HEADINGS, SPARE, terminal_width(sys.stdout))
        self.has_heading = False
        self.told: set[str | None] = set()

    def add(self, job: Job, outcome: Outcome) -> None:
        record = outcome.record._replace(method=job.settings.method)
        applies = outcome.fault != Fault.METHOD
        if self.as_json:
            show(json_line(record._asdict() | {"applies": applies}), end="")
        elif record.rows is not None or not record.error:
            self._show_line(record, applies)
        if applies:
            self.records.append(record)
            # Every method reads the file, but what is wrong with it is said once.
            warnings = tuple(text for text in record.warnings if text not in self.told)
            error = None if record.error in self.told else record.error
            self.show_messages(record._replace(warnings=warnings, error=error))
            self.told |= {*record.warnings, record.error}

    def finish(self, seconds: float) -> None:
        proved = self._proved()
        if not self._agree():
            complain("The methods disagree.")
        elif len(proved) > 1 and not self.as_json:
            show(f"{len(proved)} methods agree.")

    def exit_code(self) -> int:
        """That of the proved status; if there is none, the highest."""
        codes = [exit_codes.BY_STATUS[record.status] for record in self._proved() or self.records]
        return max(codes, default=exit_codes.ERROR) if self._agree() else exit_codes.FAILED_CHECK

    def _proved(self) -> list[Record]:
        return [record for record in self.records if record.status.needs_proof]

    def _agree(self) -> bool:
        proved = self._proved()
        values = [record.objective for record in proved if record.objective is not None] or [0.0]
        spread = (max(values) - min(values)) / (1 + abs(values[0]))
        same_status = len({record.status for record in proved}) <= 1
        return same_status and spread <= AGREEMENT * self.tolerance

    def _show_line(self, record: Record, applies: bool) -> None:
        if not self.has_heading:
            self.has_heading = True
            sizes = {"row": record.rows, "column": record.columns, "nonzero": record.nonzeros}
            known = [counted(count, noun) for noun, count in sizes.items() if count is not None]
            kind = " (LP relaxation)" if summary.is_relaxation(record) else ""
            show(f"{printable(record.name)}{kind}: {', '.join(known) or 'not read'}\n")
            show(self.table.heading)
        method = printable(record.method or "")
        if applies:
            cells = summary.cells(record)
            cells["status"] = f"  {status_cell(record.status, summary.STATUS_WIDTH)}"
            cells["objective"] = f" {figure(record.objective, '.10E'):>17}"
            show(self.table.line(method, cells))
        else:
            reason = (record.error or "").removeprefix(f"{source_name(record.file)}: ")
            show(self.table.remark(method, f"does not apply: {printable(reason)}"))
