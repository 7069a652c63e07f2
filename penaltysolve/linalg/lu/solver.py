"""Solves with the factors of a basis. They only read them, so several can run at once."""

import cython
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.lu.dense_core import DenseCore
from cython.cimports.penaltysolve.linalg.lu.meter import Meter
from cython.cimports.penaltysolve.linalg.lu.pivots import Pivots
from cython.cimports.penaltysolve.linalg.lu.slot_vector import SlotVector
from cython.cimports.penaltysolve.linalg.lu.triangle import Triangle
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.storage import Pool, WorkVector
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints

# Above this share of nonzeros in the result, tracking them costs more than it saves.
DENSE = cython.declare(cython.double, 0.4)
# The weight of the latest solve in a vector's running mean density.
DENSITY_MEMORY = cython.declare(cython.double, 0.1)
# Nominal nanoseconds for a solve, a word of its marks, an entry visited, and a nonzero
# of the result with its use.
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
class Factors:
    """B = L R U, with R the row etas of the Forrest-Tomlin updates.

    All three work on slots, the pivots in order. An update retires one slot and opens a new one
    at the end, so R is lower triangular and is stored as further rows of L. Entries of U that
    point to a retired slot stay: its inverse pivot is 0, which voids them.

    Each triangle is kept by columns and by rows, so that every solve can skip zeros. The part of
    L and U that has filled in is in `core` instead.
    """

    matrix: SparseMatrix
    size: Int
    slots: Int
    most_slots: Int
    core: DenseCore
    lower: Triangle
    lower_transposed: Triangle
    upper: Triangle
    upper_transposed: Triangle
    inverse_pivot: Doubles
    row_of_slot: Ints
    slot_of_row: Ints
    position_of_slot: Ints
    slot_of_position: Ints
    # Whether R is kept by columns too. That pays only while FTRAN's results are sparse.
    scatters_etas: Flag
    arena: Arena

    def __init__(self, pivots: Pivots, slots: Int, meter: Meter) -> None:
        self.arena = arena = Arena()
        self.matrix, self.size, self.most_slots = pivots.matrix, pivots.width, slots
        self.core, self.inverse_pivot = DenseCore(meter), arena.doubles(slots)
        self.lower, self.lower_transposed = Triangle(slots), Triangle(slots)
        self.upper, self.upper_transposed = Triangle(slots), Triangle(slots)
        self.row_of_slot, self.slot_of_row = pivots.row, pivots.slot_of_row
        self.position_of_slot, self.slot_of_position = arena.ints(slots), arena.ints(self.size)


