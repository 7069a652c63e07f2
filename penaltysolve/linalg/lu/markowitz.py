"""Elimination of what the singletons leave, with pivots chosen for little fill."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.lu.dense_core import DenseCore
from cython.cimports.penaltysolve.linalg.lu.meter import Meter
from cython.cimports.penaltysolve.linalg.lu.pivots import Pivots
from cython.cimports.penaltysolve.linalg.storage import Pool
from cython.cimports.penaltysolve.linalg.thresholds import NEGLIGIBLE
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints, Long, Longs

# The search takes the best pivot of this many rows and columns (Zlatev).
LINES_SEARCHED = cython.declare(Int, 4)
# The dense core takes over an active submatrix with this share of nonzeros, if it is this large.
DENSE_SHARE = cython.declare(cython.double, 0.25)
LEAST_DENSE_SIZE = cython.declare(Int, 24)
# Nominal nanoseconds for a pivot, for each row and column that it meets, and for an entry.
PIVOT_WORK = cython.declare(cython.double, 150.0)
LINE_WORK = cython.declare(cython.double, 40.0)
ENTRY_WORK = cython.declare(cython.double, 2.5)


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
    # Of the chained lines: how many have entries, and how many entries they have.
    nonempty: Int
    entries: Long

    def __init__(self, arena: Arena, size: Int, longest: Int) -> None:
        self.size, self.pool = size, Pool()
        self.begin, self.count, self.room = arena.ints(size), arena.ints(size), arena.ints(size)
        self.after, self.before = arena.ints(size + longest + 1), arena.ints(size + longest + 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reset(self, longest: Int) -> cython.void:
        self.pool.used = self.nonempty = self.entries = 0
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
        self.nonempty += self.count[line] > 0
        self.entries += self.count[line]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def unchain(self, line: Int) -> cython.void:
        self.after[self.before[line]] = self.after[line]
        self.before[self.after[line]] = self.before[line]
        self.nonempty -= self.count[line] > 0
        self.entries -= self.count[line]


@cython.final
@cython.cclass
class Markowitz:
    """Eliminates the active submatrix. Its columns hold the values, its rows only their pattern.

    A pivot must reach `threshold` times the largest entry of its column. Among those it has a
    small Markowitz count (r - 1)(c - 1), for r entries in its row and c in its column.
    """

    pivots: Pivots
    core: DenseCore
    meter: Meter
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
    arena: Arena

    def __init__(self, pivots: Pivots, core: DenseCore, threshold: float) -> None:
        self.arena = arena = Arena()
        self.pivots, self.core, self.meter, self.threshold = pivots, core, core.meter, threshold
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
        self.core.rank = self.core.height = 0
        if self.pivots.rank == min(self.rows.size, self.columns.size):
            return 0
        self.load()
        while self.columns.nonempty > 0:
            if self.has_filled_in():
                return self.finish_densely()
            if not self.search():
                break
            self.eliminate(self.best_row, self.best_position)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def has_filled_in(self) -> Flag:
        height, width = self.rows.nonempty, self.columns.nonempty
        is_large: Flag = min(height, width) >= LEAST_DENSE_SIZE
        return is_large and self.columns.entries > DENSE_SHARE * height * width

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def finish_densely(self) -> Int:
        """Hand the active submatrix to the dense core, with its shortest columns first."""
        with cython.gil:
            self.core.open(self.pivots.rank, self.rows.nonempty, self.columns.nonempty)
        # The singletons are done with their queue.
        place_of_row = self.pivots.queue
        placed: Int = 0
        for i in range(self.rows.size):
            if self.pivots.slot_of_row[i] < 0 and self.rows.count[i] > 0:
                self.core.row[placed], place_of_row[i] = i, placed
                placed += 1
        placed = 0
        for count in range(1, self.core.height + 1):
            p = self.columns.after[self.columns.size + count]
            while p < self.columns.size:
                column = self.core.column(placed)
                for k in range(self.columns.begin[p], self.columns.begin[p] + count):
                    column[place_of_row[self.columns.pool.index[k]]] = self.columns.pool.value[k]
                self.core.position[placed] = p
                placed += 1
                p = self.columns.after[p]
        self.core.factor(self.pivots.least_pivot)
        for k in range(self.core.rank):
            self.pivots.record(self.core.row[k], self.core.position[k], self.core.column(k)[k])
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
        for i in range(self.rows.size):
            if slot_of_row[i] < 0:
                self.rows.chain(i)
        for p in range(self.columns.size):
            if self.pivots.slot_of_position[p] < 0:
                self.drop_if_dependent(p)
        return self.meter.spend(4 * ENTRY_WORK * self.columns.entries)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self) -> Flag:
        """Look through the shortest few lines for the stable pivot of least fill."""
        self.best_fill = INFINITY
        searched: Int = 0
        for count in range(1, self.longest + 1):
            unbeatable = (count - 1.0) * (count - 1.0)
            p = self.columns.after[self.columns.size + count]
            while p < self.columns.size:
                self.search_column(p)
                searched += 1
                if self.is_good_enough(unbeatable, searched):
                    return True
                p = self.columns.after[p]
            # A row may have no stable pivot, so only a few of each length are tried.
            i = self.rows.after[self.rows.size + count]
            for _ in range(LINES_SEARCHED):
                if i >= self.rows.size:
                    break
                self.search_row(i)
                searched += 1
                if self.is_good_enough(unbeatable, searched):
                    return True
                i = self.rows.after[i]
        return self.best_fill < INFINITY

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def is_good_enough(self, unbeatable: float, searched: Int) -> Flag:
        if searched < LINES_SEARCHED:
            return self.best_fill <= unbeatable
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
        for k in range(width):
            self.drop_if_dependent(self.pivots.upper.index[self.pivots.upper.used - width + k])
        return self.meter.spend(PIVOT_WORK + LINE_WORK * (height + width))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def drop_if_dependent(self, p: Int) -> cython.void:
        """Empty a column that has no entry of a usable size left."""
        if self.largest[p] < self.pivots.least_pivot:
            self.columns.unchain(p)
            for cell in range(self.columns.begin[p], self.columns.begin[p] + self.columns.count[p]):
                i = self.columns.pool.index[cell]
                self.rows.unchain(i)
                self.rows.remove(i, self.rows.find(i, p))
                self.rows.chain(i)
            self.columns.count[p] = 0
            self.columns.chain(p)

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
        self.meter.work += ENTRY_WORK * (self.columns.count[p] + height)
        return 0
