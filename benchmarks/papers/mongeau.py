"""Mongeau and Sartenaer's Tables 2 to 4, and their decrease of gamma on general models."""

import math
from functools import cache
from statistics import median
from typing import Any

import numpy as np
import scipy.sparse as sp

from benchmarks.papers.runs import (
    PAPER,
    SHORT,
    TENTH,
    Netlib,
    Run,
    agreeing,
    run,
    saving,
    two_phase,
)
from benchmarks.tables import markdown
from penaltysolve import Model

# M. Mongeau and A. Sartenaer, Automatic decrease of the penalty parameter in exact penalty function
# methods (1995), Tables 1 to 4. The pivots are those of simplex, tenth and automatic.
NODES = (200,) * 5 + (300,) * 5
ARCS = (1308, 1511, 2000, 2200, 2900, 3174, 4519, 5169, 6075, 6320)
PIVOTS = {
    "total": (
        (806, 863, 892, 890, 925, 1354, 1374, 1559, 1502, 1696),
        (343, 353, 360, 347, 399, 597, 584, 617, 618, 693),
        (318, 300, 335, 323, 387, 539, 546, 537, 526, 605),
    ),
    "partial": (
        (1065, 1178, 1297, 1270, 1535, 2213, 2453, 2664, 2851, 2843),
        (595, 744, 788, 888, 1401, 1336, 1663, 1854, 1821, 2527),
        (318, 300, 336, 325, 386, 539, 547, 539, 526, 604),
    ),
}
TENTH_DECREASES, TENTH_LAST_GAMMA = 4, 1e-4
DECREASES = (318, 299, 335, 322, 386, 536, 545, 531, 520, 603)
LAST_GAMMAS = (16e-5, 17e-5, 18e-5, 15e-5, 20e-5, 15e-5, 18e-5, 17e-5, 20e-5, 18e-5)

GREATEST_COST = 10_000
# Each source has this many arcs that carry a feasible flow, of up to this much each.
SKELETON_ARCS, GREATEST_FLOW = 4, 500
# Short steps under a penalty that outweighs every path are those of the network simplex method.
SIMPLEX = SHORT | {"gamma": 1e-9}
EPSILONS = (0.01, 0.1, 0.5, 0.9)


@cache
def transportation(number: int) -> Model:
    """An uncapacitated problem of the size of the paper's, with as many sources as sinks."""
    rng, side = np.random.default_rng(number), NODES[number] // 2
    pairs = [np.arange(side) * side + rng.permutation(side) for _ in range(SKELETON_ARCS)]
    skeleton = np.unique(pairs)
    others = np.setdiff1d(np.arange(side * side), skeleton)
    arcs = np.union1d(skeleton, rng.choice(others, ARCS[number] - len(skeleton), replace=False))
    # In their order by node, ties would mislead a first phase, which has no costs.
    arcs = rng.permutation(arcs)
    ends = np.column_stack((arcs // side, side + arcs % side)).ravel()
    signs, starts = np.tile([1.0, -1.0], len(arcs)), np.arange(0, len(ends) + 1, 2)
    matrix = sp.csc_matrix((signs, ends, starts), (2 * side, len(arcs)))
    supply = matrix @ (np.isin(arcs, skeleton) * rng.integers(1, GREATEST_FLOW, len(arcs)))
    cost = rng.integers(1, GREATEST_COST + 1, len(arcs))
    return Model.from_arrays(cost, matrix, supply, supply, name=f"problem {number + 1}")


@cache
def runs(number: int, pricing: str) -> dict[str, Run]:
    model, priced = transportation(number), {"pricing": pricing}
    rules: dict[str, dict[str, Any]] = {
        "big-M simplex": SIMPLEX,
        "tenth, short steps": SHORT,
        "tenth": TENTH,
        "automatic": PAPER,
    }
    found = {"two-phase simplex": two_phase(model, "network", SIMPLEX | priced)}
    found |= {name: run(model, "network", options | priced) for name, options in rules.items()}
    agreeing(found.values())
    return found


def cells(simplex: int, tenth: int, automatic: int) -> list[str]:
    counts = map(str, (simplex, tenth, automatic))
    return [*counts, saving(tenth, simplex), saving(automatic, tenth)]


def pivots(pricing: str) -> str:
    """Tables 2 and 4. Each cell is the paper's figure, then ours."""
    rules = ("two-phase simplex", "tenth", "automatic")
    ours = [[runs(number, pricing)[rule].steps for number in range(len(ARCS))] for rule in rules]
    by_problem = np.transpose([PIVOTS[pricing], ours], (2, 0, 1))
    named = {str(number): pair for number, pair in enumerate(by_problem, 1)}
    rows = []
    for name, pair in (named | {"total": by_problem.sum(axis=0)}).items():
        sides = (cells(*counts) for counts in pair)
        rows.append([name, *map(" / ".join, zip(*sides, strict=True))])
    return markdown(["problem", *rules, "tenth saves", "automatic saves further"], rows)


def gammas() -> str:
    """Table 3. A step may follow several decreases by a tenth, so those are counted by the last."""
    rows = []
    for number in range(len(ARCS)):
        tenth, automatic = (runs(number, "total")[r].parameters for r in ("tenth", "automatic"))
        rows.append(
            [
                str(number + 1),
                f"{TENTH_DECREASES} / {round(-math.log10(tenth[-1]))}",
                f"{DECREASES[number]} / {sum(gamma < 1 for gamma in automatic)}",
                f"{TENTH_LAST_GAMMA:.1e} / {tenth[-1]:.1e}",
                f"{LAST_GAMMAS[number]:.1e} / {automatic[-1]:.1e}",
            ]
        )
    heading = [
        "decreases: tenth",
        "decreases: automatic",
        "last gamma: tenth",
        "last gamma: automatic",
    ]
    return markdown(["problem", *heading], rows)


def baselines() -> str:
    """The pivots of all ten problems, also by two rules that the paper does not try."""
    rules, problems = list(runs(0, "total")), range(len(ARCS))
    rows = (
        [pricing, *(str(sum(runs(n, pricing)[rule].steps for n in problems)) for rule in rules)]
        for pricing in PIVOTS
    )
    return markdown(["pricing", *rules], rows)


def epsilons(netlib: Netlib) -> str:
    rules: dict[str, dict[str, Any]] = {"tenth": TENTH, "automatic, the paper's ε": PAPER}
    rules |= {f"automatic, ε = {value}": PAPER | {"epsilon": value} for value in EPSILONS}
    by_model = [
        agreeing(run(model, "l1", options) for options in rules.values())
        for model in netlib.smallest()
    ]
    tenth, rows = [found[0].steps for found in by_model], []
    for rule, found in zip(rules, zip(*by_model, strict=True), strict=True):
        steps = [run.steps for run in found]
        values = median(len(run.parameters) for run in found)
        wins = f"{np.count_nonzero(np.less(steps, tenth))} of {len(steps)}"
        versus = ["", ""] if rule == "tenth" else [saving(sum(steps), sum(tenth)), wins]
        rows.append([rule, str(sum(steps)), f"{values:.0f}", *versus])
    return markdown(["rule", "steps", "values of gamma, median", "saved on tenth", "wins"], rows)