@cython.cclass
class Solver:
    """One thread's scratch space and counts."""

    lu: Factors
    vector: SlotVector
    scaled: Doubles  # for the core
    # Halfway results of the last solves that were made for an update: R^-1 L^-1 a and U^-T e.
    spike: Pool
    pivot_row: Pool
    # A running mean of the share of nonzeros in FTRAN's results.
    density: float
    meter: Meter
    # The work that the updates have added, since the last factorisation.
    update_work: float
    arena: Arena

    def __init__(self, lu: Factors, meter: Meter) -> None:
        self.lu, self.meter, self.arena = lu, meter, Arena()
        self.vector, self.scaled = SlotVector(lu.most_slots), self.arena.doubles(lu.size)
        self.spike, self.pivot_row = Pool(), Pool()
        self.spike.reserve(lu.most_slots)
        self.pivot_row.reserve(lu.most_slots)

    @cython.final
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve(self, vector: WorkVector, for_update: Flag) -> cython.void:
        """FTRAN: replace a vector by rows with B^-1 times it, by positions."""
        dense: Flag = vector.density > DENSE
        self.vector.slots = self.lu.slots
        self.vector.load(vector, self.lu.slot_of_row)
        self.solve_lower(dense)
        if for_update:
            self.vector.save(self.spike, self.lu.inverse_pivot, False, dense)
        self.solve_upper(dense)
        self.vector.unload(
            vector, self.lu.position_of_slot, self.lu.inverse_pivot, self.lu.slots, dense
        )
        self.note_result(vector, dense)
        self.density += DENSITY_MEMORY * (vector.density - self.density)

    @cython.final
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_transposed(self, vector: WorkVector) -> cython.void:
        """BTRAN: replace a vector by positions with B^-T times it, by rows."""
        dense: Flag = vector.density > DENSE
        self.vector.slots = self.lu.slots
        self.vector.load(vector, self.lu.slot_of_position)
        self.solve_upper_transposed(dense)
        self.vector.save(self.pivot_row, self.lu.inverse_pivot, True, dense)
        self.solve_lower_transposed(dense)
        self.vector.unload(vector, self.lu.row_of_slot, cython.NULL, self.lu.size, dense)
        self.note_result(vector, dense)

    @cython.final
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def prepare_column(self, j: Int) -> cython.void:
        """The half of FTRAN that an update needs, for column j of the matrix."""
        self.vector.slots = self.lu.slots
        start, index = self.lu.matrix.start, self.lu.matrix.index
        for k in range(start[j], start[j + 1]):
            self.vector.put(self.lu.slot_of_row[index[k]], self.lu.matrix.value[k])
        self.solve_lower(False)
        self.vector.save(self.spike, self.lu.inverse_pivot, False, False)
        self.count_solve(self.vector.discard(), False)

    @cython.final
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def prepare_row(self, position: Int) -> cython.void:
        """The half of BTRAN that an update needs, for the unit vector of a position."""
        self.vector.slots = self.lu.slots
        self.vector.put(self.lu.slot_of_position[position], 1.0)
        self.solve_upper_transposed(False)
        self.vector.save(self.pivot_row, self.lu.inverse_pivot, True, False)
        self.count_solve(self.vector.discard(), False)

    @cython.final
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_lower(self, dense: Flag) -> cython.void:
        """x = R^-1 L^-1 x"""
        first = self.lu.core.first_slot if self.lu.core.rank > 0 else self.lu.size
        self.lu.lower.solve_rising(self.vector, 0, first, dense)
        self.solve_core(True, False, dense)
        if self.lu.scatters_etas:
            self.lu.lower.solve_rising(self.vector, first, self.lu.slots, dense)
        else:
            self.lu.lower_transposed.gather(self.vector, self.lu.size, self.lu.slots)

    @cython.final
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_upper(self, dense: Flag) -> cython.void:
        """x = D U^-1 x, with D the diagonal of U. The columns of updates come after the core."""
        self.lu.upper.solve_falling(self.vector, self.lu.size, self.lu.slots, dense)
        self.solve_core(False, False, dense)
        self.lu.upper.solve_falling(self.vector, 0, self.lu.size, dense)

    @cython.final
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_upper_transposed(self, dense: Flag) -> cython.void:
        """x = D U^-T x"""
        first = self.lu.core.first_slot if self.lu.core.rank > 0 else self.lu.size
        self.lu.upper_transposed.solve_rising(self.vector, 0, first, dense)
        self.solve_core(False, True, dense)
        self.lu.upper_transposed.solve_rising(self.vector, first, self.lu.slots, dense)

    @cython.final
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_lower_transposed(self, dense: Flag) -> cython.void:
        """x = L^-T R^-T x"""
        self.lu.lower_transposed.solve_falling(self.vector, self.lu.size, self.lu.slots, dense)
        self.solve_core(True, True, dense)
        self.lu.lower_transposed.solve_falling(self.vector, 0, self.lu.size, dense)

    @cython.final
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_core(self, is_lower: Flag, transposed: Flag, dense: Flag) -> cython.void:
        first, end = self.lu.core.first_slot, self.lu.core.first_slot + self.lu.core.height
        if self.lu.core.rank > 0 and (dense or self.vector.has_marks(first, end)):
            x, inverse = self.vector.x + first, self.lu.inverse_pivot + first
            self.meter.work += self.lu.core.solve(x, is_lower, transposed, inverse, self.scaled)
            self.vector.mark_nonzeros(first, end)

    @cython.final
    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def note_result(self, vector: WorkVector, dense: Flag) -> cython.void:
        vector.density += DENSITY_MEMORY * (vector.count / (self.lu.size + 1.0) - vector.density)
        self.count_solve(vector.count, dense)

    @cython.final
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def count_solve(self, nonzeros: Int, dense: Flag) -> cython.void:
        visited: float = self.vector.visited
        self.update_work += ADDED_VISIT_WORK * self.vector.visited_added
        self.vector.visited = self.vector.visited_added = 0
        work = (VISIT_WORK * visited + RESULT_WORK * nonzeros) * (DENSE_WORK_SHARE if dense else 1)
        self.meter.work += SOLVE_WORK + WORD_WORK * self.vector.words() + work
