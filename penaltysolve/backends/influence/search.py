"""The main loop of `levels`: project within the level, and raise the level when it is empty.

The basis is dual feasible throughout, so the level, the cost c'z of the current point, is a lower
bound. For any other z of [A I] z = 0,

    c'z - level = sum over the nonbasic j of d_j (z_j - their value now),

and within the bounds no term is negative. So the feasible points of the level keep every bound
whose reduced cost d_j is nonzero. Those bounds are *locked*; the others may be released.

A step takes the violated bound that steepest-edge pricing finds farthest, and runs the
bound-flipping ratio test on its pivot row. The variable that stops the test is the *blocker*:

    unlocked   the level may have a point on the violated bound: project onto it (projection.py);
    locked     the level is empty: a dual simplex step raises it;
    none       the row is a dual ray.
"""

from collections.abc import Callable

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.backends.influence.anchor import Anchor
from cython.cimports.penaltysolve.backends.influence.projection import Projection
from cython.cimports.penaltysolve.backends.simplex.dual_point import DualPoint
from cython.cimports.penaltysolve.backends.simplex.outcomes import (
    INFEASIBLE,
    OPTIMAL,
    RUNNING,
    STALLED,
    STOPPED,
)
from cython.cimports.penaltysolve.backends.simplex.ratio_test import RatioTest
from cython.cimports.penaltysolve.backends.simplex.tableau import Tableau
from cython.cimports.penaltysolve.backends.simplex.thresholds import PERTURBATION, WEIGHT_ERROR
from cython.cimports.penaltysolve.checked import CHECKED
from cython.cimports.penaltysolve.linalg.arena import Arena, copy_out
from cython.cimports.penaltysolve.linalg.types import Flag, Int, Long
from cython.cimports.penaltysolve.monitor import Monitor
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC

from penaltysolve.linalg.arrays import Vector
from penaltysolve.result import Status

# A search has stalled after this many passes of its loop, and so many more for each variable.
BASE_PASSES = cython.declare(cython.longlong, 2000)
PASSES_PER_VARIABLE = cython.declare(cython.longlong, 50)
# A level that takes this many projections, and one more for each variable, perturbs the costs.
BASE_PROJECTIONS = cython.declare(cython.int, 200)
# A level is all but empty if the blocker's pivot is below this share of the norm of its row of
# B^-1. To go on projecting there would send the point far away, on ever worse bases.
WEAK_PIVOT = cython.declare(cython.double, 3e-3)


