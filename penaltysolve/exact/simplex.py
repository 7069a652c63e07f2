"""The simplex method in fractions, from any basis.

The dual method makes the basis feasible, under costs shifted so that it starts dual feasible. The
primal method then restores the true costs. Bland's rule ends any run of degenerate pivots.
"""

import math

from gmpy2 import mpq

from penaltysolve.exact.model import Sparse
from penaltysolve.exact.numerals import ONE, ZERO, Rational, nearest_double
from penaltysolve.exact.tableau import RationalTableau
from penaltysolve.monitor import Expired, Monitor
from penaltysolve.result import Status

DEGENERATE_PIVOTS_BEFORE_BLAND = 50


class RationalSimplex:
    """`ray` is by variable: a dual ray's multipliers, or a primal ray's rates.

    A primal ray that gains at most `level` times its terms is level, and sets `was_levelled`.
    """

    def __init__(self, tableau: RationalTableau, monitor: Monitor, level: float) -> None:
        self.tableau, self.monitor, self.level = tableau, monitor, mpq(level)
        self.ray: Sparse = {}
        self.was_levelled = False
        self.degenerate_pivots = 0

    def solve(self) -> Status:
        tableau = self.tableau
        tableau.price(tableau.model.cost.tolist())
        if self.choose_leaving() is not None:
            is_shifted = self.shift_costs()
            while (position := self.choose_leaving()) is not None:
                if not self.dual_pivot(position):
                    return Status.INFEASIBLE
            if is_shifted:
                tableau.price(tableau.model.cost.tolist())
        while (entering := self.choose_entering()) is not None:
            if not self.primal_pivot(entering):
                return Status.UNBOUNDED
        return Status.OPTIMAL

    @property
    def follows_bland(self) -> bool:
        return self.degenerate_pivots > DEGENERATE_PIVOTS_BEFORE_BLAND

    def attractive(self) -> list[int]:
        """The variables whose reduced cost has the wrong sign."""
        can_move = self.tableau.can_move
        return [j for j, cost in self.tableau.reduced.items() if cost and can_move(j, -cost)]

    def shift_costs(self) -> bool:
        """Turn each wrong sign round, or make it zero where neither sign is right."""
        attractive, reduced = self.attractive(), self.tableau.reduced
        for j in attractive:
            reduced[j] = ZERO if self.tableau.can_move(j, reduced[j]) else -reduced[j]
        return bool(attractive)

    def choose_leaving(self) -> int | None:
        tableau, basic = self.tableau, self.tableau.basic
        lower, value, upper = tableau.lower, tableau.value, tableau.upper
        violated = [p for p, j in enumerate(basic) if not lower[j] <= value[j] <= upper[j]]
        if self.follows_bland:
            return min(violated, key=basic.__getitem__, default=None)
        return max(violated, key=lambda p: _size(tableau.excess(basic[p])), default=None)

    def choose_entering(self) -> int | None:
        if self.follows_bland:
            return min(self.attractive(), default=None)
        return max(self.attractive(), key=lambda j: _size(self.tableau.reduced[j]), default=None)

    def dual_pivot(self, position: int) -> bool:
        """Bring a basic variable to the bound that it violates. False if nothing can."""
        tableau = self.tableau
        leaving, row = tableau.basic[position], tableau.row(position)
        excess = tableau.excess(leaving)
        sign = -1 if excess > 0 else 1
        helpers = [
            j for j, rate in row.items() if j != leaving and tableau.can_move(j, sign * rate)
        ]
        if not helpers:
            self.ray = {j: -sign * rate for j, rate in row.items()}
            return False
        ratios = {j: abs(tableau.reduced.get(j, ZERO) / row[j]) for j in helpers}
        entering = self.first_blocker(ratios, row)
        self.begin_pivot(ratios[entering])
        column = tableau.column(entering)
        tableau.move(entering, -excess / row[entering], column)
        tableau.exchange(position, entering, column, row)
        return True

    def primal_pivot(self, entering: int) -> bool:
        """Move a nonbasic variable downhill until a bound stops it. False if none ever does."""
        tableau = self.tableau
        sign, column = -ONE if tableau.reduced[entering] > 0 else ONE, tableau.column(entering)
        rates = {tableau.basic[p]: -sign * entry for p, entry in column.items()} | {entering: sign}
        rooms = {j: tableau.room(j, rate) for j, rate in rates.items()}
        ratios = {j: room / abs(rates[j]) for j, room in rooms.items() if room < math.inf}
        if not ratios:
            self.ray = rates
            return self.level_out(entering)
        leaving = self.first_blocker(ratios, rates)
        self.begin_pivot(ratios[leaving])
        tableau.move(entering, sign * ratios[leaving], column)
        if leaving != entering:
            position = tableau.basic.index(leaving)
            tableau.exchange(position, entering, column, tableau.row(position))
        return True

    def level_out(self, entering: int) -> bool:
        """Shift the cost of a ray to zero, if its gain is only the costs' last digits."""
        cost, reduced = self.tableau.model.cost, self.tableau.reduced
        terms = sum((abs(cost[j] * rate) for j, rate in self.ray.items()), ZERO)
        if abs(reduced[entering]) > self.level * terms:
            return False
        reduced[entering], self.was_levelled = ZERO, True
        return True

    def first_blocker(self, ratios: Sparse, rates: Sparse) -> int:
        least = min(ratios.values())
        self.tableau.meter.count(2 * len(ratios), least)
        tied = [j for j, ratio in ratios.items() if ratio == least]
        return min(tied) if self.follows_bland else max(tied, key=lambda j: _size(rates[j]))

    def begin_pivot(self, step: Rational) -> None:
        if not self.monitor.begin_iteration():
            raise Expired
        self.tableau.meter.count(len(self.tableau.value), ONE)
        self.degenerate_pivots = 0 if step else self.degenerate_pivots + 1


def _size(value: Rational) -> float:
    return abs(nearest_double(value))
