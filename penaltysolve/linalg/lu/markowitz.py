"""Elimination of what the singletons leave, with pivots chosen for little fill."""

from collections.abc import Callable

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.lu.pivots import Pivots
from cython.cimports.penaltysolve.linalg.storage import Pool
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints, Long, Longs

NEGLIGIBLE = cython.declare(cython.double, 1e-14)
WORK_PER_CHECKPOINT = cython.declare(cython.double, 1e7)
LINES_SEARCHED = cython.declare(cython.int, 4)


@cython.final
@cython.cclass
class Lines:
    """The rows, or the columns, still to be eliminated, chained by their number of entries.

    The chain of those with c entries is a ring through the extra node `size + c`.
    """

    size: Int
    pool: Pool
    begin: Ints
    count: Ints
    room: Ints
    after: Ints
    before: Ints

    def __init__(self, arena: Arena, size: Int, longest: Int) -> None:
        self.size, self.pool = size, Pool()
        self.begin, self.count, self.room = arena.ints(size), arena.ints(size), arena.ints(size)
        self.after, self.before = arena.ints(size + longest + 1), arena.ints(size + longest + 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reset(self, longest: Int) -> cython.void:
        self.pool.used = 0
        for head in range(self.size, self.size + longest + 1):
            self.after[head] = self.before[head] = head

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def open(self, line: Int, entries: Int) -> Int:
        self.count[line], self.room[line] = 0, entries + 4
        self.begin[line] = self.pool.move_to_end(0, 0, entries + 4)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1)
    def append(self, line: Int, index: Int, value: float) -> Int:
        count = self.count[line]
        if count == self.room[line]:
            self.room[line] = 2 * count + 4
            self.begin[line] = self.pool.move_to_end(self.begin[line], count, self.room[line])
        self.pool.index[self.begin[line] + count] = index
        self.pool.value[self.begin[line] + count] = value
        self.count[line] = count + 1
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def find(self, line: Int, index: Int) -> Int:
        cell, indices = self.begin[line], self.pool.index
        while indices[cell] != index:
            cell += 1
        return cell

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def remove(self, line: Int, cell: Int) -> float:
        value = self.pool.value[cell]
        self.count[line] -= 1
        last = self.begin[line] + self.count[line]
        self.pool.index[cell], self.pool.value[cell] = self.pool.index[last], self.pool.value[last]
        return value

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def chain(self, line: Int) -> cython.void:
        head = self.size + self.count[line]
        self.after[line], self.before[line] = self.after[head], head
        self.before[self.after[head]] = line
        self.after[head] = line

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def unchain(self, line: Int) -> cython.void:
        self.after[self.before[line]] = self.after[line]
        self.before[self.after[line]] = self.before[line]


