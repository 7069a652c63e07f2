"""What a backend is given, and what it must offer."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from penaltysolve.errors import OptionError
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.monitor import Monitor
from penaltysolve.result import Answer, Basis


class Option(NamedTuple):
    """A setting for `--option NAME=VALUE`: one of `choices`, or a number if there are none."""

    name: str
    default: str | float | None
    help: str
    choices: tuple[str, ...] = ()

    def parse(self, value: Any) -> str | float:
        if self.choices:
            if value not in self.choices:
                expected = ", ".join(self.choices)
                raise OptionError(f"option {self.name} must be one of {expected}, not {value!r}")
            return str(value)
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number):
            raise OptionError(f"option {self.name} must be a finite number, not {value!r}")
        return number


class Task(NamedTuple):
    """All that a backend needs besides the model.

    `options` has a value for each of the backend's options. The answer should pass
    `check.holds` at `tolerance`. `start` (any point), `start_duals` and `basis` are hints that
    may be ignored. What is appended to `notes` reaches the user as a warning. With
    `crossover_follows` a point near the optimum will do, since it is finished to a basis.
    """

    options: Mapping[str, Any]
    monitor: Monitor
    tolerance: float
    notes: list[str]
    threads: int = 1
    start: Vector | None = None
    basis: Basis | None = None
    start_duals: Vector | None = None
    crossover_follows: bool = False


class Backend(NamedTuple):
    """A method.

    `solve` gets a model whose bounds are not crossed; it may have no rows or no columns. It scales
    as it sees fit, never prints, and returns the monitor's status when told to stop.

    `prepare` sees the original model first. It raises UnsupportedModelError if the method cannot
    take it, and returns whether presolve may run.

    With `factors_normal_equations` presolve avoids dense columns and removes dependent rows.
    """

    name: str
    summary: str
    solve: Callable[[Model, Task], Answer]
    options: tuple[Option, ...] = ()
    prepare: Callable[[Model, Mapping[str, Any]], bool] | None = None
    factors_normal_equations: bool = False

    def settings(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The value of every option: as given, else its default."""
        known = {option.name: option for option in self.options}
        for name in given:
            if name not in known:
                offer = ", ".join(known) or "none"
                raise OptionError(f"{self.name} has no option {name!r} (it has: {offer})")
        return {
            name: option.parse(given[name]) if name in given else option.default
            for name, option in known.items()
        }
