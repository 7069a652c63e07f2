"""Sparse Gaussian elimination in fractions, with product-form updates."""

from heapq import heapify, heappop, heappush
from typing import Any, NamedTuple

from penaltysolve.exact.meter import Meter
from penaltysolve.exact.model import Sparse
from penaltysolve.exact.numerals import ZERO, Rational


class Pivot(NamedTuple):
    """`lower` has the multipliers, by row, and `upper` the rest of the pivot's row, by position."""

    row: int
    position: int
    value: Rational
    lower: Sparse
    upper: Sparse


class RationalFactor:
    """B = L U E1 ... Ek. A singular B has fewer pivots than columns, and cannot be solved with."""

    def __init__(self, columns: list[Sparse], meter: Meter) -> None:
        self.meter, before = meter, meter.work
        self.pivots = _Elimination(columns, meter).run()
        self.factor_work, self.update_work = meter.work - before, 0.0
        # For each update: its position, its pivot, and the other entries of its column.
        self.etas: list[tuple[int, Rational, Sparse]] = []
        self.upper_columns: list[Sparse] = [{} for _ in columns]
        self.lower_rows: list[Sparse] = [{} for _ in columns]
        for pivot in self.pivots:
            for position, entry in pivot.upper.items():
                self.upper_columns[position][pivot.row] = entry
            for row, multiplier in pivot.lower.items():
                self.lower_rows[row][pivot.row] = multiplier

    @property
    def is_due_for_refactoring(self) -> bool:
        return self.update_work > self.factor_work

    def solve(self, given: Sparse) -> Sparse:
        """B^-1 times a vector by rows."""
        rest, result = dict(given), {}
        for pivot in self.pivots:
            if pivot.lower and (weight := rest.get(pivot.row)):
                subtract(rest, weight, pivot.lower, self.meter)
        for pivot in reversed(self.pivots):
            if entry := rest.get(pivot.row):
                result[pivot.position] = weight = entry / pivot.value
                subtract(rest, weight, self.upper_columns[pivot.position], self.meter)
        before = self.meter.work
        for position, value, others in self.etas:
            if entry := result.get(position):
                result[position] = weight = entry / value
                subtract(result, weight, others, self.meter)
        self.update_work += self.meter.work - before
        return {position: entry for position, entry in result.items() if entry}

    def solve_transposed(self, given: Sparse) -> Sparse:
        """B^-T times a vector by positions."""
        rest, result = dict(given), {}
        before = self.meter.work
        for position, value, others in reversed(self.etas):
            terms = [entry * rest[p] for p, entry in others.items() if p in rest]
            rest[position] = (rest.get(position, ZERO) - sum(terms, ZERO)) / value
            self.meter.count(1 + len(terms), rest[position])
        self.update_work += self.meter.work - before
        for pivot in self.pivots:
            if entry := rest.get(pivot.position):
                result[pivot.row] = weight = entry / pivot.value
                subtract(rest, weight, pivot.upper, self.meter)
        for pivot in reversed(self.pivots):
            if self.lower_rows[pivot.row] and (weight := result.get(pivot.row)):
                subtract(result, weight, self.lower_rows[pivot.row], self.meter)
        return {row: entry for row, entry in result.items() if entry}

    def update(self, position: int, column: Sparse) -> None:
        """Put at this position the column whose solve gave `column`."""
        others = {p: entry for p, entry in column.items() if p != position}
        self.etas.append((position, column[position], others))


def subtract(target: Sparse, weight: Rational, vector: Sparse, meter: Meter) -> None:
    """target -= weight * vector. Zeros that arise stay."""
    meter.count(1 + len(vector), weight)
    for index, entry in vector.items():
        target[index] = target.get(index, ZERO) - weight * entry


class _Elimination:
    """Any nonzero is a safe pivot, so they are chosen by Markowitz's count alone."""

    def __init__(self, columns: list[Sparse], meter: Meter) -> None:
        self.meter = meter
        self.rows: list[Sparse] = [{} for _ in columns]
        self.columns = [set(column) for column in columns]
        for position, column in enumerate(columns):
            for row, entry in column.items():
                self.rows[row][position] = entry
        self.short_rows, self.short_columns = _Shortest(self.rows), _Shortest(self.columns)

    def run(self) -> list[Pivot]:
        pivots = []
        while (position := self.short_columns.peek()) is not None:
            pivots.append(self.eliminate(*self.choose(position)))
        return pivots

    def choose(self, position: int) -> tuple[int, int]:
        """The best of the shortest column, or of the shortest row."""
        rows, columns = self.rows, self.columns
        candidates = [(min(columns[position], key=lambda i: len(rows[i])), position)]
        if len(columns[position]) > 1 and (row := self.short_rows.peek()) is not None:
            candidates.append((row, min(rows[row], key=lambda p: len(columns[p]))))
        return min(candidates, key=lambda at: (len(rows[at[0]]) - 1) * (len(columns[at[1]]) - 1))

    def eliminate(self, row: int, position: int) -> Pivot:
        upper, self.rows[row] = self.rows[row], {}
        below, self.columns[position] = self.columns[position] - {row}, set()
        value, lower = upper.pop(position), {}
        self.meter.count(1 + len(upper), value)
        for i in sorted(below):
            target = self.rows[i]
            lower[i] = target.pop(position) / value
            subtract(target, lower[i], upper, self.meter)
            for p in upper:
                if target[p]:
                    self.columns[p].add(i)
                else:
                    del target[p]
                    self.columns[p].discard(i)
            self.short_rows.changed(i)
        for p in upper:
            self.columns[p].discard(row)
            self.short_columns.changed(p)
        return Pivot(row, position, value, lower, upper)


class _Shortest:
    """A heap of the lines that have entries, by their length. Outdated items are skipped."""

    def __init__(self, lines: list[Any]) -> None:
        self.lines = lines
        self.heap = [(len(line), number) for number, line in enumerate(lines) if line]
        heapify(self.heap)

    def changed(self, number: int) -> None:
        if self.lines[number]:
            heappush(self.heap, (len(self.lines[number]), number))

    def peek(self) -> int | None:
        while self.heap and self.heap[0][0] != len(self.lines[self.heap[0][1]]):
            heappop(self.heap)
        return self.heap[0][1] if self.heap else None
