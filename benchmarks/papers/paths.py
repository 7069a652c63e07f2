"""A picture of each published method's path on a model with two variables."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from benchmarks.papers.runs import CONN, PAPER, SHORT
from penaltysolve import Iteration, Model, solve
from penaltysolve.backends.protocol import Task
from penaltysolve.backends.quadratic.finite import FiniteRun
from penaltysolve.bounds import bounds_of
from penaltysolve.check.proofs import DEFAULT_TOLERANCE
from penaltysolve.linalg.arrays import Vector
from penaltysolve.monitor import Monitor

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
WINDOW = (-0.5, 10)
MOST_STEPS = 40
GRID_POINTS = 400
CONN_START, SUZUKI_START, PINAR_FIRST_T = (0, 0.3), (1.5, 1.5), 6
GAMMA = "\N{GREEK SMALL LETTER GAMMA}"
STEP = {"color": "#c2410c"}
ASIDE = {"color": "#1d4ed8", "linestyle": "--"}


def iterates(model: Model, method: str, **settings: Any) -> tuple[Vector, list[Iteration]]:
    """Each point, found by stopping there, and the event of each step."""
    points = []
    for steps in range(MOST_STEPS):
        events: list[Iteration] = []
        settings |= {"iteration_limit": steps, "callback": events.append, "vertex": False}
        result = solve(model, method, **settings)
        points.append(result.x)
        if result.status == "optimal":
            break
    return np.array(points), events


def parameters(symbol: str, events: list[Iteration]) -> str:
    values = dict.fromkeys(f"{event.values['penalty_parameter']:.2g}" for event in events)
    return f"{symbol} = {', '.join(values)}"


def draw_conn(axes: Any) -> None:
    points, events = iterates(POLYGON, "l1", options=CONN, start=CONN_START)
    short, _ = iterates(POLYGON, "l1", options=SHORT, start=CONN_START)
    draw_model(axes, "Conn: l1-exact", POLYGON, points)
    draw_steps(axes, points, STEP, f"long steps, {parameters(GAMMA, events)}")
    draw_steps(axes, short, ASIDE, "short steps")


def draw_network(axes: Any) -> None:
    points, events = iterates(FLOW, "network", options=PAPER)
    short, _ = iterates(FLOW, "network", options=PAPER | {"step": "short"})
    draw_model(axes, "Mongeau and Sartenaer: network-penalty", FLOW, points)
    draw_steps(axes, points, STEP, f"long steps, {parameters(GAMMA, events)}")
    draw_steps(axes, short, ASIDE, "short steps")


def draw_pinar(axes: Any) -> None:
    """A stopped solve would not show the last minimiser, so this looks into the run."""
    points: list[Vector] = []
    events: list[Iteration] = []

    def record(event: Iteration) -> None:
        points.append(run.current().x)
        events.append(event)

    options = {"initial-t": PINAR_FIRST_T, "beta": None}
    run = FiniteRun(POLYGON, Task(options, Monitor(callback=record), DEFAULT_TOLERANCE, []))
    points.append(run.current().x)
    end = run.finish().x
    path = np.array([*points, end])
    draw_model(axes, "Pinar: quadratic-penalty", POLYGON, path)
    draw_steps(axes, path[:-1], STEP, f"Newton steps, {parameters('t', events)}")
    draw_steps(axes, path[-2:], ASIDE, "the exact step to t = 0")


def draw_suzuki(axes: Any) -> None:
    options = {"variant": "one", "optimum": OPTIMUM}
    points, events = iterates(POLYGON, "influence", options=options, start=SUZUKI_START)
    draw_model(axes, "Suzuki's Algorithm I: influence-region", POLYGON, points)
    for k, event in enumerate(events):
        on_boundary = points[k] - (event.values["step"] or 0.0) * POLYGON.cost
        labels = ("along c to a region's boundary", "along it to c'x = z*") if k == 0 else ("", "")
        draw_steps(axes, np.array([points[k], on_boundary]), ASIDE, labels[0])
        draw_steps(axes, np.array([on_boundary, points[k + 1]]), STEP, labels[1])


def draw_model(axes: Any, title: str, model: Model, path: Vector) -> None:
    """The feasible set, each bound's line, and the two ends of the path."""
    grid = np.stack(np.meshgrid(*[np.linspace(*WINDOW, GRID_POINTS)] * 2), axis=-1)
    values = grid @ np.vstack((model.matrix.toarray(), np.eye(2))).T
    lower, upper = bounds_of(model)
    slack = np.minimum(values - lower, upper - values).min(axis=-1)
    x, y = grid[..., 0], grid[..., 1]
    axes.contourf(x, y, slack, [0, slack.max()], colors="#e3ecf5")
    for k, pair in enumerate(zip(lower, upper, strict=True)):
        if levels := [bound for bound in pair if np.isfinite(bound)]:
            axes.contour(x, y, values[..., k], levels, colors="#aab3bd", linewidths=0.7)
    axes.plot(*path[0], "o", color="black", markerfacecolor="white", markersize=7, zorder=5)
    axes.plot(*path[-1], "*", color="black", markersize=11, zorder=5)
    axes.set(xlim=WINDOW, ylim=WINDOW, aspect="equal", title=title)


def draw_steps(axes: Any, points: Vector, style: dict[str, str], label: str) -> None:
    axes.plot(*points.T, marker="o", markersize=3.5, linewidth=1.4, label=label, **style)


def draw(path: Path) -> None:
    figure = Figure(figsize=(9, 9.2), layout="constrained")
    panels = (draw_conn, draw_network, draw_pinar, draw_suzuki)
    for axes, draw_panel in zip(figure.subplots(2, 2).flat, panels, strict=True):
        draw_panel(axes)
        axes.legend(loc="upper right", fontsize="small", framealpha=1)
    figure.savefig(path, dpi=100)
