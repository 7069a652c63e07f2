"""What more threads gain on the long solves: `python -m benchmarks.threads [FOLDER]`."""

import statistics
import tempfile
from pathlib import Path

import click

from benchmarks.cases import Case, find_cases, unpacked
from benchmarks.measure import ACCURACY, Rules, measure
from benchmarks.solvers import Input, installed_solvers
from benchmarks.tables import markdown


@click.command(help=__doc__)
@click.argument("folder", type=Path, required=False)
@click.option("--threads", default=2, help="These are compared with one.")
@click.option("--over", default=2.0, help="Only models that take one thread more seconds count.")
@click.option("--repeat", default=5, help="Runs with each number of threads, in turn.")
@click.option("--limit", default=30.0, help="Seconds for each solve; a miss is charged them.")
@click.option("--only", multiple=True, metavar="GLOB")
def main(
    folder: Path | None, threads: int, over: float, repeat: int, limit: float, only: tuple[str, ...]
) -> None:
    rules, rows, gains = Rules(limit, ACCURACY, 1), [], []
    for case in find_cases(folder, only):
        if times := _best_times(case, (1, threads), over, repeat, rules):
            gains.append(times[0] / times[1])
            rows.append([case.name, *(f"{figure:.2f}" for figure in (*times, gains[-1]))])
    if not rows:
        raise click.ClickException(f"no model takes over {over:g} s")
    rows.append(["geometric mean", "", "", f"{statistics.geometric_mean(gains):.2f}"])
    click.echo(markdown(["model", "1 thread", f"{threads} threads", "gain"], rows))


def _best_times(
    case: Case, counts: tuple[int, int], over: float, repeat: int, rules: Rules
) -> list[float] | None:
    """None as soon as one thread ends within `over`."""
    best = [rules.limit, rules.limit]
    with tempfile.TemporaryDirectory() as scratch:
        given = Input(unpacked(case.path, Path(scratch)))
        for side in (0, 1) * repeat:
            measured = measure(installed_solvers(counts[side])["auto"], case, given, rules)
            assert measured is not None, "auto takes every model"
            best[side] = min(best[side], measured.seconds)
            if best[0] <= over:
                return None
    return best


if __name__ == "__main__":
    main()
