"""The quadratic-penalty method: Pinar's finite algorithm, and a smoothed sparse form of it."""

from collections.abc import Mapping
from typing import Any

from penaltysolve.backends.protocol import Backend, Option, Task
from penaltysolve.backends.quadratic.plan import step_work
from penaltysolve.backends.quadratic.smoothed import solve_smoothed
from penaltysolve.errors import OptionError
from penaltysolve.model import Model
from penaltysolve.result import Answer

__all__ = ["BACKEND", "step_work"]


PAPER_VARIANTS = ("finite", "paper")
PAPER_OPTIONS = ("initial-t", "beta")


def _prepare(model: Model, options: Mapping[str, Any]) -> bool:
    is_paper = options["variant"] in PAPER_VARIANTS
    for name in PAPER_OPTIONS:
        value = options[name]
        if value is not None and not is_paper:
            raise OptionError(f"option {name} needs variant=finite or variant=paper")
        if value is not None and value <= 0:
            raise OptionError(f"option {name} must be positive, not {value:g}")
    if options["beta"] is not None and (options["beta"] > 1 or options["initial-t"] is not None):
        raise OptionError("option beta must be at most 1, and cannot go with initial-t")
    return not is_paper


def _solve(model: Model, task: Task) -> Answer:
    if task.options["variant"] in PAPER_VARIANTS:
        from penaltysolve.backends.quadratic.finite import solve_finite

        return solve_finite(model, task)
    return solve_smoothed(model, task)


BACKEND = Backend(
    "quadratic-penalty",
    "Newton's method on a quadratic penalty, ended by an exact step (Pinar)",
    _solve,
    (
        Option(
            "variant",
            "smoothed",
            "paper, or finite, is Pinar's own algorithm",
            ("smoothed", *PAPER_VARIANTS),
        ),
        Option("initial-t", None, "the first penalty parameter of variant=finite or paper"),
        Option("beta", None, "without initial-t, the first t is beta times the least |x|"),
    ),
    _prepare,
    factors_normal_equations=True,
)
