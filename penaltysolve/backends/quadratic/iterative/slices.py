"""Part of a sparse matrix in single precision, laid out so that its product seldom branches.

This is the sliced ELLPACK form. Lines are sorted by length, longest first. A slice interleaves
LANES short lines, padded with zeros to the longest of them, so that their sums advance together.
A long line is a slice of its own, dealt round the lanes.
"""

import cython
from cython.cimports.penaltysolve.backends.quadratic.iterative.lanes import (
    LANES,
    Singles,
    lane_sums,
)
from cython.cimports.penaltysolve.checked import CHECKED
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.types import Int, Ints, Long, Longs

LONG_LINE = cython.declare(Int, 48)
# Stepping a line takes as long as this many of its entries.
LINE_COST = cython.declare(Long, 2)


@cython.final
@cython.cclass
class Slices:
    """Some of the columns of `matrix`, as lines. Room is kept for all, so a layout allocates none.

    Line k is column `column[k]`, and column j is line `place[j]`, or -1 if it is left out.
    Slice s < `long_lines` is line s; each later slice holds the next LANES lines.
    """

    matrix: SparseMatrix
    lines: Int
    long_lines: Int
    count: Int
    column: Ints
    place: Ints
    start: Longs
    index: Ints
    value: Singles
    arena: Arena

    def __init__(self, matrix: SparseMatrix) -> None:
        self.matrix, self.arena = matrix, Arena()
        self.column, self.place = self.arena.ints(matrix.columns), self.arena.ints(matrix.columns)
        self.start = self.arena.longs(matrix.columns + 1)
        entries: Long = matrix.start[matrix.columns]
        room: Long = entries + LANES * (entries // LONG_LINE + 2 * LONG_LINE)
        self.index = self.arena.ints(room)
        self.value = cython.cast(Singles, self.arena.allocate(room, cython.sizeof(cython.float)))

    @cython.cfunc
    def arrange(self, length: Ints) -> cython.void:
        """Order the columns, given how many entries each will have: -1 to leave it out.

        Ties keep their order, and with it the model's locality.
        """
        scratch = Arena()
        next_line = scratch.ints(LONG_LINE + 1)
        for j in range(self.matrix.columns):
            if length[j] >= 0:
                next_line[min(length[j], LONG_LINE)] += 1
        self.long_lines, self.lines = next_line[LONG_LINE], 0
        for size in range(LONG_LINE, -1, -1):
            self.lines, next_line[size] = self.lines + next_line[size], self.lines
        for j in range(self.matrix.columns):
            self.place[j] = -1
            if length[j] >= 0:
                self.place[j] = line = next_line[min(length[j], LONG_LINE)]
                next_line[min(length[j], LONG_LINE)] += 1
                self.column[line] = j
        self.count = self.long_lines + (self.lines - self.long_lines + LANES - 1) // LANES
        for s in range(self.count):
            longest: Long = length[self.column[self.first_line(s)]]
            depth: Long = (longest + LANES - 1) // LANES if s < self.long_lines else longest
            self.start[s + 1] = self.start[s] + LANES * depth

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def fill(self, row_place: Ints) -> cython.void:
        """Copy the entries in the rows that have a place, which becomes their index."""
        start, row, entry = self.matrix.start, self.matrix.index, self.matrix.value
        index, value = self.index, self.value
        for s in range(self.count):
            stride: Int = 1 if s < self.long_lines else LANES
            first = self.first_line(s)
            for slot in range(self.start[s], self.start[s + 1]):
                index[slot], value[slot] = 0, 0
            for line in range(first, self.first_line(s + 1)):
                slot = self.start[s] + line - first
                for k in range(start[self.column[line]], start[self.column[line] + 1]):
                    if row_place[row[k]] >= 0:
                        if CHECKED:
                            assert slot < self.start[s + 1]
                        index[slot], value[slot] = row_place[row[k]], entry[k]
                        slot += stride

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def first_line(self, s: Int) -> Int:
        if s < self.long_lines:
            return s
        return min(self.long_lines + LANES * (s - self.long_lines), self.lines)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def share_start(self, member: Int, members: Int) -> Int:
        """The first slice of a member's share, if all are to have as much work."""
        if member == members:
            return self.count
        target: Long = (self.start[self.count] + LINE_COST * self.lines) * member // members
        low: Int = 0
        high: Int = self.count
        while low < high:
            middle: Int = (low + high) // 2
            if self.start[middle] + LINE_COST * self.first_line(middle) < target:
                low = middle + 1
            else:
                high = middle
        return low

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def multiply(self, first: Int, end: Int, vector: Singles, out: Singles) -> cython.void:
        """The products of these slices' lines with a vector. `out` has LANES places to spare."""
        index, value, start = self.index, self.value, self.start
        for s in range(first, min(end, self.long_lines)):
            lane_sums(index + start[s], value + start[s], start[s + 1] - start[s], vector, out)
            for lane in range(1, LANES):
                out[0] += out[lane]
            out += 1
        for s in range(max(first, self.long_lines), end):
            lane_sums(index + start[s], value + start[s], start[s + 1] - start[s], vector, out)
            out += LANES
