"""Makes a nearly optimal point complementary: each variable keeps its slack or its reduced cost."""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, exp2, fabs, ilogb
from cython.cimports.penaltysolve.backends.simplex.tableau import Tableau
from cython.cimports.penaltysolve.linalg.arena import Arena, copy_out
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int
from cython.cimports.penaltysolve.states import BASIC, SUPERBASIC

from penaltysolve.linalg.arrays import Indices, Vector
from penaltysolve.result import Answer
from penaltysolve.scaling import Scaling

# A distance from a bound, or a reduced cost, below this is taken for 0. The model is scaled.
ZERO_DISTANCE = 1e-11
ZERO = cython.declare(cython.double, ZERO_DISTANCE)
# A value of this size comes from a method that has diverged, and says nothing.
DIVERGED = cython.declare(cython.double, 1e100)


@cython.final
@cython.cclass
class Partition:
    """The tableau's variables within their bounds, with reduced costs of 0 where they have room.

    Near the optimum, gap * |reduced cost| is tiny, and the smaller factor is set to 0. The gap is
    to the bound that the reduced cost is complementary to; `room` is to the nearer bound.
    """

    tableau: Tableau
    values: Doubles
    reduced: Doubles
    room: Doubles
    # Whether thinning took its reduced cost to 0. Then it should be basic, like those with room.
    was_freed: Bytes
    arena: Arena

    def __init__(self, tableau: Tableau, scaling: Scaling, point: Answer) -> None:
        self.tableau, self.arena = tableau, Arena()
        self.values, self.reduced = (
            self.arena.doubles(tableau.size),
            self.arena.doubles(tableau.size),
        )
        self.room, self.was_freed = self.arena.doubles(tableau.size), self.arena.codes(tableau.size)
        self.load(scaling, point)
        self.complement(self.price_per_gap())

    @cython.cfunc
    def load(self, scaling: Scaling, point: Answer) -> None:
        """A slack is minus its row's activity, and its reduced cost is minus the row's dual."""
        t, slacks = self.tableau, self.arena.doubles(self.tableau.rows)
        _scale(point.x, scaling.column_factors, 1.0, self.values)
        t.matrix.add_times(-1.0, self.values, slacks)
        y = self.room
        _scale(point.y, scaling.row_factors, t.cost_factor, y)
        t.matrix.add_transpose_times(-1.0, y, self.reduced)
        for j in range(t.size):
            value = self.values[j] if j < t.columns else slacks[j - t.columns]
            self.values[j] = value = min(max(value, t.true_lower[j]), t.true_upper[j])
            self.reduced[j] += t.true_cost[j]
            self.room[j] = min(value - t.true_lower[j], t.true_upper[j] - value)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def bound(self, j: Int) -> float:
        return self.tableau.true_lower[j] if self.reduced[j] > 0 else self.tableau.true_upper[j]

    @cython.cfunc
    @cython.exceptval(check=False)
    def price_per_gap(self) -> float:
        """The two have different units. This is the ratio of their geometric means."""
        t = self.tableau
        price_exponents = prices = room_exponents = rooms = 0.0
        for j in range(t.size):
            price = fabs(self.reduced[j])
            if fabs(self.values[j] - self.bound(j)) >= price:
                if ZERO < self.room[j] < INFINITY:
                    room_exponents += ilogb(self.room[j])
                    rooms += 1
            elif price > ZERO and t.true_lower[j] < t.true_upper[j]:
                price_exponents += ilogb(price)
                prices += 1
        return exp2(price_exponents / max(prices, 1.0) - room_exponents / max(rooms, 1.0))

    @cython.cfunc
    @cython.exceptval(check=False)
    def complement(self, price_per_gap: float) -> cython.void:
        for j in range(self.tableau.size):
            gap = fabs(self.values[j] - self.bound(j))
            if fabs(self.reduced[j]) > max(gap * price_per_gap, ZERO):
                self.values[j], self.room[j] = self.bound(j), 0
            else:
                self.reduced[j] = 0
                if self.room[j] < ZERO:
                    self.room[j] = 0

    def counts(self) -> tuple[int, int, int]:
        """The columns with room, the rows without it that they meet, and the rows with a dual."""
        t, arena = self.tableau, Arena()
        is_met, start, index = arena.codes(t.rows), t.matrix.start, t.matrix.index
        inside: Int = 0
        tight: Int = 0
        priced: Int = 0
        for j in range(t.columns):
            if self.room[j] > 0:
                inside += 1
                for k in range(start[j], start[j + 1]):
                    is_met[index[k]] = True
        for i in range(t.rows):
            tight += (is_met[i] != 0) & (self.room[t.columns + i] == 0)
            priced += self.reduced[t.columns + i] != 0
        return inside, tight, priced

    def values_and_room(self) -> tuple[Vector, Vector]:
        size = self.tableau.size
        return copy_out(self.values, size, np.float64), copy_out(self.room, size, np.float64)

    def reduced_costs(self) -> Vector:
        return copy_out(self.reduced, self.tableau.size, np.float64)

    def bounds(self) -> tuple[Vector, Vector]:
        return self.tableau.bounds()

    def move_to(self, on_face: Vector, is_dual: Flag) -> None:
        """Take over the values of its primal or dual face, as faces.py orders and signs them."""
        t, arena = self.tableau, Arena()
        moved = arena.view_doubles(np.roll(on_face, t.columns) if is_dual else on_face)
        for j in range(t.size):
            if is_dual:
                self.was_freed[j] = self.reduced[j] != 0 and moved[j] == 0
                self.reduced[j] = moved[j]
            elif self.room[j] > 0:
                self.values[j] = value = moved[j] if j < t.columns else -moved[j]
                self.room[j] = min(value - t.true_lower[j], t.true_upper[j] - value)

    def pushes(self, are_dual: Flag) -> Indices:
        """The variables that have a distance to go. Short pushes seldom pivot, so go first."""
        t, arena = self.tableau, Arena()
        variables, distances = np.empty(t.size, np.int32), np.empty(t.size)
        variable, distance = arena.view_ints(variables), arena.view_doubles(distances)
        count: Int = 0
        for j in range(t.size):
            variable[count], distance[count] = (
                j,
                fabs(t.reduced[j]) if are_dual else self.room[j],
            )
            count += t.state[j] == (BASIC if are_dual else SUPERBASIC) and distance[count] > 0
        return variables.take(distances[:count].argsort(kind="stable")) if count else variables[:0]


@cython.cfunc
def _scale(values: Vector | None, factors: Vector, unit: float, scaled: Doubles) -> None:
    if values is not None:
        arena = Arena()
        value, factor = arena.view_doubles(values), arena.view_doubles(factors)
        count: Int = len(factors)
        for k in range(count):
            scaled[k] = unit * value[k] / factor[k] if fabs(value[k]) < DIVERGED else 0.0
