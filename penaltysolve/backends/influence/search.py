"""The main loop of the `levels` variant: project within the level, raise it when it is empty."""

from collections.abc import Callable

import cython
import numpy as np
from cython.cimports.libc.math import fabs
from cython.cimports.penaltysolve.backends.influence.kept import KeptSet, add_multiple
from cython.cimports.penaltysolve.backends.influence.level import Level
from cython.cimports.penaltysolve.backends.influence.point import Point
from cython.cimports.penaltysolve.backends.influence.projection import Projection
from cython.cimports.penaltysolve.backends.influence.roles import DEPENDENT, LOOSE, PINNED
from cython.cimports.penaltysolve.linalg.arena import Arena, copy_out
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.types import Flag, Int, Long
from cython.cimports.penaltysolve.monitor import Monitor

from penaltysolve.linalg.arrays import Codes, Vector
from penaltysolve.result import Status

SMALL_PIVOT = cython.declare(cython.double, 1e-5)
# The factor on its weight that sends a violation to the back of the queue.
POSTPONEMENT = cython.declare(cython.double, 1e8)
# The pivot is computed from its row and from its column. A greater mismatch shows a worn factor.
MISMATCH = cython.declare(cython.double, 1e-7)
# A coarse tolerance is for the multipliers; violations gain nothing from it.
MOST_ALLOWANCE = cython.declare(cython.double, 1e-7)


