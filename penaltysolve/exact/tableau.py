"""A basis in fractions, with its point and its reduced costs."""

import math
from typing import Any

import numpy as np

from penaltysolve.exact.lu import RationalFactor, subtract
from penaltysolve.exact.meter import Meter
from penaltysolve.exact.model import RationalModel, Sparse
from penaltysolve.exact.numerals import ONE, ZERO, Rational
from penaltysolve.result import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC, Basis


class RationalTableau:
    """`value` is v, and `reduced` is cost - M'y, both by variable. The rows' part of it is y."""

    def __init__(self, model: RationalModel, basis: Basis, meter: Meter) -> None:
        self.model, self.meter = model, meter
        self.lower, self.upper = model.lower.tolist(), model.upper.tolist()
        states = np.concatenate(basis).tolist()
        self.basic = [j for j, state in enumerate(states) if state == BASIC][: model.rows]
        self.refactor()
        self.value = [self.resting_value(j, state) for j, state in enumerate(states)]
        self.compute_values()
        self.reduced: Sparse = {}

    def resting_value(self, j: int, state: int) -> Rational:
        """The bound that the state names, else the other, else zero."""
        bounds = (
            [self.upper[j], self.lower[j]] if state == AT_UPPER else [self.lower[j], self.upper[j]]
        )
        return next((bound for bound in bounds if abs(bound) < math.inf), ZERO)

    def refactor(self) -> None:
        """Rows take the places of columns that are dependent or missing."""
        columns = [self.model.by_columns[j] for j in self.basic]
        self.factor = RationalFactor(columns + [{}] * (self.model.rows - len(columns)), self.meter)
        pivots = self.factor.pivots
        if len(pivots) < self.model.rows:
            uncovered = sorted(set(range(self.model.rows)) - {pivot.row for pivot in pivots})
            self.basic = [self.basic[pivot.position] for pivot in pivots]
            self.basic += [self.model.columns + i for i in uncovered]
            self.refactor()

    def compute_values(self) -> None:
        for j in self.basic:
            self.value[j] = ZERO
        right_side: Sparse = {}
        for j, value in enumerate(self.value):
            if value:
                subtract(right_side, value, self.model.by_columns[j], self.meter)
        for position, value in self.factor.solve(right_side).items():
            self.value[self.basic[position]] = value

    def price(self, cost: Any) -> None:
        y = self.factor.solve_transposed({p: cost[j] for p, j in enumerate(self.basic) if cost[j]})
        self.reduced = {j: entry for j, entry in enumerate(cost) if entry}
        for i, weight in y.items():
            subtract(self.reduced, weight, self.model.by_rows[i], self.meter)

    def excess(self, j: int) -> Rational:
        """How far a variable is above its upper bound (> 0) or below its lower (< 0)."""
        value = self.value[j]
        return value - min(max(value, self.lower[j]), self.upper[j])

    def room(self, j: int, rate: Rational) -> Rational:
        """How far a variable may move in the direction of this rate."""
        bound = self.upper[j] if rate > 0 else self.lower[j]
        return math.inf if isinstance(bound, float) else abs(bound - self.value[j])

    def can_move(self, j: int, rate: Rational) -> bool:
        return self.value[j] < self.upper[j] if rate > 0 else self.value[j] > self.lower[j]

    def column(self, j: int) -> Sparse:
        """B^-1 M_j, by positions."""
        return self.factor.solve(self.model.by_columns[j])

    def row(self, position: int) -> Sparse:
        """Minus that row of B^-1 M: how its basic variable follows each nonbasic one."""
        row: Sparse = {}
        for i, weight in self.factor.solve_transposed({position: ONE}).items():
            subtract(row, weight, self.model.by_rows[i], self.meter)
        return {j: entry for j, entry in row.items() if entry}

    def move(self, j: int, step: Rational, column: Sparse) -> None:
        self.meter.count(len(column), step)
        self.value[j] += step
        for position, entry in column.items():
            self.value[self.basic[position]] -= step * entry

    def exchange(self, position: int, entering: int, column: Sparse, row: Sparse) -> None:
        if reduced_cost := self.reduced.get(entering):
            subtract(self.reduced, reduced_cost / row[entering], row, self.meter)
        self.basic[position] = entering
        self.factor.update(position, column)
        if self.factor.is_due_for_refactoring:
            self.refactor()

    def basis(self) -> Basis:
        states = np.full(len(self.value), SUPERBASIC, np.int8)
        for j, value in enumerate(self.value):
            if value == self.lower[j] or value == self.upper[j]:
                states[j] = AT_LOWER if value == self.lower[j] else AT_UPPER
        states[self.basic] = BASIC
        return Basis(states[: self.model.columns], states[self.model.columns :])
