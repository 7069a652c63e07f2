"""Solves with a square choice B of a matrix's columns, while those are exchanged one by one."""

from collections.abc import Callable

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memset
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.bits import Word, Words, bit, lowest_bit
from cython.cimports.penaltysolve.linalg.lu.markowitz import Markowitz
from cython.cimports.penaltysolve.linalg.lu.pivots import Pivots
from cython.cimports.penaltysolve.linalg.lu.triangle import Triangle
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.storage import Pool, WorkVector
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints

NEGLIGIBLE = cython.declare(cython.double, 1e-14)
LEAST_PIVOT = cython.declare(cython.double, 1e-10)
# Above this share of nonzeros in the result, tracking them costs more than it saves.
DENSE = cython.declare(cython.double, 0.4)


@cython.final
@cython.cclass
class Factor:
    """B = L R U, with R the row operations of the Forrest-Tomlin updates.

    All three work on slots, the pivots in order. An update retires one slot and opens a new one
    at the end. Entries that point to a retired slot stay: its inverse pivot is 0, which voids them.
    """

    size: Int
    slots: Int
    most_slots: Int
    pivots: Pivots
    markowitz: Markowitz
    lower: Triangle
    lower_transposed: Triangle
    upper: Triangle
    upper_transposed: Triangle
    inverse_pivot: Doubles
    position_of_slot: Ints
    slot_of_position: Ints
    operations: Pool
    operation_start: Ints
    retired: Ints
    # Halfway results of the last solves that were made for an update.
    spike: Pool
    pivot_row: Pool
    x: Doubles
    marks: Words
    entries: Int
    # Estimates, in entries visited: of factoring, and of all that the updates have added since.
    factor_work: float
    update_work: float
    spike_entries: float
    arena: Arena

    def __init__(self, matrix: SparseMatrix, checkpoint: Callable[[], None] | None = None) -> None:
        """A long factorisation calls `checkpoint`; if that raises, the factors are void."""
        self.arena = arena = Arena()
        self.size = size = matrix.rows
        most_updates = min(100 + size // 10, 2000)
        self.most_slots = slots = size + most_updates
        self.pivots = Pivots(matrix, size, LEAST_PIVOT)
        self.markowitz = Markowitz(self.pivots, 0.05, checkpoint)
        self.lower, self.lower_transposed = Triangle(slots), Triangle(slots)
        self.upper, self.upper_transposed = Triangle(slots), Triangle(slots)
        self.inverse_pivot, self.x = arena.doubles(slots), arena.doubles(slots)
        self.position_of_slot, self.slot_of_position = arena.ints(slots), arena.ints(size)
        self.operations, self.spike, self.pivot_row = Pool(), Pool(), Pool()
        self.operation_start, self.retired = arena.ints(most_updates + 1), arena.ints(most_updates)
        self.spike.reserve(slots)
        self.pivot_row.reserve(slots)
        self.marks = cython.cast(Words, arena.longs(slots // 64 + 1))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def factor(self, chosen: Ints) -> Int:
        """Factor these columns, and return the rank.

        For each slot s from the rank on, the factors stand for B with the unit vector of row
        `pivots.row[s]` in place of the column at `pivots.position[s]`.
        """
        self.pivots.start(chosen)
        self.markowitz.finish()
        rank, size = self.pivots.rank, self.size
        self.complete_with_unit_columns()
        for slot in range(size):
            self.inverse_pivot[slot] = 1 / self.pivots.value[slot]
            self.position_of_slot[slot] = self.pivots.position[slot]
            self.slot_of_position[self.pivots.position[slot]] = slot
        for slot in range(rank, size):
            self.pivots.slot_of_position[self.pivots.position[slot]] = -1
        self.lower.copy_runs(
            self.pivots.lower, self.pivots.lower_start, size, self.pivots.slot_of_row, cython.NULL
        )
        self.lower_transposed.transpose(self.lower, size, cython.NULL, cython.NULL)
        self.upper_transposed.copy_runs(
            self.pivots.upper,
            self.pivots.upper_start,
            size,
            self.pivots.slot_of_position,
            self.inverse_pivot,
        )
        self.upper.transpose(self.upper_transposed, size, self.pivots.value, self.inverse_pivot)
        self.slots, self.operations.used = size, 0
        self.entries = self.lower.pool.used + self.upper.pool.used
        self.factor_work = 60.0 * size + 25.0 * self.entries + 4 * self.markowitz.work
        self.update_work = self.spike_entries = 0
        return rank

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def complete_with_unit_columns(self) -> cython.void:
        row = position = 0
        while self.pivots.rank < self.size:
            while self.pivots.slot_of_row[row] >= 0:
                row += 1
            while self.pivots.slot_of_position[position] >= 0:
                position += 1
            self.pivots.record(row, position, 1.0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def updates(self) -> Int:
        return self.slots - self.size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_due_for_refactoring(self, other_work: float) -> Flag:
        """Whether to factor afresh, when that costs the caller `other_work` besides.

        Solves grow steadily dearer, so the mean cost is least when the two have cost the same.
        """
        return self.slots == self.most_slots or self.update_work > self.factor_work + other_work

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve(self, vector: WorkVector, for_update: Flag) -> cython.void:
        """Replace a vector by rows with B^-1 times it, by positions."""
        dense: Flag = vector.density > DENSE
        words = self.slots // 64 + 1
        self.load(vector, self.pivots.slot_of_row)
        self.lower.solve_rising(self.x, self.marks, words, dense)
        self.apply_operations()
        if for_update:
            self.save(self.spike, cython.NULL, dense)
        self.upper.solve_falling(self.x, self.marks, words, dense)
        self.unload(vector, self.position_of_slot, self.inverse_pivot, self.slots, dense)
        self.update_work += self.operations.used + 4 * self.updates()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_transposed(self, vector: WorkVector) -> cython.void:
        """Replace a vector by positions with B^-T times it, by rows."""
        dense: Flag = vector.density > DENSE
        words = self.slots // 64 + 1
        self.load(vector, self.slot_of_position)
        self.upper_transposed.solve_rising(self.x, self.marks, words, dense)
        self.save(self.pivot_row, self.inverse_pivot, dense)
        self.apply_operations_transposed()
        self.lower_transposed.solve_falling(self.x, self.marks, words, dense)
        self.unload(vector, self.pivots.row, cython.NULL, self.size, dense)
        self.update_work += self.updates()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def update(self, position: Int, pivot: float) -> Int:
        """Put the column last solved for an update at `position`, where its result was `pivot`.

        The last transposed solve must have been of that position's unit vector.
        """
        old, new = self.slot_of_position[position], self.slots
        old_pivot = 1 / self.inverse_pivot[old]
        self.inverse_pivot[old], self.inverse_pivot[new] = 0, 1 / (old_pivot * pivot)
        self.position_of_slot[old], self.position_of_slot[new] = self.size, position
        self.slot_of_position[position] = new
        self.upper.empty(old)
        self.upper_transposed.empty(old)

        _append_all_but(self.operations, self.pivot_row, old, old_pivot)
        self.retired[self.updates()] = old
        self.operation_start[self.updates() + 1] = self.operations.used

        begin = self.upper.pool.used
        _append_all_but(self.upper.pool, self.spike, old, self.inverse_pivot[new])
        self.upper.place(new, begin, self.upper.pool.used)
        self.upper_transposed.place(new, 0, 0)
        self.upper_transposed.append_to_each(
            self.spike.index, self.spike.value, self.spike.used, new, self.inverse_pivot
        )
        self.spike_entries += self.spike.used
        self.slots += 1
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def load(self, vector: WorkVector, slot_of: Ints) -> cython.void:
        x, marks, index, value = self.x, self.marks, vector.index, vector.value
        for k in range(vector.count):
            slot = slot_of[index[k]]
            x[slot] = value[index[k]]
            value[index[k]] = 0
            marks[slot >> 6] |= bit(slot)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def save(self, copy: Pool, factor: Doubles, dense: Flag) -> cython.void:
        """Multiply x by `factor`, if given, and copy its nonzeros."""
        x, index, value = self.x, copy.index, copy.value
        count: Int = 0
        if dense:
            for slot in range(self.slots):
                entry = x[slot] * factor[slot] if factor else x[slot]
                x[slot] = value[count] = entry
                index[count] = slot
                count += fabs(entry) > NEGLIGIBLE
        else:
            for w in range(self.slots // 64 + 1):
                pending: Word = self.marks[w]
                while pending:
                    slot = 64 * w + lowest_bit(pending)
                    pending &= pending - 1
                    entry = x[slot] * factor[slot] if factor else x[slot]
                    x[slot] = value[count] = entry
                    index[count] = slot
                    count += fabs(entry) > NEGLIGIBLE
        copy.used = count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def unload(
        self, vector: WorkVector, target_of: Ints, factor: Doubles, slots: Int, dense: Flag
    ) -> cython.void:
        """Move x, times `factor` if given, into the vector. Leaves x and the marks empty."""
        x, marks, index, value = self.x, self.marks, vector.index, vector.value
        count: Int = 0
        if dense:
            for slot in range(slots):
                entry = x[slot] * factor[slot] if factor else x[slot]
                count = _put(index, value, count, target_of[slot], entry)
            memset(x, 0, slots * cython.sizeof(cython.double))
        else:
            for w in range(slots // 64 + 1):
                pending: Word = marks[w]
                while pending:
                    slot = 64 * w + lowest_bit(pending)
                    pending &= pending - 1
                    if slot < slots:
                        entry = x[slot] * factor[slot] if factor else x[slot]
                        count = _put(index, value, count, target_of[slot], entry)
                        x[slot] = 0
        memset(marks, 0, (self.slots // 64 + 1) * cython.sizeof(Word))
        vector.count = count
        share = count / (self.size + 1.0)
        vector.density += 0.1 * (share - vector.density)
        self.update_work += self.spike_entries * min(1.0, 2 * share)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def apply_operations(self) -> cython.void:
        x, index, value = self.x, self.operations.index, self.operations.value
        for t in range(self.updates()):
            total, new = x[self.retired[t]], self.size + t
            for k in range(self.operation_start[t], self.operation_start[t + 1]):
                total += value[k] * x[index[k]]
            x[self.retired[t]], x[new] = 0, total
            self.marks[new >> 6] |= bit(new) * (total != 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def apply_operations_transposed(self) -> cython.void:
        x, marks, index, value = self.x, self.marks, self.operations.index, self.operations.value
        for t in range(self.updates() - 1, -1, -1):
            weight, old = x[self.size + t], self.retired[t]
            x[self.size + t] = 0
            if fabs(weight) > NEGLIGIBLE:
                x[old] = weight
                marks[old >> 6] |= bit(old)
                for k in range(self.operation_start[t], self.operation_start[t + 1]):
                    x[index[k]] += weight * value[k]
                    marks[index[k] >> 6] |= bit(index[k])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _put(index: Ints, value: Doubles, count: Int, target: Int, entry: float) -> Int:
    """Store an entry unless it is negligible, without a branch for the processor to guess."""
    kept: Int = fabs(entry) > NEGLIGIBLE
    index[count], value[target] = target, entry * kept
    return count + kept


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def _append_all_but(target: Pool, source: Pool, left_out: Int, factor: float) -> Int:
    target.reserve(source.used)
    used: Int = target.used
    for k in range(source.used):
        target.index[used], target.value[used] = source.index[k], factor * source.value[k]
        used += source.index[k] != left_out
    target.used = used
    return 0
