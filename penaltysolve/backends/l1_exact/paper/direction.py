"""A search direction, and Conn's projected gradient for steps away from a vertex.

The movers are the nonbasic variables that change, by `shares` s. With Z the null space basis that
they span and M the metric of the model's own columns, the orthogonal projection of -gradient is

    d = Zs,    (Z'MZ) s = -(the movers' reduced gradient)

Conjugate gradients solve that without forming Z. The least-squares multiplier of an active
constraint j is its reduced gradient plus z_j'Md, where z_j is the edge that drops j alone.
"""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.penaltysolve.backends.simplex.tableau import Tableau
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.types import Doubles, Int, Ints

from penaltysolve.linalg.arrays import Vector

# The projection ends when its squared residual has shrunk to this share.
CONVERGED = cython.declare(cython.double, 1e-26)
# Or after this many steps, which bounds its cost. Each iterate is a direction of descent.
MOST_STEPS = cython.declare(cython.int, 30)


@cython.final
@cython.cclass
class Direction:
    """Once it is solved, basic variable p changes by -`sign` times the tableau's column at p."""

    tableau: Tableau
    weight: Doubles
    count: Int
    movers: Ints
    shares: Doubles
    sign: float
    # B^-T (Md)_B, for the d last given to `apply_metric`.
    pulled_back: WorkVector
    residual: Doubles
    search: Doubles
    image: Doubles
    arena: Arena

    def __init__(self, tableau: Tableau, weights: Vector) -> None:
        self.arena = arena = Arena()
        self.tableau, self.weight = tableau, arena.view_doubles(weights)
        self.movers, self.shares = arena.ints(tableau.size), arena.doubles(tableau.size)
        self.residual, self.search = arena.doubles(tableau.size), arena.doubles(tableau.size)
        self.image, self.pulled_back = arena.doubles(tableau.size), WorkVector(tableau.rows)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add(self, j: Int, share: float) -> cython.void:
        self.movers[self.count], self.shares[self.count] = j, share
        self.count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def project(self) -> cython.void:
        """Replace the shares, which hold minus the reduced gradient, with the projection's."""
        residual, search, image = self.residual, self.search, self.image
        for k in range(self.count):
            residual[k], search[k], self.shares[k] = self.shares[k], 0, 0
        first = previous = 0.0
        for step in range(MOST_STEPS):
            energy = 0.0
            for k in range(self.count):
                energy += residual[k] * residual[k] / self.squared_unit(self.movers[k])
            first = max(first, energy)
            if energy <= CONVERGED * first:
                break
            carried = energy / previous if step > 0 else 0.0
            for k in range(self.count):
                search[k] = residual[k] / self.squared_unit(self.movers[k]) + carried * search[k]
            self.apply_metric(search)
            curvature = 0.0
            for k in range(self.count):
                j = self.movers[k]
                image[k] = self.metric(j) * search[k] + self.multiplier_shift(j)
                curvature += search[k] * image[k]
            if not curvature > 0:
                break
            for k in range(self.count):
                self.shares[k] += energy / curvature * search[k]
                residual[k] -= energy / curvature * image[k]
            previous = energy

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def apply_metric(self, shares: Doubles) -> cython.void:
        self.solve_combination(shares)
        self.pulled_back.clear()
        for k in range(self.tableau.column.count):
            p = self.tableau.column.index[k]
            pull = -self.metric(self.tableau.basic[p]) * self.tableau.column.value[p]
            if pull != 0:
                self.pulled_back.add(p, pull)
        self.tableau.factor.solve_transposed(self.pulled_back)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def multiplier_shift(self, j: Int) -> float:
        """The basic variables' part of z_j'Md, after `apply_metric`."""
        index, value = self.tableau.matrix.index, self.tableau.matrix.value
        shift = 0.0
        for k in range(self.tableau.matrix.start[j], self.tableau.matrix.start[j + 1]):
            shift -= value[k] * self.pulled_back.value[index[k]]
        return shift

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve(self) -> cython.void:
        """Scale the largest share to 1, and find the basic variables' part."""
        largest = 0.0
        for k in range(self.count):
            largest = max(largest, fabs(self.shares[k]))
        for k in range(self.count):
            self.shares[k] /= largest
        if self.count == 1:
            self.sign = self.shares[0]
            self.tableau.solve_column(self.movers[0])
        else:
            self.sign = 1
            self.solve_combination(self.shares)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_combination(self, shares: Doubles) -> cython.void:
        # The factors drop what is tiny beside 1, and a projection's shares may all be tiny.
        largest = 0.0
        for k in range(self.count):
            largest = max(largest, fabs(shares[k]))
        self.tableau.column.clear()
        for k in range(self.count):
            if shares[k] != 0:
                self.tableau.add_column(self.movers[k], shares[k] / largest, self.tableau.column)
        self.tableau.factor.solve(self.tableau.column, False)
        index, value = self.tableau.column.index, self.tableau.column.value
        for k in range(self.tableau.column.count):
            value[index[k]] *= largest

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def squared_unit(self, j: Int) -> float:
        return self.weight[j] * self.weight[j]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def metric(self, j: Int) -> float:
        return self.squared_unit(j) if j < self.tableau.columns else 0.0
