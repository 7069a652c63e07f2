"""What a solution file of any kind says, in the order of a model's rows and columns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from penaltysolve.linalg.arrays import Vector
from penaltysolve.result import Basis, Status

if TYPE_CHECKING:
    from fractions import Fraction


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
    exact_vectors: dict[str, list["Fraction"]] = field(default_factory=dict)
