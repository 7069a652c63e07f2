"""A linear programming solver built on penalty methods, with every answer proved."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from penaltysolve.errors import InputError, OptionError, UnsupportedModelError
    from penaltysolve.formats import read, write
    from penaltysolve.interfaces.linprog import linprog
    from penaltysolve.model import Model
    from penaltysolve.monitor import Iteration
    from penaltysolve.pipeline import solve
    from penaltysolve.result import Basis, Result, Status

__all__ = [
    "Basis",
    "InputError",
    "Iteration",
    "Model",
    "OptionError",
    "Result",
    "Status",
    "UnsupportedModelError",
    "linprog",
    "read",
    "solve",
    "write",
]

# Loaded on first use, so that the command starts without the parts that it does not need.
_HOMES = {
    "Basis": "result",
    "InputError": "errors",
    "Iteration": "monitor",
    "Model": "model",
    "OptionError": "errors",
    "Result": "result",
    "Status": "result",
    "UnsupportedModelError": "errors",
    "linprog": "interfaces.linprog",
    "read": "formats",
    "solve": "pipeline",
    "write": "formats",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'penaltysolve' has no attribute {name!r}")
    return getattr(import_module(f"penaltysolve.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
