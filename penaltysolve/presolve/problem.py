"""The model while it is being reduced: its activities, the lines to look at, and the steps made."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.types import Flag, Int, Ints, Long
from cython.cimports.penaltysolve.monitor import Monitor
from cython.cimports.penaltysolve.presolve.matrix import LineMatrix, difference, reserve
from cython.cimports.penaltysolve.presolve.records import (
    Blend,
    Blends,
    Extreme,
    Extremes,
    Lines,
    Step,
    Steps,
    Undo,
)

from penaltysolve.model import Model

# Presolve stops after this much work for each nonzero and line, which keeps its time linear.
WORK_PER_ENTRY = cython.declare(cython.longlong, 150)
WORK_BETWEEN_CLOCKS = cython.declare(cython.longlong, 200_000)
# An activity is summed afresh once a term this much larger than the rest has left it.
DRIFT = cython.declare(cython.double, 100.0)


@cython.cclass
class Problem(LineMatrix):
    """Rules change the model through these methods, which keep the activities up to date."""

    offset: float
    for_interior: Flag
    # Lines still in the model.
    remaining: Int
    # Two rows, or the same one twice, that no point within the column bounds satisfies; else -1.
    conflict: Int
    other_conflict: Int
    # Whether a column was found that gains for ever. From then on there are no costs.
    has_ray: Flag
    extremes: Extremes
    blends: Blends
    steps: Steps
    step_count: Long
    queue: Ints
    queue_head: Int
    queue_length: Int
    monitor: Monitor
    work_limit: Long
    next_clock: Long

    def __init__(self, model: Model, monitor: Monitor, for_interior: Flag) -> None:
        matrix: SparseMatrix = model.matrix
        extent: Long = model.nonzeros + matrix.rows + matrix.columns
        self.load(matrix, 6 * extent + 10_000)
        self.offset, self.for_interior, self.monitor = model.offset, for_interior, monitor
        self.remaining, self.conflict = self.size, -1
        self.work_limit = WORK_PER_ENTRY * extent
        arena, lines = self.arena, self.lines
        self.extremes = cython.cast(
            Extremes, arena.allocate(matrix.rows, 2 * cython.sizeof(Extreme))
        )
        self.blends = cython.cast(Blends, arena.allocate(self.size, cython.sizeof(Blend)))
        # Each removal of a line takes two steps at most.
        self.steps = cython.cast(Steps, reserve(self.lasting, self.size, 2 * cython.sizeof(Step)))
        self.queue = arena.ints(self.size)
        lower, upper = (
            arena.view_doubles(model.column_lower),
            arena.view_doubles(model.column_upper),
        )
        cost = arena.view_doubles(model.cost)
        for j in range(self.columns):
            lines[j].lower, lines[j].upper, lines[j].cost = lower[j], upper[j], cost[j]
        lower, upper = arena.view_doubles(model.row_lower), arena.view_doubles(model.row_upper)
        for i in range(matrix.rows):
            lines[self.columns + i].lower, lines[self.columns + i].upper = lower[i], upper[i]
            self.extremes[2 * i].peak = INFINITY

    @cython.cfunc
    @cython.exceptval(check=False)
    def must_stop(self) -> Flag:
        if self.work >= self.next_clock:
            self.next_clock = self.work + WORK_BETWEEN_CLOCKS
            if self.monitor.expired():
                self.work_limit = -1
        return self.work > self.work_limit or self.conflict >= 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def touch(self, k: Int) -> cython.void:
        """Queue a line for the quick rules."""
        if not self.lines[k].queued:
            self.lines[k].queued = True
            tail = self.queue_head + self.queue_length
            self.queue[tail if tail < self.size else tail - self.size] = k
            self.queue_length += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def touch_crossing(self, k: Int) -> cython.void:
        lines = self.lines
        for at in range(lines[k].count):
            if not lines[lines[k].entries[at].index].queued:
                self.touch(lines[k].entries[at].index)

    @cython.cfunc
    @cython.exceptval(check=False)
    def next_touched(self) -> Int:
        """The line that has waited longest, or -1."""
        while self.queue_length > 0:
            k = self.queue[self.queue_head]
            self.queue_head = self.queue_head + 1 if self.queue_head + 1 < self.size else 0
            self.queue_length -= 1
            self.lines[k].queued = False
            if not self.lines[k].removed:
                self.work += 1
                return k
        return -1

    @cython.cfunc
    @cython.exceptval(check=False)
    def record(self, undo: Undo, line: Int, other: Int, factor: float) -> Steps:
        """Note a step, with the bounds that `other` has before it."""
        step = self.steps + self.step_count
        self.step_count += 1
        step.undo, step.line, step.other, step.factor = undo, line, other, factor
        step.lower, step.upper = self.lines[other].lower, self.lines[other].upper
        return step

    @cython.cfunc
    @cython.exceptval(check=False)
    def activity(self, row: Int) -> Extremes:
        """The least activity of a row, followed by the greatest."""
        pair = self.extremes + 2 * (row - self.columns)
        if pair[0].peak > DRIFT * pair[0].size or pair[1].peak > DRIFT * pair[1].size:
            self.work += self.lines[row].count
            _sum_afresh(self.lines, row, pair)
        return pair

    @cython.cfunc
    @cython.exceptval(check=False)
    def changed(self, row: Int, column: Int, old: float, new: float) -> cython.void:
        pair, line = self.extremes + 2 * (row - self.columns), self.lines + column
        if old != 0:
            _take(pair + (old < 0), old * line.lower)
            _take(pair + (old > 0), old * line.upper)
        if new != 0:
            _add(pair + (new < 0), new * line.lower)
            _add(pair + (new > 0), new * line.upper)

    @cython.cfunc
    @cython.exceptval(check=False)
    def remove(self, k: Int) -> cython.void:
        line = self.lines + k
        self.detach(k)
        self.remaining -= 1
        self.touch_crossing(k)
        if k < self.columns:
            for at in range(line.count):
                self.changed(line.entries[at].index, k, line.entries[at].value, 0.0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def set_bounds(self, k: Int, lower: float, upper: float) -> cython.void:
        line = self.lines + k
        if lower == line.lower and upper == line.upper:
            return
        if k < self.columns:
            self.work += line.count
            for at in range(line.count):
                row, value = line.entries[at].index, line.entries[at].value
                pair = self.extremes + 2 * (row - self.columns)
                _replace(pair + (value < 0), value * line.lower, value * lower)
                _replace(pair + (value > 0), value * line.upper, value * upper)
                self.touch(row)
        elif (lower == -INFINITY and lower < line.lower) or (
            upper == INFINITY and upper > line.upper
        ):
            # The row no longer stops its columns on that side.
            self.touch_crossing(k)
        line.lower, line.upper = lower, upper
        self.touch(k)

    @cython.cfunc
    @cython.exceptval(check=False)
    def shift_rows(self, column: Int, amount: float) -> cython.void:
        """Move this amount of a column into the bounds of its rows and into the offset."""
        if amount == 0:
            return
        line = self.lines + column
        self.offset += line.cost * amount
        for at in range(line.count):
            row, term = self.lines + line.entries[at].index, amount * line.entries[at].value
            row.lower, row.upper = difference(row.lower, term), difference(row.upper, term)

    @cython.cfunc
    @cython.exceptval(check=False)
    def shift_costs(self, row: Int, multiplier: float, without: Int) -> cython.void:
        """Take a multiple of a row from the costs of all its columns but one."""
        if multiplier == 0:
            return
        line = self.lines + row
        self.work += line.count
        for at in range(line.count):
            j = line.entries[at].index
            if j != without:
                term = multiplier * line.entries[at].value
                self.lines[j].cost = difference(self.lines[j].cost, term)
                self.touch(j)

    @cython.cfunc
    @cython.exceptval(check=False)
    def drop_costs(self) -> cython.void:
        self.offset = 0.0
        for j in range(self.columns):
            if not self.lines[j].removed and self.lines[j].cost != 0:
                self.lines[j].cost = 0.0
                self.touch(j)


@cython.cfunc
@cython.exceptval(check=False)
def _sum_afresh(lines: Lines, row: Int, pair: Extremes) -> cython.void:
    least = Extreme(total=0.0, size=0.0, peak=0.0, infinite=0)
    greatest = least
    for at in range(lines[row].count):
        entry = lines[row].entries + at
        first = entry.value * lines[entry.index].lower
        second = entry.value * lines[entry.index].upper
        _add(cython.address(least), min(first, second))
        _add(cython.address(greatest), max(first, second))
    pair[0], pair[1] = least, greatest


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _add(extreme: Extremes, term: float) -> cython.void:
    if fabs(term) == INFINITY:
        extreme.infinite += 1
    else:
        extreme.total += term
        extreme.size += fabs(term)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _take(extreme: Extremes, term: float) -> cython.void:
    if fabs(term) == INFINITY:
        extreme.infinite -= 1
    else:
        extreme.total -= term
        extreme.size -= fabs(term)
        extreme.peak = max(extreme.peak, fabs(term))


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _replace(extreme: Extremes, old: float, new: float) -> cython.void:
    if old != new:
        _take(extreme, old)
        _add(extreme, new)
