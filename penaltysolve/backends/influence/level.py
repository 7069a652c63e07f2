"""The level, and the multipliers that prove it a lower bound."""

import cython
from cython.cimports.libc.math import INFINITY, copysign, fabs, isfinite
from cython.cimports.libc.string import memcpy
from cython.cimports.penaltysolve.backends.influence.kept import KeptSet
from cython.cimports.penaltysolve.backends.influence.point import Point
from cython.cimports.penaltysolve.backends.influence.roles import LOOSE
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints

LEAST_RATE = cython.declare(cython.double, 1e-9)
# A blocker this much weaker than one passed on the way to it is not worth the longer rise.
WEAK = cython.declare(cython.double, 0.03)


@cython.final
@cython.cclass
class Level:
    """Writes the cost as a sum of kept normals, each times a `multiplier` of the proper sign.

    A hyperplane whose multiplier exceeds `tolerance` is locked: all feasible points of the level
    lie on it. Smaller multipliers of the wrong sign are absorbed by shifting `cost`.
    """

    kept: KeptSet
    point: Point
    true_cost: Doubles
    cost: Doubles
    is_shifted: Flag
    multiplier: Doubles
    tolerance: float
    duals: WorkVector
    correction: WorkVector
    crossing: WorkVector
    # The variables that could repair a violation, and the rise at which each multiplier is spent.
    blockers: Ints
    breakpoints: Doubles
    arena: Arena

    def __init__(self, point: Point) -> None:
        self.point, self.kept = point, point.kept
        self.arena = arena = Arena()
        size, rows = self.kept.variables, self.kept.rows
        self.cost, self.multiplier = arena.doubles(size), arena.doubles(size)
        self.true_cost = arena.doubles(size)
        self.duals, self.correction = WorkVector(rows), WorkVector(rows)
        self.crossing = WorkVector(rows)
        self.blockers, self.breakpoints = arena.ints(size + 1), arena.doubles(size + 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def recompute(self) -> cython.void:
        """Find the multipliers afresh, and drop the shifts if they are no longer needed."""
        self.compute_multipliers(self.true_cost)
        for j in range(self.kept.variables):
            if self.has_wrong_sign(j) and self.is_shifted:
                self.compute_multipliers(self.cost)
                return
        memcpy(self.cost, self.true_cost, self.kept.variables * cython.sizeof(cython.double))
        self.is_shifted = False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def compute_multipliers(self, cost: Doubles) -> cython.void:
        """Solve for the duals, with one round of refinement."""
        self.duals.clear()
        duals = self.duals.value
        for _ in range(2):
            self.correction.clear()
            for i in range(self.kept.rows):
                j = self.kept.dependent[i]
                self.correction.value[i] = cost[j] - self.kept.times_column(duals, j)
            self.correction.list_nonzeros()
            self.kept.solve_transposed(self.correction)
            for i in range(self.kept.rows):
                duals[i] += self.correction.value[i]
        self.duals.list_nonzeros()
        memcpy(self.multiplier, cost, self.kept.variables * cython.sizeof(cython.double))
        self.kept.matrix.add_transpose_times(-1.0, self.duals.value, self.multiplier)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_sides(self) -> float:
        """Keep the bounds that the multipliers lean on. Returns the largest that has none."""
        worst = 0.0
        for j in range(self.kept.variables):
            multiplier = self.multiplier[j]
            if not self.has_wrong_sign(j):
                continue
            bound = self.point.lower[j] if multiplier > 0 else self.point.upper[j]
            if isfinite(bound) and self.kept.role[j] != LOOSE:
                self.point.keep(j, multiplier > 0)
            else:
                worst = max(worst, fabs(multiplier))
                self.absorb(j)
        return worst

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def absorb(self, j: Int) -> cython.void:
        self.is_shifted |= self.multiplier[j] != 0
        self.cost[j] -= self.multiplier[j]
        self.multiplier[j] = 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def has_wrong_sign(self, j: Int) -> Flag:
        """Whether moving a variable in a way that it may would lower the cost."""
        multiplier = self.multiplier[j]
        is_open: Flag = self.kept.movable[j] and multiplier * self.kept.side[j] <= 0
        return is_open and fabs(multiplier) > self.tolerance

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_locked(self, j: Int) -> Flag:
        return self.multiplier[j] * self.kept.side[j] > self.tolerance

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_blocker(self, rates: WorkVector, violation: float) -> Int:
        """The variable that stops the level from rising, or -1 if it can rise for ever.

        Each variable repairs the violation at its rate. One that meets its other bound before
        the repair is complete is passed. Among near ties, the largest rate wins (Harris).
        """
        count = self.list_blockers(rates, violation)
        passed = self.pass_blockers(rates.value, count, violation)
        if passed == count:
            return -1
        blockers, breakpoints, rate = self.blockers, self.breakpoints, rates.value
        reach: float = INFINITY
        for k in range(passed, count):
            reach = min(reach, breakpoints[k] + self.tolerance / fabs(rate[blockers[k]]))
        best: Int = -1
        strength = 0.0
        for k in range(passed, count):
            if breakpoints[k] <= reach and fabs(rate[blockers[k]]) > strength:
                best, strength = blockers[k], fabs(rate[blockers[k]])
        needed = 0.0
        for k in range(passed):
            needed = max(needed, WEAK * min(fabs(rate[blockers[k]]), 1.0))
        if strength < needed:
            reach = -INFINITY
            for k in range(passed):
                if breakpoints[k] > reach and fabs(rate[blockers[k]]) >= needed:
                    best, reach = blockers[k], breakpoints[k]
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def list_blockers(self, rates: WorkVector, violation: float) -> Int:
        """List the variables that can help, up to the first that could do so alone."""
        blockers, breakpoints, rate = self.blockers, self.breakpoints, rates.value
        side = self.kept.side
        helpers: Int = 0
        for k in range(rates.count):
            j = rates.index[k]
            blockers[helpers] = j
            helpers += (rate[j] * side[j] >= 0) & (fabs(rate[j]) > LEAST_RATE)
        reach: float = INFINITY
        count: Int = 0
        for k in range(helpers):
            j = blockers[k]
            slack, strength = self.multiplier[j] * copysign(1.0, rate[j]), fabs(rate[j])
            if slack <= reach * strength:
                slack = max(slack, -0.99 * self.tolerance)
                blockers[count], breakpoints[count] = j, slack / strength
                count += 1
                if self.capacity(j, rate[j]) >= violation:
                    reach = min(reach, (slack + self.tolerance) / strength)
        helpers, count = count, 0
        for k in range(helpers):
            blockers[count], breakpoints[count] = blockers[k], breakpoints[k]
            count += breakpoints[k] <= reach
        return count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def capacity(self, j: Int, rate: float) -> float:
        """How much of the violation a variable can repair."""
        return INFINITY if self.kept.role[j] == LOOSE else fabs(rate) * self.point.room(j, rate)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pass_blockers(self, rate: Doubles, count: Int, violation: float) -> Int:
        """Move the earliest blockers that together cannot repair the violation to the front.

        Returns their number. This is quickselect with weights, so nothing is sorted.
        """
        blockers, breakpoints = self.blockers, self.breakpoints
        low: Int = 0
        high = count
        while low < high:
            middle = breakpoints[(low + high) // 2]
            split, tied = low, high
            before = among = 0.0
            k = low
            while k < tied:
                j, breakpoint = blockers[k], breakpoints[k]
                if breakpoint > middle:
                    tied -= 1
                    blockers[k], breakpoints[k] = blockers[tied], breakpoints[tied]
                    blockers[tied], breakpoints[tied] = j, breakpoint
                    continue
                if breakpoint < middle:
                    before += self.capacity(j, rate[j])
                    blockers[k], breakpoints[k] = blockers[split], breakpoints[split]
                    blockers[split], breakpoints[split] = j, breakpoint
                    split += 1
                else:
                    among += self.capacity(j, rate[j])
                k += 1
            if before >= violation:
                high = split
            elif before + among < violation:
                low, violation = tied, violation - before - among
            else:
                return split
        return low

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rise(self, rates: WorkVector, blocker: Int) -> float:
        """Spend the blocker's multiplier, and return the multiplier of the violated hyperplane.

        The variables that were passed cross to their other bounds.
        """
        multiplier, rate, side = self.multiplier, rates.value, self.kept.side
        step = multiplier[blocker] / rate[blocker]
        self.crossing.clear()
        for k in range(rates.count):
            j = rates.index[k]
            multiplier[j] -= step * rate[j]
            if (multiplier[j] * side[j] <= 0) & (fabs(multiplier[j]) > self.tolerance):
                self.cross(j)
        multiplier[blocker] = 0
        if self.crossing.count:
            self.kept.factor.solve(self.crossing, False)
            self.point.follow(self.crossing, 1.0)
        return step

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cross(self, j: Int) -> cython.void:
        multiplier, before = self.multiplier[j], self.point.value[j]
        if self.kept.role[j] != LOOSE and isfinite(self.point.room(j, -multiplier)):
            self.point.keep(j, multiplier > 0)
            self.kept.add_column(j, self.point.value[j] - before, self.crossing)
        else:
            self.absorb(j)
