"""The multipliers of the active constraints, in a cost part and a penalty part.

    f(x) = gamma c'x + sum of weight[j] * (distance of variable j from its range)

A row is its slack's range, so the active constraints are the bounds that nonbasic variables stand
on. Their multipliers gamma u + û (Mongeau and Sartenaer, section 3) are reduced gradients:

    u = c - A'B^-T c_B,    û = v - A'B^-T v_B,    v[j] = zone[j] * weight[j]
"""

import cython
import numpy as np
from cython.cimports.libc.math import copysign, fabs
from cython.cimports.penaltysolve.backends.l1_exact.thresholds import LEAST_PENALTY_SLOPE, SUM_NOISE
from cython.cimports.penaltysolve.backends.simplex.tableau import Tableau
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int
from cython.cimports.penaltysolve.states import AT_LOWER, BASIC, SUPERBASIC

from penaltysolve.linalg.arrays import Vector

# Values of gamma that differ by less than this share are a tie.
TIE = cython.declare(cython.double, 1e-10)
# A toll that no multiplier pays. It is finite, so that it can be multiplied by 0.
FORBIDDEN = 1e300


@cython.final
@cython.cclass
class Multipliers:
    """The tableau is scaled; `weight[j]` is variable j's unit, so f is that of the model as given.

    `zone[j]` is the linear piece that j is on: -1 below its range, 1 above it, else 0. A heading
    is -1 or 1. Without `may_violate`, a constraint is only dropped to its feasible side.
    """

    tableau: Tableau
    weight: Doubles
    zone: Bytes
    violated: Int
    # What the slope gains if a constraint is dropped into violation.
    toll: Doubles
    cost_part: Doubles
    penalty_part: Doubles
    total: Doubles
    threshold: float
    penalty_duals: WorkVector
    cost_noise: float
    penalty_noise: float
    arena: Arena

    def __init__(self, tableau: Tableau, weights: Vector, may_violate: Flag) -> None:
        self.arena = arena = Arena()
        self.tableau = tableau
        self.toll = arena.view_doubles(weights if may_violate else np.full(tableau.size, FORBIDDEN))
        self.weight, self.zone = arena.view_doubles(weights), arena.codes(tableau.size)
        self.cost_part, self.penalty_part = arena.doubles(tableau.size), arena.doubles(tableau.size)
        self.total, self.penalty_duals = arena.doubles(tableau.size), WorkVector(tableau.rows)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def compute(self, tolerance: float) -> cython.void:
        """Both parts afresh, from the zones. The cost part is in the model's currency."""
        heaviest = 0.0
        self.violated = 0
        for j in range(self.tableau.size):
            if self.zone[j] != 0:
                self.violated += 1
                heaviest = max(heaviest, self.weight[j])
        currency = 1 / self.tableau.cost_factor
        self.cost_noise, self.penalty_noise = tolerance * currency, LEAST_PENALTY_SLOPE * heaviest

        self.penalty_duals.clear()
        for p in range(self.tableau.rows):
            j = self.tableau.basic[p]
            if self.zone[j] != 0:
                self.penalty_duals.add(p, self.zone[j] * self.weight[j])
        self.tableau.factor.solve_transposed(self.penalty_duals)
        self.tableau.compute_duals()

        start, index = self.tableau.matrix.start, self.tableau.matrix.index
        value = self.tableau.matrix.value
        cost_duals, penalty_duals = self.tableau.scratch.value, self.penalty_duals.value
        for j in range(self.tableau.size):
            cost = penalty = 0.0
            if self.tableau.state[j] != BASIC:
                cost, penalty = self.tableau.cost[j], self.zone[j] * self.weight[j]
                for k in range(start[j], start[j + 1]):
                    cost -= value[k] * cost_duals[index[k]]
                    penalty -= value[k] * penalty_duals[index[k]]
            self.cost_part[j], self.penalty_part[j] = cost * currency, penalty

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def at(self, j: Int, gamma: float) -> float:
        return gamma * self.cost_part[j] + self.penalty_part[j]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def noise(self, gamma: float) -> float:
        return gamma * self.cost_noise + SUM_NOISE * self.penalty_noise

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def violates(self, j: Int, heading: Int) -> Flag:
        """Whether a nonbasic variable leaves its range at once if it moves that way."""
        if self.tableau.state[j] == SUPERBASIC:
            return False
        return self.tableau.move[j] == 0 or (heading < 0) == (self.tableau.state[j] == AT_LOWER)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def descent(self, j: Int, multiplier: float) -> float:
        """How fast f falls if an active constraint is dropped against this multiplier."""
        return fabs(multiplier) - self.toll[j] * (multiplier * self.tableau.move[j] >= 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def combine(self, gamma: float) -> cython.void:
        total, cost_part, penalty_part = self.total, self.cost_part, self.penalty_part
        for j in range(self.tableau.size):
            total[j] = gamma * cost_part[j] + penalty_part[j]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def worst(self, gamma: float) -> Int:
        """Total pricing: whose `total` violates condition 2 most; -1 if none does."""
        noise, most = self.noise(gamma), 0.0
        worst: Int = -1
        for j in range(self.tableau.size):
            descent = self.descent(j, self.total[j])
            # Where the two parts cancel, gamma is this constraint's own threshold.
            is_clear: Flag = descent > noise + 2 * TIE * fabs(self.penalty_part[j])
            if is_clear & (descent > most * self.weight[j]):
                worst, most = j, descent / self.weight[j]
        return worst

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def first_to_fail(self, gamma: float) -> Int:
        """Formula 7: the constraint whose multiplier first fails condition 2 as gamma falls.

        Its move against û has the slope gamma * ascent - descent, which is 0 at `threshold`.
        Among ties the steepest descent wins. -1 if û itself meets condition 2.
        """
        first: Int = -1
        largest = steepest = 0.0
        for j in range(self.tableau.size):
            penalty = self.penalty_part[j]
            descent = self.descent(j, penalty)
            ascent = self.cost_part[j] * copysign(1.0, -penalty)
            if (descent > self.penalty_noise) & (descent >= (1 - TIE) * largest * ascent):
                limit = descent / ascent if gamma * ascent > descent else gamma
                if limit > (1 + TIE) * largest or descent > steepest * self.weight[j]:
                    first, steepest = j, descent / self.weight[j]
                    self.threshold, largest = limit, max(limit, largest)
        return first
