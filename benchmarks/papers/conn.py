"""Conn's experiment (section 4): the pivots that his method saves on the simplex method."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from benchmarks.papers.runs import (
    SHORT,
    TENTH,
    Netlib,
    agreeing,
    run,
    saving,
    two_phase,
    without_costs,
)
from benchmarks.tables import markdown
from penaltysolve import Model

# Variables and constraints. The paper's largest model has the second size.
SIZES = ((4, 8), (8, 16), (16, 48), (32, 96))
MODELS_OF_A_SIZE = 100
HEADING = ("two-phase simplex", "short steps", "Conn", "saved on two-phase", "on short", "wins")


def generated(variables: int, constraints: int, seed: int) -> Model:
    """min c'x with A'x >= b, the paper's form. Some point satisfies it, and c is in A's cone."""
    rng = np.random.default_rng([variables, seed])
    normals = rng.normal(size=(constraints, variables))
    lower = normals @ rng.normal(size=variables) - rng.uniform(size=constraints)
    cost = normals.T @ rng.uniform(size=constraints)
    return Model.from_arrays(cost, normals, lower, column_lower=-np.inf)


def pivots(model: Model, **start: Any) -> list[int]:
    runs = (
        two_phase(model, "l1", SHORT, **start),
        run(model, "l1", SHORT, **start),
        run(model, "l1", TENTH, **start),
    )
    return [run.steps for run in agreeing(runs)]


def feasible_vertex(model: Model) -> dict[str, Any]:
    return {"basis": run(without_costs(model), "l1", SHORT).result.basis}


def cells(counts: Sequence[Sequence[int]]) -> list[str]:
    """Mean pivots, the saving in their sum, and how often Conn's beats the two-phase method."""
    simplex, short, long = np.transpose(counts)
    means = (f"{steps.mean():.1f}" for steps in (simplex, short, long))
    savings = (saving(long.sum(), steps.sum()) for steps in (simplex, short))
    return [*means, *savings, f"{np.count_nonzero(long < simplex)} of {len(counts)}"]


def small_models() -> str:
    rows = []
    for start in ("infeasible", "feasible"):
        for size in SIZES:
            models = (generated(*size, seed) for seed in range(MODELS_OF_A_SIZE))
            counts = [
                pivots(model, **(feasible_vertex(model) if start == "feasible" else {}))
                for model in models
            ]
            rows.append([f"{size[0]} x {size[1]}, {start}", *cells(counts)])
    return markdown(["variables x constraints, start", *HEADING], rows)


def real_models(netlib: Netlib) -> str:
    counts = [pivots(model) for model in netlib.smallest()]
    return markdown(["models", *HEADING], [[f"the {len(counts)} smallest", *cells(counts)]])