@cython.final
@cython.cclass
class Search:
    """Solves one problem after another on one matrix, each from the hyperplanes of the last."""

    kept: KeptSet
    point: Point
    level: Level
    projection: Projection
    monitor: Monitor
    report: object
    is_counted: Flag
    # The violated variable, +1 if it must rise and -1 if it must fall, and its row of B^-1.
    target: Int
    sign: float
    row: WorkVector
    # How fast each movable variable repairs the violation.
    rates: WorkVector
    # Whether nothing has moved since all was computed afresh.
    is_fresh: Flag
    # Passes of the main loop that the problem has left before it counts as stalled.
    patience: Long

    def __init__(self, matrix: SparseMatrix, monitor: Monitor) -> None:
        self.kept = KeptSet(matrix, monitor.checkpoint)
        self.point = Point(self.kept)
        self.level = Level(self.point)
        self.projection = Projection(self.level)
        self.monitor = monitor
        self.row, self.rates = WorkVector(matrix.rows), WorkVector(self.kept.variables)

    def run(self, report: Callable[[], None] | None) -> Status:
        """Search for a feasible point of the level. `imprecise` means that the search stalled.

        Without `report`, the steps are not counted as iterations.
        """
        self.report, self.is_counted = report, report is not None
        try:
            with cython.nogil:
                is_settled = self.iterate()
        finally:
            self.report = None
        if not is_settled:
            return self.monitor.status or Status.IMPRECISE
        return Status.OPTIMAL if self.target < 0 else Status.INFEASIBLE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def iterate(self) -> Int:
        while not self.monitor.expired() and not self.has_stalled():
            self.maintain()
            self.target = self.point.farthest_violated()
            blocker = self.examine_target() if self.target >= 0 else -1
            if blocker < 0:
                if self.is_fresh:
                    return True
                self.refresh()
            elif self.is_safe(blocker):
                if self.is_counted and not self.monitor.begin_iteration():
                    break
                if self.level.is_locked(blocker):
                    entering = self.raise_level(blocker)
                else:
                    entering = self.projection.project(self.target, self.sign, self.rates, blocker)
                    self.level.multiplier[self.target] = 0
                self.keep_target(entering)
                if self.is_counted and self.monitor.event_due():
                    with cython.gil:
                        self.report()  # type: ignore[operator]
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def has_stalled(self) -> Flag:
        self.patience -= 1
        return self.patience < 0 or self.projection.anchor.projections > 200 + self.kept.variables

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def examine_target(self) -> Int:
        """Find the rates, and return the variable that stops the level from rising, if any."""
        target = self.target
        self.sign = 1.0 if self.point.value[target] < self.point.lower[target] else -1.0
        if self.kept.role[target] == LOOSE:
            self.rates.clear()
            self.rates.add(target, self.sign)
            return target
        self.kept.find_inverse_row(target, self.row)
        self.kept.combine_rows(self.row, -self.sign, self.rates)
        excess = self.point.violation[target] - self.point.allowance[target]
        return self.level.find_blocker(self.rates, excess)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_safe(self, blocker: Int) -> Flag:
        """Whether to go ahead: not if the target is nearer than its weight said.

        A target with a small pivot waits for the others, and then for a fresh factor.
        """
        if blocker == self.target:
            return True
        weight = self.row.squared_norm()
        believed = self.point.weight[self.target]
        self.point.weight[self.target] = weight
        if believed < 0.25 * weight:
            return False
        if fabs(self.rates.value[blocker]) >= SMALL_PIVOT:
            return True
        if believed < 0.01 * POSTPONEMENT * weight:
            self.point.weight[self.target] = POSTPONEMENT * weight
            return False
        if not self.is_fresh:
            self.point.weight[self.target] = believed
            self.kept.is_stale = True
        return self.is_fresh

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def raise_level(self, blocker: Int) -> Int:
        """The level is empty: lock the target's hyperplane in place of the blocker's."""
        multiplier = self.sign * self.level.rise(self.rates, blocker)
        self.level.multiplier[self.target] = multiplier
        add_multiple(self.level.duals, -multiplier, self.row)
        self.projection.anchor.follow_rise(self.target, self.rates)
        return self.projection.project_after_rise(self.target, self.sign, self.rates, blocker)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def keep_target(self, entering: Int) -> Int:
        """Keep the target's hyperplane, and let `entering` be dependent in its place."""
        if entering != self.target:
            if not self.kept.is_row_ready:
                self.kept.find_inverse_row(self.target, self.row)
            if self.projection.edge_owner != entering:
                self.projection.find_edge(entering)
            position = self.kept.position[self.target]
            pivot = self.projection.edge.value[position]
            if fabs(pivot + self.sign * self.rates.value[entering]) < MISMATCH * fabs(pivot):
                self.point.reweigh(self.target, entering, self.row, self.projection.edge)
                self.kept.factor.update(position, pivot)
            else:
                self.kept.is_stale = True
            self.kept.make_dependent(entering, position)
        self.point.keep(self.target, self.sign > 0)
        self.is_fresh = False
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def maintain(self) -> Int:
        if self.projection.is_full():
            self.pin_loose()
            self.refresh()
        elif self.kept.is_stale or self.kept.factor.is_due_for_refactoring(
            4.0 * self.kept.matrix.start[self.kept.variables]
        ):
            self.refresh()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pin_loose(self) -> cython.void:
        self.projection.space.size = 0
        self.point.settle()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def refresh(self) -> float:
        """Remove the drift from the factor, the multipliers and the point.

        Returns the largest shift of a cost that the level needed.
        """
        if (self.kept.is_stale or self.kept.factor.updates()) and self.kept.refactor():
            self.pin_loose()
        self.level.recompute()
        shift = self.level.take_sides()
        self.point.recompute()
        self.is_fresh = True
        return shift

    def adopt(self, roles: Codes, values: Vector) -> None:
        """Start from these roles; surplus dependent variables are pinned, missing ones added."""
        arena = Arena()
        role, value = arena.view_codes(roles), arena.view_doubles(values)
        position: Int = 0
        for j in range(self.kept.variables):
            self.point.value[j], self.point.weight[j] = value[j], 1
            if role[j] == DEPENDENT and position < self.kept.rows:
                self.kept.make_dependent(j, position)
                position += 1
            else:
                self.kept.assign(j, PINNED if role[j] == DEPENDENT else role[j])
        for j in range(self.kept.variables - self.kept.rows, self.kept.variables):
            if self.kept.role[j] != DEPENDENT and position < self.kept.rows:
                self.kept.make_dependent(j, position)
                position += 1
        self.kept.is_stale = True

    def pose(self, cost: Vector, lower: Vector, upper: Vector, tolerance: float) -> float:
        """Take up a problem. Returns the largest shift of a cost that its first level needs."""
        arena = Arena()
        costs = arena.view_doubles(cost)
        lowers, uppers = arena.view_doubles(lower), arena.view_doubles(upper)
        for j in range(self.kept.variables):
            self.level.true_cost[j] = costs[j]
            self.point.allowance[j] = min(tolerance, MOST_ALLOWANCE)
            self.point.lower[j], self.point.upper[j] = lowers[j], uppers[j]
        self.level.tolerance, self.level.is_shifted = tolerance, False
        self.patience = 10_000 + 50 * cython.cast(Long, self.kept.variables)
        self.pin_loose()
        shift = self.refresh()
        self.projection.anchor.drop()
        return shift

    def excuse_target(self) -> float:
        """Put up with a violation that cannot be repaired, and return its size."""
        violation = self.point.violation[self.target]
        self.point.allowance[self.target] = 2 * violation
        self.point.place(self.target, self.point.value[self.target])
        return violation

    def values(self) -> Vector:
        return copy_out(self.point.value, self.kept.variables, np.float64)

    def multipliers(self) -> Vector:
        return copy_out(self.level.multiplier, self.kept.variables, np.float64)

    def roles(self) -> Codes:
        return copy_out(self.kept.role, self.kept.variables, np.int8)

    def duals(self) -> Vector:
        return copy_out(self.level.duals.value, self.kept.rows, np.float64)

    def dual_ray(self) -> Vector:
        return -self.sign * copy_out(self.row.value, self.kept.rows, np.float64)
