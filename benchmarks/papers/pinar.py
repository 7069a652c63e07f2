"""Pinar's Tables 2 and 3, on the seven of his eight models that are in Netlib."""

from typing import NamedTuple

from benchmarks.papers.runs import PAPER, SHORT, Netlib, agreeing, run, two_phase
from benchmarks.tables import markdown


class Published(NamedTuple):
    steps: int
    first_t: float
    last_t: float
    lssol_steps: int


# M. C. Pinar, Linear programming via a quadratic penalty function (1996), Tables 2 and 3.
PUBLISHED = {
    "afiro": Published(14, 2.46e-1, 2.46e-1, 19),
    "sc50b": Published(30, 2.45, 2.45, 47),
    "sc50a": Published(31, 4.47e-1, 4.47e-1, 40),
    "sc105": Published(71, 2.41e-3, 2.41e-3, 78),
    "adlittle": Published(143, 1.56e-2, 3.88e-6, 149),
    "stocfor1": Published(62, 2.40e-3, 8.44e-4, 73),
    "blend": Published(57, 2.08e-2, 4.13e-3, 85),
}


def statistics(netlib: Netlib) -> str:
    rows = []
    for name, paper in PUBLISHED.items():
        model = netlib.model(name)
        options = (PAPER | {"initial-t": paper.first_t}, PAPER)
        same_t, own_t = agreeing(run(model, "quadratic", chosen) for chosen in options)
        rows.append(
            [
                name,
                f"{paper.first_t:.2e}",
                f"{paper.steps} / {same_t.steps}",
                f"{paper.last_t:.2e} / {same_t.parameters[-1]:.2e}",
                str(len(same_t.parameters) - 1),
                f"{own_t.parameters[0]:.2e}",
                str(own_t.steps),
            ]
        )
    heading = ["model", "first t", "steps: paper / ours", "last t: paper / ours", "our reductions"]
    return markdown([*heading, "first t for β = 1", "steps for β = 1"], rows)


def against_simplex(netlib: Netlib) -> str:
    counts = {}
    for name, paper in PUBLISHED.items():
        model = netlib.model(name)
        runs = (
            run(model, "quadratic", PAPER | {"initial-t": paper.first_t}),
            two_phase(model, "l1", SHORT),
            run(model, "l1", {}),
            run(model, "quadratic", {}),
        )
        counts[name] = [paper.steps, paper.lssol_steps, *(run.steps for run in agreeing(runs))]
    counts["total"] = [sum(column) for column in zip(*counts.values(), strict=True)]
    heading = ["model", "paper: penalty", "paper: LSSOL", "penalty", "two-phase simplex"]
    rows = ([name, *map(str, steps)] for name, steps in counts.items())
    return markdown([*heading, "default l1-exact", "default quadratic"], rows)
