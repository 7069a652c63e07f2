"""`python -m benchmarks.fit_auto FOLDER...`: the weights with which `auto`'s contest ends soonest.

Each method is run alone on each presolved model, and its counts and CPU time are recorded turn by
turn. The contest is then replayed on those records, for many choices of the weights.
"""

import math
import pickle
import random
import statistics
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import click

from benchmarks.cases import find_cases
from benchmarks.tables import SHIFT_SECONDS, markdown, shifted_mean
from penaltysolve import Model, read
from penaltysolve.backends import network
from penaltysolve.backends.auto.contenders import Iterative, Newton, Simplex
from penaltysolve.backends.auto.contest import leader
from penaltysolve.backends.auto.forecasts import WEIGHTS, Counts, NewtonCounts, Size, Weights
from penaltysolve.backends.crossover import cross_over
from penaltysolve.backends.protocol import Task
from penaltysolve.check.proofs import DEFAULT_TOLERANCE
from penaltysolve.linalg.cholesky.blas import ThreadLimit
from penaltysolve.monitor import Monitor
from penaltysolve.presolve import presolve

# In the order in which they are recorded: the surest first, to cut the others short.
KINDS = (Newton, Iterative, Simplex)
# A method is recorded for at most this many times the quickest so far.
PATIENCE = 1.5
# Beyond its record a method goes on without progress, with this much more work at each turn.
GROWTH = 1.15
# Newton's method, if its one long turn was cut short, is charged this many steps.
UNFINISHED_STEPS = 60
# A model that takes e times its best method's time costs this much more than its share of the mean.
OUTLIER_COST = 0.5
# Each trial changes one of these numbers of weights, with one of these spreads on a log scale.
TRIALS, MOVED, SPREADS = 900, (1, 2, 4), (0.15, 0.4, 0.8)
# A change must lower the loss by this much, against noise.
LEAST_GAIN = 3e-4


class Turn(NamedTuple):
    """The counts after a turn, and the seconds until then. The last includes crossover's."""

    counts: Counts
    seconds: float
    is_last: bool = False


class Record(NamedTuple):
    size: Size
    turns: dict[str, list[Turn]]

    @property
    def best(self) -> float:
        ends = (turns[-1] for turns in self.turns.values())
        return min((end.seconds for end in ends if end.is_last), default=math.inf)


class Replay:
    """A contender that repeats its record."""

    def __init__(self, turns: list[Turn], size: Size, weights: Weights) -> None:
        self.size, self.weights, self.turns = size, weights, _endless(turns)
        self.take_turn()

    def take_turn(self) -> None:
        self.turn = next(self.turns)
        self.forecast = self.turn.counts.forecast(self.size, self.weights)


def _endless(turns: list[Turn]) -> Iterator[Turn]:
    yield from turns
    counts, seconds, _ = turns[-1]
    while True:
        if isinstance(counts, NewtonCounts):
            yield Turn(counts, seconds + UNFINISHED_STEPS * (counts.step or math.inf) / 1e9, True)
        counts, seconds = counts._replace(work=GROWTH * counts.work), GROWTH * seconds
        yield Turn(counts, seconds)


def record_method(
    kind: type[Simplex | Iterative | Newton], model: Model, limit: float
) -> list[Turn]:
    started = time.process_time()

    def is_late(_: object = None) -> bool:
        return time.process_time() - started > limit

    # Only Newton's method has a turn so long that it must be stopped from within.
    monitor = Monitor(callback=is_late if kind is Newton else None, event_interval=limit / 10)
    task = Task({}, monitor, DEFAULT_TOLERANCE, [], crossover_follows=True)
    method = kind(model, task)
    turns, answer = [Turn(method.counts, 0.0)], None
    while answer is None and method.forecast < math.inf and (len(turns) == 1 or not is_late()):
        answer = method.take_turn()
        turns.append(Turn(method.counts, time.process_time() - started))
    if answer is None or not answer.status.needs_proof:
        return turns[:2] if kind is Newton else turns
    if answer.basis is None and answer.x is not None:
        point = replace(answer, work=method.counts.work)
        cross_over(model, point, task._replace(monitor=Monitor()), insists=False)
    return [*turns[:-1], Turn(method.counts, time.process_time() - started, True)]


