"""How far rounding the data could move a basis's point and duals.

With eps the unit roundoff, t = |M||v|, s = |c| + |M|'|y| and g random weights of either sign,

    primal noise = eps max |B^-1 (t g)|        dual noise = eps (s + max |M' B^-T (s_B g)|)

over a few draws of g. Both scale with the units of their variable, so a test against them has none.
"""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.penaltysolve.check.basis_system import BasisSystem
from cython.cimports.penaltysolve.check.refinement import RefinedDuals, RefinedPoint
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Doubles, Int

UNIT_ROUNDOFF = 2.0**-53
_EPS = cython.declare(cython.double, UNIT_ROUNDOFF)
DRAWS = cython.declare(cython.int, 2)


@cython.final
@cython.cclass
class Noise:
    """`draws` holds the last solves, one after the other. `primal` is by position."""

    system: BasisSystem
    primal: Doubles
    draws: Doubles
    given: Doubles
    seed: cython.uint
    arena: Arena

    def __init__(self, system: BasisSystem) -> None:
        self.system, self.arena = system, Arena()
        self.primal = self.arena.doubles((2 + DRAWS) * system.rows)
        self.given, self.draws = self.primal + system.rows, self.primal + 2 * system.rows

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def draw_primal(self, point: RefinedPoint) -> float:
        """Fill `primal`. Returns its largest entry in the factors' units."""
        self.seed = 0
        largest = 0.0
        for number in range(DRAWS):
            for i in range(self.system.rows):
                self.given[i] = _EPS * point.terms[i] * self.weight()
            largest = max(largest, self.system.solve(self.given, self.draws, False))
            for p in range(self.system.rows):
                self.primal[p] = max(self.primal[p] if number else 0.0, fabs(self.draws[p]))
        return largest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def draw_dual(self, duals: RefinedDuals) -> float:
        """Get ready for `dual`. Returns the largest noise of y in the factors' units."""
        self.seed = 0
        rows, largest = self.system.rows, 0.0
        for number in range(DRAWS):
            for p in range(rows):
                self.given[p] = _EPS * duals.terms[self.system.basic[p]] * self.weight()
            largest = max(largest, self.system.solve(self.given, self.draws + number * rows, True))
        return largest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def dual(self, duals: RefinedDuals, j: Int) -> float:
        index, value = self.system.matrix.index, self.system.matrix.value
        largest = 0.0
        for number in range(DRAWS):
            draw = self.draws + number * self.system.rows
            moved = 0.0
            if j >= self.system.columns:
                moved = draw[j - self.system.columns]
            else:
                for k in range(self.system.matrix.start[j], self.system.matrix.start[j + 1]):
                    moved += value[k] * draw[index[k]]
            largest = max(largest, fabs(moved))
        return _EPS * duals.terms[j] + largest

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def weight(self) -> float:
        """Of either sign and a size from 0.5 to 1.5, so that no term is drawn near zero."""
        self.seed = self.seed * 1664525 + 1013904223
        uniform = (self.seed >> 8) / 8388608.0 - 1
        return uniform + (0.5 if uniform >= 0 else -0.5)
