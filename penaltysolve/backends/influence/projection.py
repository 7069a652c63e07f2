"""Projection onto a violated bound within a level, by Goldfarb and Idnani's dual method.

With B the basic columns and S the superbasic ones, the point can move in the range of

    Z = [-B^-1 S; I; 0].

The violated bound's normal n splits into a part in that range and one in the active normals:

    n = Z d + sum_j r_j n_j,    (Z'Z) d = Z'n.

A step t moves the point by t Z d and the anchor's multipliers by -t r. The full step,
violation / n'Z d, reaches the bound. If a multiplier vanishes sooner, its variable becomes
superbasic and the projection goes on in the larger space.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.backends.influence.anchor import Anchor
from cython.cimports.penaltysolve.backends.simplex.dual_point import DualPoint
from cython.cimports.penaltysolve.backends.simplex.tableau import Tableau
from cython.cimports.penaltysolve.backends.simplex.thresholds import LEAST_RATE
from cython.cimports.penaltysolve.checked import CHECKED
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.orthonormal import Orthonormalizer
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int, Ints
from cython.cimports.penaltysolve.states import BASIC, SUPERBASIC

# Z'Z has a dense factor, so the superbasic variables are capped: when the anchor recedes to keep
# them few, and when it stays where it was told to.
FEW_SUPERBASICS = cython.declare(cython.int, 200)
MANY_SUPERBASICS = cython.declare(cython.int, 2000)
# The variable that enters the basis must have this share of the blocker's pivot.
PIVOT_SHARE = cython.declare(cython.double, 3e-3)


@cython.final
@cython.cclass
class Projection:
    """The superbasic variables, and the steps that move them.

    The tableau calls every nonbasic variable that is off its bounds superbasic. Only those listed
    here move; the others are held where they stand until a projection releases them.
    """

    point: DualPoint
    tableau: Tableau
    anchor: Anchor
    superbasic: Ints
    is_superbasic: Bytes
    # The factor of Z'Z. Its `size` counts the superbasic variables, and its `solution` is d.
    space: Orthonormalizer
    # The violated variable; its position, or -1 if it is superbasic; +1 if it must fall, else -1.
    target: Int
    position: Int
    sign: float
    # A variable that can repair the violation, and its entry in the pivot row.
    blocker: Int
    blocker_entry: float
    # Z'n: how fast each superbasic variable repairs the violation.
    normal: Doubles
    # B^-1 S d
    direction: WorkVector
    # The variable whose column the tableau has solved for, or -1.
    solved_column: Int
    # Whether the last transposed solve was the pivot row's, as an update of the factors needs.
    is_row_solved: Flag
    products: Doubles
    work: WorkVector
    arena: Arena

    def __init__(self, point: DualPoint, anchor: Anchor) -> None:
        self.point, self.tableau, self.anchor = point, point.tableau, anchor
        self.arena = arena = Arena()
        most: Int = FEW_SUPERBASICS if anchor.recedes else MANY_SUPERBASICS
        capacity: Int = min(most, self.tableau.columns + 2)
        self.space = Orthonormalizer(capacity)
        self.superbasic, self.is_superbasic = arena.ints(capacity), arena.codes(self.tableau.size)
        self.normal, self.products = arena.doubles(capacity), arena.doubles(capacity)
        self.direction, self.work = WorkVector(self.tableau.rows), WorkVector(self.tableau.rows)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_full(self) -> Flag:
        """Whether only the place is left that is reserved for a blocker."""
        return self.space.size >= self.space.capacity - 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def hold_all(self) -> cython.void:
        for k in range(self.space.size):
            self.hold(self.superbasic[k])
        self.space.size = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def hold(self, j: Int) -> cython.void:
        """Hold a variable where it stands, or on the bound that it violates."""
        self.is_superbasic[j] = False
        if self.excess(j) != 0:
            self.tableau.park(j, self.tableau.x[j])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def excess(self, j: Int) -> float:
        """How far a superbasic variable is above its upper bound (> 0) or below its lower (< 0)."""
        value = self.tableau.x[j]
        return value - min(max(value, self.tableau.lower[j]), self.tableau.upper[j])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def most_violated(self, least_merit: float) -> Int:
        """The superbasic variable with the largest squared violation above this, or -1."""
        best: Int = -1
        least_merit = max(least_merit, self.point.tolerance * self.point.tolerance)
        for k in range(self.space.size):
            excess = self.excess(self.superbasic[k])
            if excess * excess > least_merit:
                best, least_merit = self.superbasic[k], excess * excess
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def aim_at_basic(self, position: Int, blocker: Int, blocker_entry: float) -> cython.void:
        """The target is basic, and the tableau holds its pivot row."""
        self.target, self.position = self.tableau.basic[position], position
        self.sign = 1.0 if self.point.excess(position) > 0 else -1.0
        self.blocker, self.blocker_entry = blocker, blocker_entry
        self.solved_column, self.is_row_solved = -1, True
        for k in range(self.space.size):
            self.normal[k] = self.repair_rate(self.superbasic[k])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def aim_at_superbasic(self, target: Int) -> cython.void:
        """The target is superbasic, so it is its own blocker."""
        self.target, self.position = target, -1
        self.sign = 1.0 if self.excess(target) > 0 else -1.0
        self.blocker, self.blocker_entry, self.solved_column = target, -1.0, -1
        for k in range(self.space.size):
            self.normal[k] = self.repair_rate(self.superbasic[k])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def repair_rate(self, j: Int) -> float:
        """How fast the violation falls as a nonbasic variable rises."""
        if j == self.blocker:
            return self.sign * self.blocker_entry
        entry = self.tableau.row_entry(j) if self.position >= 0 else 0.0
        return self.sign * entry if fabs(entry) > LEAST_RATE else 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def project(self) -> Int:
        """Move the target to its bound, and release each bound whose multiplier vanishes."""
        least_pivot = PIVOT_SHARE * min(fabs(self.blocker_entry), 1.0)
        self.anchor.multiplier[self.target] = 0
        self.anchor.recede_if_crowded(self.space.size)
        while True:
            pivot = fabs(self.normal[self.steepest()]) if self.space.size else 0.0
            # If Z'n = 0 the point cannot move, and r is the pivot row that the tableau holds.
            full_step: float = INFINITY
            if pivot > 0:
                full_step = self.find_direction()
                self.find_multiplier_rates()
            breakpoint: Int = -1
            if not self.is_full():
                breakpoint = self.anchor.ratio_test(
                    self.sign, full_step, self.is_superbasic, self.point.tolerance
                )
            if breakpoint >= 0:
                self.take_step(self.anchor.step_to(breakpoint), pivot > 0)
                self.release(self.anchor.breakpoints.item[breakpoint])
            elif pivot < least_pivot:
                self.release(self.blocker)
            else:
                self.take_step(full_step, True)
                return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def project_past_blocker(self) -> Int:
        """After a rise: release the blocker alone and take the full step. The anchor goes along."""
        self.release(self.blocker)
        self.move_point(self.find_direction())
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def steepest(self) -> Int:
        """The place of the superbasic variable with the largest entry in Z'n."""
        best: Int = 0
        for k in range(self.space.size):
            if fabs(self.normal[k]) > fabs(self.normal[best]):
                best = k
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_direction(self) -> float:
        """Solve for d and B^-1 S d. Returns the full step."""
        squared_length = self.space.solve(self.normal)
        along_solved = 0.0
        self.direction.clear()
        for k in range(self.space.size):
            if self.superbasic[k] == self.solved_column:
                along_solved = self.space.solution[k]
            elif self.space.solution[k] != 0:
                self.tableau.add_column(self.superbasic[k], self.space.solution[k], self.direction)
        if self.direction.count:
            self.tableau.factor.solve(self.direction, False)
        if along_solved != 0:
            _add_multiple(self.direction, along_solved, self.tableau.column)
        j, p = self.target, self.position
        value = self.tableau.basic_x[p] if p >= 0 else self.tableau.x[j]
        bound = self.tableau.upper[j] if self.sign > 0 else self.tableau.lower[j]
        return self.sign * (value - bound) / squared_length

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_multiplier_rates(self) -> cython.void:
        """Leave sign r = N'B^-T (e_p - sign B^-1 S d) in the tableau's row."""
        self.work.clear()
        _add_multiple(self.work, -self.sign, self.direction)
        if self.position >= 0:
            self.work.add(self.position, 1.0)
        self.tableau.factor.solve_transposed(self.work)
        self.is_row_solved = False
        self.tableau.row.compute(self.work)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_step(self, step: float, moves_point: Flag) -> cython.void:
        if moves_point:
            self.move_point(step)
        self.anchor.move_multipliers(self.sign, step, self.target)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_point(self, step: float) -> cython.void:
        self.point.move_basics(step, self.direction)
        self.point.pricing.changed(self.direction.index, self.direction.count)
        x = self.tableau.x
        for k in range(self.space.size):
            x[self.superbasic[k]] += step * self.space.solution[k]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def release(self, j: Int) -> Int:
        """Make a variable superbasic: Z gains the column z = [-B^-1 a_j; e_j].

        Z'z = S'B^-T B^-1 a_j. The reduced cost, which is within the tolerance, is shifted to 0.
        """
        size = self.space.size
        if CHECKED:
            assert size < self.space.capacity, "a place is reserved for the blocker"
            assert not self.is_superbasic[j] and self.tableau.state[j] != BASIC
        self.solve_column(j)
        if size:
            self.work.clear()
            _add_multiple(self.work, 1.0, self.tableau.column)
            self.tableau.factor.solve_transposed(self.work)
            self.is_row_solved = False
            for k in range(size):
                self.products[k] = self.times_column(self.work.value, self.superbasic[k])
        self.space.append(self.products, 1 + self.tableau.column.squared_norm())
        self.superbasic[size], self.is_superbasic[j] = j, True
        self.normal[size] = self.repair_rate(j)
        self.point.superbasic += self.tableau.state[j] != SUPERBASIC
        self.tableau.place(j, SUPERBASIC, self.tableau.x[j])
        self.point.shift_cost(j, 0)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def confine_to_target(self) -> Int:
        """Keep the part of Z's range along the target's bound. Returns the variable it loses."""
        place = self.steepest()
        j = self.superbasic[place]
        self.space.restrict(place)
        self.superbasic[place], self.is_superbasic[j] = self.superbasic[self.space.size], False
        self.point.shift_cost(j, 0)
        return j

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_column(self, j: Int) -> cython.void:
        if self.solved_column != j:
            self.tableau.solve_column(j)
            self.solved_column = j

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def times_column(self, y: Doubles, j: Int) -> float:
        total = 0.0
        for k in range(self.tableau.matrix.start[j], self.tableau.matrix.start[j + 1]):
            total += y[self.tableau.matrix.index[k]] * self.tableau.matrix.value[k]
        return total


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _add_multiple(total: WorkVector, factor: float, vector: WorkVector) -> cython.void:
    index, value, sums = vector.index, vector.value, total.value
    if total.count:
        for k in range(vector.count):
            total.add(index[k], factor * value[index[k]])
    else:
        for k in range(vector.count):
            total.index[k], sums[index[k]] = index[k], factor * value[index[k]]
        total.count = vector.count
