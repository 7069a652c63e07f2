"""The performance profile: on what share of the models is a solver within a factor of the best?"""

from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.measure import Results
from benchmarks.tables import SHIFT_SECONDS
from penaltysolve.backends.registry import AUTO, backend_names


def factors(results: Results) -> dict[str, list[float]]:
    """Each solver's shifted times over the best on the same model, rising, without its misses."""
    best: dict[str, float] = {}
    for own in results.values():
        for model, run in own.items():
            best[model] = min(run.seconds, best.get(model, run.seconds))
    return {
        solver: sorted(
            (run.seconds + SHIFT_SECONDS) / (best[model] + SHIFT_SECONDS)
            for model, run in own.items()
            if not run.miss
        )
        for solver, own in results.items()
    }


def draw_profile(results: Results, title: str, path: Path) -> None:
    """A solver that takes only some of the models is left out."""
    models = max(map(len, results.values()))
    curves = factors({solver: own for solver, own in results.items() if len(own) == models})
    widest = 1.2 * max([2.0, *(curve[-1] for curve in curves.values() if curve)])
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    ours = [AUTO, *backend_names()]
    for solver, curve in curves.items():
        shares = [100 * count / models for count in range(len(curve) + 1)]
        style = "-" if solver in ours else "--"
        width = 2.6 if solver == AUTO else 1.4
        points = [1, *curve, widest], [*shares, shares[-1]]
        axes.step(*points, style, where="post", label=solver, linewidth=width)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(1, widest), ylim=(0, 102), title=title, ylabel="% of the models solved")
    axes.set_xlabel(f"within this factor of the best time (all shifted by {SHIFT_SECONDS:g} s)")
    axes.grid(alpha=0.25)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=110)
