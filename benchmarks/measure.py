"""One solver on one model: run it, judge the answer, and charge a miss."""

from typing import NamedTuple

from benchmarks.cases import Case
from benchmarks.solvers import Input, Solver

# By default a right objective is this near the known one, relatively.
ACCURACY = 1e-6


class Rules(NamedTuple):
    limit: float
    accuracy: float
    repeat: int


class Measurement(NamedTuple):
    """`miss` says what was wrong, if anything was. The limit then stands for the times."""

    seconds: float
    process_seconds: float
    peak_bytes: int
    iterations: int | None
    miss: str = ""


# By solver, then by model. A solver has no entry for a model of a kind that it does not take.
Results = dict[str, dict[str, Measurement]]


def measure(solver: Solver, case: Case, given: Input, rules: Rules) -> Measurement | None:
    """The best of the repeats, all of which must be right."""
    runs = []
    for _ in range(rules.repeat):
        run = solver(given, rules.limit)
        if run is None:
            return None
        miss = case.miss(run.status, run.objective, rules.accuracy)
        if miss or run.seconds > rules.limit:
            peak_bytes = run.process.peak_bytes
            return Measurement(rules.limit, rules.limit, peak_bytes, None, miss or "time_limit")
        runs.append(run)
    return Measurement(
        min(run.seconds for run in runs),
        min(run.process.seconds for run in runs),
        min(run.process.peak_bytes for run in runs),
        runs[0].iterations,
    )
