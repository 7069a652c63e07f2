"""Suzuki's two examples, by Algorithms I and II."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from penaltysolve import Iteration, Model, Result, solve

# Example 1 says "maximize" but minimises. The second row of Example 2 is -2 x1 - 3 x3 >= -5.
EXAMPLE_1 = Model.from_arrays(
    [-3, -3], [[-1, 1], [1, -1], [1, -2], [-2, -1], [-2, -3]], [-1, -1, -2.5, -5, -10]
)
EXAMPLE_2 = Model.from_arrays([-3, -2, -4], [[-1, -1, -2], [-2, 0, -3], [-2, -1, -3]], [-4, -5, -7])
OPTIMUM = -10.5
START_1 = np.array([2.0, 0.0])
ALGORITHMS = {"I": "one", "II": "two"}
LARGEST_DENOMINATOR = 1000


def run(model: Model, algorithm: str, is_told: bool = True, **settings: Any) -> Result:
    options = {"variant": ALGORITHMS[algorithm], **({"optimum": OPTIMUM} if is_told else {})}
    return solve(model, "influence", options=options, vertex=False, **settings)


def point(x: Iterable[float] | None) -> str:
    assert x is not None
    return f"({', '.join(str(Fraction(v).limit_denominator(LARGEST_DENOMINATOR)) for v in x)})"


def ending(result: Result) -> str:
    steps = f"{result.iterations:,} step{'s' * (result.iterations != 1)}"
    return f"{point(result.x) if result.status == 'optimal' else result.status} after {steps}"


def rows() -> Iterable[tuple[str, str, str]]:
    events: list[Iteration] = []
    first = run(EXAMPLE_1, "I", start=START_1, callback=events.append)
    on_boundary = START_1 - (events[0].values["step"] or 0.0) * EXAMPLE_1.cost
    yield "Example 1, I: the first point on the boundary", "(19/6, 7/6)", point(on_boundary)
    yield "Example 1, I: the optimum", "(3/2, 2) after 1 step", ending(first)
    yield "Example 2, I: the optimum", "(5/2, 3/2, 0)", ending(run(EXAMPLE_2, "I"))
    yield "Example 2, II: the optimum", "(5/2, 3/2, 0)", ending(run(EXAMPLE_2, "II"))
    for algorithm in ALGORITHMS:
        untold = ending(run(EXAMPLE_2, algorithm, is_told=False))
        yield f"Example 2, {algorithm}: without its optimal value", "not run", untold


def report() -> str:
    table = [("", "paper", "ours"), ("---",) * 3, *rows()]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in table)