@cython.final
@cython.cclass
class Markowitz:
    """Columns hold the values; rows hold only their pattern.

    A pivot must reach `threshold` times the largest entry of its column. `checkpoint` is called
    now and then in a long elimination, which it may end by raising.
    """

    pivots: Pivots
    rows: Lines
    columns: Lines
    threshold: float
    largest: Doubles
    multiplier: Doubles
    seen_in: Longs
    visit: Long
    longest: Int
    best_row: Int
    best_position: Int
    best_fill: float
    work: float
    checkpoint: Callable[[], None] | None
    arena: Arena

    def __init__(
        self, pivots: Pivots, threshold: float, checkpoint: Callable[[], None] | None
    ) -> None:
        self.arena = arena = Arena()
        self.pivots, self.threshold, self.checkpoint = pivots, threshold, checkpoint
        height, width = pivots.matrix.rows, pivots.width
        self.rows = Lines(arena, height, max(height, width))
        self.columns = Lines(arena, width, max(height, width))
        self.largest = arena.doubles(width)
        self.multiplier, self.seen_in = arena.doubles(height), arena.longs(height)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def finish(self) -> Int:
        """Pivot until nothing of a usable size is left."""
        self.work, next_checkpoint = 0, WORK_PER_CHECKPOINT
        if self.pivots.rank < min(self.rows.size, self.columns.size):
            self.load()
            while self.pivots.rank < self.rows.size and self.search():
                self.eliminate(self.best_row, self.best_position)
                if self.work > next_checkpoint:
                    next_checkpoint += WORK_PER_CHECKPOINT
                    with cython.gil:
                        if self.checkpoint is not None:
                            self.checkpoint()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def load(self) -> Int:
        start, index = self.pivots.matrix.start, self.pivots.matrix.index
        value, slot_of_row = self.pivots.matrix.value, self.pivots.slot_of_row
        self.longest = max(self.rows.size, self.columns.size) - self.pivots.rank
        self.rows.reset(self.longest)
        self.columns.reset(self.longest)
        for i in range(self.rows.size):
            if slot_of_row[i] < 0:
                self.rows.open(i, self.pivots.row_count[i])
        for p in range(self.columns.size):
            if self.pivots.slot_of_position[p] < 0:
                self.columns.open(p, self.pivots.column_count[p])
                largest = 0.0
                for k in range(start[self.pivots.chosen[p]], start[self.pivots.chosen[p] + 1]):
                    if slot_of_row[index[k]] < 0:
                        self.columns.append(p, index[k], value[k])
                        self.rows.append(index[k], p, 0)
                        largest = max(largest, fabs(value[k]))
                self.largest[p] = largest
                self.columns.chain(p)
                self.work += 4 * self.columns.count[p]
        for i in range(self.rows.size):
            if slot_of_row[i] < 0:
                self.rows.chain(i)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self) -> Flag:
        """Look through the shortest few lines for the stable pivot of least fill."""
        self.best_fill = INFINITY
        searched = 0
        for count in range(1, self.longest + 1):
            unbeatable = (count - 1.0) * (count - 1.0)
            p = self.columns.after[self.columns.size + count]
            while p < self.columns.size:
                self.search_column(p)
                searched += 1
                if self.best_fill <= (unbeatable if searched < LINES_SEARCHED else 1e300):
                    return True
                p = self.columns.after[p]
            i = self.rows.after[self.rows.size + count]
            while i < self.rows.size:
                self.search_row(i)
                searched += 1
                if self.best_fill <= (unbeatable if searched < LINES_SEARCHED else 1e300):
                    return True
                i = self.rows.after[i]
        return self.best_fill < INFINITY

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def consider(self, i: Int, p: Int, fill: float, value: float) -> cython.void:
        size = fabs(value)
        if size >= self.threshold * self.largest[p] and size >= self.pivots.least_pivot:
            self.best_row, self.best_position, self.best_fill = i, p, fill

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search_column(self, p: Int) -> cython.void:
        begin, count = self.columns.begin[p], self.columns.count[p]
        for cell in range(begin, begin + count):
            i = self.columns.pool.index[cell]
            fill = (count - 1.0) * (self.rows.count[i] - 1.0)
            if fill < self.best_fill:
                self.consider(i, p, fill, self.columns.pool.value[cell])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search_row(self, i: Int) -> cython.void:
        begin, count = self.rows.begin[i], self.rows.count[i]
        for cell in range(begin, begin + count):
            p = self.rows.pool.index[cell]
            fill = (count - 1.0) * (self.columns.count[p] - 1.0)
            if fill < self.best_fill:
                self.consider(i, p, fill, self.columns.pool.value[self.columns.find(p, i)])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def eliminate(self, row: Int, position: Int) -> Int:
        self.columns.unchain(position)
        self.rows.unchain(row)
        pivot = self.columns.remove(position, self.columns.find(position, row))
        self.rows.remove(row, self.rows.find(row, position))
        height, width = self.columns.count[position], self.rows.count[row]
        self.pivots.lower.reserve(height)
        self.pivots.upper.reserve(width)
        below = self.pivots.lower.index + self.pivots.lower.used
        multipliers = self.pivots.lower.value + self.pivots.lower.used
        for k in range(height):
            cell = self.columns.begin[position] + k
            i = below[k] = self.columns.pool.index[cell]
            multipliers[k] = self.multiplier[i] = self.columns.pool.value[cell] / pivot
            self.rows.unchain(i)
            self.rows.remove(i, self.rows.find(i, position))
        self.pivots.lower.used += height
        for k in range(width):
            p = self.rows.pool.index[self.rows.begin[row] + k]
            self.columns.unchain(p)
            entry = self.columns.remove(p, self.columns.find(p, row))
            self.pivots.upper.index[self.pivots.upper.used + k] = p
            self.pivots.upper.value[self.pivots.upper.used + k] = entry
            self.update_column(p, entry, below, height)
            self.columns.chain(p)
        self.pivots.upper.used += width
        for k in range(height):
            self.multiplier[below[k]] = 0
            self.rows.chain(below[k])
        self.pivots.record(row, position, pivot)
        self.work += 60 + 15 * (height + width)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def update_column(self, p: Int, entry: float, below: Ints, height: Int) -> Int:
        """Subtract `entry` times the multipliers, which stand in the rows `below`."""
        index, value = self.columns.pool.index, self.columns.pool.value
        multiplier, seen_in = self.multiplier, self.seen_in
        self.visit += 1
        visit, largest = self.visit, 0.0
        begin = self.columns.begin[p]
        for cell in range(begin + self.columns.count[p] - 1, begin - 1, -1):
            i = index[cell]
            seen_in[i] = visit
            updated = value[cell] - entry * multiplier[i]
            value[cell] = updated
            largest = max(largest, fabs(updated))
            # Only a row with a multiplier is off its chain, and so free to change its count.
            if fabs(updated) < NEGLIGIBLE and multiplier[i] != 0:
                self.columns.remove(p, cell)
                self.rows.remove(i, self.rows.find(i, p))
        for k in range(height):
            i = below[k]
            if seen_in[i] != visit:
                fill = -entry * multiplier[i]
                if fabs(fill) >= NEGLIGIBLE:
                    self.columns.append(p, i, fill)
                    self.rows.append(i, p, 0)
                    largest = max(largest, fabs(fill))
        self.largest[p] = largest
        self.work += self.columns.count[p] + height
        return 0
