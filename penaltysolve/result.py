"""What a backend claims (`Answer`), and what the user gets once it is checked (`Result`)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

from penaltysolve.linalg.arrays import Codes, Vector

if TYPE_CHECKING:
    from fractions import Fraction

# Where a column, or a row's activity, stands in a basis. Kernels have them from states.pxd.
BASIC, AT_LOWER, AT_UPPER, SUPERBASIC = range(4)


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    IMPRECISE = "imprecise"
    INTERRUPTED = "interrupted"
    ERROR = "error"

    @property
    def needs_proof(self) -> bool:
        return self in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)


class Certificate(StrEnum):
    """How far a status was verified. See docs/answers.md."""

    EXACT = "exact"
    REFINED = "refined"
    TOLERANCE = "tolerance"


class Basis(NamedTuple):
    """A state for each column and row: 0 basic, 1 at lower, 2 at upper, 3 nonbasic in between."""

    columns: Codes
    rows: Codes


class Phase(NamedTuple):
    """One stage of a solve: presolve, a method, crossover, a recovery and so on."""

    name: str
    iterations: int
    seconds: float


@dataclass(eq=False)
class Answer:
    """An unchecked claim about the minimisation that a backend was given.

    Optimal comes with `x` and `y` (reduced costs are cost - A'y); infeasible with `dual_ray`
    (positive entries use the row's lower bound); unbounded with `primal_ray` and a feasible `x`.
    A backend that has a primal ray but no feasible point leaves `x` out, and is then asked for one.
    Any other status comes with the current point, where there is one.

    `work` is what the answer cost, counted in nominal nanoseconds. It sets crossover's budget.
    A point that stops short of the tolerance may have `solve_fully`, in case crossover gives up.
    """

    status: Status
    x: Vector | None = None
    y: Vector | None = None
    dual_ray: Vector | None = None
    primal_ray: Vector | None = None
    basis: Basis | None = None
    work: float = 0.0
    solve_fully: "Callable[[], Answer] | None" = None


@dataclass(eq=False)
class Result:
    """The outcome of a solve. Objectives and duals are in the user's sense.

    `optimal`, `infeasible` and `unbounded` were verified on the original model, as far as
    `certificate` says. `iterations` are the method's own; `vertex_iterations` are the finishing
    steps. A solve with `exact=True` has `exact_objective`, and in `exact_vectors` the fractions of
    those of `x`, `y`, `dual_ray` and `primal_ray` that prove its status.
    """

    status: Status
    method: str
    objective: float | None = None
    dual_objective: float | None = None
    relative_gap: float | None = None
    primal_infeasibility: float | None = None
    dual_infeasibility: float | None = None
    iterations: int = 0
    vertex_iterations: int = 0
    solve_seconds: float = 0.0
    x: Vector | None = None
    row_activity: Vector | None = None
    y: Vector | None = None
    reduced_costs: Vector | None = None
    dual_ray: Vector | None = None
    primal_ray: Vector | None = None
    basis: Basis | None = None
    warnings: list[str] = field(default_factory=list)
    phases: list[Phase] = field(default_factory=list)
    certificate: Certificate | None = None
    exact_objective: "Fraction | None" = None
    exact_vectors: dict[str, list["Fraction"]] = field(default_factory=dict)
