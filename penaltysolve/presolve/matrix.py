"""A sparse matrix held by rows and by columns at once, in which an entry goes in constant time."""

import cython
import numpy as np
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints, Long
from cython.cimports.penaltysolve.presolve.records import Entries, Entry, Line, Lines

# A difference below this share of its operands is what rounding left of a zero.
CANCELLATION = cython.declare(cython.double, 1e-12)


@cython.cfunc
@cython.exceptval(check=False)
def difference(first: float, second: float) -> float:
    """first - second, and exactly 0 if they cancel. `first` may be infinite."""
    result = first - second
    return 0.0 if fabs(result) <= CANCELLATION * fabs(second) else result


@cython.cfunc
def reserve(arena: Arena, count: Long, item_size: Int) -> cython.p_void:
    """A block that is not zeroed, so its unused end is free. NumPy asks for huge pages."""
    return arena.view(np.empty(max(count, 1) * item_size, np.int8), np.int8)


@cython.cclass
class LineMatrix:
    """Lines 0 to `columns` - 1 are the columns, and the others up to `size` - 1 the rows.

    Every entry is stored in both its lines. A line that outgrows its place moves to the end of
    the pool. Nothing there is reused, so a removed line stays readable.
    """

    # What outlasts presolve is in `lasting`.
    arena: Arena
    lasting: Arena
    columns: Int
    size: Int
    lines: Lines
    pool: Entries
    pool_used: Long
    pool_size: Long
    # Entries visited so far: the measure of effort, which unlike time is the same in every run.
    work: Long
    # Zero between uses.
    scattered: Doubles
    seen: Ints

    @cython.cfunc
    @cython.exceptval(-1)
    def load(self, matrix: SparseMatrix, spare: Long) -> Int:
        """Copy a matrix, less its explicit zeros, with room for `spare` entries to move."""
        self.arena, self.lasting = Arena(), Arena()
        self.columns, self.size = matrix.columns, matrix.columns + matrix.rows
        self.lines = cython.cast(Lines, reserve(self.lasting, self.size, cython.sizeof(Line)))
        memset(self.lines, 0, self.size * cython.sizeof(Line))
        self.scattered, self.seen = self.arena.doubles(self.size), self.arena.ints(self.size)
        self.pool_size = 2 * cython.cast(Long, matrix.start[matrix.columns]) + spare
        self.pool = cython.cast(Entries, reserve(self.arena, self.pool_size, cython.sizeof(Entry)))
        lines, start, index, value = self.lines, matrix.start, matrix.index, matrix.value
        for j in range(self.columns):
            lines[j].capacity = start[j + 1] - start[j]
        for k in range(start[self.columns]):
            lines[self.columns + index[k]].capacity += 1
        for k in range(self.size):
            lines[k].entries = self.pool + self.pool_used
            self.pool_used += lines[k].capacity
        for j in range(self.columns):
            for k in range(start[j], start[j + 1]):
                if value[k] != 0:
                    _link(lines, j, self.columns + index[k], value[k])
        return 0

    @cython.cfunc
    def keep_only_removed(self) -> None:
        """Free all working memory, and the entries of the lines that remain."""
        count: Long = 0
        for k in range(self.size):
            self.lines[k].count *= self.lines[k].removed
            count += self.lines[k].count
        kept = cython.cast(Entries, reserve(self.lasting, count, cython.sizeof(Entry)))
        for k in range(self.size):
            line = self.lines + k
            for at in range(line.count):
                kept[at] = line.entries[at]
            line.entries, kept = kept, kept + line.count
        self.arena = None

    @cython.cfunc
    @cython.exceptval(check=False)
    def changed(self, row: Int, column: Int, old: float, new: float) -> cython.void:
        """Hears of each entry that `eliminate` changes."""

    @cython.cfunc
    @cython.exceptval(check=False)
    def detach(self, k: Int) -> cython.void:
        """Take a line out of the lines that cross it."""
        line = self.lines + k
        line.removed = True
        self.work += line.count
        for at in range(line.count):
            _close_gap(self.lines, line.entries[at].index, line.entries[at].twin)

    @cython.cfunc
    @cython.exceptval(check=False)
    def detach_rows_but(self, first: Int, second: Int) -> cython.void:
        """All at once: the columns are emptied, and get those rows' entries back."""
        lines = self.lines
        for j in range(self.columns):
            lines[j].count *= lines[j].removed
        for i in range(self.columns, self.size):
            row = lines + i
            row.removed = i not in (first, second)
            if not row.removed:
                count, row.count = row.count, 0
                for at in range(count):
                    _link(lines, i, row.entries[at].index, row.entries[at].value)

    @cython.cfunc
    @cython.exceptval(check=False)
    def largest(self, k: Int) -> float:
        line, result = self.lines + k, 0.0
        self.work += line.count
        for at in range(line.count):
            result = max(result, fabs(line.entries[at].value))
        return result

    @cython.cfunc
    @cython.exceptval(check=False)
    def scatter(self, k: Int, weight: float) -> cython.void:
        """Spread a multiple of a line over `scattered`; a weight of 0 clears it again."""
        line = self.lines + k
        for at in range(line.count):
            self.scattered[line.entries[at].index] = weight * line.entries[at].value

    @cython.cfunc
    @cython.exceptval(check=False)
    def reach(self, k: Int, without: Int) -> Long:
        """The number of entries in the lines that cross line k."""
        line = self.lines + k
        total: Long = 0
        self.work += line.count
        for at in range(line.count):
            if line.entries[at].index != without:
                total += self.lines[line.entries[at].index].count
        return total

    @cython.cfunc
    @cython.exceptval(check=False)
    def has_room(self, row: Int, column: Int) -> Flag:
        """Whether the pool would last if this pivot made every line that it touches move."""
        block = cython.cast(Long, self.lines[row].count) * self.lines[column].count
        entries = self.reach(row, column) + self.reach(column, row) + 2 * block
        return self.pool_used + 6 * entries <= self.pool_size

    @cython.cfunc
    @cython.exceptval(check=False)
    def fill(self, row: Int, column: Int) -> Long:
        """How many new entries a pivot here would make."""
        spread, walked = row, column
        if self.reach(row, column) < self.reach(column, row):
            spread, walked = column, row
        self.scatter(spread, 1.0)
        self.scattered[walked] = 0.0
        made: Long = cython.cast(Long, self.lines[row].count - 1) * (self.lines[column].count - 1)
        for at in range(self.lines[walked].count):
            if self.lines[walked].entries[at].index != spread:
                target = self.lines + self.lines[walked].entries[at].index
                self.work += target.count
                for place in range(target.count):
                    made -= self.scattered[target.entries[place].index] != 0
        self.scatter(spread, 0.0)
        return made

    @cython.cfunc
    @cython.exceptval(check=False)
    def eliminate(self, row: Int, column: Int, pivot: float) -> cython.void:
        """A -= column * row / pivot, for a row and a column that are detached already.

        The update is symmetric, so it goes by rows or by columns, whichever are shorter.
        """
        spread, walked = row, column
        if self.reach(row, column) < self.reach(column, row):
            spread, walked = column, row
        self.scatter(spread, 1.0)
        for at in range(self.lines[walked].count):
            entry = self.lines[walked].entries + at
            if entry.index != spread:
                _subtract(self, entry.index, entry.value / pivot, spread)
        self.scatter(spread, 0.0)


