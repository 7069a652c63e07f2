"""Factors a square choice B of a matrix's columns, and updates that as they are exchanged."""

from collections.abc import Callable

import cython
from cython.cimports.penaltysolve.checked import CHECKED
from cython.cimports.penaltysolve.linalg.lu.block_solver import BlockSolver
from cython.cimports.penaltysolve.linalg.lu.lanes import PAIR
from cython.cimports.penaltysolve.linalg.lu.markowitz import Markowitz
from cython.cimports.penaltysolve.linalg.lu.meter import Meter
from cython.cimports.penaltysolve.linalg.lu.pivots import Pivots
from cython.cimports.penaltysolve.linalg.lu.solver import Factors, Solver
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.storage import Pool, WorkVector
from cython.cimports.penaltysolve.linalg.team import Team
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints, Long

# A column whose pivot would be smaller than this counts as dependent.
LEAST_PIVOT = cython.declare(cython.double, 1e-10)
# Solves count as hypersparse below this share, on a basis of this size.
HYPERSPARSE = cython.declare(cython.double, 0.05)
LEAST_HYPERSPARSE_SIZE = cython.declare(Int, 1000)
# A pivot must reach this share of its column's largest entry, until the caller asks for more.
PIVOT_THRESHOLD = cython.declare(cython.double, 0.05)
# There is room for this many updates, and one more for so many rows.
LEAST_UPDATE_ROOM = cython.declare(Int, 100)
ROWS_PER_UPDATE = cython.declare(Int, 10)
# Nominal nanoseconds. In a factorisation: for a slot, and for an entry of the sparse factors.
SLOT_WORK = cython.declare(cython.double, 60.0)
ENTRY_WORK = cython.declare(cython.double, 25.0)
# A pair's solve costs this many times a single one's visits.
PAIR_VISITS = cython.declare(cython.double, 1.5)
# The work of a solve from which it repays another thread.
SHARED_SOLVE_WORK = cython.declare(cython.double, 2e4)


