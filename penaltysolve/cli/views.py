"""The ways to show outcomes as they come."""

import sys

from penaltysolve.batch.sources import shared_stems
from penaltysolve.cli.console import (
    coloured,
    complain,
    show,
    status_cell,
    streams_are_merged,
    suggest_for,
    warn,
)
from penaltysolve.errors import printable
from penaltysolve.formats.solution.record import Record, json_line
from penaltysolve.formats.source import source_name
from penaltysolve.job.request import Job, Outcome
from penaltysolve.job.source import file_stem
from penaltysolve.report import summary
from penaltysolve.report.table import Table, terminal_width
from penaltysolve.report.text import counted

LABEL_WIDTH = 22
BATCH_HEADINGS = (
    summary.NETLIB_HEADINGS
    | summary.STATUS_HEADING
    | summary.MEASURE_HEADINGS
    | summary.EFFORT_HEADINGS
)
BATCH_SPARE = (
    "seconds",
    "iterations",
    ("rows", "columns"),
    "nonzeros",
    "gap",
    "primal",
    "dual",
    "flags",
)


class View:
    """Errors and warnings go to standard error; subclasses say what goes to standard output."""

    def __init__(self, quiet: bool = False) -> None:
        self.quiet = quiet
        self.records: list[Record] = []

    def add(self, job: Job, outcome: Outcome) -> None:
        self.records.append(outcome.record)
        self.show_outcome(job, outcome)

    def show_outcome(self, job: Job, outcome: Outcome) -> None:
        self.show_record(job, outcome.record)
        self.show_messages(outcome.record)
        if outcome.text:
            show(f"\n{outcome.text}", end="")
        if any(outcome.findings.values()):
            from penaltysolve.report.findings import findings_lines

            show("\n".join(findings_lines(outcome.findings)))

    def show_record(self, job: Job, record: Record) -> None:
        pass

    def show_messages(self, record: Record) -> None:
        place = f"{source_name(record.file)}:"
        for warning in () if self.quiet else record.warnings:
            warn(warning if warning.startswith(place) else f"{place} {warning}")
        if record.error:
            complain(record.error)
            suggest_for(record.file)

    def finish(self, seconds: float) -> None:
        pass


class QuietView(View):
    def __init__(self) -> None:
        super().__init__(quiet=True)


class JsonView(View):
    def show_outcome(self, job: Job, outcome: Outcome) -> None:
        show(json_line({**outcome.record._asdict(), **outcome.findings}), end="")
        self.show_messages(outcome.record)


class SingleView(View):
    """Netlib's line, and the figures below it."""

    def show_record(self, job: Job, record: Record) -> None:
        if record.error and record.method is None:
            return
        status = status_cell(record.status)
        if summary.is_relaxation(record):
            status += " (LP relaxation of an integer model)"
        details = [("Status", status), *summary.details(record)]
        details += [("Warning", coloured(printable(text), "yellow")) for text in record.warnings]
        lines = [f"{label:<{LABEL_WIDTH}}{text}" for label, text in details]
        show("\n".join([*summary.netlib_table(record, terminal_width(sys.stdout)), "", *lines]))
        # The report has the warnings, and nobody needs them twice in one place.
        self.quiet = bool(record.warnings) and streams_are_merged()


class BatchView(View):
    """One table. Lines are named after the files, since many models call themselves the same."""

    def __init__(self, files: list[str]) -> None:
        super().__init__()
        shared = shared_stems(files)
        self.labels = {f: printable(f if f in shared else file_stem(f)) for f in files}
        width = max(summary.NAME_WIDTH, *map(len, self.labels.values()))
        self.table = Table("Name", width, BATCH_HEADINGS, BATCH_SPARE, terminal_width(sys.stdout))

    def show_record(self, job: Job, record: Record) -> None:
        if len(self.records) == 1:
            show(self.table.heading)
        label = self.labels[job.file]
        if label.upper() in record.name.split()[:1]:
            label = label.upper()
        cells = summary.cells(record)
        cells["status"] = f"  {status_cell(record.status, summary.STATUS_WIDTH)}"
        note = counted(len(record.warnings), "warning") if record.warnings else ""
        if summary.is_relaxation(record):
            note += ", LP relaxation"
        show(self.table.line(label, cells, note))

    def finish(self, seconds: float) -> None:
        left = len(self.labels) - len(self.records)
        note = f"; {left} not done" if left else ""
        show(f"\n{summary.tally(self.records)}{note} ({seconds:.2f} s)")
