"""Conn's experiment (section 4): the pivots that his method saves on the simplex method."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from benchmarks.papers.runs import (
    CONN,
    SHORT,
    TENTH,
    Netlib,
    agreeing,
    run,
    saving,
    two_phase,
)
from benchmarks.tables import markdown
from penaltysolve import Model

# Variables and constraints. The paper's largest model has the second size.
SIZES = ((4, 8), (8, 16), (16, 48), (32, 96))
MODELS_OF_A_SIZE = 100
RULES: dict[str, dict[str, Any]] = {
    "Conn": CONN,
    "gamma=0.01": CONN | {"gamma": 0.01},
    "step=short": SHORT,
    "drop=either": TENTH,
}
HEADING = ("two-phase simplex", *RULES, "Conn wins")


def generated(variables: int, constraints: int, seed: int) -> Model:
    """min c'x with A'x >= b, the paper's form. Some point satisfies it, and c is in A's cone."""
    rng = np.random.default_rng([variables, seed])
    normals = rng.normal(size=(constraints, variables))
    lower = normals @ rng.normal(size=variables) - rng.uniform(size=constraints)
    cost = normals.T @ rng.uniform(size=constraints)
    return Model.from_arrays(cost, normals, lower, column_lower=-np.inf)


def pivots(model: Model, **start: Any) -> list[int]:
    runs = [two_phase(model, "l1", SHORT, **start)]
    runs += [run(model, "l1", options, **start) for options in RULES.values()]
    return [run.steps for run in agreeing(runs)]


def feasible_vertex(model: Model) -> dict[str, Any]:
    return {"basis": run(model.without_costs(), "l1", SHORT).result.basis}


def cells(counts: Sequence[Sequence[int]]) -> list[str]:
    """Mean pivots with the share saved on the two-phase method, and how often Conn's beats it."""
    simplex, *others = np.transpose(counts)
    means = (f"{steps.mean():.1f} ({saving(steps.sum(), simplex.sum())})" for steps in others)
    wins = np.count_nonzero(others[0] < simplex)
    return [f"{simplex.mean():.1f}", *means, f"{wins} of {len(counts)}"]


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
