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


DENSE_VARIANTS = ("finite", "paper")
DENSE_OPTIONS = ("initial-t", "beta")


def _prepare(model: Model, options: Mapping[str, Any]) -> bool:
    is_dense = options["variant"] in DENSE_VARIANTS
    for name in DENSE_OPTIONS:
        value = options[name]
        if value is not None and not is_dense:
            raise OptionError(f"option {name} needs variant=finite or variant=paper")
        if value is not None and value <= 0:
            raise OptionError(f"option {name} must be positive, not {value:g}")
    if is_dense:
        refuse_if_large(model)
    return not is_dense


def _solve(model: Model, task: Task) -> Answer:
    variant = solve_finite if task.options["variant"] in DENSE_VARIANTS else solve_smoothed
    return variant(model, task)


BACKEND = Backend(
    "quadratic-penalty",
    "Newton's method on a quadratic penalty, ended by an exact step (Pinar)",
    _solve,
    (
        Option(
            "variant",
            "smoothed",
            "smoothed is sparse; finite is Pinar's dense algorithm, and paper has his settings too",
            ("smoothed", *DENSE_VARIANTS),
        ),
        Option("initial-t", None, "the first penalty parameter of variant=finite or paper"),
        Option("beta", None, "without initial-t, the first t is beta times the least |x|"),
    ),
    _prepare,
    factors_normal_equations=True,
)
