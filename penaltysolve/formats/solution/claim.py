"""What a solution file of any kind says, in the order of a model's rows and columns."""

from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from penaltysolve.linalg.arrays import Vector
from penaltysolve.result import Basis, Status


@dataclass(eq=False)
class Claim:
    """What a solution file holds, unchecked. The fields mean what those of `Result` do.

    `status` is None unless the file says optimal, infeasible or unbounded. A value that the file
    lacks is 0; among `row_activity` and `reduced_costs`, NaN.
    """

    status: Status | None = None
    objective: float | None = None
    dual_objective: float | None = None
    x: Vector | None = None
    row_activity: Vector | None = None
    y: Vector | None = None
    reduced_costs: Vector | None = None
    dual_ray: Vector | None = None
    primal_ray: Vector | None = None
    basis: Basis | None = None
    warnings: list[str] = field(default_factory=list)


def __getattr__(name: str) -> Any:
    if name not in ("read_solution", "claim_in"):
        raise AttributeError(name)
    return getattr(import_module("penaltysolve.formats.solution.reader"), name)
