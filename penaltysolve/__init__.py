"""A linear programming solver built on penalty methods, which verifies its answers."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from penaltysolve.analysis.explanation import Explanation, explain
    from penaltysolve.analysis.ranges import Ranging, ranging
    from penaltysolve.analysis.uniqueness import Uniqueness, uniqueness
    from penaltysolve.check.verdict import Verdict
    from penaltysolve.errors import InputError, OptionError, UnsupportedModelError
    from penaltysolve.formats import read, write
    from penaltysolve.formats.solution.bases import read_basis, write_basis
    from penaltysolve.formats.solution.claim import Claim
    from penaltysolve.formats.solution.reader import read_solution
    from penaltysolve.interfaces.linprog import linprog
    from penaltysolve.model import Model
    from penaltysolve.monitor import Iteration
    from penaltysolve.persistent.solver import Solver
    from penaltysolve.pipeline import solve
    from penaltysolve.result import Basis, Certificate, Result, Status
    from penaltysolve.verification import check_solution

__all__ = [
    "Basis",
    "Certificate",
    "Claim",
    "Explanation",
    "InputError",
    "Iteration",
    "Model",
    "OptionError",
    "Ranging",
    "Result",
    "Solver",
    "Status",
    "Uniqueness",
    "UnsupportedModelError",
    "Verdict",
    "check_solution",
    "explain",
    "linprog",
    "ranging",
    "read",
    "read_basis",
    "read_solution",
    "solve",
    "uniqueness",
    "write",
    "write_basis",
]

# Loaded on first use, so that the command starts without the parts that it does not need.
_HOMES = {
    "Basis": "result",
    "Certificate": "result",
    "Claim": "formats.solution.claim",
    "Explanation": "analysis.explanation",
    "InputError": "errors",
    "Iteration": "monitor",
    "Model": "model",
    "OptionError": "errors",
    "Ranging": "analysis.ranges",
    "Result": "result",
    "Solver": "persistent.solver",
    "Status": "result",
    "Uniqueness": "analysis.uniqueness",
    "UnsupportedModelError": "errors",
    "Verdict": "check.verdict",
    "check_solution": "verification",
    "explain": "analysis.explanation",
    "linprog": "interfaces.linprog",
    "ranging": "analysis.ranges",
    "read": "formats",
    "read_basis": "formats.solution.bases",
    "read_solution": "formats.solution.reader",
    "solve": "pipeline",
    "uniqueness": "analysis.uniqueness",
    "write": "formats",
    "write_basis": "formats.solution.bases",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'penaltysolve' has no attribute {name!r}")
    return getattr(import_module(f"penaltysolve.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
