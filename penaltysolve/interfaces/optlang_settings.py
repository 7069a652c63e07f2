"""The settings of an optlang model."""

from collections.abc import Mapping
from typing import Any

from optlang import interface

from penaltysolve.backends.registry import AUTO
from penaltysolve.check.proofs import DEFAULT_TOLERANCE


def _setting(name: str, allowed: tuple[Any, ...] = ()) -> property:
    """optlang copies a configuration by its properties."""

    def store(self: Any, value: Any) -> None:
        if allowed and value not in allowed:
            raise ValueError(f"{name} must be one of {allowed}, not {value!r}")
        vars(self)[name] = value

    return property(lambda self: vars(self)[name], store)


class Configuration(interface.MathematicalProgrammingConfiguration):
    """A `verbosity` of 2 prints each outcome, and 3 the trace as well. `timeout` is in seconds.

    `method` and `presolve` count until there is a basis. The one tolerance is `feasibility`.
    """

    verbosity = _setting("verbosity", (0, 1, 2, 3))
    timeout = _setting("timeout")
    presolve = _setting("presolve", (True, False, "auto"))
    method = _setting("method")

    def __init__(
        self,
        problem: Any = None,
        verbosity: int = 0,
        timeout: float | None = None,
        presolve: bool | str = "auto",
        method: str = AUTO,
        tolerances: Mapping[str, float] | None = None,
    ) -> None:
        super().__init__(problem)
        self.verbosity, self.timeout = verbosity, timeout
        self.presolve, self.method = presolve, method
        self.tolerance = (tolerances or {}).get("feasibility", DEFAULT_TOLERANCE)

    def __getstate__(self) -> dict[str, Any]:
        names = ("verbosity", "timeout", "presolve", "method")
        return {name: getattr(self, name) for name in names} | {
            "tolerances": self.tolerances.to_dict()
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        Configuration.__init__(self, **state)

    def _tolerance_functions(self) -> dict[str, Any]:
        return {"feasibility": (lambda: self.tolerance, lambda v: setattr(self, "tolerance", v))}
