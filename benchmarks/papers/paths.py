"""A picture of each published method's path on a model with two variables."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from benchmarks.papers.runs import PAPER, TENTH
from penaltysolve import Iteration, Model, solve
from penaltysolve.bounds import bounds_of
from penaltysolve.linalg.arrays import Vector

INF = np.inf
# Seven half-planes. The optimum is -19.5, at (4.5, 5).
POLYGON = Model.from_arrays(
    [-1, -3],
    [[1, 0], [0, 1], [-3, 2], [-2, 3], [-2, 7], [2, 1], [1, -1]],
    [1, 1, -INF, -INF, -INF, -INF, -INF],
    [INF, INF, 2, 7, 26, 14, 4],
    column_lower=-INF,
)
OPTIMUM = -19.5
# Two arcs from one node to another, with a third that takes the rest of the flow.
FLOW = Model.from_arrays([-2, -3], [[1, 1]], 3, 8, [1, 1], [6, 5])
WINDOW = (-0.6, 8.6)
MOST_STEPS = 40
GRID_POINTS = 400
SMALLEST_MOVE = 1e-9


class Panel(NamedTuple):
    title: str
    model: Model
    method: str
    options: dict[str, Any]
    symbol: str = ""
    start: tuple[float, float] | None = None


PANELS = (
    Panel("Conn: l1-exact", POLYGON, "l1", TENTH, "γ", (7.5, 0.2)),
    Panel("Mongeau and Sartenaer: network-penalty", FLOW, "network", PAPER, "γ"),
    Panel("Pinar: quadratic-penalty", POLYGON, "quadratic", PAPER | {"initial-t": 3}, "t"),
    Panel(
        "Suzuki's Algorithm I: influence-region",
        POLYGON,
        "influence",
        {"variant": "one", "optimum": OPTIMUM},
        start=(1, 1),
    ),
)


def iterates(panel: Panel) -> tuple[Vector, list[float | None]]:
    """Each point, by stopping there, and the penalty parameter of each step."""
    settings: dict[str, Any] = {"options": panel.options, "start": panel.start, "vertex": False}
    points = []
    for steps in range(MOST_STEPS):
        events: list[Iteration] = []
        result = solve(
            panel.model, panel.method, iteration_limit=steps, callback=events.append, **settings
        )
        points.append(result.x)
        if result.status == "optimal":
            break
    return np.array(points), [event.values.get("penalty_parameter") for event in events]


def draw_model(axes: Any, model: Model) -> None:
    grid = np.stack(np.meshgrid(*[np.linspace(*WINDOW, GRID_POINTS)] * 2), axis=-1)
    values = grid @ np.vstack((model.matrix.toarray(), np.eye(2))).T
    lower, upper = bounds_of(model)
    slack = np.minimum(values - lower, upper - values).min(axis=-1)
    x, y = grid[..., 0], grid[..., 1]
    axes.contourf(x, y, slack, [0, slack.max()], colors="#dbe9f6")
    for k, pair in enumerate(zip(lower, upper, strict=True)):
        if levels := [bound for bound in pair if np.isfinite(bound)]:
            axes.contour(x, y, values[..., k], levels, colors="#9aa5b1", linewidths=0.7, linestyles="-")


def draw_panel(axes: Any, panel: Panel) -> None:
    draw_model(axes, panel.model)
    points, parameters = iterates(panel)
    arrow = {"arrowstyle": "-|>", "color": "#c2410c", "shrinkA": 2, "shrinkB": 2}
    for k in range(1, len(points)):
        if abs(points[k] - points[k - 1]).max() > SMALLEST_MOVE:
            axes.annotate("", points[k], points[k - 1], arrowprops=arrow, annotation_clip=False)
    axes.plot(*points.T, "o", color="#c2410c", markersize=3)
    axes.plot(*points[0], "o", color="black", markerfacecolor="white", markersize=7)
    axes.plot(*points[-1], "*", color="black", markersize=12)
    note = f"{len(parameters)} steps"
    if panel.symbol:
        note += f", with {panel.symbol} = " + ", ".join(f"{value:.2g}" for value in parameters)
    axes.set(xlim=WINDOW, ylim=WINDOW, aspect="equal", title=panel.title, xlabel=note)


def draw(path: Path) -> None:
    figure = Figure(figsize=(9, 9.4), layout="constrained")
    for axes, panel in zip(figure.subplots(2, 2).flat, PANELS, strict=True):
        draw_panel(axes, panel)
    figure.savefig(path, dpi=100)
