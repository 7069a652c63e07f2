"""The current point, and the hyperplanes that it violates."""

import cython
from cython.cimports.libc.math import fabs, isfinite
from cython.cimports.penaltysolve.backends.influence.kept import KeptSet, add_multiple
from cython.cimports.penaltysolve.backends.influence.roles import (
    DEPENDENT,
    FIXED,
    KEPT_LOWER,
    KEPT_UPPER,
    LOOSE,
    PINNED,
)
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int, Ints

LEAST_WEIGHT = cython.declare(cython.double, 1e-4)


@cython.final
@cython.cclass
class Point:
    """Values and bounds of all variables. Violations within `allowance` do not count.

    `weight` is the squared length of a variable's row of B^-1, and 1 if it is not dependent.
    It turns a violation into a distance.
    """

    kept: KeptSet
    value: Doubles
    lower: Doubles
    upper: Doubles
    allowance: Doubles
    weight: Doubles
    # Every violated variable is among the suspects.
    violation: Doubles
    suspects: Ints
    suspect_count: Int
    is_suspect: Bytes
    work: WorkVector
    overlap: WorkVector
    arena: Arena

    def __init__(self, kept: KeptSet) -> None:
        self.kept = kept
        self.arena = arena = Arena()
        size = kept.variables
        self.value, self.violation = arena.doubles(size), arena.doubles(size)
        self.lower, self.upper = arena.doubles(size), arena.doubles(size)
        self.allowance, self.weight = arena.doubles(size), arena.doubles(size)
        self.suspects, self.is_suspect = arena.ints(size + 1), arena.codes(size)
        self.work, self.overlap = WorkVector(kept.rows), WorkVector(kept.rows)
        for j in range(size):
            self.weight[j] = 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def place(self, j: Int, value: float) -> cython.void:
        below, above = self.lower[j] - value, value - self.upper[j]
        excess = below if below > above else above
        is_violated: Int = excess > self.allowance[j]
        self.value[j] = value
        self.violation[j] = (excess if excess > 0 else 0.0) * is_violated
        self.suspects[self.suspect_count] = j
        self.suspect_count += is_violated & ~self.is_suspect[j]
        self.is_suspect[j] |= is_violated

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def keep(self, j: Int, at_lower: Flag) -> cython.void:
        """Put a variable on one of its bounds, and hold it there."""
        role: Int = KEPT_LOWER if at_lower else KEPT_UPPER
        self.kept.assign(j, FIXED if self.lower[j] == self.upper[j] else role)
        self.place(j, self.lower[j] if at_lower else self.upper[j])
        self.weight[j] = 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def settle(self) -> cython.void:
        """Put every variable that is not dependent within its bounds, and hold it there."""
        for j in range(self.kept.variables):
            role, value, lower, upper = (
                self.kept.role[j],
                self.value[j],
                self.lower[j],
                self.upper[j],
            )
            wants_bound: Flag = role != PINNED and role != LOOSE
            if role == DEPENDENT:
                continue
            if role == KEPT_UPPER and isfinite(upper):
                self.keep(j, False)
            elif isfinite(lower) and (value <= lower or wants_bound):
                self.keep(j, True)
            elif isfinite(upper) and (value >= upper or wants_bound):
                self.keep(j, False)
            else:
                self.kept.assign(j, PINNED)
                self.place(j, 0.0 if wants_bound else value)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def follow(self, edge: WorkVector, step: float) -> cython.void:
        """Move the dependent variables `step` along an edge, or a combination of edges."""
        dependent, index, rate = self.kept.dependent, edge.index, edge.value
        for k in range(edge.count):
            j = dependent[index[k]]
            self.place(j, self.value[j] - step * rate[index[k]])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def correct(self) -> cython.void:
        """Move the dependent variables so that [A -I] v = 0 holds again."""
        self.work.clear()
        self.kept.matrix.add_times(1.0, self.value, self.work.value)
        self.work.list_nonzeros()
        self.kept.factor.solve(self.work, False)
        self.follow(self.work, 1.0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def recompute(self) -> cython.void:
        """Find the dependent variables afresh, with one round of refinement."""
        for i in range(self.kept.rows):
            self.place(self.kept.dependent[i], 0.0)
        self.correct()
        self.correct()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def farthest_violated(self) -> Int:
        """The variable whose violated bound is farthest away, or -1 if the point is feasible."""
        suspects, violation, weight = self.suspects, self.violation, self.weight
        farthest: Int = -1
        count: Int = 0
        squared_distance = 0.0
        for k in range(self.suspect_count):
            j = suspects[k]
            is_violated: Int = violation[j] > 0
            suspects[count], self.is_suspect[j] = j, is_violated
            count += is_violated
            if violation[j] * violation[j] > squared_distance * weight[j]:
                farthest, squared_distance = j, violation[j] * violation[j] / weight[j]
        self.suspect_count = count
        return farthest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reweigh(
        self, leaving: Int, entering: Int, row: WorkVector, edge: WorkVector
    ) -> cython.void:
        """Update the weights for an exchange that B has yet to see (Forrest and Goldfarb)."""
        self.overlap.clear()
        add_multiple(self.overlap, 1.0, row)
        self.kept.factor.solve(self.overlap, False)
        dependent, weight, overlap = self.kept.dependent, self.weight, self.overlap.value
        pivot = edge.value[self.kept.position[leaving]]
        new_weight, twice_inverse = weight[leaving] / (pivot * pivot), 2 / pivot
        for k in range(edge.count):
            i = edge.index[k]
            rate = edge.value[i]
            updated = weight[dependent[i]] + rate * (rate * new_weight - twice_inverse * overlap[i])
            weight[dependent[i]] = max(updated, LEAST_WEIGHT)
        weight[entering] = max(new_weight, LEAST_WEIGHT)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def room(self, j: Int, direction: float) -> float:
        """How far a variable can go in a direction before it meets a bound."""
        return fabs((self.upper[j] if direction > 0 else self.lower[j]) - self.value[j])
