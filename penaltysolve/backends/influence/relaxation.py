"""The step of Suzuki's Algorithms I and II."""

from collections.abc import Callable
from enum import Enum

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs, sqrt
from cython.cimports.libc.string import memcpy
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int
from cython.cimports.penaltysolve.monitor import Monitor

from penaltysolve.backends.influence.inequalities import Inequalities
from penaltysolve.linalg.arrays import Vector
from penaltysolve.result import Status

# A normal is parallel to the cost if the squared sine of their angle is below this.
PARALLEL = cython.declare(cython.double, 1e-14)
# A normal that is not shorter than the cost is scaled to this share of it: assumption (A3).
SHRUNK_LENGTH = cython.declare(cython.double, 0.5)
# A point is on the level within these shares of the objective's terms and of the allowance.
LEVEL_ROUNDING = cython.declare(cython.double, 1e-12)
LEVEL_SHARE = cython.declare(cython.double, 1e-3)
# Convergence can take for ever, so a run without limits gets one: in steps, and in entries read.
MOST_STEPS = cython.declare(cython.double, 1e6)
MOST_WORK = cython.declare(cython.double, 5e9)


class Outcome(Enum):
    FEASIBLE = "no inequality is violated"
    SINGLED_OUT = "exactly one inequality is violated"
    STUCK = "the level has no point that satisfies the violated inequality"
    PAUSED = "the steps asked for are taken"
    STOPPED = "the monitor says why"


