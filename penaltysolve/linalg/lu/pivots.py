"""The record of a Gaussian elimination, and its cheap first part: the singletons."""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.storage import Pool
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints, Long


@cython.final
@cython.cclass
class Pivots:
    """Pivot s is `value[s]`, in `row[s]` and in the chosen column at `position[s]`.

    Its multipliers are run s of `lower`, by row; the rest of its row is run s of `upper`, by
    position. `slot_of_row` and `slot_of_position` give s back, and are -1 while not pivoted.
    """

    matrix: SparseMatrix
    chosen: Ints
    width: Int
    least_pivot: float
    rank: Int
    row: Ints
    position: Ints
    value: Doubles
    slot_of_row: Ints
    slot_of_position: Ints
    lower: Pool
    lower_start: Ints
    upper: Pool
    upper_start: Ints
    by_rows: Pool
    row_start: Ints
    row_count: Ints
    column_count: Ints
    queue: Ints
    arena: Arena

    def __init__(self, matrix: SparseMatrix, width: Int, least_pivot: float) -> None:
        self.arena = arena = Arena()
        self.matrix, self.width, self.least_pivot = matrix, width, least_pivot
        rows = matrix.rows
        self.row, self.position = arena.ints(rows), arena.ints(rows)
        self.value = arena.doubles(rows)
        self.slot_of_row, self.slot_of_position = arena.ints(rows), arena.ints(width)
        self.lower, self.upper, self.by_rows = Pool(), Pool(), Pool()
        self.lower_start, self.upper_start = arena.ints(rows + 1), arena.ints(rows + 1)
        self.row_start, self.row_count = arena.ints(rows + 1), arena.ints(rows)
        self.column_count = arena.ints(width)
        self.queue = arena.ints(max(rows, width) + 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def start(self, chosen: Ints) -> Int:
        """Begin on `width` columns of the matrix, and pivot on all that makes no fill."""
        self.chosen = chosen
        self.clear()
        self.copy_by_rows()
        self.take_column_singletons()
        self.take_row_singletons()
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def record(self, row: Int, position: Int, value: float) -> cython.void:
        """Close a pivot whose entries have been appended to `lower` and `upper`."""
        slot = self.rank
        self.row[slot], self.position[slot], self.value[slot] = row, position, value
        self.slot_of_row[row] = self.slot_of_position[position] = slot
        self.close_runs(slot)
        self.rank = slot + 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def close_runs(self, slot: Int) -> cython.void:
        self.lower_start[slot + 1], self.upper_start[slot + 1] = self.lower.used, self.upper.used

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def clear(self) -> cython.void:
        self.rank = self.lower.used = self.upper.used = 0
        for i in range(self.matrix.rows):
            self.slot_of_row[i] = -1
        for p in range(self.width):
            self.slot_of_position[p] = -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def copy_by_rows(self) -> Int:
        """Copy all entries by rows, but for those of one-entry columns, which pivot at once."""
        start, index, value = self.matrix.start, self.matrix.index, self.matrix.value
        row_start, row_count = self.row_start, self.row_count
        for i in range(self.matrix.rows):
            row_count[i] = 0
        total: Long = 0
        for p in range(self.width):
            begin, end = start[self.chosen[p]], start[self.chosen[p] + 1]
            self.column_count[p] = end - begin
            single: Flag = end - begin == 1 and self.slot_of_row[index[begin]] < 0
            if single and fabs(value[begin]) >= self.least_pivot:
                self.record(index[begin], p, value[begin])
                continue
            total += end - begin
            for k in range(begin, end):
                row_count[index[k]] += 1
        self.by_rows.reserve(total)
        self.lower.reserve(total)
        self.upper.reserve(total)
        # Each row is filled from its end, which leaves row_start at its beginning.
        filled: Int = 0
        for i in range(self.matrix.rows):
            filled += row_count[i]
            row_start[i] = filled
        row_start[self.matrix.rows] = filled
        positions, entries = self.by_rows.index, self.by_rows.value
        for p in range(self.width):
            if self.slot_of_position[p] < 0:
                for k in range(start[self.chosen[p]], start[self.chosen[p] + 1]):
                    cell = row_start[index[k]] - 1
                    row_start[index[k]] = cell
                    positions[cell], entries[cell] = p, value[k]
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_column_singletons(self) -> cython.void:
        start, index, value = self.matrix.start, self.matrix.index, self.matrix.value
        waiting: Int = 0
        for slot in range(self.rank):
            waiting = self.retire_row(self.row[slot], self.position[slot], waiting)
            self.upper_start[slot + 1] = self.upper.used
        taken: Int = 0
        while taken < waiting:
            p = self.queue[taken]
            taken += 1
            if self.column_count[p] == 1:
                k = start[self.chosen[p]]
                while self.slot_of_row[index[k]] >= 0:
                    k += 1
                if fabs(value[k]) >= self.least_pivot:
                    waiting = self.retire_row(index[k], p, waiting)
                    self.record(index[k], p, value[k])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def retire_row(self, row: Int, pivot_position: Int, waiting: Int) -> Int:
        """Move a row into `upper`, and queue the columns that it leaves with one entry."""
        positions, entries = self.by_rows.index, self.by_rows.value
        used: Int = self.upper.used
        for k in range(self.row_start[row], self.row_start[row + 1]):
            p = positions[k]
            self.upper.index[used], self.upper.value[used] = p, entries[k]
            used += p != pivot_position
            left = self.column_count[p] - 1
            self.column_count[p] = left
            self.queue[waiting] = p
            waiting += left == 1
        self.upper.used = used
        return waiting

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_row_singletons(self) -> cython.void:
        start, index, value = self.matrix.start, self.matrix.index, self.matrix.value
        waiting: Int = 0
        for i in range(self.matrix.rows):
            self.queue[waiting] = i
            waiting += (self.row_count[i] == 1) & (self.slot_of_row[i] < 0)
        taken: Int = 0
        while taken < waiting:
            row = self.queue[taken]
            taken += 1
            if self.row_count[row] != 1:
                continue
            cell = self.row_start[row]
            while self.slot_of_position[self.by_rows.index[cell]] >= 0:
                cell += 1
            p, pivot = self.by_rows.index[cell], self.by_rows.value[cell]
            if fabs(pivot) < self.least_pivot:
                continue
            for k in range(start[self.chosen[p]], start[self.chosen[p] + 1]):
                i = index[k]
                if i != row and self.slot_of_row[i] < 0:
                    self.lower.index[self.lower.used] = i
                    self.lower.value[self.lower.used] = value[k] / pivot
                    self.lower.used += 1
                    self.row_count[i] -= 1
                    self.queue[waiting] = i
                    waiting += self.row_count[i] == 1
            self.record(row, p, pivot)
