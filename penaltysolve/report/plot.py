"""The course of a solve as a picture."""

import io
import textwrap
import warnings
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from penaltysolve.errors import printable
from penaltysolve.formats.solution.record import Record
from penaltysolve.linalg.arrays import Vector
from penaltysolve.report.text import counted
from penaltysolve.report.trace import TraceLog
from penaltysolve.result import Status

# The event keys that each panel shows. All but the first have a logarithmic axis.
PANELS = {
    "Objective": ("objective", "dual_bound", "level"),
    "Duality gap": ("gap",),
    "Violation": ("violation", "dual_violation"),
    "Penalty parameter": ("penalty_parameter",),
}
MOST_MARKERS = 150
MOST_TICKS = 7
# As shares of an axis: the least room between two ticks, and the room after the last point.
CLOSEST_TICKS, MARGIN = 0.09, 0.015
# In characters: a line of the title, and the names of all phases above a panel.
TITLE_WIDTH, NAMES_WIDTH = 110, 60
# Whatever the user's own style says, names never go through TeX.
STYLE: Any = {"text.usetex": False, "svg.fonttype": "none"}


class Stretch(NamedTuple):
    """A phase that reported iterations. Stretch k has the axis from k to k + 1 to itself."""

    name: str
    # The count of iterations before it, and at its end.
    start: int
    end: int
    # Which of the logged events are its own.
    events: Any


def draw_plot(log: TraceLog, record: Record, format: str) -> bytes:
    """A PNG or SVG file."""
    picture, stretches = io.BytesIO(), find_stretches(log, record)
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(11, 7), layout="constrained")
        figure.suptitle(_title(record), parse_math=False)
        grid = figure.subplots(2, 2)
        for axes, (title, keys) in zip(grid.flat, PANELS.items(), strict=True):
            _draw_panel(axes, title, log, keys, stretches)
            _mark_stretches(axes, stretches)
        for axes in grid[1]:
            axes.set_xlabel(
                "Iteration" + ", on a scale of its own in each phase" * (len(stretches) > 1)
            )
        figure.savefig(picture, format=format, dpi=120)
    return picture.getvalue()


def find_stretches(log: TraceLog, record: Record) -> list[Stretch]:
    """A thousand cheap pivots and twenty Newton steps get the same room."""
    numbers, stretches, end = np.array(log.numbers), [], 0
    for phase in record.phases:
        start, end = end, end + phase["iterations"]
        events = np.flatnonzero((numbers <= end) & (numbers > (start or -1)))
        if end > start and len(events):
            stretches.append(Stretch(phase["name"], start, end, events))
    return stretches


def _title(record: Record) -> str:
    outcome = (
        f"optimum {record.objective:.10g}" if record.status == Status.OPTIMAL else record.status
    )
    worked = [phase for phase in record.phases if phase["iterations"]]
    course = ", then ".join(
        f"{phase['name']} ({counted(phase['iterations'], 'iteration')})" for phase in worked
    )
    lines = [f"{record.name}: {outcome}", *textwrap.wrap(course or "no iterations", TITLE_WIDTH)]
    return "\n".join(map(printable, lines))


def _mark_stretches(axes: Any, stretches: list[Stretch]) -> None:
    """Each gets its name above it, and its iterations as ticks below."""
    ticks: dict[float, int] = {}
    locator = MaxNLocator(nbins=max(1, MOST_TICKS // max(len(stretches), 1)), integer=True)
    for k, (_, start, end, _) in enumerate(stretches):
        if k % 2:
            axes.axvspan(k, k + 1, color="grey", alpha=0.1, linewidth=0)
        for number in locator.tick_values(start, end):
            share = (number - start) / (end - start)
            if min(share, 1 - share) >= len(stretches) * CLOSEST_TICKS:
                ticks[k + share] = int(number)
        ticks |= {k: ticks.get(k, start), k + 1: end}
    axes.set_xticks(list(ticks), map(str, ticks.values()))
    axes.set_xlim(0, max(len(stretches), 1) * (1 + MARGIN))
    above = axes.secondary_xaxis("top")
    width = NAMES_WIDTH // max(len(stretches), 1)
    names = [textwrap.fill(printable(stretch.name), max(width, 1)) for stretch in stretches]
    above.set_xticks(np.arange(len(stretches)) + 0.5, names, fontsize=9, parse_math=False)
    above.tick_params(length=0)
    above.spines["top"].set_visible(False)


def _draw_panel(
    axes: Any, title: str, log: TraceLog, keys: tuple[str, ...], stretches: list[Stretch]
) -> None:
    axes.set_ylabel(title)
    axes.spines[["top", "right"]].set_visible(False)
    numbers = np.array(log.numbers)
    series = {key: np.array(log.columns[key])[: len(numbers)] for key in keys if key in log.columns}
    series = {key: values for key, values in series.items() if np.isfinite(values).any()}
    if not series or not stretches:
        axes.text(0.5, 0.5, "not reported", transform=axes.transAxes, ha="center", color="grey")
        axes.set_yticks([])
        return
    lines = {}
    for key, values in series.items():
        for k, (_, start, end, events) in enumerate(stretches):
            known = events[np.isfinite(values[events])]
            (lines[key.replace("_", " ")],) = axes.plot(
                k + (numbers[known] - start) / (end - start),
                values[known] if "objective" in keys else abs(values[known]),
                color=f"C{keys.index(key)}",
                marker="." if len(known) * len(stretches) <= MOST_MARKERS else "",
                linestyle="-" if key == keys[0] else "--",
                linewidth=1.2,
            )
    if "objective" in keys:
        _scale_objective(axes, list(series.values()))
    else:
        _scale_logarithmic(axes, abs(np.concatenate(list(series.values()))))
    axes.grid(axis="y", alpha=0.25)
    if list(series) != [keys[0]]:
        axes.legend(lines.values(), lines.keys(), frameon=False, fontsize=9, loc="best")


def _scale_objective(axes: Any, series: list[Vector]) -> None:
    """Early values can be so far out that a linear axis would show nothing else."""
    known = [values[np.isfinite(values)] for values in series]
    final = max(abs(known[0][-1]), 1.0)
    if max(abs(values).max() for values in known) > 100 * final:
        _scale_linear_below(axes, final)


def _scale_logarithmic(axes: Any, values: Vector) -> None:
    """Zero, which a finished solve often reaches exactly, gets a place at the foot of the axis."""
    positive = values[np.isfinite(values) & (values > 0)]
    if len(positive) and (values == 0).any():
        least = max(positive.min(), positive.max() * 1e-20)
        _scale_linear_below(axes, least)
    elif len(positive):
        axes.set_yscale("log")
    else:
        axes.set_yticks([0])


def _scale_linear_below(axes: Any, size: float) -> None:
    """Logarithmic on both sides of zero, down to about this size."""
    threshold = 10 ** np.floor(np.log10(size))
    axes.set_yscale("symlog", linthresh=threshold)
    axes.yaxis.get_major_locator().set_params(numticks=8)
    axes.autoscale_view()
    # Powers of ten in the linear part would be printed over the zero.
    limits, ticks = axes.get_ylim(), axes.get_yticks()
    axes.set_yticks(ticks[(ticks == 0) | (abs(ticks) >= 0.99 * threshold)])
    axes.set_ylim(limits)
