"""An irreducible infeasible subset (IIS): bounds that cannot all hold, though any fewer can."""

from dataclasses import replace
from typing import Any

import numpy as np

from penaltysolve.analysis.budget import Budget, is_certified
from penaltysolve.analysis.farkas import sparse_ray, support
from penaltysolve.bounds import (
    LOWER,
    NO_BOUND,
    UPPER,
    Bound,
    bounds_of,
    crossed_bounds,
    named_bounds,
    with_bounds,
)
from penaltysolve.check.finding import examine
from penaltysolve.check.proofs import dual_ray_error
from penaltysolve.check.residuals import DualResiduals
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.result import BASIC, Answer, Basis, Result, Status

# What counts as a zero multiplier: the first of these that leaves a proof.
ZERO_MULTIPLIERS = (1e-11, 1e-14, 0.0)
# Within the usual tolerance a ray can do without a member whose multiplier is small, and what is
# left may then be feasible far from the origin. So a ray that drops members must be this exact.
STRICT_RESIDUAL = 1e-13
# A multiplier above this share is beyond doubt not zero.
CLEAR_MULTIPLIER = 1e-6
# A subset this small is not worth a search for a smaller one.
SMALL_SUBSET = 4
# How a member is tried again when neither feasibility nor a strict ray is proved without it.
RETRY_TOLERANCE = 1e-11
SECOND_OPINIONS: tuple[dict[str, Any], ...] = (
    {},
    {"tolerance": RETRY_TOLERANCE, "presolve": False},
    {"tolerance": RETRY_TOLERANCE, "presolve": False, "options": {"side": "primal"}},
)


class InfeasibleSubset:
    """A subset of a model's bounds that is proved infeasible after every step.

    `members` marks it by side and position. It is `irreducible` once the members are known to
    have just one dependency, or each was dropped and a point checked to satisfy all the others.
    """

    def __init__(self, model: Model, ray: Vector | None, tolerance: float) -> None:
        self.original, self.tolerance = model, tolerance
        self.bounds = bounds_of(model)
        self.members = self.bounds != NO_BOUND
        self.irreducible = self.is_strict = False
        self.ray = np.zeros(model.rows) if ray is None else ray
        crossed = np.flatnonzero(crossed_bounds(*self.bounds))
        if len(crossed):
            self.keep_crossed(int(crossed[0]))
        elif not self.narrow_to(self.ray):
            kept = _proved_support(model, self.ray, tolerance, tolerance)
            self.members = self.members if kept is None else kept

    def __len__(self) -> int:
        return int(np.count_nonzero(self.members))

    def named(self) -> list[Bound]:
        positions, sides = np.nonzero(self.members.T)
        return named_bounds(self.original, sides, positions)

    def as_model(self) -> Model:
        part = _Part(self.original, self.members)
        return replace(
            part.model,
            name=self.original.name,
            objective_name=self.original.objective_name,
            row_names=[self.original.row_names[i] for i in part.rows.tolist()],
            column_names=[self.original.column_names[j] for j in part.columns.tolist()],
        )

    def reduce(self, budget: Budget, iteration_limit: int) -> None:
        """May be stopped at any moment by the budget's exceptions."""
        if self.irreducible:
            return
        if not self.is_strict:
            self.narrow_within(support(self.original, self.ray, 0.0), budget)
        if len(self) > SMALL_SUBSET or not self.is_strict:
            ray = sparse_ray(self.original, budget, iteration_limit)
            if ray is not None and not self.narrow_to(ray):
                self.narrow_within(support(self.original, ray, 0.0), budget)
        if not self.is_strict:
            self.narrow_within(self.bounds != NO_BOUND, budget)
        self.deletion_filter(budget)

    def keep_crossed(self, position: int) -> None:
        lower, upper = self.bounds[:, position]
        self.members[:] = False
        # A lower bound of +infinity is infeasible alone, as does an upper one of -infinity.
        self.members[LOWER, position] = lower == np.inf or upper > -np.inf
        self.members[UPPER, position] = lower < np.inf
        self.irreducible = True

    def narrow_to(self, ray: Vector) -> bool:
        """Whether the ray is strict. Its bounds are taken if they are fewer or better proved."""
        kept = _proved_support(self.original, ray, self.tolerance, STRICT_RESIDUAL)
        if kept is not None and (np.count_nonzero(kept) < len(self) or not self.is_strict):
            self.members, self.is_strict = kept, True
        return kept is not None

    def narrow_within(self, candidates: Any, budget: Budget) -> None:
        """A ray that comes straight from a basis is more exact than one that was postsolved."""
        part = _Part(self.original, candidates)
        result = budget.solve(part.model, presolve=False)
        if result.status == Status.INFEASIBLE and result.dual_ray is not None:
            ray = np.zeros(self.original.rows)
            ray[part.rows] = result.dual_ray
            if not self.narrow_to(ray) and is_certified(result):
                self.keep_if_fewer(candidates)

    def keep_if_fewer(self, members: Any) -> None:
        if np.count_nonzero(members) < len(self):
            self.members = members

    def deletion_filter(self, budget: Budget) -> None:
        """Drop each member in turn, for good if the others are still infeasible.

        A member that was needed stays needed as the subset shrinks, so one pass is enough.
        """
        needed = np.zeros_like(self.members)
        undecided = np.zeros_like(self.members)
        while (untried := self.members & ~needed & ~undecided).any():
            part = _Part(self.original, self.members)
            proof = budget.solve(part.model, presolve=False)
            if self.shrink(part, part.model, proof):
                continue
            if part.is_circuit(proof):
                self.irreducible = True
                return
            for side, position in np.argwhere(untried).tolist():
                is_needed = self.is_needed(part, (side, position), proof.basis, budget)
                if is_needed is False:
                    break
                (needed if is_needed else undecided)[side, position] = True
        self.irreducible = not (self.members & undecided).any()

    def is_needed(
        self, part: "_Part", member: tuple[int, int], basis: Basis | None, budget: Budget
    ) -> bool | None:
        """Whether the rest is feasible; None if neither is proved. If not, the subset shrinks."""
        rest = part.without(*member)
        # From the basis that proved the whole part infeasible, one pivot usually decides.
        for settings in ({"basis": basis, "presolve": False}, *SECOND_OPINIONS):
            result = budget.solve(rest, **settings)
            if result.status == Status.OPTIMAL:
                return True
            if self.shrink(part, rest, result):
                return False
            if result.status == Status.INFEASIBLE and is_certified(result):
                self.members[member] = False
                return False
        return None

    def shrink(self, part: "_Part", solved: Model, result: Result) -> bool:
        """Whether the result, on the part or on less, proves a smaller subset infeasible."""
        if result.status != Status.INFEASIBLE or result.dual_ray is None:
            return False
        kept = _proved_support(solved, result.dual_ray, self.tolerance, STRICT_RESIDUAL)
        if kept is None or np.count_nonzero(kept) >= len(self):
            return False
        members = np.zeros_like(self.members)
        members[:, part.positions] = kept
        self.members = members
        return True


