"""The point that is being projected, as the kept hyperplanes feel it."""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.penaltysolve.backends.influence.kept import KeptSet
from cython.cimports.penaltysolve.backends.influence.level import Level
from cython.cimports.penaltysolve.backends.influence.roles import LOOSE
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints

# The first depth, in mean violations, and what it grows by when projections get dear.
FIRST_DEPTH = cython.declare(cython.double, 1e4)
GROWTH = cython.declare(cython.double, 100)
GREATEST_DEPTH = cython.declare(cython.double, 1e60)
# So many more loose variables make the anchor recede.
CROWD = cython.declare(cython.int, 5)
# As shares of the depth: how far a pull may be overspent for a larger rate, and the least pull.
OVERDRAFT = cython.declare(cython.double, 0.03)
FLOOR = cython.declare(cython.double, 0.003)
LEAST_RATE = cython.declare(cython.double, 1e-9)
GOLDEN_RATIO = cython.declare(cython.double, 0.6180339887498949)


@cython.final
@cython.cclass
class Anchor:
    """The anchor is the current point less the sum of the kept normals, each times its `pull`.

    So any positive pulls define one, about `depth` behind each kept hyperplane. The farther it
    is, the fewer variables come loose, and the cheaper each projection is.
    """

    level: Level
    kept: KeptSet
    pull: Doubles
    # Between 1 and 2, and different for each variable so that pulls do not run out together.
    spread: Doubles
    depth: float
    most_loose: Int
    # Projections on this level.
    projections: Int
    step: float
    falling: Ints
    arena: Arena

    def __init__(self, level: Level) -> None:
        self.level, self.kept = level, level.kept
        self.arena = arena = Arena()
        size = self.kept.variables
        self.pull, self.spread = arena.doubles(size), arena.doubles(size)
        self.falling = arena.ints(size + 1)
        fraction: float = 0.0
        for j in range(size):
            fraction += GOLDEN_RATIO
            fraction -= fraction >= 1
            self.spread[j] = 1 + fraction

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def drop(self) -> cython.void:
        """Choose a new anchor, at a depth that suits the size of the violations."""
        total: float = 1e-3
        violated: float = 1e-3
        for j in range(self.kept.variables):
            total += self.level.point.violation[j]
            violated += self.level.point.violation[j] > 0
        self.depth, self.most_loose, self.projections = FIRST_DEPTH * total / violated, CROWD, 0
        for j in range(self.kept.variables):
            self.pull[j] = self.depth * self.spread[j]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def follow_rise(self, target: Int, rates: WorkVector) -> cython.void:
        """Give a fresh pull to the hyperplanes whose multipliers have changed."""
        for k in range(rates.count):
            self.pull[rates.index[k]] = self.depth * self.spread[rates.index[k]]
        self.pull[target] = self.depth * self.spread[target]
        self.projections = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin_projection(self, target: Int, loose: Int) -> cython.void:
        self.pull[target] = 0
        self.projections += 1
        if loose > self.most_loose and self.depth < GREATEST_DEPTH:
            self.most_loose = loose + CROWD
            self.depth *= GROWTH
            for j in range(self.kept.variables):
                self.pull[j] *= GROWTH

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def first_spent(self, relief: WorkVector, full_step: float, may_release: Flag) -> Int:
        """The unlocked variable whose pull runs out within the full step, or -1. Sets `step`.

        Pulls fall at the rates in `relief`. Among near ties, the largest rate wins.
        """
        pull, rate, falling = self.pull, relief.value, self.falling
        count = self.list_falling(relief) if may_release else 0
        overdraft, reach = OVERDRAFT * self.depth, full_step
        for k in range(count):
            j = falling[k]
            if pull[j] + overdraft < reach * fabs(rate[j]):
                reach = (pull[j] + overdraft) / fabs(rate[j])
        spent: Int = -1
        self.step, strength = full_step, 0.0
        for k in range(count if reach < full_step else 0):
            j = falling[k]
            if pull[j] <= reach * fabs(rate[j]) and fabs(rate[j]) > strength:
                spent, strength = j, fabs(rate[j])
                self.step = pull[j] / strength
        return spent

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def list_falling(self, relief: WorkVector) -> Int:
        side, role, multiplier = self.kept.side, self.kept.role, self.level.multiplier
        rate, tolerance = relief.value, self.level.tolerance
        count: Int = 0
        for k in range(relief.count):
            j = relief.index[k]
            self.falling[count] = j
            count += (
                (rate[j] * side[j] >= 0)
                & (fabs(rate[j]) > LEAST_RATE)
                & (multiplier[j] * side[j] <= tolerance)
                & (role[j] != LOOSE)
            )
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def ease(self, relief: WorkVector, target: Int) -> cython.void:
        """Shift pull from the kept hyperplanes to the target's. A pin wears whichever way."""
        side, pull, rate, spread = self.kept.side, self.pull, relief.value, self.spread
        step, floor = self.step, FLOOR * self.depth
        for k in range(relief.count):
            j = relief.index[k]
            fall = rate[j] * side[j] if side[j] != 0 else fabs(rate[j])
            pull[j] = max(pull[j] - step * fall, floor * spread[j])
        pull[target] += step
