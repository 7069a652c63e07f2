"""The test of a basis: refine its point and duals, and hold their signs against the noise."""

from collections.abc import Callable
from enum import IntEnum

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcmp, memcpy, memset
from cython.cimports.penaltysolve.check.basis_system import BasisSystem
from cython.cimports.penaltysolve.check.digits import decimal_remainder, is_integer
from cython.cimports.penaltysolve.check.noise import Noise
from cython.cimports.penaltysolve.check.refinement import RefinedDuals, RefinedPoint
from cython.cimports.penaltysolve.linalg.arena import Arena, address_of, copy_out
from cython.cimports.penaltysolve.linalg.lu.factor import Factor
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int, Ints
from cython.cimports.penaltysolve.states import AT_LOWER, BASIC, SUPERBASIC

from penaltysolve.check.noise import UNIT_ROUNDOFF
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.result import Basis

# A wrong sign up to this many times its noise may be the data's rounding.
NOISE_MARGIN = 64.0
_MARGIN = cython.declare(cython.double, NOISE_MARGIN)
_EPS = cython.declare(cython.double, UNIT_ROUNDOFF)
# Noise above this share of the solution's size leaves its signs unknown.
ILL_CONDITIONED = cython.declare(cython.double, 1e-8)
# Rounding the data may move the objective by this share of itself.
OBJECTIVE_NOISE = cython.declare(cython.double, 1e-8)
# What is below this share of its noise, or of its floor, is zero.
TRACE = cython.declare(cython.double, 1e-9)
# Rounding seldom explains a wrong sign of more than this many times its noise.
USUAL_MARGIN = cython.declare(cython.double, 8.0)


class Signs(IntEnum):
    """From best to worst."""

    RIGHT = 0
    WITHIN_NOISE = 1
    # None is wrong beyond the noise, but the noise is too large to say more.
    BLURRED = 2
    WRONG = 3
    # The basis is singular, or too nearly so for refinement.
    UNKNOWN = 4


