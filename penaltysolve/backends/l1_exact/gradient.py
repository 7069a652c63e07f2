"""The reduced gradient of the primal penalty function, kept in its cost and its penalty part.

gamma (c - A'B^-T c_B) - A'B^-T zone
"""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memset
from cython.cimports.penaltysolve.backends.l1_exact.thresholds import LEAST_PENALTY_SLOPE, SUM_NOISE
from cython.cimports.penaltysolve.backends.simplex.pricing import Pricing
from cython.cimports.penaltysolve.backends.simplex.tableau import Tableau
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int
from cython.cimports.penaltysolve.states import BASIC, SUPERBASIC

# Devex starts afresh when a weight is this many times too large.
DEVEX_DRIFT = cython.declare(cython.double, 9)
# Each time that the penalty's slopes mislead, ten times more of them is noise, up to this.
MOST_PENALTY_NOISE = cython.declare(cython.double, 1e-6)


@cython.final
@cython.cclass
class Gradient:
    """The cost part is the tableau's `reduced`. Pricing is by variable, with Devex weights.

    `zone[p]` is the linear piece that basic variable p is on: -1 below its bounds, 1 above, else 0.
    """

    tableau: Tableau
    pricing: Pricing
    gamma: float
    tolerance: float
    least_penalty_slope: float
    zone: Bytes
    violated: Int
    penalty_part: Doubles
    zone_changes: WorkVector
    in_reference: Bytes
    arena: Arena

    def __init__(self, tableau: Tableau) -> None:
        self.arena = arena = Arena()
        self.tableau, self.pricing = tableau, Pricing(tableau.size)
        self.least_penalty_slope = LEAST_PENALTY_SLOPE
        self.zone, self.zone_changes = arena.codes(tableau.rows), WorkVector(tableau.rows)
        self.penalty_part, self.in_reference = (
            arena.doubles(tableau.size),
            arena.codes(tableau.size),
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def compute(self, gamma: float) -> cython.void:
        """From the tableau's values. Leaves the penalty's multipliers in `zone_changes`."""
        self.tableau.compute_reduced_costs()
        self.zone_changes.clear()
        self.violated = 0
        for p in range(self.tableau.rows):
            zone = self.zone_by_value(p)
            self.zone[p] = 0
            if zone != 0:
                self.change_zone(p, zone)
        self.drop_penalty_part()
        self.apply_zone_changes()
        self.price_all(gamma)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def distrust_penalty_slopes(self) -> cython.void:
        self.least_penalty_slope = min(10 * self.least_penalty_slope, MOST_PENALTY_NOISE)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def drop_penalty_part(self) -> cython.void:
        memset(self.penalty_part, 0, self.tableau.size * cython.sizeof(cython.double))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def exchange(self, position: Int, entering: Int, state: Int) -> Int:
        """Pivot, with the tableau's row and column ready. The leaver keeps its value."""
        leaving, pivot = self.tableau.basic[position], self.tableau.column.value[position]
        zone = self.zone[position]
        self.violated -= zone != 0
        self.zone[position] = 0
        cost_step = self.tableau.reduced[entering] / pivot
        penalty_step = self.penalty_part[entering] / pivot
        self.tableau.subtract_row(cost_step, self.tableau.reduced)
        if penalty_step != 0:
            self.tableau.subtract_row(penalty_step, self.penalty_part)
        self.tableau.reduced[leaving] = -cost_step
        self.penalty_part[leaving], self.penalty_part[entering] = -penalty_step - zone, 0
        self.update_weights(entering, leaving, pivot)
        self.tableau.exchange(position, entering, state, self.tableau.basic_x[position])
        self.price_row()
        self.price(leaving)
        self.pricing.changed(cython.address(leaving), 1)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def gamma_to_move(self) -> float:
        """The largest gamma at which some variable leads down (formula 7); 0 if none would."""
        threshold = 0.0
        for j in range(self.tableau.size):
            penalty, cost = self.penalty_part[j], self.tableau.reduced[j]
            helps: Flag = self.tableau.state[j] == SUPERBASIC or penalty * self.tableau.move[j] < 0
            if helps and fabs(penalty) > self.least_penalty_slope and penalty * cost < 0:
                threshold = max(threshold, -penalty / cost)
        return threshold

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def forget_harmless_violations(self) -> Flag:
        """If the variables in violated zones are all on their bounds, the point is feasible."""
        for p in range(self.tableau.rows):
            value = self.tableau.basic_x[p]
            excess = max(self.tableau.basic_lower[p] - value, value - self.tableau.basic_upper[p])
            if excess > self.tolerance:
                return False
        memset(self.zone, 0, self.tableau.rows)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def zone_by_value(self, p: Int) -> Int:
        """On a breakpoint, within the tolerance, either piece is right: it keeps its own."""
        below = self.tableau.basic_lower[p] - self.tableau.basic_x[p]
        above = self.tableau.basic_x[p] - self.tableau.basic_upper[p]
        if below > (-self.tolerance if self.zone[p] < 0 else self.tolerance):
            return -1
        return above > (-self.tolerance if self.zone[p] > 0 else self.tolerance)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def change_zone(self, p: Int, change: Int) -> cython.void:
        self.violated += (self.zone[p] + change != 0) - (self.zone[p] != 0)
        self.zone[p] += change
        self.zone_changes.add(p, change)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def apply_zone_changes(self) -> cython.void:
        """Bring the penalty part up to date. `zone_changes` is left as B^-T times itself."""
        if self.zone_changes.count > 0:
            self.tableau.factor.solve_transposed(self.zone_changes)
            self.tableau.row.compute(self.zone_changes)
            self.tableau.subtract_row(1.0, self.penalty_part)
            self.price_row()

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def at(self, j: Int) -> float:
        """The reduced gradient of the penalty function; 0 if it is within the tolerance."""
        total = self.gamma * self.tableau.reduced[j] + self.penalty_part[j]
        noise: float = SUM_NOISE * self.least_penalty_slope * (self.violated > 0)
        return total * (fabs(total) > self.gamma * self.tolerance + noise)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def price(self, j: Int) -> cython.void:
        gradient = self.at(j)
        downhill: Flag = (gradient * self.tableau.move[j] < 0) | (
            self.tableau.state[j] == SUPERBASIC
        )
        self.pricing.gain[j] = gradient * gradient * downhill

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_all(self, gamma: float) -> cython.void:
        self.gamma = gamma
        for j in range(self.tableau.size):
            self.price(j)
        self.pricing.all_changed()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_row(self) -> cython.void:
        for cell in range(self.tableau.row.count):
            self.price(self.tableau.row.index[cell])
        self.pricing.changed(self.tableau.row.index, self.tableau.row.count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update_weights(self, entering: Int, leaving: Int, pivot: float) -> cython.void:
        """Devex: estimate edge lengths in the variables that were nonbasic at the last reset."""
        index, value, weight = (
            self.tableau.column.index,
            self.tableau.column.value,
            self.pricing.weight,
        )
        exact: float = self.in_reference[entering]
        for k in range(self.tableau.column.count):
            p = index[k]
            exact += self.in_reference[self.tableau.basic[p]] * value[p] * value[p]
        if weight[entering] > DEVEX_DRIFT * max(exact, 1.0):
            self.reset_reference()
            return
        scale = max(exact, 1.0) / (pivot * pivot)
        index, value = self.tableau.row.index, self.tableau.row.value
        for cell in range(self.tableau.row.count):
            weight[index[cell]] = max(weight[index[cell]], scale * value[cell] * value[cell])
        weight[leaving] = max(scale, 1.0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reset_reference(self) -> cython.void:
        for j in range(self.tableau.size):
            self.in_reference[j] = self.tableau.state[j] != BASIC
        self.pricing.reset_weights()