@cython.cfunc
@cython.exceptval(check=False)
def _subtract(matrix: LineMatrix, k: Int, factor: float, spread: Int) -> cython.void:
    """Line k -= factor * the scattered line."""
    lines = matrix.lines
    line, source = lines + k, lines + spread
    matrix.work += line.count + source.count
    # Backwards, because a cancelled entry is replaced by the last one.
    for at in range(line.count - 1, -1, -1):
        other, twin, old = line.entries[at].index, line.entries[at].twin, line.entries[at].value
        if matrix.scattered[other] != 0:
            matrix.seen[other] = True
            new = difference(old, factor * matrix.scattered[other])
            line.entries[at].value = lines[other].entries[twin].value = new
            if new == 0:
                _close_gap(lines, other, twin)
                _close_gap(lines, k, at)
            matrix.changed(max(k, other), min(k, other), old, new)
    for at in range(source.count):
        other, new = source.entries[at].index, -factor * source.entries[at].value
        if not matrix.seen[other] and not lines[other].removed and new != 0:
            _make_room(matrix, line)
            _make_room(matrix, lines + other)
            _link(lines, k, other, new)
            matrix.changed(max(k, other), min(k, other), 0.0, new)
        matrix.seen[other] = False


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _make_room(matrix: LineMatrix, line: Lines) -> cython.void:
    if line.count == line.capacity:
        moved = matrix.pool + matrix.pool_used
        memcpy(moved, line.entries, line.count * cython.sizeof(Entry))
        line.entries, line.capacity = moved, 2 * line.count + 2
        matrix.pool_used += line.capacity


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _link(lines: Lines, first: Int, second: Int, value: float) -> cython.void:
    at, twin = lines[first].count, lines[second].count
    lines[first].count, lines[second].count = at + 1, twin + 1
    entry = lines[first].entries + at
    entry.index, entry.twin, entry.value = second, twin, value
    entry = lines[second].entries + twin
    entry.index, entry.twin, entry.value = first, at, value


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _close_gap(lines: Lines, k: Int, at: Int) -> cython.void:
    """Overwrite an entry of line k with its last."""
    line = lines + k
    line.count -= 1
    if at != line.count:
        line.entries[at] = line.entries[line.count]
        lines[line.entries[at].index].entries[line.entries[at].twin].twin = at
