"""Iterations as a table for people, and as a log for CSV files and plots."""

import csv
import io
import math
from array import array
from itertools import repeat
from typing import TextIO

from penaltysolve.errors import printable
from penaltysolve.monitor import Iteration
from penaltysolve.report.table import Table, terminal_width
from penaltysolve.report.text import figure, spreadsheet_cell

HEADINGS = {
    "penalty_parameter": "Parameter",
    "penalty_value": "Penalty value",
    "dual_violation": "Dual viol.",
}
LONG_FIGURES = ("penalty_value", "objective", "dual_bound", "level")
COUNTS = ("breakpoints", "kept", "locked")
LONGEST_SILENCE = 1.0
NUMBER_WIDTH = 7
# The key of the last column, which no event's key can equal.
SECONDS = ""
# What a narrow terminal shows first.
FOREMOST = ("objective", "violation", "gap")


class TraceTable:
    """Prints iterations as they come: each one up to 100, each tenth up to 1000, and so on.

    The first and last of a method are always shown, and one a second at least.
    """

    def __init__(self, stream: TextIO, name: str) -> None:
        self.stream, self.name = stream, name
        self.method: str | None = None
        self.keys: list[str] = []
        self.shown_at = 0.0
        self.held_back: Iteration | None = None

    def __call__(self, event: Iteration) -> None:
        if event.method != self.method or any(key not in self.keys for key in event.values):
            self.finish()
            self._begin(event)
        elif event.number % _stride(event.number) and (
            event.seconds < self.shown_at + LONGEST_SILENCE
        ):
            self.held_back = event
            return
        self._show(event)

    def finish(self) -> None:
        if self.held_back is not None:
            self._show(self.held_back)

    def _begin(self, event: Iteration) -> None:
        known = self.keys if event.method == self.method else []
        self.method, self.keys = event.method, list(dict.fromkeys([*known, *event.values]))
        print(printable(f"{self.name}: {event.method}"), file=self.stream)
        headings = {key: _cell(key, _heading(key)) for key in self.keys} | {SECONDS: "  Seconds"}
        spare = sorted(self.keys, key=lambda key: key not in FOREMOST)
        room = terminal_width(self.stream)
        self.table = Table(f"{'Iter':>{NUMBER_WIDTH}}", NUMBER_WIDTH, headings, spare, room)
        print(self.table.heading, file=self.stream)

    def _show(self, event: Iteration) -> None:
        values = event.values
        cells = {key: _cell(key, figure(values.get(key), _style(key)[0])) for key in self.keys}
        cells[SECONDS] = f"  {event.seconds:7.3f}"
        line = self.table.line(f"{event.number:>{NUMBER_WIDTH}}", cells)
        print(line, file=self.stream, flush=True)
        self.shown_at, self.held_back = event.seconds, None


class TraceLog:
    """Every iteration, kept by column; NaN marks what an event did not have."""

    def __init__(self) -> None:
        self.methods: list[str] = []
        self.numbers, self.seconds = array("q"), array("d")
        self.columns: dict[str, array[float]] = {}

    def __call__(self, event: Iteration) -> None:
        for key in event.values:
            if key not in self.columns:
                self.columns[key] = array("d", repeat(math.nan, len(self.numbers)))
        for key, column in self.columns.items():
            value = event.values.get(key)
            column.append(math.nan if value is None else value)
        self.methods.append(event.method)
        self.seconds.append(event.seconds)
        self.numbers.append(event.number)

    def as_csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["iteration", "method", "seconds", *map(spreadsheet_cell, self.columns)])
        # Ctrl-C can cut the last event short, which then is left out.
        events = zip(self.numbers, self.methods, self.seconds, *self.columns.values(), strict=False)
        for number, method, seconds, *values in events:
            cells = ["" if math.isnan(v) else repr(v).removesuffix(".0") for v in values]
            writer.writerow([number, spreadsheet_cell(method), f"{seconds:.6f}", *cells])
        return text.getvalue()


def _stride(number: int) -> int:
    return 10 ** max(0, len(str(number)) - 2)


def _cell(key: str, text: str) -> str:
    return "  " + text.rjust(max(_style(key)[1], len(_heading(key))))


def _heading(key: str) -> str:
    return HEADINGS.get(key) or printable(key).replace("_", " ").capitalize()


def _style(key: str) -> tuple[str, int]:
    """A column's number format and width."""
    if key in LONG_FIGURES:
        return ".8e", 15
    return (".0f", 6) if key in COUNTS else (".2e", 9)