@cython.final
@cython.cclass
class Search:
    """Solves one problem after another on a tableau, each from the basis of the last."""

    tableau: Tableau
    point: DualPoint
    breakpoints: RatioTest
    anchor: Anchor
    projection: Projection
    monitor: Monitor
    report: object
    is_counted: Flag
    # The position of the violated basic variable that was examined last.
    position: Int
    # Whether values have been updated, and so may have drifted, since they were last computed.
    drifted: Flag
    # Whether a weak pivot may perturb costs. A round that is to take perturbations away must not.
    may_perturb: Flag
    passes_left: Long
    projections_on_level: Int

    def __init__(self, tableau: Tableau, monitor: Monitor, anchor_distance: float | None) -> None:
        self.tableau, self.monitor = tableau, monitor
        self.point, self.breakpoints = DualPoint(tableau), RatioTest(tableau.size)
        self.anchor = Anchor(tableau, anchor_distance)
        self.projection = Projection(self.point, self.anchor)
        self.passes_left = BASE_PASSES + PASSES_PER_VARIABLE * tableau.size

    def run(self, report: Callable[[], None] | None) -> Status:
        """Search until a level has a feasible point. `imprecise` means that the search stalled.

        Without `report`, the steps are not counted as iterations.
        """
        self.report, self.is_counted = report, report is not None
        outcome: Int = RUNNING
        try:
            with cython.nogil:
                while outcome == RUNNING:
                    self.passes_left -= 1
                    outcome = self.advance() if self.passes_left >= 0 else STALLED
        finally:
            self.report = None
        if outcome == OPTIMAL or outcome == INFEASIBLE:
            return Status.OPTIMAL if outcome == OPTIMAL else Status.INFEASIBLE
        return self.monitor.status or Status.IMPRECISE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def advance(self) -> Int:
        """Take a step, or do what must come before one. Returns an outcome."""
        if self.projection.is_full():
            self.projection.hold_all()
            self.rebuild()
        elif self.tableau.is_due_for_refactoring():
            self.rebuild()
        p = self.position = self.point.pricing.best()
        merit = self.point.pricing.gain[p] / self.point.pricing.weight[p] if p >= 0 else 0.0
        superbasic = self.projection.most_violated(merit)
        if superbasic >= 0:
            return self.repair_superbasic(superbasic)
        if p >= 0:
            return self.repair_basic(p)
        return self.confirm(OPTIMAL)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def repair_basic(self, position: Int) -> Int:
        self.tableau.solve_inverse_row(position)
        if self.point.correct_weight(position) > WEIGHT_ERROR:
            return RUNNING
        self.tableau.row.compute(self.tableau.inverse_row)
        breakpoint = self.point.ratio_test(self.breakpoints, self.point.excess(position))
        if breakpoint < 0:
            return self.confirm(INFEASIBLE)
        cell = self.breakpoints.item[breakpoint]
        blocker, pivot = self.tableau.row.index[cell], self.tableau.row.value[cell]
        self.projection.aim_at_basic(position, blocker, pivot)
        if self.is_locked(blocker):
            return self.raise_level(position, blocker, pivot)
        is_weak: Flag = (
            pivot * pivot < WEAK_PIVOT * WEAK_PIVOT * self.point.pricing.weight[position]
        )
        if is_weak and self.may_perturb and self.tableau.move[blocker] != 0:
            self.lock_pivot_row()
            return RUNNING
        if not self.begin_iteration():
            return STOPPED
        self.projection.project()
        self.tableau.reduced[self.tableau.basic[position]] = 0
        self.count_projection()
        return self.exchange(position, self.projection.confine_to_target())

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def repair_superbasic(self, target: Int) -> Int:
        """A projection that ends with the target on its bound, and changes no basic variable."""
        if not self.begin_iteration():
            return STOPPED
        self.projection.aim_at_superbasic(target)
        self.projection.project()
        lost = self.projection.confine_to_target()
        if CHECKED:
            assert lost == target, "no other variable repairs a superbasic one"
        self.tableau.park(target, self.tableau.x[target])
        self.point.superbasic -= 1
        self.count_projection()
        return self.finish_iteration()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def raise_level(self, position: Int, blocker: Int, pivot: float) -> Int:
        """d -= (d_blocker / pivot) row, which locks the target's bound and frees the blocker's."""
        self.projection.solve_column(blocker)
        if not self.tableau.pivot_is_sound(position, pivot):
            return self.reject_row(position)
        if not self.begin_iteration():
            return STOPPED
        self.point.move_duals(position, blocker, pivot)
        self.point.flip_passed(self.breakpoints)
        self.anchor.follow_rise(self.tableau.basic[position])
        self.projections_on_level = 0
        if self.projection.space.size == 0:
            # At a vertex the only way is the blocker's edge, and the exchange moves along it.
            return self.exchange(position, blocker)
        self.projection.project_past_blocker()
        return self.exchange(position, self.projection.confine_to_target())

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def exchange(self, position: Int, entering: Int) -> Int:
        """The target leaves the basis on the bound that it violated."""
        if not self.projection.is_row_solved:
            self.tableau.factor.prepare_row(position)
        self.projection.solve_column(entering)
        sign = self.projection.sign
        if not self.tableau.pivot_is_sound(position, sign * self.projection.repair_rate(entering)):
            self.projection.hold(entering)
            self.projection.hold_all()
            self.rebuild()
            return RUNNING
        self.point.solve_edge(self.tableau.factor)
        self.point.exchange(position, entering, AT_UPPER if sign > 0 else AT_LOWER)
        return self.finish_iteration()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def reject_row(self, position: Int) -> Int:
        """Its pivot cannot be trusted: refactor or, if that was just done, try another row."""
        if self.tableau.factor.updates() > 0:
            self.rebuild()
        else:
            self.point.pricing.gain[position] = 0
        return RUNNING

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def confirm(self, outcome: Int) -> Int:
        """An outcome counts only on values that were computed afresh."""
        if not self.drifted:
            return outcome
        self.rebuild()
        return RUNNING

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def is_locked(self, j: Int) -> Flag:
        return self.tableau.move[j] * self.tableau.reduced[j] > self.point.tolerance

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def lock_pivot_row(self) -> cython.void:
        """Perturb the costs of the row's unlocked bounds, so that its next step is a rise."""
        for cell in range(self.tableau.row.count):
            j = self.tableau.row.index[cell]
            if not self.is_locked(j):
                size = PERTURBATION * self.point.tolerance * (1 + self.tableau.random())
                self.point.shift_cost(j, self.tableau.move[j] * size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def count_projection(self) -> cython.void:
        """If a level takes too long, lock every bound, so that the next steps raise it."""
        self.projections_on_level += 1
        if self.projections_on_level > BASE_PROJECTIONS + self.tableau.size:
            self.point.perturb()
            self.projections_on_level = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin_iteration(self) -> Flag:
        return self.monitor.begin_iteration() if self.is_counted else not self.monitor.expired()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def finish_iteration(self) -> Int:
        self.drifted = True
        if CHECKED:
            self.check_invariants()
        if self.is_counted and self.monitor.event_due():
            with cython.gil:
                self.report()  # type: ignore[operator]
        return RUNNING

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def check_invariants(self) -> Int:
        moving: Int = 0
        for j in range(self.tableau.size):
            state, value = self.tableau.state[j], self.tableau.x[j]
            assert state != AT_LOWER or value == self.tableau.lower[j]
            assert state != AT_UPPER or value == self.tableau.upper[j]
            assert state == SUPERBASIC or not self.projection.is_superbasic[j]
            moving += self.projection.is_superbasic[j]
        assert moving == self.projection.space.size, "Z has a column for each superbasic variable"
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def rebuild(self) -> Int:
        """Factor the basis and compute all values afresh. Returns how many costs were shifted."""
        if self.tableau.refactor() > 0:
            self.tableau.distrust_factors()
            self.point.pricing.reset_weights()
            self.projection.hold_all()
        if not self.try_true_costs():
            self.tableau.compute_reduced_costs()
        shifted = self.restore_dual_feasibility()
        self.point.compute()
        self.drifted = False
        return shifted

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def try_true_costs(self) -> Flag:
        """Take back all shifts, if the basis is dual feasible without them."""
        shifted_cost, self.tableau.cost = self.tableau.cost, self.tableau.true_cost
        self.tableau.compute_reduced_costs()
        self.tableau.cost = shifted_cost
        for j in range(self.tableau.size):
            if self.tableau.dual_violation(j) > self.point.tolerance:
                return False
        for j in range(self.tableau.size):
            shifted_cost[j] = self.tableau.true_cost[j]
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def restore_dual_feasibility(self) -> Int:
        """Put each variable on the bound that its reduced cost asks for; else shift its cost."""
        reduced = self.tableau.reduced
        shifted: Int = 0
        for j in range(self.tableau.size):
            if self.tableau.dual_violation(j) > self.point.tolerance:
                bound = self.tableau.lower[j] if reduced[j] > 0 else self.tableau.upper[j]
                if fabs(bound) < INFINITY and not self.projection.is_superbasic[j]:
                    self.tableau.park(j, bound)
                else:
                    self.point.shift_cost(j, 0)
                    shifted += 1
        return shifted

    def pose(self, lower: Vector, upper: Vector, tolerance: float, may_perturb: bool) -> bool:
        """Take up the true costs and these bounds. Returns whether the basis is dual feasible."""
        t: Tableau = self.tableau
        arena = Arena()
        lowers, uppers = arena.view_doubles(lower), arena.view_doubles(upper)
        self.projection.hold_all()
        for j in range(t.size):
            t.true_lower[j], t.true_upper[j] = lowers[j], uppers[j]
        t.restore_data()
        for j in range(t.size):
            if t.state[j] != BASIC and not lowers[j] < t.x[j] < uppers[j]:
                t.park(j, t.x[j])
        self.point.tolerance, self.projections_on_level = tolerance, 0
        self.may_perturb = may_perturb
        shifted = self.rebuild()
        self.anchor.drop(self.mean_violation())
        return shifted == 0

    @cython.cfunc
    def mean_violation(self) -> float:
        """Over the basic variables that are violated; 1 if none is."""
        total = violated = 0.0
        for p in range(self.tableau.rows):
            if self.point.pricing.gain[p] > 0:
                total += fabs(self.point.excess(p))
                violated += 1
        return total / violated if violated else 1.0

    def hold_superbasics(self) -> None:
        """Bring them within their bounds. The basic values are then due to be computed."""
        self.projection.hold_all()

    def shift_violated_bound(self) -> float:
        """After `infeasible`: move the bound to its variable until the next `pose`. Returns by
        how much."""
        j, excess = self.tableau.basic[self.position], self.point.excess(self.position)
        bounds = self.tableau.upper if excess > 0 else self.tableau.lower
        bounds[j] += excess
        self.point.compute()
        return fabs(excess)

    def dual_ray(self) -> Vector:
        """After `infeasible`: the row of B^-1 that no variable can repair."""
        row = copy_out(self.tableau.inverse_row.value, self.tableau.rows, np.float64)
        return row if self.point.excess(self.position) > 0 else -row

    def reduced_costs(self) -> Vector:
        """For the true costs and the current duals, in the tableau's units. A variable that cannot
        move has none."""
        t: Tableau = self.tableau
        arena = Arena()
        costs = np.zeros(t.size)
        values = arena.view_doubles(costs)
        for j in range(t.size):
            if t.true_lower[j] < t.true_upper[j]:
                values[j] = t.true_cost[j] - t.cost[j] + (t.state[j] != BASIC) * t.reduced[j]
        return costs
