"""Exact solving beside QSopt_ex: `python -m benchmarks.exact [FOLDER]`."""

import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import click

from benchmarks.cases import find_cases, unpacked
from benchmarks.tables import markdown, shifted_mean

# Each solver's command, and what it prints once it has an exact answer.
SOLVERS = {
    "penaltysolve": (
        [sys.executable, "-m", "penaltysolve", "--exact", "--threads", "1", "--json"],
        '"certificate": "exact"',
    ),
    "qsopt-ex": (["esolver"], "Problem Solved Exactly"),
}


@click.command(help=__doc__)
@click.argument("folder", type=Path, required=False)
@click.option("--limit", default=30, help="CPU seconds for each process; a miss is charged them.")
@click.option("--only", multiple=True, metavar="GLOB")
def main(folder: Path | None, limit: int, only: tuple[str, ...]) -> None:
    times: dict[str, list[float]] = {
        name: [] for name, (command, _) in SOLVERS.items() if shutil.which(command[0])
    }
    for case in find_cases(folder, only):
        with tempfile.TemporaryDirectory() as scratch:
            path = unpacked(case.path, Path(scratch))
            for name, seconds in times.items():
                seconds.append(_cpu_seconds(*SOLVERS[name], path, limit))
        click.echo(f"{case.name:12}" + "".join(f"{s[-1]:8.2f}" for s in times.values()), err=True)
    rows = [
        [
            name,
            f"{sum(s < limit for s in own)}/{len(own)}",
            f"{shifted_mean(own):.3f}",
            f"{sum(own):.0f}",
        ]
        for name, own in times.items()
    ]
    click.echo(markdown(["solver", "solved", "process mean s", "total s"], rows))


def _cpu_seconds(command: list[str], success: str, path: Path, limit: int) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run = subprocess.run(
        [*command, path],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (limit, limit)),
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return min(seconds, limit) if success in run.stdout else limit


if __name__ == "__main__":
    main()
