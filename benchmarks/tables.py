"""Measurements as Markdown and as tab-separated values."""

import statistics
from collections.abc import Iterable, Sequence

from benchmarks.measure import Measurement, Results

# Added to each time before a mean or a ratio is taken, so that the smallest models do not rule.
SHIFT_SECONDS = 0.01
# For the worst ratio on any one model, where a few milliseconds must count for even less.
WORST_SHIFT_SECONDS = 0.25
# The two of HiGHS's solvers that are always there and end on a vertex.
HIGHS, BETTER_HIGHS = ("highs-simplex", "highs-ipm"), "highs-better"
MEGABYTE = 1e6


def shifted_mean(seconds: Iterable[float]) -> float:
    return statistics.geometric_mean(value + SHIFT_SECONDS for value in seconds) - SHIFT_SECONDS


def markdown(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The first column is aligned left, and the others right."""
    cells = [heading, *rows]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    padded = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in cells)
    return "".join(f"| {' | '.join(row)} |\n" for row in padded)


def summary(results: Results, versus: str) -> str:
    """A line a solver, over the models that it takes; ratios are over those that both take."""
    heading = ["solver", "solved", "mean ms", "ratio", "total s", "ratio", "worst ratio"]
    heading += ["iterations", "process mean ms", "process total s", "peak MB", "worst ratio"]
    results = with_better_highs(results)
    return markdown(
        heading, ([name, *_figures(results[name], results[versus])] for name in results)
    )


def by_model(results: Results) -> str:
    """Milliseconds to solve, with the iterations in brackets."""
    models = dict.fromkeys(model for own in results.values() for model in own)
    rows = ([model, *(cell(own.get(model)) for own in results.values())] for model in models)
    return markdown(["model", *results], rows)


def cell(measured: Measurement | None) -> str:
    if measured is None:
        return "-"
    iterations = "" if measured.iterations is None else f" ({measured.iterations})"
    return measured.miss or f"{1000 * measured.seconds:.1f}{iterations}"


def tab_separated(results: Results) -> str:
    rows: list[tuple[object, ...]] = [("solver", "model", *Measurement._fields)]
    rows += [(solver, model, *own[model]) for solver, own in results.items() for model in own]
    return "".join("\t".join("" if v is None else str(v) for v in row) + "\n" for row in rows)


def with_better_highs(results: Results) -> Results:
    """Adds the quicker of the two on each model, if both ran."""
    if not all(name in results for name in HIGHS):
        return results
    simplex, interior = (results[name] for name in HIGHS)
    better = {m: min(simplex[m], interior[m], key=lambda run: run.seconds) for m in simplex}
    return results | {BETTER_HIGHS: {m: run._replace(iterations=None) for m, run in better.items()}}


def _figures(own: dict[str, Measurement], other: dict[str, Measurement]) -> list[str]:
    runs = own.values()
    shared = own.keys() & other.keys()
    mine, theirs = ([side[model].seconds for model in shared] for side in (own, other))
    comparable = sum(theirs) > 0
    shift = WORST_SHIFT_SECONDS
    slower = [(a + shift) / (b + shift) for a, b in zip(mine, theirs, strict=True)]
    larger = [own[model].peak_bytes / other[model].peak_bytes for model in shared]
    iterations = [run.iterations for run in runs if run.iterations is not None]
    return [
        f"{sum(not run.miss for run in runs)}/{len(runs)}",
        f"{1000 * shifted_mean(run.seconds for run in runs):.1f}",
        f"{shifted_mean(mine) / shifted_mean(theirs):.2f}" if comparable else "-",
        f"{sum(run.seconds for run in runs):.2f}",
        f"{sum(mine) / sum(theirs):.2f}" if comparable else "-",
        f"{max(slower):.2f}" if shared else "-",
        f"{sum(iterations):,}" if iterations else "-",
        f"{1000 * shifted_mean(run.process_seconds for run in runs):.0f}",
        f"{sum(run.process_seconds for run in runs):.1f}",
        f"{max(run.peak_bytes for run in runs) / MEGABYTE:.0f}",
        f"{max(larger):.2f}" if shared else "-",
    ]
