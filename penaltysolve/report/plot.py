"""The course of a solve as a picture."""

import io
import warnings
from typing import Any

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
# Whatever the user's own style says, names never go through TeX.
STYLE: Any = {"text.usetex": False, "svg.fonttype": "none"}


def draw_plot(log: TraceLog, record: Record, format: str) -> bytes:
    """A PNG or SVG file."""
    picture = io.BytesIO()
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(10, 6.5), layout="constrained")
        figure.suptitle(_title(record), parse_math=False)
        grid = figure.subplots(2, 2, sharex=True)
        for axes, (title, keys) in zip(grid.flat, PANELS.items(), strict=True):
            _draw_panel(axes, title, log, keys)
        for axes in grid[1]:
            axes.set_xlabel("Iteration")
            axes.xaxis.set_major_locator(MaxNLocator(nbins=7, integer=True))
        figure.savefig(picture, format=format, dpi=120)
    return picture.getvalue()


def _title(record: Record) -> str:
    outcome = (
        f"optimum {record.objective:.10g}" if record.status == Status.OPTIMAL else record.status
    )
    iterations = counted(record.iterations + record.vertex_iterations, "iteration")
    return printable(f"{record.name} by {record.method}: {outcome} after {iterations}")


def _draw_panel(axes: Any, title: str, log: TraceLog, keys: tuple[str, ...]) -> None:
    axes.set_title(title, loc="left", fontsize=11)
    axes.spines[["top", "right"]].set_visible(False)
    numbers = np.array(log.numbers)
    series = {key: np.array(log.columns[key])[: len(numbers)] for key in keys if key in log.columns}
    series = {key: values for key, values in series.items() if np.isfinite(values).any()}
    if not series:
        axes.text(0.5, 0.5, "not reported", transform=axes.transAxes, ha="center", color="grey")
        axes.set_yticks([])
        return
    for key, values in series.items():
        known = np.isfinite(values)
        axes.plot(
            numbers[known],
            values[known] if "objective" in keys else abs(values[known]),
            label=key.replace("_", " "),
            marker="." if known.sum() <= MOST_MARKERS else "",
            linestyle="-" if key == keys[0] else "--",
            linewidth=1.2,
        )
    if "objective" in keys:
        _scale_objective(axes, list(series.values()))
    else:
        _scale_logarithmic(axes, abs(np.concatenate(list(series.values()))))
    for change in np.flatnonzero(np.array(log.methods[1:]) != np.array(log.methods[:-1])):
        axes.axvline(numbers[change], color="grey", linestyle=":", linewidth=1)
    axes.grid(alpha=0.25)
    if list(series) != [keys[0]]:
        axes.legend(frameon=False, loc="upper right", ncols=3, bbox_to_anchor=(1, 1.12))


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
