"""Elimination of what the singletons leave, with pivots chosen for little fill."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memset
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.lu.dense_core import DenseCore
from cython.cimports.penaltysolve.linalg.lu.meter import Meter
from cython.cimports.penaltysolve.linalg.lu.pivots import Pivots
from cython.cimports.penaltysolve.linalg.storage import Pool
from cython.cimports.penaltysolve.linalg.thresholds import NEGLIGIBLE
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints, Long, Longs

# The search takes the best pivot of this many rows and columns (Zlatev).
LINES_SEARCHED = cython.declare(Int, 4)
SPARE_CELLS = cython.declare(Int, 4)
# A line is long from this length, and from a share of all entries that only so many can have.
LEAST_LONG_LINE = cython.declare(Int, 100)
MOST_LONG_LINES = cython.declare(Int, 128)
# A long column is updated through its table if it is this many times as long as the update.
LONG_RATIO = cython.declare(Int, 4)
# Once entries have grown by this factor, pivots must reach this share of their column's largest.
HARMLESS_GROWTH = cython.declare(cython.double, 1e3)
CAUTIOUS_THRESHOLD = cython.declare(cython.double, 0.7)
# The dense core takes over an active submatrix of this size whose lines have this share of
# nonzeros, and so many more.
LEAST_DENSE_SIZE = cython.declare(Int, 48)
DENSE_SHARE = cython.declare(cython.double, 0.1)
DENSE_SURPLUS = cython.declare(cython.double, 20.0)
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
    # A long line has a table, from an index to its place in the line, so that it is never scanned.
    # `table` says where in `tables` that begins, or is -1. Places of absent indices are arbitrary.
    length: Int
    table: Ints
    tables: Pool

    def __init__(self, arena: Arena, size: Int, length: Int) -> None:
        self.size, self.length, self.pool, self.tables = size, length, Pool(), Pool()
        self.table = arena.ints(size)
        self.begin, self.count, self.room = arena.ints(size), arena.ints(size), arena.ints(size)
        self.after, self.before = arena.ints(size + length + 1), arena.ints(size + length + 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reset(self, longest: Int) -> cython.void:
        self.pool.used = self.tables.used = self.nonempty = self.entries = 0
        for head in range(self.size, self.size + longest + 1):
            self.after[head] = self.before[head] = head

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def open(self, line: Int, entries: Int, long_line: Int) -> Int:
        self.count[line], self.room[line] = 0, entries + SPARE_CELLS
        self.begin[line] = self.pool.move_to_end(0, 0, entries + SPARE_CELLS)
        self.table[line] = -1
        if entries >= long_line:
            self.table[line] = self.tables.move_to_end(0, 0, self.length)
            memset(self.tables.index + self.table[line], 0, self.length * cython.sizeof(Int))
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1)
    def append(self, line: Int, index: Int, value: float) -> Int:
        count = self.count[line]
        if count == self.room[line]:
            self.room[line] = 2 * count + SPARE_CELLS
            self.begin[line] = self.pool.move_to_end(self.begin[line], count, self.room[line])
        self.pool.index[self.begin[line] + count] = index
        self.pool.value[self.begin[line] + count] = value
        self.count[line] = count + 1
        if self.table[line] >= 0:
            self.tables.index[self.table[line] + index] = count
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def find(self, line: Int, index: Int) -> Int:
        """The cell of an index that the line has."""
        cell, indices = self.begin[line], self.pool.index
        if self.table[line] >= 0:
            return cell + self.tables.index[self.table[line] + index]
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
        if self.table[line] >= 0:
            self.tables.index[self.table[line] + self.pool.index[cell]] = cell - self.begin[line]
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
    # The largest entry at the start, and the largest since.
    first_size: float
    greatest_size: float
    best_row: Int
    best_position: Int
    best_fill: float
    best_share: float
    arena: Arena

    def __init__(self, pivots: Pivots, core: DenseCore, threshold: float) -> None:
        self.arena = arena = Arena()
        self.pivots, self.core, self.meter, self.threshold = pivots, core, core.meter, threshold
        height, width = pivots.matrix.rows, pivots.width
        self.rows = Lines(arena, height, width)
        self.columns = Lines(arena, width, height)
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
        size: Int = min(height, width)
        per_line = DENSE_SHARE * size + DENSE_SURPLUS
        return size >= LEAST_DENSE_SIZE and self.columns.entries > per_line * max(height, width)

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
        self.rows.reset(self.columns.size - self.pivots.rank)
        self.columns.reset(self.rows.size - self.pivots.rank)
        long_line: Int = max(
            LEAST_LONG_LINE, self.pivots.row_start[self.rows.size] // MOST_LONG_LINES
        )
        self.first_size = 0
        for i in range(self.rows.size):
            if slot_of_row[i] < 0:
                self.rows.open(i, self.pivots.row_count[i], long_line)
        for p in range(self.columns.size):
            if self.pivots.slot_of_position[p] < 0:
                self.columns.open(p, self.pivots.column_count[p], long_line)
                largest = 0.0
                for k in range(start[self.pivots.chosen[p]], start[self.pivots.chosen[p] + 1]):
                    if slot_of_row[index[k]] < 0:
                        self.columns.append(p, index[k], value[k])
                        self.rows.append(index[k], p, 0)
                        largest = max(largest, fabs(value[k]))
                self.largest[p] = largest
                self.first_size = self.greatest_size = max(self.first_size, largest)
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
        for count in range(1, self.rows.nonempty + 1):
            unbeatable = (count - 1.0) * (count - 1.0)
            p = self.columns.after[self.columns.size + count]
            while p < self.columns.size:
                self.search_column(p)
                searched += 1
                if self.is_good_enough(unbeatable, searched):
                    return True
                p = self.columns.after[p]
            # A row may have no stable pivot, so only a few of each length are tried.
            if count > self.columns.nonempty:
                continue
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
        """Take a stable pivot of less fill, or of as much fill and a larger share of its column."""
        size = fabs(value)
        has_grown: Flag = self.greatest_size > HARMLESS_GROWTH * self.first_size
        share = CAUTIOUS_THRESHOLD if has_grown else self.threshold
        if fill == self.best_fill:
            share = max(share, self.best_share)
        if size >= share * self.largest[p] and size >= self.pivots.least_pivot:
            self.best_row, self.best_position, self.best_fill = i, p, fill
            self.best_share = size / self.largest[p]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search_column(self, p: Int) -> cython.void:
        begin, count = self.columns.begin[p], self.columns.count[p]
        if self.columns.table[p] >= 0:
            self.largest[p] = 0
            for cell in range(begin, begin + count):
                self.largest[p] = max(self.largest[p], fabs(self.columns.pool.value[cell]))
        for cell in range(begin, begin + count):
            i = self.columns.pool.index[cell]
            fill = (count - 1.0) * (self.rows.count[i] - 1.0)
            if fill <= self.best_fill:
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
            if self.columns.table[p] >= 0 and self.columns.count[p] > LONG_RATIO * height:
                self.update_long_column(p, entry, below, height)
            else:
                self.update_column(p, entry, below, height)
            self.greatest_size = max(self.greatest_size, self.largest[p])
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

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def update_long_column(self, p: Int, entry: float, below: Ints, height: Int) -> Int:
        """The same without a scan, which leaves `largest` only an upper bound."""
        for k in range(height):
            i = below[k]
            cell = self.columns.find(p, i)
            updated = -entry * self.multiplier[i]
            end = self.columns.begin[p] + self.columns.count[p]
            if cell < end and self.columns.pool.index[cell] == i:
                updated += self.columns.pool.value[cell]
                self.columns.pool.value[cell] = updated
                if fabs(updated) < NEGLIGIBLE:
                    self.columns.remove(p, cell)
                    self.rows.remove(i, self.rows.find(i, p))
            elif fabs(updated) >= NEGLIGIBLE:
                self.columns.append(p, i, updated)
                self.rows.append(i, p, 0)
            self.largest[p] = max(self.largest[p], fabs(updated))
        self.meter.work += LONG_RATIO * ENTRY_WORK * height
        return 0
