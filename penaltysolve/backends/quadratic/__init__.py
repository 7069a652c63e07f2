"""The quadratic-penalty method. Each variant is loaded when it is used, to keep start-up short."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from penaltysolve.backends.protocol import Backend, Option, Task
from penaltysolve.errors import OptionError
from penaltysolve.model import Model
from penaltysolve.result import Answer, Status

__all__ = ["BACKEND", "forecast", "step_work"]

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


def forecast(
    model: Model, limit: float = math.inf, should_stop: Callable[[], bool] | None = None
) -> float:
    """The nominal nanoseconds of a step of the smoothed variant: see `plan.forecast`."""
    from penaltysolve.backends.quadratic import plan

    return plan.forecast(model, limit, should_stop)


def step_work(
    model: Model, limit: float = math.inf, should_stop: Callable[[], bool] | None = None
) -> float:
    """The floating-point operations of its factoring."""
    from penaltysolve.backends.quadratic import plan

    return plan.step_work(model, limit, should_stop)


def _solve(model: Model, task: Task) -> Answer:
    variant, monitor = task.options["variant"], task.monitor
    if variant in PAPER_VARIANTS:
        from penaltysolve.backends.quadratic.finite import solve_finite

        return solve_finite(model, task)
    if variant == "iterative":
        return _solve_iterative(model, task)
    if variant == "automatic" and forecast(model, should_stop=monitor.expired) == math.inf:
        if monitor.status:
            return Answer(monitor.status)
        monitor.begin_phase("iterative")
        answer = _solve_iterative(model, task)
        if answer.status != Status.IMPRECISE:
            return answer
        monitor.begin_phase("smoothed")
    from penaltysolve.backends.quadratic.smoothed import solve_smoothed

    return solve_smoothed(model, task)


def _solve_iterative(model: Model, task: Task) -> Answer:
    from penaltysolve.backends.quadratic.iterative import solve_iterative

    return solve_iterative(model, task)


BACKEND = Backend(
    "quadratic-penalty",
    "a proximal barrier method, which is Newton's method on a smoothed quadratic penalty of the "
    "dual; variant=paper is Pinar's own",
    _solve,
    (
        Option(
            "variant",
            "automatic",
            "smoothed factors, iterative does not, automatic chooses; paper (or finite) is Pinar's",
            ("automatic", "smoothed", "iterative", *PAPER_VARIANTS),
        ),
        Option("initial-t", None, "the first penalty parameter of variant=finite or paper"),
        Option("beta", None, "without initial-t, the first t is beta times the least |x|"),
    ),
    _prepare,
    factors_normal_equations=True,
)
