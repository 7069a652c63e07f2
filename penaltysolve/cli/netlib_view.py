"""The table of `penaltysolve netlib run`."""

import sys

from penaltysolve.cli.console import coloured, complain, show, status_cell
from penaltysolve.cli.views import View
from penaltysolve.formats.solution.record import Record, json_line
from penaltysolve.job.request import Job
from penaltysolve.netlib.catalogue import Problem
from penaltysolve.netlib.verdict import Verdict
from penaltysolve.report import summary
from penaltysolve.report.table import Table, terminal_width
from penaltysolve.report.text import figure
from penaltysolve.result import Status

HEADINGS = (
    summary.NETLIB_HEADINGS
    | {"known": f"  {'Known Optimum':>17}", "error": f" {'Error':>7}"}
    | summary.EFFORT_HEADINGS
    | {"verdict": f"  {'Verdict':<{summary.STATUS_WIDTH}}"}
)
SPARE = ("error", "seconds", "iterations", ("rows", "columns"), "known", "nonzeros", "flags")


class NetlibView(View):
    def __init__(self, problems: dict[str, Problem], as_json: bool, quiet: bool) -> None:
        super().__init__(quiet)
        self.problems, self.as_json = problems, as_json
        self.by_file: dict[str, Verdict] = {}
        self.seconds = 0.0
        self.table = Table("Name", summary.NAME_WIDTH, HEADINGS, SPARE, terminal_width(sys.stdout))

    @property
    def verdicts(self) -> list[Verdict]:
        """One for each model, also those that an interrupted run did not reach."""
        return [
            self.by_file.get(file) or Verdict(problem, Record("", file, Status.INTERRUPTED))
            for file, problem in self.problems.items()
        ]

    def show_record(self, job: Job, record: Record) -> None:
        verdict = self.by_file[job.file] = Verdict(self.problems[job.file], record)
        if self.as_json:
            added = {
                "known_optimum": verdict.problem.optimum,
                "relative_error": verdict.relative_error,
                "passed": not verdict.miss,
            }
            show(json_line(record._asdict() | added), end="")
        elif not self.quiet:
            if len(self.records) == 1:
                show(self.table.heading)
            show(self.table.line(verdict.problem.name.upper(), _cells(verdict)))
        elif verdict.miss and not record.error:
            complain(f"{verdict.problem.name}: {verdict.miss}")

    def finish(self, seconds: float) -> None:
        self.seconds = seconds
        if self.as_json or self.quiet:
            return
        missed = [verdict.problem.name for verdict in self.by_file.values() if verdict.miss]
        passed = len(self.by_file) - len(missed)
        note = f"; missed: {', '.join(sorted(missed))}" if missed else ""
        show(f"\n{passed} of {len(self.problems)} passed in {seconds:.2f} s{note}")


def _cells(verdict: Verdict) -> dict[str, str]:
    problem, record = verdict
    if not verdict.miss:
        word = coloured("ok", "green")
    elif record.status == Status.OPTIMAL:
        word = coloured("WRONG", "red")
    else:
        word = status_cell(record.status)
    return summary.cells(record) | {
        "known": f"  {problem.optimum:>17.10E}",
        "error": f" {figure(verdict.relative_error, '.1e'):>7}",
        "verdict": f"  {word}",
    }