@cython.final
@cython.cclass
class Factor(Solver):
    """The one solver that may change the factors."""

    pivots: Pivots
    markowitz: Markowitz
    factor_work: float
    pair: BlockSolver
    # None until `share_with`.
    team: Team
    spare: Solver

    def __init__(self, matrix: SparseMatrix, checkpoint: Callable[[], None] | None = None) -> None:
        """A long factorisation calls `checkpoint`; if that raises, the factors are void."""
        size, meter = matrix.rows, Meter(checkpoint)
        self.pivots = Pivots(matrix, size, LEAST_PIVOT)
        slots = size + LEAST_UPDATE_ROOM + size // ROWS_PER_UPDATE
        Solver.__init__(self, Factors(self.pivots, slots, meter), meter)
        self.markowitz = Markowitz(self.pivots, self.lu.core, PIVOT_THRESHOLD)
        self.pair = BlockSolver(self.lu, PAIR)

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
        for slot in range(rank, self.lu.size):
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
        markowitz = Markowitz(selection, self.lu.core, threshold)
        with cython.nogil:
            selection.start(candidates)
            markowitz.finish()
            self.pivots.clear()
            for slot in range(selection.rank):
                row = selection.row[slot]
                chosen[row] = candidates[selection.position[slot]]
                self.pivots.record(row, row, selection.value[slot])
            self.complete_with_unit_columns()
            for slot in range(selection.rank, self.lu.size):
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
        spare = self.lu.core.rank
        while self.pivots.rank < self.lu.size:
            while self.pivots.slot_of_position[position] >= 0:
                position += 1
            while self.pivots.slot_of_row[row] >= 0:
                row += 1
            self.pivots.record(
                self.lu.core.row[spare] if spare < self.lu.core.height else row, position, 1.0
            )
            spare += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def assemble(self, source: Pivots) -> Int:
        """Build the triangles from the runs of `source`, with the slots that `pivots` gives."""
        size = self.lu.size
        for slot in range(size):
            self.lu.inverse_pivot[slot] = 1 / self.pivots.value[slot]
            self.lu.position_of_slot[slot] = self.pivots.position[slot]
            self.lu.slot_of_position[self.pivots.position[slot]] = slot
        self.lu.lower.copy_runs(
            source.lower, source.lower_start, size, self.pivots.slot_of_row, cython.NULL
        )
        self.lu.lower_transposed.transpose(self.lu.lower, size, cython.NULL, cython.NULL)
        self.lu.upper_transposed.copy_runs(
            source.upper, source.upper_start, size, source.slot_of_position, self.lu.inverse_pivot
        )
        self.lu.upper.transpose(
            self.lu.upper_transposed, size, self.pivots.value, self.lu.inverse_pivot
        )
        self.lu.slots = size
        self.lu.scatters_etas = size >= LEAST_HYPERSPARSE_SIZE and self.density < HYPERSPARSE
        entries: float = self.lu.lower.pool.used + self.lu.upper.pool.used
        self.meter.work += SLOT_WORK * size + ENTRY_WORK * entries
        self.update_work = 0
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def updates(self) -> Int:
        return self.lu.slots - self.lu.size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_due_for_refactoring(self, other_work: float) -> Flag:
        """Whether to factor afresh, when that costs the caller `other_work` besides.

        Solves grow steadily costlier, so the mean cost is least when the two have cost the same.
        """
        return (
            self.lu.slots == self.lu.most_slots or self.update_work > self.factor_work + other_work
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_pair(self, column: WorkVector, other: WorkVector, result: Doubles) -> cython.void:
        """FTRAN of a column for an update, and of another vector into `result`, in one pass."""
        self.pair.load(0, column)
        self.pair.load(1, other)
        self.pair.solve_lower()
        self.pair.save_spike(self.spike)
        self.pair.solve_upper()
        self.pair.unload_pair(column, result)
        self.vector.visited += cython.cast(Long, PAIR_VISITS * self.pair.visited)
        self.vector.visited_added += cython.cast(Long, PAIR_VISITS * self.pair.visited_added)
        self.meter.work += self.pair.core_work
        self.pair.visited = self.pair.visited_added = 0
        self.pair.core_work = 0
        self.note_result(column, True)
        self.count_solve(self.lu.size // 2, True)

    @cython.ccall
    def share_with(self, team: Team) -> None:
        """The team has at least two members. The second solves with `spare`."""
        self.team = self.lu.core.team = team
        self.spare = Solver(self.lu, Meter(None))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_worth_sharing(self, solve_work: float) -> Flag:
        """Whether two solves of this much work each should run side by side."""
        return self.team is not None and solve_work > SHARED_SOLVE_WORK

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def collect_work(self) -> cython.void:
        """Count what the spare solver has done as this one's."""
        self.meter.work += self.spare.meter.work
        self.update_work += self.spare.update_work
        self.spare.meter.work = self.spare.update_work = 0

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
    @cython.exceptval(-1)
    def update(self, position: Int, pivot: float) -> Int:
        """Put the column last solved for an update at `position`, where its result was `pivot`.

        The last transposed solve must have been of that position's unit vector.
        """
        if CHECKED:
            assert self.lu.slots < self.lu.most_slots, "the caller refactors when that is due"
        old, new = self.lu.slot_of_position[position], self.lu.slots
        old_pivot = 1 / self.lu.inverse_pivot[old]
        self.lu.inverse_pivot[old], self.lu.inverse_pivot[new] = 0, 1 / (old_pivot * pivot)
        self.lu.position_of_slot[old], self.lu.position_of_slot[new] = self.lu.size, position
        self.lu.slot_of_position[position] = new
        self.lu.upper.empty(old)
        self.lu.upper_transposed.empty(old)

        # The row eta: x[new] = old_pivot pivot_row' x, in which x[old] has the factor 1.
        if self.lu.scatters_etas:
            self.lu.lower.append_to_each(new, self.pivot_row, -old_pivot, cython.NULL)
        self.lu.lower_transposed.append_run(new, self.pivot_row, -old_pivot)

        # The spike is the new column of U. Its entry in the old slot is now the pivot.
        _remove(self.spike, old)
        self.lu.upper.append_run(new, self.spike, self.lu.inverse_pivot[new])
        self.lu.upper_transposed.append_to_each(new, self.spike, 1.0, self.lu.inverse_pivot)
        self.lu.slots = new + 1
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
