"""Projection onto a violated hyperplane, within the level and the hyperplanes worth keeping."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.backends.influence.anchor import Anchor
from cython.cimports.penaltysolve.backends.influence.kept import KeptSet, add_multiple
from cython.cimports.penaltysolve.backends.influence.level import Level
from cython.cimports.penaltysolve.backends.influence.point import Point
from cython.cimports.penaltysolve.backends.influence.roles import DEPENDENT, LOOSE
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.orthonormal import Orthonormalizer
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints

# The loose variables have a dense factor, so their number is capped.
MOST_LOOSE = cython.declare(cython.int, 200)
# The variable that becomes dependent must have this share of the best rate on offer.
PIVOT_SHARE = cython.declare(cython.double, 3e-3)


@cython.final
@cython.cclass
class Projection:
    """Goldfarb and Idnani's steps: of all points on the kept hyperplanes, stay nearest the anchor.

    In each method `target` is the violated variable, `sign` is +1 if it must rise and else -1,
    and `rates` says how fast each movable variable repairs it.
    """

    kept: KeptSet
    point: Point
    level: Level
    anchor: Anchor
    space: Orthonormalizer
    loose: Ints
    # The violated normal, and a released edge, as seen from the loose variables.
    normal: Doubles
    products: Doubles
    # The edge of the variable released last, while the factor is ready to take it in; else -1.
    edge: WorkVector
    edge_owner: Int
    # The step's effect on the dependent variables, and on the pulls.
    direction: WorkVector
    relief: WorkVector
    weights: WorkVector
    arena: Arena

    def __init__(self, level: Level) -> None:
        self.level, self.point, self.kept = level, level.point, level.kept
        self.anchor = Anchor(level)
        self.arena = arena = Arena()
        size, rows = self.kept.variables, self.kept.rows
        capacity: Int = min(MOST_LOOSE, size - rows + 2)
        self.space = Orthonormalizer(capacity)
        self.loose = arena.ints(capacity)
        self.normal, self.products = arena.doubles(capacity), arena.doubles(capacity)
        self.direction, self.weights = WorkVector(rows), WorkVector(rows)
        self.edge, self.relief = WorkVector(rows), WorkVector(size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_full(self) -> Flag:
        """Whether only the place is left that is reserved for a blocker."""
        return self.space.size >= self.space.capacity - 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def project(self, target: Int, sign: float, rates: WorkVector, blocker: Int) -> Int:
        """Move the target to its bound, releasing each hyperplane whose pull runs out on the way.

        `blocker` is an unlocked variable with a good rate. Returns the loose variable that is to
        be dependent in the target's place.
        """
        least_rate = PIVOT_SHARE * min(fabs(rates.value[blocker]), 1.0)
        spent: Int
        self.edge_owner = -1
        self.anchor.begin_projection(target, self.space.size)
        while True:
            rate = self.look_from_loose(rates)
            if rate == 0:
                spent = self.anchor.first_spent(rates, INFINITY, not self.is_full())
                if spent >= 0:
                    self.anchor.ease(rates, target)
            else:
                step = self.find_direction(target, sign)
                self.find_relief(target, sign)
                spent = self.anchor.first_spent(self.relief, step, not self.is_full())
                if spent >= 0 or not rate < least_rate:
                    self.move(self.anchor.step)
                    self.anchor.ease(self.relief, target)
                    if spent < 0:
                        return self.remove_strongest()
            self.release(spent if spent >= 0 else blocker)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def project_after_rise(self, target: Int, sign: float, rates: WorkVector, blocker: Int) -> Int:
        """Release the blocker alone and project; the anchor moves along. Returns as `project`."""
        self.release(blocker)
        self.look_from_loose(rates)
        self.move(self.find_direction(target, sign))
        return self.remove_strongest()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def look_from_loose(self, rates: WorkVector) -> float:
        """Fill `normal`, and return its largest magnitude."""
        largest = 0.0
        for k in range(self.space.size):
            self.normal[k] = rates.value[self.loose[k]]
            largest = max(largest, fabs(self.normal[k]))
        return largest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_direction(self, target: Int, sign: float) -> float:
        """Project the target's normal on the loose space. Returns the step to its bound."""
        squared_length = self.space.solve(self.normal)
        along_edge = 0.0
        self.direction.clear()
        for k in range(self.space.size):
            if self.loose[k] == self.edge_owner:
                along_edge = self.space.solution[k]
            elif self.space.solution[k] != 0:
                self.kept.add_column(self.loose[k], self.space.solution[k], self.direction)
        if self.direction.count:
            self.kept.factor.solve(self.direction, False)
        if along_edge != 0:
            add_multiple(self.direction, along_edge, self.edge)
        bound = self.point.lower[target] if sign > 0 else self.point.upper[target]
        return sign * (bound - self.point.value[target]) / squared_length

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_relief(self, target: Int, sign: float) -> cython.void:
        """Write the rest of the target's normal as a sum of kept normals."""
        self.weights.clear()
        add_multiple(self.weights, 1.0, self.direction)
        if self.kept.role[target] == DEPENDENT:
            self.weights.add(self.kept.position[target], sign)
        self.kept.solve_transposed(self.weights)
        self.kept.combine_rows(self.weights, -1.0, self.relief)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move(self, step: float) -> cython.void:
        self.point.follow(self.direction, step)
        for k in range(self.space.size):
            j = self.loose[k]
            self.point.place(j, self.point.value[j] + step * self.space.solution[k])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def release(self, j: Int) -> cython.void:
        self.find_edge(j)
        if self.space.size:
            self.weights.clear()
            add_multiple(self.weights, 1.0, self.edge)
            self.kept.solve_transposed(self.weights)
            for k in range(self.space.size):
                self.products[k] = self.kept.times_column(self.weights.value, self.loose[k])
        self.loose[self.space.size] = j
        self.space.append(self.products, 1 + self.edge.squared_norm())
        self.kept.assign(j, LOOSE)
        self.level.absorb(j)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_edge(self, j: Int) -> cython.void:
        self.edge.clear()
        self.kept.add_column(j, 1.0, self.edge)
        self.kept.factor.solve(self.edge, True)
        self.edge_owner = j

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def remove_strongest(self) -> Int:
        """Confine the loose space to the target's hyperplane, which costs it one variable."""
        best: Int = 0
        for k in range(self.space.size):
            if fabs(self.normal[k]) > fabs(self.normal[best]):
                best = k
        j = self.loose[best]
        self.space.restrict(best)
        self.loose[best] = self.loose[self.space.size]
        self.level.absorb(j)
        return j
