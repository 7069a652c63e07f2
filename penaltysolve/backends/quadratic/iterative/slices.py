"""Part of a sparse matrix in single precision, laid out so that its product seldom branches.

This is the sliced ELLPACK form. Lines are sorted by length, longest first. A slice interleaves
LANES short lines, padded with zeros to the longest of them, so that their sums advance together.
A long line is a slice of its own, dealt round the lanes.

The lines are first cut into *bands* of equal work, which threads take. Each is sorted by itself.
"""

import cython
from cython.cimports.libc.string import memset
from cython.cimports.penaltysolve.backends.quadratic.iterative.lanes import (
    LANES,
    LENGTHS,
    LONG_LINE,
    PAGE_BITS,
    Singles,
    lane_sums,
)
from cython.cimports.penaltysolve.checked import CHECKED
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.team import Team
from cython.cimports.penaltysolve.linalg.team_types import Share
from cython.cimports.penaltysolve.linalg.types import Bytes, Flag, Int, Ints, Long, Longs

# Stepping a line takes as long as this many of its entries.
LINE_COST = cython.declare(Long, 2)
# The work of a band, in entries. Bands come in pairs, up to this many.
BAND_WORK = cython.declare(Long, 10_000)
MOST_BANDS = cython.declare(Long, 96)


@cython.final
@cython.cclass
class Slices:
    """Some of the columns of `matrix`, as lines. Room is kept for all, so a layout allocates none.

    Line k is column `column[k]`, and column j is line `place[j]`, or -1 if it is left out.
    Slice s has the lines from `first_line[s]`. Band b has the slices from `first_slice[b]`, of
    which those before `first_short[b]` are long lines.
    """

    matrix: SparseMatrix
    lines: Int
    count: Int
    bands: Int
    first_slice: Ints
    first_short: Ints
    first_line: Ints
    column: Ints
    place: Ints
    start: Longs
    index: Ints
    value: Singles
    # For each band, and each page of the vector that it multiplies: whether it reads any of that.
    pages: Long
    reads: Bytes
    length: Ints  # of each column
    # Each band's first column and first line.
    first_column: Ints
    band_start: Ints
    arena: Arena

    def __init__(self, matrix: SparseMatrix) -> None:
        self.matrix, self.arena = matrix, Arena()
        self.column, self.place = self.arena.ints(matrix.columns), self.arena.ints(matrix.columns)
        self.start = self.arena.longs(matrix.columns + 1)
        entries: Long = matrix.start[matrix.columns]
        bands = _bands_for(entries + LINE_COST * matrix.columns)
        self.first_slice, self.first_short = self.arena.ints(bands + 1), self.arena.ints(bands)
        self.first_column, self.band_start = (
            self.arena.ints(bands + 1),
            self.arena.ints(bands + 1),
        )
        self.first_line = self.arena.ints(matrix.columns + 1)
        room: Long = entries + LANES * (entries // LONG_LINE + 2 * LONG_LINE * bands)
        self.pages = (matrix.rows >> PAGE_BITS) + 1
        self.reads = self.arena.codes(bands * self.pages)
        self.index = self.arena.ints(room)
        self.value = cython.cast(Singles, self.arena.allocate(room, cython.sizeof(cython.float)))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def arrange(self, length: Ints, team: Team) -> cython.void:
        """Order the columns, given how many entries each will have: -1 to leave it out."""
        self.length, self.count = length, 0
        self.cut_into_bands()
        team.run(cython.cast(Share, Slices.sort_band), self, self.bands)
        for band in range(self.bands):
            self.slice_band(band)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cut_into_bands(self) -> cython.void:
        length, columns = self.length, self.matrix.columns
        work: Long = 0
        for j in range(columns):
            work += (length[j] + LINE_COST) * (length[j] >= 0)
        self.bands = _bands_for(work)
        done: Long = 0
        end: Int = 0
        lines: Int = 0
        for band in range(1, self.bands + 1):
            while end < columns and (band == self.bands or done * self.bands < work * band):
                done += (length[end] + LINE_COST) * (length[end] >= 0)
                lines += length[end] >= 0
                end += 1
            self.first_column[band], self.band_start[band] = end, lines
        self.lines = lines

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sort_band(self, band: Int) -> cython.void:
        """Ties keep their order, and with it the model's locality."""
        length, line = self.length, self.band_start[band]
        begin, end = self.first_column[band], self.first_column[band + 1]
        next_line = cython.declare(Int[LENGTHS])
        memset(next_line, 0, cython.sizeof(next_line))
        for j in range(begin, end):
            if length[j] >= 0:
                next_line[min(length[j], LONG_LINE)] += 1
        for size in range(LONG_LINE, -1, -1):
            line, next_line[size] = line + next_line[size], line
        for j in range(begin, end):
            self.place[j] = -1
            if length[j] >= 0:
                self.place[j] = line = next_line[min(length[j], LONG_LINE)]
                next_line[min(length[j], LONG_LINE)] += 1
                self.column[line] = j

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def slice_band(self, band: Int) -> cython.void:
        first, end = self.band_start[band], self.band_start[band + 1]
        self.first_short[band] = self.count
        while first < end:
            longest: Long = self.length[self.column[first]]
            is_long: Flag = longest >= LONG_LINE
            depth: Long = (longest + LANES - 1) // LANES if is_long else longest
            first = first + 1 if is_long else min(first + LANES, end)
            self.first_short[band] += is_long
            self.count += 1
            self.start[self.count] = self.start[self.count - 1] + LANES * depth
            self.first_line[self.count] = first
        self.first_slice[band + 1] = self.count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def fill(self, band: Int, row_place: Ints) -> cython.void:
        """Copy the entries in the rows that have a place, which becomes their index."""
        start, row, entry = self.matrix.start, self.matrix.index, self.matrix.value
        index, value, reads = self.index, self.value, self.reads + band * self.pages
        memset(reads, 0, self.pages)
        reads[0] = True  # The padding does.
        for s in range(self.first_slice[band], self.first_slice[band + 1]):
            stride: Int = 1 if s < self.first_short[band] else LANES
            for slot in range(self.start[s], self.start[s + 1]):
                index[slot], value[slot] = 0, 0
            for line in range(self.first_line[s], self.first_line[s + 1]):
                slot = self.start[s] + line - self.first_line[s]
                for k in range(start[self.column[line]], start[self.column[line] + 1]):
                    if (place := row_place[row[k]]) >= 0:
                        if CHECKED:
                            assert slot < self.start[s + 1]
                        index[slot], value[slot] = place, entry[k]
                        reads[place >> PAGE_BITS] = True
                        slot += stride

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def multiply(
        self, band: Int, first: Int, end: Int, vector: Singles, out: Singles
    ) -> cython.void:
        """The products of some of a band's slices with a vector. `out` has LANES spare places."""
        index, value, start = self.index, self.value, self.start
        for s in range(first, min(end, self.first_short[band])):
            lane_sums(index + start[s], value + start[s], start[s + 1] - start[s], vector, out)
            for lane in range(1, LANES):
                out[0] += out[lane]
            out += 1
        for s in range(max(first, self.first_short[band]), end):
            lane_sums(index + start[s], value + start[s], start[s + 1] - start[s], vector, out)
            out += LANES


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _bands_for(work: Long) -> Int:
    return max(min(work // (2 * BAND_WORK) * 2, MOST_BANDS), 1)