def record_model(model: Model, limit: float) -> Record:
    record = Record(Size(model.nonzeros, model.rows + model.columns), {})
    for kind in KINDS:
        patience = min(limit, PATIENCE * record.best + SHIFT_SECONDS)
        record.turns[kind.name] = record_method(kind, model, patience)
    return record


def replayed_seconds(record: Record, weights: Weights, limit: float) -> float:
    methods = [Replay(turns, record.size, weights) for turns in record.turns.values()]
    turn, seconds = None, 0.0
    while seconds < limit and not (turn and turn.turn.is_last):
        turn = leader(methods, turn)
        turn.take_turn()
        seconds = sum(method.turn.seconds for method in methods)
    return seconds


def loss(records: list[Record], weights: Weights, limit: float) -> float:
    excess = (
        math.log(
            (replayed_seconds(one, weights, limit) + SHIFT_SECONDS) / (one.best + SHIFT_SECONDS)
        )
        for one in records
    )
    return statistics.fmean(each + OUTLIER_COST * each**2 for each in excess)


def fitted(records: list[Record], limit: float) -> Weights:
    """A seeded random search from the present weights. Several must often move together."""
    chance = random.Random(1)
    weights, least = WEIGHTS, loss(records, WEIGHTS, limit)
    for _ in range(TRIALS):
        spread, names = chance.choice(SPREADS), chance.sample(Weights._fields, chance.choice(MOVED))
        changes = {
            name: getattr(weights, name) * chance.lognormvariate(0, spread) for name in names
        }
        trial = weights._replace(**changes)
        if (value := loss(records, trial, limit)) < least - LEAST_GAIN:
            weights, least = trial, value
    return weights


def recorded(folders: tuple[Path, ...], store: Path, limit: float) -> dict[str, dict[str, Record]]:
    """By folder and model. What the store lacks is measured, and added to it."""
    known = pickle.loads(store.read_bytes()) if store.exists() else {}
    store.parent.mkdir(parents=True, exist_ok=True)
    for folder in folders:
        records = known.setdefault(folder.name, {})
        for case in find_cases(folder, ()):
            if case.name in records:
                continue
            model = presolve(read(case.path), Monitor(), False).model
            if model.nonzeros and not network.is_network(model):
                click.echo(case.name, err=True)
                with ThreadLimit(1):
                    records[case.name] = record_model(model, limit)
                store.write_bytes(pickle.dumps(known))
    return {folder.name: known[folder.name] for folder in folders}


@click.command(context_settings={"show_default": True, "max_content_width": 100})
@click.argument("folders", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--limit", default=10.0, help="CPU seconds for a method on a model.")
@click.option(
    "--records",
    default="build/benchmarks/auto.pickle",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Where the records are kept. Delete it after a method has changed.",
)
def main(folders: tuple[Path, ...], limit: float, records: Path) -> None:
    """Print weights for penaltysolve/backends/auto/forecasts.py, and the times they would give.

    A folder that is named twice counts twice.
    """
    sets = {
        name: [record for record in models.values() if record.best < math.inf]
        for name, models in recorded(folders, records, limit).items()
    }
    horizon = len(KINDS) * limit
    weights = fitted([record for folder in folders for record in sets[folder.name]], horizon)
    rows = []
    for name, solved in sets.items():
        times = [[record.best for record in solved]]
        times += [
            [replayed_seconds(one, each, horizon) for one in solved] for each in (WEIGHTS, weights)
        ]
        rows.append([name, *(f"{1000 * shifted_mean(seconds):.1f}" for seconds in times)])
    click.echo(markdown(["mean ms", "best method", "present weights", "fitted weights"], rows))
    for name, value in weights._asdict().items():
        click.echo(f"{name}: float = {float(f'{value:.2g}')}")


if __name__ == "__main__":
    main()