class _Part:
    """The members' rows and the columns in them, with no other bound and no objective."""

    def __init__(self, original: Model, members: Any) -> None:
        self.rows = np.flatnonzero(members[:, : original.rows].any(axis=0))
        matrix = original.matrix.take_rows(self.rows)
        bounded = members[:, original.rows :].any(axis=0)
        self.columns = np.flatnonzero(bounded | (np.diff(matrix.indptr) > 0))
        self.positions = np.concatenate((self.rows, original.rows + self.columns))
        self.bounds = np.where(members, bounds_of(original), NO_BOUND).take(self.positions, axis=1)
        count = len(self.rows)
        self.model = Model(
            matrix.take_columns(self.columns),
            np.zeros(len(self.columns)),
            *self.bounds[:, count:],
            *self.bounds[:, :count],
        )

    def is_circuit(self, result: Result) -> bool:
        """Whether all members but one are nonbasic, and the ray clearly needs every one.

        Nonbasic bounds are independent, so the ray is then the members' only dependency. Without
        any one the rest are independent, and can all be met exactly. This spares a solve for each.
        """
        if result.status != Status.INFEASIBLE or result.dual_ray is None or result.basis is None:
            return False
        members = self.bounds != NO_BOUND
        basic = np.concatenate((result.basis.rows, result.basis.columns)) == BASIC
        return (
            np.count_nonzero(members & basic) == 1
            and np.array_equal(support(self.model, result.dual_ray, CLEAR_MULTIPLIER), members)
            and _residual(self.model, result.dual_ray) <= STRICT_RESIDUAL
        )

    def without(self, side: int, position: int) -> Model:
        bounds = self.bounds.copy()
        bounds[side, np.searchsorted(self.positions, position)] = NO_BOUND[side, 0]
        return with_bounds(self.model, bounds)


def _proved_support(model: Model, ray: Vector, tolerance: float, residual: float) -> Any:
    bounds = bounds_of(model)
    for noise in ZERO_MULTIPLIERS:
        members = support(model, ray, noise)
        subset = with_bounds(model, np.where(members, bounds, NO_BOUND))
        own_ray = np.where(members[:, : model.rows].any(axis=0), ray, 0.0)
        if dual_ray_error(subset, own_ray) > tolerance or _residual(subset, own_ray) > residual:
            continue
        # A multiplier that is lost in the rounding of its terms may still be needed.
        if not examine(subset, Answer(Status.INFEASIBLE, dual_ray=own_ray), tolerance).is_in_doubt:
            return members
    return None


def _residual(model: Model, ray: Vector) -> float:
    return DualResiduals(model, ray / abs(ray).max(), True).worst
