"""Times re-solves after small changes against highspy: `python -m benchmarks.resolves FILE...`.

Both solvers get the same changes, and read back the status and the objective. Each round
tightens the bounds of a few variables to near the first optimum, and undoes the round before.
"""

import argparse
import math
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import highspy
import numpy as np

import penaltysolve
from penaltysolve.linalg.arrays import Vector

# A bound cuts off up to this share of the variable's distance from its other bound.
DEEPEST_CUT = 0.1
AGREEMENT = 1e-6
HIGHS_STATUSES = {"kOptimal": "optimal", "kInfeasible": "infeasible", "kUnbounded": "unbounded"}


class Change(NamedTuple):
    column: int
    lower: float
    upper: float


class Run(NamedTuple):
    seconds: float
    iterations: int
    statuses: list[str]
    objectives: list[float]


def rounds(model: penaltysolve.Model, x: Vector, count: int, width: int) -> Iterator[list[Change]]:
    random = np.random.default_rng(0)
    lower, upper = model.column_lower.tolist(), model.column_upper.tolist()
    movable = np.flatnonzero(np.isfinite(model.column_lower) & (x > model.column_lower))
    undo: list[Change] = []
    for _ in range(count):
        chosen = random.choice(movable, width, replace=False).tolist()
        kept = (1 - DEEPEST_CUT * random.random(width)).tolist()
        yield undo + [
            Change(j, lower[j], lower[j] + share * (float(x[j]) - lower[j]))
            for j, share in zip(chosen, kept, strict=True)
        ]
        undo = [Change(j, lower[j], upper[j]) for j in chosen]


def run_ours(model: penaltysolve.Model, changes: list[list[Change]]) -> Run:
    solver = penaltysolve.Solver(model)
    solver.solve()
    iterations, statuses, objectives = 0, [], []
    started = time.process_time()
    for batch in changes:
        for change in batch:
            solver.set_column_bounds(*change)
        result = solver.solve()
        iterations += result.iterations + result.vertex_iterations
        statuses.append(str(result.status))
        objectives.append(math.nan if result.objective is None else result.objective)
    return Run(time.process_time() - started, iterations, statuses, objectives)


def run_highs(model: penaltysolve.Model, changes: list[list[Change]]) -> Run:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    lp, matrix = highspy.HighsLp(), model.matrix
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.offset_ = model.cost, model.offset
    lp.col_lower_, lp.col_upper_ = model.column_lower, model.column_upper
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    highs.passModel(lp)
    highs.run()
    iterations, statuses, objectives = 0, [], []
    started = time.process_time()
    for batch in changes:
        for change in batch:
            highs.changeColBounds(*change)
        highs.run()
        iterations += highs.getInfoValue("simplex_iteration_count")[1]
        statuses.append(HIGHS_STATUSES.get(highs.getModelStatus().name, "other"))
        objectives.append(model.sense * highs.getObjectiveValue())
    return Run(time.process_time() - started, iterations, statuses, objectives)


def disagreements(ours: Run, theirs: Run) -> int:
    same = np.equal(ours.statuses, theirs.statuses)
    close = np.isclose(ours.objectives, theirs.objectives, rtol=AGREEMENT, atol=AGREEMENT)
    return int(np.count_nonzero(~same | (np.equal(ours.statuses, "optimal") & ~close)))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--rounds", type=int, default=1000)
    parser.add_argument("--width", type=int, default=1, help="bounds tightened in each round")
    parser.add_argument("--repeats", type=int, default=3, help="the least CPU time counts")
    given = parser.parse_args()
    print("model        optimal   ours/s  HiGHS/s  ratio   pivots: ours    HiGHS  disagree")
    faults = 0
    for file in given.files:
        model = penaltysolve.read(file)
        x = penaltysolve.solve(model, vertex=True).x
        assert x is not None, f"{file} has no optimum"
        changes = list(rounds(model, x, given.rounds, given.width))
        runs = [(run_ours(model, changes), run_highs(model, changes)) for _ in range(given.repeats)]
        ours, theirs = (min(side) for side in zip(*runs, strict=True))
        faults += (wrong := disagreements(ours, theirs))
        print(
            f"{file.name.partition('.')[0]:12} {ours.statuses.count('optimal'):7}"
            f" {ours.seconds:8.3f} {theirs.seconds:8.3f} {ours.seconds / theirs.seconds:6.2f}"
            f" {ours.iterations:14} {theirs.iterations:8} {wrong:9}"
        )
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
