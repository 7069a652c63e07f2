"""The influence-region method (Suzuki): look for a feasible point at a given level of the cost."""

from collections.abc import Mapping
from typing import Any

from penaltysolve.backends.influence.known_optimum import solve_from_level
from penaltysolve.backends.influence.levels import Levels
from penaltysolve.backends.influence.paper import PaperRun
from penaltysolve.backends.protocol import Backend, Option, Task
from penaltysolve.errors import OptionError
from penaltysolve.model import INFINITE_BOUND, Model
from penaltysolve.result import Answer

FARTHEST_ANCHOR = 1e30


def solve(model: Model, task: Task) -> Answer:
    optimum = task.options["optimum"]
    level = None if optimum is None else model.sense * optimum - model.offset
    if task.options["variant"] != "levels":
        return PaperRun(model, task, level).solve()
    is_warm = task.basis is not None
    if level is None or is_warm or abs(level) >= INFINITE_BOUND or not model.cost.any():
        return Levels(model, task).solve()
    return solve_from_level(model, task, level)


def prepare(model: Model, options: Mapping[str, Any]) -> bool:
    """The paper's algorithms get the model as it is written, so that they show its iterates."""
    if options["anchor"] is not None and not 0 <= options["anchor"] <= FARTHEST_ANCHOR:
        raise OptionError(f"option anchor must be between 0 and {FARTHEST_ANCHOR:g}")
    if options["anchor"] is not None and options["variant"] != "levels":
        raise OptionError("option anchor needs variant=levels")
    return options["variant"] == "levels"


BACKEND = Backend(
    "influence-region",
    "a dual simplex that takes projections within a level of the cost in place of degenerate "
    "pivots; variant=paper is Suzuki's own Algorithm II",
    solve,
    (
        Option(
            "variant",
            "levels",
            "levels solves real models; one and two are the paper's Algorithms I and II, "
            "and paper is two",
            ("levels", "one", "two", "paper"),
        ),
        Option("optimum", None, "the optimal value, if it is known: the first level"),
        Option(
            "anchor",
            None,
            "the anchor's distance in mean violations; 0 makes levels a true projection method",
        ),
    ),
    prepare,
)