@cython.final
@cython.cclass
class Vertex:
    """A basis of one matrix, under bounds and costs that may change between tests.

    Variables are the columns, then the rows. `excess` is how far each is out of its bounds, and
    `wrong_cost` how much of its multiplier has the wrong sign, where that is beyond the noise.
    A wrong sign above `tolerance`, in the model's own units, is never put down to noise.
    """

    system: BasisSystem
    point: RefinedPoint
    duals: RefinedDuals
    noise: Noise
    size: Int
    tolerance: float
    state: Bytes
    lower: Doubles
    upper: Doubles
    cost: Doubles
    offset: float
    excess: Doubles
    wrong_cost: Doubles
    # Whether the last refinement of each half still stands: its basis and its data are the same.
    point_stands: Flag
    duals_stand: Flag
    point_is_ill_conditioned: Flag
    # Whether the last test put a wrong sign down to noise that is more than the usual margin.
    was_marginal: Flag
    arena: Arena

    def __init__(self, model: Model, tolerance: float) -> None:
        self.system = system = BasisSystem(model.matrix)
        self.point, self.duals = RefinedPoint(system), RefinedDuals(system)
        self.noise, self.tolerance = Noise(system), tolerance
        self.size = size = system.rows + system.columns
        self.arena = arena = Arena()
        self.state, self.lower = arena.codes(size), arena.doubles(5 * size)
        self.upper, self.cost = self.lower + size, self.lower + 2 * size
        self.excess, self.wrong_cost = self.lower + 3 * size, self.lower + 4 * size
        self.pose(model)

    def pose(self, model: Model) -> None:
        """Take the bounds and costs of a model with the same matrix."""
        rows, columns = self.system.rows, self.system.columns
        self.duals_stand &= not _copy(self.cost, model.cost, columns)
        _copy(self.lower, model.column_lower, columns)
        _copy(self.upper, model.column_upper, columns)
        _copy(self.lower + columns, model.row_lower, rows)
        _copy(self.upper + columns, model.row_upper, rows)
        self.offset = model.offset

    def factor(self, basis: Basis, checkpoint: Callable[[], None] | None = None) -> bool:
        """Take these states, and say whether they make a basis."""
        arena, columns = Arena(), self.system.columns
        if len(basis.columns) != columns or len(basis.rows) != self.system.rows:
            return False
        memcpy(self.state, arena.view_codes(basis.columns), columns)
        memcpy(self.state + columns, arena.view_codes(basis.rows), self.system.rows)
        self.point_stands = self.duals_stand = False
        return self.system.factor_afresh(self.state, checkpoint)

    @cython.cfunc
    @cython.exceptval(check=False)
    def adopt(self, factor: Factor, basic: Ints, rows: Doubles, columns: Doubles) -> cython.void:
        """Use a simplex method's factors, with its scaling. The caller sets `state`."""
        if memcmp(self.system.basic, basic, self.system.rows * cython.sizeof(Int)):
            self.point_stands = self.duals_stand = False
        self.system.adopt(factor, basic, rows, columns)

    def count_as_decimals(self) -> None:
        """From now on a coefficient counts as the short decimal that it was read from, if any."""
        matrix = self.system.matrix
        self.system.remainder = self.system.arena.doubles(matrix.start[matrix.columns])
        for k in range(matrix.start[matrix.columns]):
            self.system.remainder[k] = decimal_remainder(matrix.value[k])
        self.point_stands = self.duals_stand = False

    def release_factors(self) -> None:
        """Free their memory. The figures of the last test stay; the next needs new factors."""
        self.system.factor = None
        self.point_stands = self.duals_stand = False

    def test_optimum(self, x: Vector | None) -> Signs:
        """`x` gives the values of the superbasic variables, which are otherwise 0."""
        primal = self.test_point(x)
        if primal == Signs.UNKNOWN:
            return primal
        signs = max(primal, self.test_duals(None))
        return Signs.BLURRED if signs < Signs.BLURRED and self.objective_is_blurred() else signs

    def test_point(self, x: Vector | None) -> Signs:
        self.place_nonbasics(x)
        if not self.point_stands:
            if not self.point.compute():
                return Signs.UNKNOWN
            largest = self.noise.draw_primal(self.point)
            self.point_is_ill_conditioned = largest > ILL_CONDITIONED * self.point.size
            self.point_stands = True
        high, low, noise = self.point.high, self.point.low, self.noise.primal
        is_blurred: Flag = self.point_is_ill_conditioned
        is_noisy: Flag = False
        is_wrong: Flag = False
        self.was_marginal = False
        memset(self.excess, 0, self.size * cython.sizeof(cython.double))
        for p in range(self.system.rows):
            j = self.system.basic[p]
            excess = max(self.lower[j] - high[j] - low[j], high[j] - self.upper[j] + low[j])
            floor = self.point.floor * fabs(self.system.position_scale[p])
            if excess > floor + TRACE * noise[p]:
                is_noisy = True
                is_blurred |= excess > self.tolerance
                self.was_marginal |= excess > floor + USUAL_MARGIN * noise[p]
                if excess > floor + _MARGIN * noise[p]:
                    self.excess[j], is_wrong = excess, True
        return _signs(is_wrong, is_blurred, is_noisy)

    def test_duals(self, ray: Vector | None) -> Signs:
        """With `ray`, the basic rows keep its entries, and any finite bound may be active."""
        columns, multiplier = self.system.columns, self.duals.high
        if ray is not None or not self.duals_stand:
            self.duals_stand = False
            self.place_basic_duals(ray)
            if not self.duals.compute(self.cost):
                return Signs.UNKNOWN
            self.duals_stand = ray is None
        is_drawn: Flag = ray is not None
        is_blurred: Flag = is_drawn and self.duals_are_ill_conditioned()
        is_noisy: Flag = False
        is_wrong: Flag = False
        for j in range(self.size):
            self.wrong_cost[j] = 0
            if multiplier[j] == 0 or self.sign_is_allowed(j, ray is not None):
                continue
            wrong, floor = fabs(multiplier[j]), self.dual_floor(j)
            if wrong > floor and not is_drawn:
                is_drawn, is_blurred = True, self.duals_are_ill_conditioned()
            noise = self.noise.dual(self.duals, j) if wrong > floor else 0.0
            if wrong > floor + TRACE * noise:
                is_noisy = True
                is_blurred |= wrong > self.tolerance
                self.was_marginal |= wrong > floor + USUAL_MARGIN * noise
                # It may be set to zero below, and the next test must see it again.
                self.duals_stand = False
                if wrong > floor + _MARGIN * noise:
                    self.wrong_cost[j], is_wrong = wrong, True
                    continue
            if j < columns:
                multiplier[j] = 0
        return _signs(is_wrong, is_blurred, is_noisy)

    @cython.cfunc
    def place_nonbasics(self, x: Vector | None) -> None:
        high = self.point.high
        arena = Arena()
        given: Doubles = cython.NULL
        for j in range(self.size):
            if self.state[j] == BASIC:
                continue
            before = high[j]
            high[j] = self.lower[j] if self.state[j] == AT_LOWER else self.upper[j]
            if self.state[j] == SUPERBASIC or fabs(high[j]) == INFINITY:
                if x is not None and not given:
                    given = arena.doubles(self.size)
                    _copy(given, x, self.system.columns)
                    self.system.matrix.add_times(1.0, given, given + self.system.columns)
                value = given[j] if given and fabs(given[j]) < INFINITY else 0.0
                high[j] = min(max(value, self.lower[j]), self.upper[j])
            self.point_stands &= high[j] == before

    @cython.cfunc
    def place_basic_duals(self, ray: Vector | None) -> None:
        rows, columns = self.system.rows, self.system.columns
        y = self.duals.high + columns
        if ray is not None:
            _copy(y, ray, rows)
        for i in range(rows):
            if ray is None or self.state[columns + i] != BASIC:
                y[i] = 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def sign_is_allowed(self, j: Int, is_ray: Flag) -> Flag:
        """A positive multiplier is complementary to the lower bound, else to the upper."""
        is_positive: Flag = self.duals.high[j] > 0
        bound = self.lower[j] if is_positive else self.upper[j]
        if is_ray or self.lower[j] == self.upper[j]:
            return fabs(bound) < INFINITY
        return self.point.high[j] == bound

    @cython.cfunc
    @cython.exceptval(check=False)
    def dual_floor(self, j: Int) -> float:
        matrix, scale = self.system.matrix, self.system.row_scale
        if j >= self.system.columns:
            return self.duals.floor * scale[j - self.system.columns]
        length = 0.0
        for k in range(matrix.start[j], matrix.start[j + 1]):
            length += fabs(matrix.value[k]) * scale[matrix.index[k]]
        return self.duals.floor * length

    @cython.cfunc
    @cython.exceptval(check=False)
    def duals_are_ill_conditioned(self) -> Flag:
        return self.noise.draw_dual(self.duals) > ILL_CONDITIONED * self.duals.size

    @cython.ccall
    @cython.exceptval(check=False)
    def objective_is_blurred(self) -> Flag:
        """To first order, rounding the data moves the objective by eps (|c|'|x| + |y|'|M||v|).

        If that is too much, yet below the tolerance, the integers among the data are left out of
        it, since nothing has rounded them.
        An objective that is zero has no size of its own, so the tolerance judges it.
        """
        terms, y = fabs(self.offset), self.duals.high + self.system.columns
        for j in range(self.system.columns):
            terms += fabs(self.cost[j] * self.point.high[j])
        for i in range(self.system.rows):
            terms += fabs(y[i]) * self.point.terms[i]
        size = fabs(self.point.cost_of(self.cost, self.offset))
        if not self.blurs(terms, size):
            return False
        return _EPS * terms >= self.tolerance or self.blurs(self.rounded_terms(), size)

    @cython.cfunc
    @cython.exceptval(check=False)
    def blurs(self, terms: float, size: float) -> Flag:
        noise = _EPS * terms
        if size <= noise:
            return _MARGIN * noise > self.tolerance
        return noise > OBJECTIVE_NOISE * size

    @cython.cfunc
    @cython.exceptval(check=False)
    def rounded_terms(self) -> float:
        """The objective's sensitivity to each number, times that number if it was rounded."""
        matrix, columns = self.system.matrix, self.system.columns
        value, multiplier = self.point.high, self.duals.high
        terms = _if_rounded(self.offset)
        for j in range(self.size):
            terms += fabs(multiplier[j]) * _if_rounded(value[j])
        for j in range(columns):
            weight = _if_rounded(self.cost[j])
            for k in range(matrix.start[j], matrix.start[j + 1]):
                weight += fabs(multiplier[columns + matrix.index[k]]) * _if_rounded(matrix.value[k])
            terms += weight * fabs(value[j])
        return terms

    @property
    def is_marginal(self) -> bool:
        return self.was_marginal

    def objective(self) -> float:
        """Zero if the rounding of the data alone could explain it.

        A caller may make it a bound of the next model, where 1e-16 would count as meant.
        """
        value = self.point.cost_of(self.cost, self.offset)
        may_be_noise: Flag = 0 < _MARGIN * fabs(value) <= self.tolerance
        return 0.0 if may_be_noise and fabs(value) <= _EPS * self.rounded_terms() else value

    def x(self) -> Vector:
        """The columns' values, kept within their bounds."""
        x = np.empty(self.system.columns)
        value = cython.cast(Doubles, address_of(x))
        for j in range(self.system.columns):
            value[j] = min(max(self.point.high[j], self.lower[j]), self.upper[j]) + 0.0
        return x

    def y(self) -> Vector:
        return copy_out(self.duals.high + self.system.columns, self.system.rows, np.float64)

    def reduced_costs(self, sense: float = 1.0) -> Vector:
        costs = np.empty(self.system.columns)
        cost = cython.cast(Doubles, address_of(costs))
        for j in range(self.system.columns):
            cost[j] = sense * self.duals.high[j] + 0.0
        return costs

    def primal_noise(self) -> Vector:
        noises = np.zeros(self.size)
        noise = cython.cast(Doubles, address_of(noises))
        for p in range(self.system.rows):
            noise[self.system.basic[p]] = self.noise.primal[p] + self.point.floor * fabs(
                self.system.position_scale[p]
            )
        return noises

    def dual_noise(self) -> Vector:
        self.noise.draw_dual(self.duals)
        noises = np.empty(self.size)
        noise = cython.cast(Doubles, address_of(noises))
        for j in range(self.size):
            noise[j] = self.noise.dual(self.duals, j) + self.dual_floor(j)
        return noises

    def distances(self) -> tuple[Vector, Vector]:
        """From each value to its lower and its upper bound, with no violation that is noise."""
        below, above = np.empty(self.size), np.empty(self.size)
        down, up = cython.cast(Doubles, address_of(below)), cython.cast(Doubles, address_of(above))
        for j in range(self.size):
            down[j] = self.lower[j] - self.point.high[j] - self.point.low[j]
            up[j] = self.upper[j] - self.point.high[j] - self.point.low[j]
            if self.excess[j] == 0:
                shift = max(down[j], 0.0) + min(up[j], 0.0)
                down[j], up[j] = down[j] - shift, up[j] - shift
        return below, above

    def multipliers(self) -> Vector:
        """The reduced costs and then y, with no wrong sign that is noise."""
        multipliers = copy_out(self.duals.high, self.size, np.float64)
        value = cython.cast(Doubles, address_of(multipliers))
        for j in range(self.size):
            if self.wrong_cost[j] == 0 and not self.sign_is_allowed(j, False):
                value[j] = 0
        return multipliers

    def errors(self) -> tuple[Vector, Vector]:
        """`excess` and `wrong_cost`."""
        return (
            copy_out(self.excess, self.size, np.float64),
            copy_out(self.wrong_cost, self.size, np.float64),
        )


@cython.cfunc
def _copy(target: Doubles, values: Vector, count: Int) -> Flag:
    """Returns whether that changed the target."""
    if len(values) != count:
        raise ValueError(f"expected {count} values, got {len(values)}")
    array = np.ascontiguousarray(values, np.float64)
    source, length = address_of(array), count * cython.sizeof(cython.double)
    is_changed: Flag = memcmp(target, source, length) != 0
    memcpy(target, source, length)
    return is_changed


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _if_rounded(number: float) -> float:
    """Its magnitude, or 0 for an integer whose every digit a double holds."""
    return 0.0 if is_integer(number) else fabs(number)


@cython.cfunc
def _signs(is_wrong: Flag, is_blurred: Flag, is_noisy: Flag) -> Signs:
    if is_wrong or is_blurred:
        return Signs.WRONG if is_wrong else Signs.BLURRED
    return Signs.WITHIN_NOISE if is_noisy else Signs.RIGHT
