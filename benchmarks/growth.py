"""`python -m benchmarks.growth FILE...`: do reading, presolve and the check grow as the model?"""

import math
import statistics
import tempfile
import time
import timeit
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from benchmarks.cases import unpacked
from benchmarks.tables import markdown
from penaltysolve import InputError, read
from penaltysolve.check.proofs import DEFAULT_TOLERANCE, has_crossed_bounds, verify
from penaltysolve.formats.detect import split_name
from penaltysolve.monitor import Monitor
from penaltysolve.presolve import presolve
from penaltysolve.result import Answer, Status

PHASES = ("read", "presolve", "check")


class Timing(NamedTuple):
    name: str
    nonzeros: int
    seconds: list[float]

    @property
    def family(self) -> str:
        return self.name.rstrip("0123456789")


def time_phases(path: Path, repeat: int) -> Timing:
    """Each run has a new process, as a user's has. In a loop, only small models stay in cache."""
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        runs = [pool.submit(time_once, path).result() for _ in range(repeat)]
    by_phase = zip(*(run.seconds for run in runs), strict=True)
    return runs[0]._replace(seconds=[statistics.median(times) for times in by_phase])


def time_once(path: Path) -> Timing:
    started = time.perf_counter()
    model = read(path)
    reading = time.perf_counter() - started
    if has_crossed_bounds(model) or not model.nonzeros:
        raise click.ClickException(f"{path.name} has crossed bounds or no nonzeros")
    # The check does its most work on vectors without zeros, whether or not they are optimal.
    claim = Answer(Status.OPTIMAL, np.ones(model.columns), np.ones(model.rows))
    phases = (
        lambda: presolve(model, Monitor()),
        lambda: verify(model, claim, DEFAULT_TOLERANCE),
    )
    seconds = [reading, *(timeit.timeit(phase, number=1) for phase in phases)]
    return Timing(split_name(path)[0], model.nonzeros, seconds)


def row(timing: Timing, timings: list[Timing]) -> list[str]:
    family = (other for other in timings if other.family == timing.family)
    smallest = min(family, key=lambda other: other.nonzeros)
    growth = math.log(timing.nonzeros / smallest.nonzeros)
    cells = [timing.name, f"{timing.nonzeros:,}"]
    for seconds, base in zip(timing.seconds, smallest.seconds, strict=True):
        power = f"{math.log(seconds / base) / growth:.2f}" if growth else "-"
        cells += [f"{1000 * seconds:.2f}", f"{1e9 * seconds / timing.nonzeros:.0f}", power]
    return cells


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(dir_okay=False, path_type=Path))
@click.option("--repeat", default=5, type=click.IntRange(1), help="The median of so many (5).")
def main(files: tuple[Path, ...], repeat: int) -> None:
    """Time reading (unpacked), presolve and the check, in all and for each nonzero.

    Files whose names differ only in a last number are a family. "power" is p in time ~ nonzeros^p,
    from the family's smallest model: 1 is linear growth.
    """
    with tempfile.TemporaryDirectory() as scratch:
        try:
            timings = [time_phases(unpacked(path, Path(scratch)), repeat) for path in files]
        except InputError as error:
            raise click.ClickException(str(error)) from None
    heading = [word for phase in PHASES for word in (f"{phase} ms", "ns each", "power")]
    rows = [row(timing, timings) for timing in timings]
    click.echo(markdown(["model", "nonzeros", *heading], rows), nl=False)


if __name__ == "__main__":
    main()
