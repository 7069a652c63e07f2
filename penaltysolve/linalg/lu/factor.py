"""Solves with a square choice B of a matrix's columns, while those are exchanged one by one."""

from collections.abc import Callable

import cython
from cython.cimports.penaltysolve.checked import CHECKED
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.lu.dense_core import DenseCore
from cython.cimports.penaltysolve.linalg.lu.markowitz import Markowitz
from cython.cimports.penaltysolve.linalg.lu.meter import Meter
from cython.cimports.penaltysolve.linalg.lu.pivots import Pivots
from cython.cimports.penaltysolve.linalg.lu.slot_vector import SlotVector
from cython.cimports.penaltysolve.linalg.lu.triangle import Triangle
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.storage import Pool, WorkVector
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints

# A column whose pivot would be smaller than this counts as dependent.
LEAST_PIVOT = cython.declare(cython.double, 1e-10)
# Above this share of nonzeros in the result, tracking them costs more than it saves.
DENSE = cython.declare(cython.double, 0.4)
# Solves count as hypersparse below this share, on a basis of this size.
HYPERSPARSE = cython.declare(cython.double, 0.05)
LEAST_HYPERSPARSE_SIZE = cython.declare(Int, 1000)
# The weight of the latest solve in a vector's running mean density.
DENSITY_MEMORY = cython.declare(cython.double, 0.1)
# A pivot must reach this share of its column's largest entry, until the caller asks for more.
PIVOT_THRESHOLD = cython.declare(cython.double, 0.05)
# There is room for this many updates, and one more for so many rows.
LEAST_UPDATE_ROOM = cython.declare(Int, 100)
ROWS_PER_UPDATE = cython.declare(Int, 10)
# Nominal nanoseconds. In a factorisation: for a slot, and for an entry of the sparse factors.
SLOT_WORK = cython.declare(cython.double, 60.0)
ENTRY_WORK = cython.declare(cython.double, 25.0)
# For a solve, a word of its marks, an entry visited, and a nonzero of the result with its use.
SOLVE_WORK = cython.declare(cython.double, 600.0)
WORD_WORK = cython.declare(cython.double, 2.0)
VISIT_WORK = cython.declare(cython.double, 2.0)
RESULT_WORK = cython.declare(cython.double, 24.0)
# A dense solve has no marks to keep and few branches, so these last two cost it this share.
DENSE_WORK_SHARE = cython.declare(cython.double, 0.4)
# An entry from an update costs more: its run is short and lies apart, and it leads to more fill.
ADDED_VISIT_WORK = cython.declare(cython.double, 4.0)


