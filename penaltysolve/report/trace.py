"""Iterations as a table for people, and as a log for CSV files and plots."""

import csv
import io
import math
from array import array
from itertools import repeat
from typing import TextIO

from penaltysolve.errors import printable
from penaltysolve.monitor import Iteration
from penaltysolve.report.text import figure, spreadsheet_cell

HEADINGS = {
    "penalty_parameter": "Parameter",
    "penalty_value": "Penalty value",
    "dual_violation": "Dual viol.",
}
LONG_FIGURES = ("penalty_value", "objective", "dual_bound", "level")
COUNTS = ("breakpoints", "kept", "locked")
LONGEST_SILENCE = 1.0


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
        self._print_row("Iter", [_heading(key) for key in self.keys], "Seconds")

    def _show(self, event: Iteration) -> None:
        cells = [figure(event.values.get(key), _style(key)[0]) for key in self.keys]
        self._print_row(str(event.number), cells, f"{event.seconds:.3f}")
        self.shown_at, self.held_back = event.seconds, None

    def _print_row(self, number: str, cells: list[str], seconds: str) -> None:
        widths = [max(_style(key)[1], len(_heading(key))) for key in self.keys]
        middle = "  ".join(map(str.rjust, cells, widths))
        print(f"{number:>7}  {middle}  {seconds:>7}", file=self.stream, flush=True)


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


def _heading(key: str) -> str:
    return HEADINGS.get(key) or printable(key).replace("_", " ").capitalize()


def _style(key: str) -> tuple[str, int]:
    """A column's number format and width."""
    if key in LONG_FIGURES:
        return ".8e", 15
    return (".0f", 6) if key in COUNTS else (".2e", 9)
