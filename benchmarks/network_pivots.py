"""Mongeau and Sartenaer's experiment: the pivots that long steps and each update of gamma save.

    python benchmarks/network_pivots.py FOLDER

FOLDER holds the DIMACS files netgen-*.min, plain or compressed. The tables are in Markdown.
"""

import argparse
import statistics
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import penaltysolve

PAPER = {"gamma": 1, "centre": "no", "epsilon": 0}
# Short steps under a penalty that outweighs every path are those of the network simplex method.
SIMPLEX = {"step": "short", "gamma": 1e-9, "centre": "no"}
RULES: dict[str, dict[str, Any]] = {
    "two-phase": SIMPLEX,
    "big-M": SIMPLEX,
    "tenth, short steps": {**PAPER, "penalty-update": "tenth", "step": "short"},
    "tenth": {**PAPER, "penalty-update": "tenth"},
    "automatic": {**PAPER, "penalty-update": "automatic"},
    "default": {},
}
REPEATS = 9


class Run(NamedTuple):
    objective: float | None
    pivots: int
    seconds: float
    gammas: int = 0


def solve(model: penaltysolve.Model, rule: str, pricing: str, **settings: Any) -> Run:
    """The first of two phases finds a feasible tree without looking at the costs."""
    costless = [replace(model, cost=0 * model.cost)] if rule == "two-phase" else []
    options = {**RULES[rule], "pricing": pricing}
    basis, pivots, seconds = None, 0, 0.0
    for phase in [*costless, replace(model)]:
        result = penaltysolve.solve(phase, "network", options=options, basis=basis, **settings)
        if result.status != "optimal":
            raise SystemExit(f"{model.name} with {options}: {result.status}")
        basis = result.basis
        pivots += result.iterations
        seconds += result.solve_seconds
    return Run(result.objective, pivots, seconds)


def measure(model: penaltysolve.Model, rule: str, pricing: str) -> Run:
    events: list[Any] = []
    run = solve(model, rule, pricing, callback=events.append)
    return run._replace(
        gammas=len({event.values["penalty_parameter"] for event in events}),
        seconds=min(solve(model, rule, pricing).seconds for _ in range(REPEATS)),
    )


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def saving(table: list[dict[str, Run]], rule: str, baseline: str) -> str:
    shares = [100 * (1 - runs[rule].pivots / runs[baseline].pivots) for runs in table]
    return f"{min(shares):.0f}% to {max(shares):.0f}%, mean {statistics.mean(shares):.0f}%"


def compare(models: dict[str, penaltysolve.Model], pricing: str) -> None:
    print(f"\npricing={pricing}\n")
    print_row("model", *RULES)
    print_row("---", *["---:"] * len(RULES))
    table = []
    for name, model in models.items():
        runs = {rule: measure(model, rule, pricing) for rule in RULES}
        if len({run.objective for run in runs.values()}) > 1:
            raise SystemExit(f"{name}: the rules disagree on the optimum")
        print_row(name, *(run.pivots for run in runs.values()))
        table.append(runs)
    by_rule = [[runs[rule] for runs in table] for rule in RULES]
    print_row("all pivots", *(sum(run.pivots for run in runs) for runs in by_rule))
    print_row("all values of gamma", *(sum(run.gammas for run in runs) for runs in by_rule))
    print_row("all ms", *(f"{1e3 * sum(run.seconds for run in runs):.1f}" for runs in by_rule))
    print()
    pairs = [("tenth", baseline) for baseline in ("two-phase", "big-M", "tenth, short steps")]
    for rule, baseline in [*pairs, ("automatic", "tenth")]:
        print(f"- pivots that {rule} saves on {baseline}: {saving(table, rule, baseline)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    paths = sorted(folder.glob("netgen-*.min*"))
    if not paths:
        parser.error(f"{folder} holds no file named netgen-*.min")
    models = {path.name.partition(".")[0]: penaltysolve.read(path) for path in paths}
    for pricing in ("total", "block"):
        compare(models, pricing)


if __name__ == "__main__":
    main()
