"""Solves that count a method's own steps, and the Netlib models that they run on."""

import math
from collections.abc import Iterable, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from penaltysolve import Iteration, Model, Result, read, solve
from penaltysolve.netlib.catalogue import all_problems, select_problems

PAPER = {"variant": "paper"}
TENTH = PAPER | {"penalty-update": "tenth"}
CONN = TENTH | {"drop": "inward"}
SHORT = TENTH | {"step": "short"}
SMALL_MODELS = 40
# Runs that are compared must agree on the optimum to this share.
AGREEMENT = 1e-7


class Run(NamedTuple):
    """`parameters` has each value of the penalty parameter at which a step was taken."""

    steps: int
    result: Result
    parameters: list[float]


class Netlib(NamedTuple):
    folder: Path

    def model(self, name: str) -> Model:
        path = select_problems([name])[0].file_in(self.folder)
        if path is None:
            raise SystemExit(f"{name} is not in {self.folder}: run `penaltysolve netlib fetch`")
        return read(path)

    def smallest(self) -> list[Model]:
        problems = sorted(all_problems(), key=lambda problem: problem.size)
        return [self.model(problem.name) for problem in problems[:SMALL_MODELS]]


def run(model: Model, method: str, options: Mapping[str, Any], **settings: Any) -> Run:
    events: list[Iteration] = []
    settings |= {"vertex": False, "presolve": False, "callback": events.append}
    result = solve(model, method, options=options, **settings)
    if result.status != "optimal":
        raise SystemExit(f"{model.name} by {method} with {options}: {result.status}")
    values = (event.values.get("penalty_parameter") or 0.0 for event in events)
    return Run(result.iterations, result, [value for value, _ in groupby(values)])


def two_phase(model: Model, method: str, options: Mapping[str, Any], **settings: Any) -> Run:
    """The textbook simplex method, if the options ask for short steps."""
    first = run(model.without_costs(), method, options, **settings)
    second = run(model, method, options, basis=first.result.basis)
    return second._replace(steps=first.steps + second.steps)


def agreeing(runs: Iterable[Run]) -> list[Run]:
    runs = list(runs)
    objectives = [run.result.objective or 0.0 for run in runs]
    if not math.isclose(min(objectives), max(objectives), rel_tol=AGREEMENT, abs_tol=AGREEMENT):
        raise SystemExit(f"the runs disagree on the optimum: {objectives}")
    return runs


def saving(steps: float, baseline: float) -> str:
    return f"{round(100 * (1 - steps / baseline))}%"