@cython.final
@cython.cclass
class Relaxation:
    """Moves a point, in place, between the level and the edge of the cost's region of influence.

    Inequality i counts as multiplied by `shrink[i]`, which makes its normal shorter than the cost.
    """

    normals: SparseMatrix
    rhs: Doubles
    cost: Doubles
    level: float
    x: Doubles
    squared_cost: float
    shrink: Doubles
    squared_length: Doubles
    along_cost: Doubles
    # What `survey` found: the inequality that sets beta, and the violations.
    chosen = cython.declare(Int, visibility="readonly")
    beta: float
    excess: float
    violation: float
    violated: Int
    is_level: Flag
    # Where the point came onto the level, and the sum of its squared steps since.
    origin: Doubles
    squared_steps: float
    arena: Arena

    def __init__(self, problem: Inequalities, x: Vector) -> None:
        self.arena = arena = Arena()
        self.normals, self.level = problem.normals, problem.level
        self.rhs, self.cost = arena.view_doubles(problem.rhs), arena.view_doubles(problem.cost)
        self.x, self.origin = arena.view_doubles(x), arena.view_doubles(x.copy())
        self.squared_cost = np.square(problem.cost).sum()
        count = self.normals.columns
        self.shrink, self.squared_length = arena.doubles(count), arena.doubles(count)
        self.along_cost = arena.view_doubles(problem.normals.transpose_times(problem.cost))
        for i in range(count):
            squared_length = 0.0
            for k in range(self.normals.start[i], self.normals.start[i + 1]):
                squared_length += self.normals.value[k] * self.normals.value[k]
            self.shrink[i] = 1.0
            if squared_length >= self.squared_cost > 0:
                self.shrink[i] = SHRUNK_LENGTH * sqrt(self.squared_cost / squared_length)
            self.squared_length[i] = squared_length * self.shrink[i] * self.shrink[i]
            self.along_cost[i] *= self.shrink[i]

    def run(
        self,
        monitor: Monitor,
        until: float,
        allowance: float,
        may_single_out: Flag,
        report: Callable[[float, float], None],
    ) -> Outcome:
        """Step to an outcome, or `until` that iteration. `report` gets beta and the violation."""
        most_steps: float = INFINITY
        if monitor.deadline == INFINITY and monitor.iteration_limit == INFINITY:
            size = 1.0 + self.normals.start[self.normals.columns] + self.normals.rows
            most_steps = min(MOST_STEPS, MOST_WORK / size)
        with cython.nogil:
            self.survey(allowance)
            while not self.is_over(may_single_out) and monitor.count < until:
                if monitor.count >= most_steps or not monitor.begin_iteration():
                    break
                beta = self.beta
                self.step()
                self.survey(allowance)
                if monitor.event_due():
                    with cython.gil:
                        report(beta, self.violation)
        if not self.is_over(may_single_out):
            if monitor.count >= until:
                return Outcome.PAUSED
            monitor.stop(Status.ITERATION_LIMIT)
            return Outcome.STOPPED
        if self.violated == 0:
            return Outcome.FEASIBLE
        return Outcome.STUCK if self.is_parallel(self.chosen) else Outcome.SINGLED_OUT

    def progress(self) -> tuple[float, float]:
        """Within the level: the sum of the squared steps, and the squared distance covered."""
        squared_distance = 0.0
        for j in range(self.normals.rows):
            squared_distance += (self.x[j] - self.origin[j]) * (self.x[j] - self.origin[j])
        return self.squared_steps, squared_distance

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_over(self, may_single_out: Flag) -> Flag:
        return self.is_level and (self.violated <= may_single_out or self.is_parallel(self.chosen))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_parallel(self, i: Int) -> Flag:
        if self.squared_cost == 0:
            return self.squared_length[i] == 0
        full = self.squared_length[i] * self.squared_cost
        return full - self.along_cost[i] * self.along_cost[i] <= PARALLEL * full

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def survey(self, allowance: float) -> cython.void:
        """Find beta, the step along -cost that reaches the region of influence."""
        start, index, value, x = self.normals.start, self.normals.index, self.normals.value, self.x
        objective = size = 0.0
        for j in range(self.normals.rows):
            objective += self.cost[j] * x[j]
            size += fabs(self.cost[j] * x[j])
        self.excess = objective - self.level if self.squared_cost > 0 else 0.0
        rounding = LEVEL_ROUNDING * (size + fabs(self.level))
        self.is_level = not fabs(self.excess) > rounding + LEVEL_SHARE * allowance
        self.chosen, self.beta, self.violation, self.violated = -1, -INFINITY, 0.0, 0
        for i in range(self.normals.columns):
            shortfall = self.rhs[i]
            for k in range(start[i], start[i + 1]):
                shortfall -= value[k] * x[index[k]]
            self.violation = max(self.violation, shortfall)
            if shortfall > allowance * (1 + fabs(self.rhs[i])):
                self.violated += 1
            elif self.is_level:
                continue
            slope = self.squared_cost - self.along_cost[i] if self.squared_cost > 0 else 1.0
            beta = (self.shrink[i] * shortfall + self.excess) / slope
            if beta > self.beta or self.chosen < 0:
                self.chosen, self.beta = i, beta

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def step(self) -> cython.void:
        """x += -beta c + alpha P c, where P projects along a - c and alpha leads to the level."""
        i, squared_cost = self.chosen, self.squared_cost
        if squared_cost == 0:
            self.move(0.0, self.beta / self.squared_length[i])
        elif i < 0 or self.is_parallel(i):
            self.move(-self.excess / squared_cost, 0.0)
        else:
            gamma = self.along_cost[i] - squared_cost
            squared_difference = self.squared_length[i] - self.along_cost[i] - gamma
            # c'Pc, in the form that does not cancel when the cost dwarfs the normal.
            climb = self.squared_length[i] * squared_cost - self.along_cost[i] * self.along_cost[i]
            alpha = (self.beta * squared_cost - self.excess) * squared_difference / climb
            cost_share = (self.squared_length[i] - self.along_cost[i]) / squared_difference
            self.move(alpha * cost_share - self.beta, -alpha * gamma / squared_difference)
        if not self.is_level:
            self.squared_steps = 0
            memcpy(self.origin, self.x, self.normals.rows * cython.sizeof(cython.double))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move(self, along_cost: float, along_normal: float) -> cython.void:
        for j in range(self.normals.rows):
            self.x[j] += along_cost * self.cost[j]
        if along_normal != 0:
            i = self.chosen
            self.squared_steps += along_cost * along_cost * self.squared_cost + along_normal * (
                2 * along_cost * self.along_cost[i] + along_normal * self.squared_length[i]
            )
            along_normal *= self.shrink[i]
            for k in range(self.normals.start[i], self.normals.start[i + 1]):
                self.x[self.normals.index[k]] += along_normal * self.normals.value[k]
