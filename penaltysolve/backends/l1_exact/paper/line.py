"""The penalty function along a direction: its slope and its breakpoints (Conn's Algorithm 1.1)."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.backends.l1_exact.paper.direction import Direction
from cython.cimports.penaltysolve.backends.l1_exact.paper.multipliers import Multipliers
from cython.cimports.penaltysolve.backends.l1_exact.thresholds import SLOPE_ROUNDING
from cython.cimports.penaltysolve.backends.simplex.ratio_test import RatioTest
from cython.cimports.penaltysolve.backends.simplex.tableau import Tableau
from cython.cimports.penaltysolve.backends.simplex.thresholds import LEAST_RATE
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints

# The ratio test ends a step early to avoid a rate below 1, so it is given rates in this unit.
SAFE_PIVOT = cython.declare(cython.double, 1e-4)


@cython.final
@cython.cclass
class Line:
    """Entry e is a variable that moves. Breakpoint item 2e is its lower bound, 2e + 1 its upper.

    The slope of f is gamma `cost_slope` + `first_slope` at the start, and has `last_slope` in
    place of that beyond the last breakpoint.
    """

    tableau: Tableau
    multipliers: Multipliers
    breakpoints: RatioTest
    count: Int
    variable: Ints
    # In the basis; -1 for a mover.
    position: Ints
    velocity: Doubles
    # The zone that the variable is in just after the start.
    zone: Ints
    cost_slope: float
    first_slope: float
    last_slope: float
    arena: Arena

    def __init__(self, tableau: Tableau, multipliers: Multipliers) -> None:
        self.arena = arena = Arena()
        self.tableau, self.multipliers = tableau, multipliers
        self.breakpoints = RatioTest(2 * tableau.size)
        self.variable, self.position = arena.ints(tableau.size), arena.ints(tableau.size)
        self.velocity, self.zone = arena.doubles(tableau.size), arena.ints(tableau.size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def follow(self, direction: Direction) -> cython.void:
        self.count = self.breakpoints.count = 0
        self.cost_slope = self.first_slope = self.last_slope = 0
        for k in range(direction.count):
            j, share = direction.movers[k], direction.shares[k]
            heading: Int = 1 if share > 0 else -1
            zone: Int = self.multipliers.zone[j]
            if self.multipliers.violates(j, heading):
                zone = heading
            self.add(j, -1, self.tableau.x[j], share, zone)
        for k in range(self.tableau.column.count):
            p = self.tableau.column.index[k]
            j, velocity = self.tableau.basic[p], -direction.sign * self.tableau.column.value[p]
            self.add(j, p, self.tableau.basic_x[p], velocity, self.multipliers.zone[j])
        self.cost_slope /= self.tableau.cost_factor

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def add(self, j: Int, position: Int, value: float, velocity: float, zone: Int) -> cython.void:
        """The bounds ahead of a variable are the one back into its range, and the one out."""
        e = self.count
        self.variable[e], self.position[e] = j, position
        self.velocity[e], self.zone[e] = velocity, zone
        self.count += 1
        self.cost_slope += self.tableau.cost[j] * velocity
        if fabs(velocity) <= LEAST_RATE:
            return
        rising: Int = velocity > 0
        heading: Int = 2 * rising - 1
        rate, jump = fabs(velocity) / SAFE_PIVOT, fabs(velocity) * self.multipliers.weight[j]
        to_lower = heading * (self.tableau.lower[j] - value) / SAFE_PIVOT
        to_upper = heading * (self.tableau.upper[j] - value) / SAFE_PIVOT
        way_in, way_out = (to_lower, to_upper) if rising else (to_upper, to_lower)
        self.first_slope += zone * heading * jump
        if zone == -heading:
            self.breakpoints.add(2 * e + 1 - rising, way_in, rate, jump)
        if way_out < INFINITY:
            self.last_slope += jump
            if zone != heading:
                self.breakpoints.add(2 * e + rising, way_out, rate, jump)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self, descent: float, tolerance: float) -> Int:
        """The breakpoint at which a slope of -descent turns; -1 if it never does."""
        return self.breakpoints.walk(max(descent, 0) * (1 - SLOPE_ROUNDING), tolerance / SAFE_PIVOT)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def step_to(self, breakpoint: Int) -> float:
        return max(self.breakpoints.distance[breakpoint], 0.0) / self.breakpoints.rate[breakpoint]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def entry_of(self, breakpoint: Int) -> Int:
        return self.breakpoints.item[breakpoint] >> 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_upper(self, breakpoint: Int) -> Flag:
        return self.breakpoints.item[breakpoint] & 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move(self, step: float) -> cython.void:
        """Change the values, and the zones of the variables that pass a breakpoint."""
        x, basic_x, zone = self.tableau.x, self.tableau.basic_x, self.multipliers.zone
        for e in range(self.count):
            if self.position[e] < 0:
                x[self.variable[e]] += step * self.velocity[e]
                zone[self.variable[e]] = self.zone[e]
            else:
                basic_x[self.position[e]] += step * self.velocity[e]
        for k in range(self.breakpoints.passed_count):
            e = self.entry_of(self.breakpoints.passed[k])
            zone[self.variable[e]] += 1 if self.velocity[e] > 0 else -1
