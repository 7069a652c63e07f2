"""The point that is being projected, and the multipliers of its projection.

Within a level, the search solves the least-distance problem

    min |z - anchor|^2 / 2   subject to the active bounds n_j'z >= b_j.

At its solution z = anchor + sum_j u_j n_j, with multipliers u_j >= 0. So the anchor is never
stored: z and u define it, and any u >= 0 gives an anchor whose projection is z.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.backends.simplex.ratio_test import RatioTest
from cython.cimports.penaltysolve.backends.simplex.tableau import Tableau
from cython.cimports.penaltysolve.backends.simplex.thresholds import LEAST_RATE
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int

# Distances are in mean violations. The default one, which grows by RECESSION up to FARTHEST
# each time there are CROWD more superbasic variables.
DEFAULT_DISTANCE = cython.declare(cython.double, 1e4)
RECESSION = cython.declare(cython.double, 100)
FARTHEST = cython.declare(cython.double, 1e60)
CROWD = cython.declare(cython.int, 5)
# Stands for a distance of 0, which would leave the ratio test no tolerance.
NEAREST = cython.declare(cython.double, 1e-9)
# As shares of the depth: the ratio test's tolerance, and the least multiplier.
HARRIS_SHARE = cython.declare(cython.double, 0.03)
FLOOR_SHARE = cython.declare(cython.double, 0.003)


@cython.final
@cython.cclass
class Anchor:
    """An anchor about `depth` behind each active bound.

    A bound is released when its multiplier falls to 0. So the farther the anchor is, the fewer
    variables are superbasic, and the cheaper a projection is. A given `distance` is kept to.
    """

    tableau: Tableau
    distance: float
    recedes: Flag
    depth: float
    most_superbasics: Int
    multiplier: Doubles
    # Between 1 and 2, and different for each variable so that no two multipliers vanish together.
    spread: Doubles
    breakpoints: RatioTest
    arena: Arena

    def __init__(self, tableau: Tableau, distance: float | None) -> None:
        self.tableau, self.recedes = tableau, distance is None
        self.distance = DEFAULT_DISTANCE if distance is None else max(distance, NEAREST)
        self.arena = arena = Arena()
        self.multiplier, self.spread = arena.doubles(tableau.size), arena.doubles(tableau.size)
        self.breakpoints = RatioTest(tableau.size)
        for j in range(tableau.size):
            self.spread[j] = 1 + tableau.random()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def drop(self, mean_violation: float) -> cython.void:
        """Choose a new anchor behind the current point."""
        self.depth, self.most_superbasics = self.distance * mean_violation, CROWD
        for j in range(self.tableau.size):
            self.renew(j)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def renew(self, j: Int) -> cython.void:
        self.multiplier[j] = self.depth * self.spread[j]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def follow_rise(self, target: Int) -> cython.void:
        """Move to the new level: renew the bounds of the pivot row, whose duals have changed."""
        index, multiplier, spread = self.tableau.row.index, self.multiplier, self.spread
        depth = self.depth
        for cell in range(self.tableau.row.count):
            multiplier[index[cell]] = depth * spread[index[cell]]
        self.renew(target)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def recede_if_crowded(self, superbasics: Int) -> cython.void:
        if self.recedes and superbasics > self.most_superbasics and self.depth < FARTHEST:
            self.most_superbasics = superbasics + CROWD
            self.depth *= RECESSION
            for j in range(self.tableau.size):
                self.multiplier[j] *= RECESSION

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def ratio_test(
        self, sign: float, full_step: float, is_superbasic: Bytes, locking_cost: float
    ) -> Int:
        """The breakpoint where a multiplier first vanishes, or -1 if the full step comes first.

            t = min u_j / r_j   over the unlocked bounds with r_j > 0

        The rates r are `sign` times the tableau's row. A bound is locked if its reduced cost is
        above `locking_cost`. The breakpoint's item is the variable.
        """
        index, value = self.tableau.row.index, self.tableau.row.value
        move, reduced, multiplier = self.tableau.move, self.tableau.reduced, self.multiplier
        tolerance = HARRIS_SHARE * self.depth
        is_blocked: Flag = False
        self.breakpoints.count = 0
        for cell in range(self.tableau.row.count):
            j, rate = index[cell], fabs(value[cell])
            falls: Flag = (sign * value[cell] * move[j] >= 0) & (rate > LEAST_RATE)
            is_unlocked: Flag = (reduced[j] * move[j] <= locking_cost) & (is_superbasic[j] == 0)
            if falls & is_unlocked & (multiplier[j] < full_step * rate):
                self.breakpoints.add(j, multiplier[j], rate, INFINITY)
                is_blocked |= multiplier[j] + tolerance < full_step * rate
        return self.breakpoints.walk(0, tolerance) if is_blocked else -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def step_to(self, breakpoint: Int) -> float:
        return self.breakpoints.distance[breakpoint] / self.breakpoints.rate[breakpoint]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_multipliers(self, sign: float, step: float, target: Int) -> cython.void:
        """u -= t r, and u_target += t.

        A variable that is held between its bounds loses its multiplier in either direction.
        Raising a multiplier to the floor only moves the anchor.
        """
        index, value = self.tableau.row.index, self.tableau.row.value
        move, multiplier, spread = self.tableau.move, self.multiplier, self.spread
        floor = FLOOR_SHARE * self.depth
        for cell in range(self.tableau.row.count):
            j = index[cell]
            rate = sign * value[cell] * move[j] if move[j] != 0 else fabs(value[cell])
            multiplier[j] = max(multiplier[j] - step * rate, floor * spread[j])
        multiplier[target] += step