@cython.final
@cython.cclass
class Factor:
    """B = L R U, with R the row etas of the Forrest-Tomlin updates.

    All three work on slots, the pivots in order. An update retires one slot and opens a new one
    at the end, so R is lower triangular and is stored as further rows of L. Entries of U that
    point to a retired slot stay: its inverse pivot is 0, which voids them.

    Each triangle is kept by columns and by rows, so that every solve can skip zeros. The part of
    L and U that has filled in is in `core` instead.
    """

    size: Int
    most_slots: Int
    pivots: Pivots
    markowitz: Markowitz
    core: DenseCore
    meter: Meter
    lower: Triangle
    lower_transposed: Triangle
    upper: Triangle
    upper_transposed: Triangle
    inverse_pivot: Doubles
    position_of_slot: Ints
    slot_of_position: Ints
    # Whether R is kept by columns too. That pays only while FTRAN's mean `density` is low.
    scatters_etas: Flag
    density: float
    # Halfway results of the last solves that were made for an update: R^-1 L^-1 a and U^-T e.
    spike: Pool
    pivot_row: Pool
    vector: SlotVector
    # The work of factoring, and all that the updates have added since.
    factor_work: float
    update_work: float
    arena: Arena

    def __init__(self, matrix: SparseMatrix, checkpoint: Callable[[], None] | None = None) -> None:
        """A long factorisation calls `checkpoint`; if that raises, the factors are void."""
        self.arena = arena = Arena()
        self.size = size = matrix.rows
        self.most_slots = slots = size + LEAST_UPDATE_ROOM + size // ROWS_PER_UPDATE
        self.pivots = Pivots(matrix, size, LEAST_PIVOT)
        self.meter = Meter(checkpoint)
        self.core = DenseCore(self.meter)
        self.markowitz = Markowitz(self.pivots, self.core, PIVOT_THRESHOLD)
        self.lower, self.lower_transposed = Triangle(slots), Triangle(slots)
        self.upper, self.upper_transposed = Triangle(slots), Triangle(slots)
        self.inverse_pivot, self.vector = arena.doubles(slots), SlotVector(slots)
        self.position_of_slot, self.slot_of_position = arena.ints(slots), arena.ints(size)
        self.spike, self.pivot_row = Pool(), Pool()
        self.spike.reserve(slots)
        self.pivot_row.reserve(slots)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def factor(self, chosen: Ints) -> Int:
        """Factor these columns, and return the rank.

        For each slot s from the rank on, the factors stand for B with the unit vector of row
        `pivots.row[s]` in place of the column at `pivots.position[s]`.
        """
        work_before = self.meter.work
        self.pivots.start(chosen)
        self.markowitz.finish()
        rank = self.pivots.rank
        self.complete_with_unit_columns()
        for slot in range(rank, self.size):
            self.pivots.slot_of_position[self.pivots.position[slot]] = -1
        self.assemble(self.pivots)
        self.factor_work = self.meter.work - work_before
        return rank

    @cython.cfunc
    def select(
        self, candidates: Ints, count: Int, least_pivot: float, threshold: float, chosen: Ints
    ) -> Int:
        """Factor as many of the candidates as are safely independent, and return that rank.

        They go to their positions in `chosen`. Unit vectors fill the rest, as in `factor`.
        """
        work_before = self.meter.work
        selection = Pivots(self.pivots.matrix, count, least_pivot)
        markowitz = Markowitz(selection, self.core, threshold)
        with cython.nogil:
            selection.start(candidates)
            markowitz.finish()
            self.pivots.clear()
            for slot in range(selection.rank):
                row = selection.row[slot]
                chosen[row] = candidates[selection.position[slot]]
                self.pivots.record(row, row, selection.value[slot])
            self.complete_with_unit_columns()
            for slot in range(selection.rank, self.size):
                selection.close_runs(slot)
            self.assemble(selection)
        self.factor_work = self.meter.work - work_before
        return selection.rank

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def complete_with_unit_columns(self) -> cython.void:
        """The core's spare rows come first, so that all its rows have consecutive slots."""
        row: Int = 0
        position: Int = 0
        spare = self.core.rank
        while self.pivots.rank < self.size:
            while self.pivots.slot_of_position[position] >= 0:
                position += 1
            while self.pivots.slot_of_row[row] >= 0:
                row += 1
            self.pivots.record(
                self.core.row[spare] if spare < self.core.height else row, position, 1.0
            )
            spare += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def assemble(self, source: Pivots) -> Int:
        """Build the triangles from the runs of `source`, with the slots that `pivots` gives."""
        size = self.size
        for slot in range(size):
            self.inverse_pivot[slot] = 1 / self.pivots.value[slot]
            self.position_of_slot[slot] = self.pivots.position[slot]
            self.slot_of_position[self.pivots.position[slot]] = slot
        self.lower.copy_runs(
            source.lower, source.lower_start, size, self.pivots.slot_of_row, cython.NULL
        )
        self.lower_transposed.transpose(self.lower, size, cython.NULL, cython.NULL)
        self.upper_transposed.copy_runs(
            source.upper, source.upper_start, size, source.slot_of_position, self.inverse_pivot
        )
        self.upper.transpose(self.upper_transposed, size, self.pivots.value, self.inverse_pivot)
        self.vector.slots = size
        self.scatters_etas = size >= LEAST_HYPERSPARSE_SIZE and self.density < HYPERSPARSE
        entries: float = self.lower.pool.used + self.upper.pool.used
        self.meter.work += SLOT_WORK * size + ENTRY_WORK * entries
        self.update_work = 0
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def updates(self) -> Int:
        return self.vector.slots - self.size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_due_for_refactoring(self, other_work: float) -> Flag:
        """Whether to factor afresh, when that costs the caller `other_work` besides.

        Solves grow steadily costlier, so the mean cost is least when the two have cost the same.
        """
        return (
            self.vector.slots == self.most_slots or self.update_work > self.factor_work + other_work
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve(self, vector: WorkVector, for_update: Flag) -> cython.void:
        """FTRAN: replace a vector by rows with B^-1 times it, by positions."""
        dense: Flag = vector.density > DENSE
        self.vector.load(vector, self.pivots.slot_of_row)
        self.solve_lower(dense)
        if for_update:
            self.vector.save(self.spike, self.inverse_pivot, False, dense)
        self.solve_upper(dense)
        self.vector.unload(
            vector, self.position_of_slot, self.inverse_pivot, self.vector.slots, dense
        )
        self.note_result(vector, dense)
        self.density += DENSITY_MEMORY * (vector.density - self.density)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_transposed(self, vector: WorkVector) -> cython.void:
        """BTRAN: replace a vector by positions with B^-T times it, by rows."""
        dense: Flag = vector.density > DENSE
        self.vector.load(vector, self.slot_of_position)
        self.solve_upper_transposed(dense)
        self.vector.save(self.pivot_row, self.inverse_pivot, True, dense)
        self.solve_lower_transposed(dense)
        self.vector.unload(vector, self.pivots.row, cython.NULL, self.size, dense)
        self.note_result(vector, dense)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def prepare_column(self, j: Int) -> cython.void:
        """The half of FTRAN that an update needs, for column j of the matrix."""
        start, index = self.pivots.matrix.start, self.pivots.matrix.index
        for k in range(start[j], start[j + 1]):
            self.vector.put(self.pivots.slot_of_row[index[k]], self.pivots.matrix.value[k])
        self.solve_lower(False)
        self.vector.save(self.spike, self.inverse_pivot, False, False)
        self.count_solve(self.vector.discard(), False)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def prepare_row(self, position: Int) -> cython.void:
        """The half of BTRAN that an update needs, for the unit vector of a position."""
        self.vector.put(self.slot_of_position[position], 1.0)
        self.solve_upper_transposed(False)
        self.vector.save(self.pivot_row, self.inverse_pivot, True, False)
        self.count_solve(self.vector.discard(), False)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def prepared_pivot(self) -> float:
        """e' B^-1 a = (U^-T e)' (R^-1 L^-1 a), from the two halves kept for an update."""
        total = 0.0
        cell: Int = 0
        for k in range(self.spike.used):
            slot = self.spike.index[k]
            while cell < self.pivot_row.used and self.pivot_row.index[cell] < slot:
                cell += 1
            if cell < self.pivot_row.used and self.pivot_row.index[cell] == slot:
                total += self.pivot_row.value[cell] * self.spike.value[k]
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_lower(self, dense: Flag) -> cython.void:
        """x = R^-1 L^-1 x"""
        first = self.core.first_slot if self.core.rank > 0 else self.size
        self.lower.solve_rising(self.vector, 0, first, dense)
        if self.reaches_core(dense):
            self.core.solve_lower(self.vector.x + self.core.first_slot)
            self.mark_core()
        if self.scatters_etas:
            self.lower.solve_rising(self.vector, first, self.vector.slots, dense)
        else:
            self.lower_transposed.gather(self.vector, self.size, self.vector.slots)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_upper(self, dense: Flag) -> cython.void:
        """x = D U^-1 x, with D the diagonal of U. The columns of updates come after the core."""
        first = self.core.first_slot
        self.upper.solve_falling(self.vector, self.size, self.vector.slots, dense)
        if self.reaches_core(dense):
            self.core.solve_upper(self.vector.x + first, self.inverse_pivot + first)
            self.mark_core()
        self.upper.solve_falling(self.vector, 0, self.size, dense)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_upper_transposed(self, dense: Flag) -> cython.void:
        """x = D U^-T x"""
        first = self.core.first_slot if self.core.rank > 0 else self.size
        self.upper_transposed.solve_rising(self.vector, 0, first, dense)
        if self.reaches_core(dense):
            self.core.solve_upper_transposed(self.vector.x + first, self.inverse_pivot + first)
            self.mark_core()
        self.upper_transposed.solve_rising(self.vector, first, self.vector.slots, dense)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_lower_transposed(self, dense: Flag) -> cython.void:
        """x = L^-T R^-T x"""
        self.lower_transposed.solve_falling(self.vector, self.size, self.vector.slots, dense)
        if self.reaches_core(dense):
            self.core.solve_lower_transposed(self.vector.x + self.core.first_slot)
            self.mark_core()
        self.lower_transposed.solve_falling(self.vector, 0, self.size, dense)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def reaches_core(self, dense: Flag) -> Flag:
        """Whether x may have a nonzero in the core's slots."""
        first = self.core.first_slot
        return self.core.rank > 0 and (
            dense or self.vector.has_marks(first, first + self.core.height)
        )

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def mark_core(self) -> cython.void:
        self.vector.mark_nonzeros(self.core.first_slot, self.core.first_slot + self.core.height)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def note_result(self, vector: WorkVector, dense: Flag) -> cython.void:
        vector.density += DENSITY_MEMORY * (vector.count / (self.size + 1.0) - vector.density)
        self.count_solve(vector.count, dense)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def count_solve(self, nonzeros: Int, dense: Flag) -> cython.void:
        visited = self.collect_visits(self.lower) + self.collect_visits(self.lower_transposed)
        visited += self.collect_visits(self.upper) + self.collect_visits(self.upper_transposed)
        work = (VISIT_WORK * visited + RESULT_WORK * nonzeros) * (DENSE_WORK_SHARE if dense else 1)
        self.meter.work += SOLVE_WORK + WORD_WORK * self.vector.words() + work

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def collect_visits(self, triangle: Triangle) -> float:
        """Reset a triangle's counts, and return how many entries it had visited."""
        visited: float = triangle.visited
        self.update_work += ADDED_VISIT_WORK * triangle.visited_added
        triangle.visited = triangle.visited_added = 0
        return visited

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def update(self, position: Int, pivot: float) -> Int:
        """Put the column last solved for an update at `position`, where its result was `pivot`.

        The last transposed solve must have been of that position's unit vector.
        """
        if CHECKED:
            assert self.vector.slots < self.most_slots, "the caller refactors when that is due"
        old, new = self.slot_of_position[position], self.vector.slots
        old_pivot = 1 / self.inverse_pivot[old]
        self.inverse_pivot[old], self.inverse_pivot[new] = 0, 1 / (old_pivot * pivot)
        self.position_of_slot[old], self.position_of_slot[new] = self.size, position
        self.slot_of_position[position] = new
        self.upper.empty(old)
        self.upper_transposed.empty(old)

        # The row eta: x[new] = old_pivot pivot_row' x, in which x[old] has the factor 1.
        if self.scatters_etas:
            self.lower.append_to_each(new, self.pivot_row, -old_pivot, cython.NULL)
        self.lower_transposed.append_run(new, self.pivot_row, -old_pivot)

        # The spike is the new column of U. Its entry in the old slot is now the pivot.
        _remove(self.spike, old)
        self.upper.append_run(new, self.spike, self.inverse_pivot[new])
        self.upper_transposed.append_to_each(new, self.spike, 1.0, self.inverse_pivot)
        self.vector.slots = new + 1
        # Counting this against the updates also keeps their memory near that of the factors.
        storing = ENTRY_WORK * (self.spike.used + self.pivot_row.used)
        self.meter.work += storing
        self.update_work += storing
        return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _remove(entries: Pool, slot: Int) -> cython.void:
    kept: Int = 0
    for k in range(entries.used):
        entries.index[kept], entries.value[kept] = entries.index[k], entries.value[k]
        kept += entries.index[kept] != slot
    entries.used = kept
