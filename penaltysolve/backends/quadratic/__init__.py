"""The quadratic-penalty method: Pinar's finite algorithm, and a smoothed sparse form of it."""

from collections.abc import Mapping
from typing import Any

from penaltysolve.backends.protocol import Backend, Option, Task
from penaltysolve.backends.quadratic.finite import refuse_if_large, solve_finite
from penaltysolve.backends.quadratic.plan import step_work
from penaltysolve.backends.quadratic.smoothed import solve_smoothed
from penaltysolve.errors import OptionError
from penaltysolve.model import Model
from penaltysolve.result import Answer

__all__ = ["BACKEND", "step_work"]


def _prepare(model: Model, options: Mapping[str, Any]) -> bool:
    is_finite, initial_t = options["variant"] == "finite", options["initial-t"]
    if initial_t is not None and not is_finite:
        raise OptionError("option initial-t needs variant=finite")
    if initial_t is not None and initial_t <= 0:
        raise OptionError(f"option initial-t must be positive, not {initial_t:g}")
    if is_finite:
        refuse_if_large(model)
    return not is_finite


def _solve(model: Model, task: Task) -> Answer:
    variant = solve_finite if task.options["variant"] == "finite" else solve_smoothed
    return variant(model, task)


BACKEND = Backend(
    "quadratic-penalty",
    "Newton's method on a quadratic penalty, ended by an exact step (Pinar)",
    _solve,
    (
        Option(
            "variant",
            "smoothed",
            "smoothed is sparse; finite is the paper's dense algorithm, for small models",
            ("smoothed", "finite"),
        ),
        Option("initial-t", None, "the first penalty parameter of variant=finite"),
    ),
    _prepare,
    factors_normal_equations=True,
)
