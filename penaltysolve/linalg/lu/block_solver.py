"""Solves for several dense vectors at once, which share each pass through the factors."""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memset
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.bits import Word, bit, highest_bit, lowest_bit
from cython.cimports.penaltysolve.linalg.lu.lanes import PAIR, WIDE
from cython.cimports.penaltysolve.linalg.lu.runs import gather_visits
from cython.cimports.penaltysolve.linalg.lu.slot_sets import members_between
from cython.cimports.penaltysolve.linalg.lu.solver import Factors
from cython.cimports.penaltysolve.linalg.lu.triangle import Triangle
from cython.cimports.penaltysolve.linalg.storage import Pool, WorkVector
from cython.cimports.penaltysolve.linalg.thresholds import NEGLIGIBLE
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Long


@cython.final
@cython.cclass
class BlockSolver:
    """The steps of `Solver`, with `lanes` values in each slot: PAIR or WIDE.

    Between solves x is 0. The caller resets the counts.
    """

    lu: Factors
    lanes: Long
    x: Doubles
    # One lane's part in the core, and that divided by the pivots.
    in_core: Doubles
    scaled: Doubles
    visited: Long
    visited_added: Long
    core_work: float
    arena: Arena

    def __init__(self, lu: Factors, lanes: Int) -> None:
        self.lu, self.lanes, self.arena = lu, lanes, Arena()
        self.x = self.arena.doubles(self.lanes * lu.most_slots)
        self.in_core, self.scaled = self.arena.doubles(lu.size), self.arena.doubles(lu.size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def put(self, lane: Int, slot: Int, value: float) -> cython.void:
        self.x[slot * self.lanes + lane] = value

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def load(self, lane: Int, vector: WorkVector) -> cython.void:
        """A vector by rows."""
        slot_of = self.lu.slot_of_row
        x, lanes, index, value = self.x + lane, self.lanes, vector.index, vector.value
        for k in range(vector.count):
            x[slot_of[index[k]] * lanes] = value[index[k]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_lower(self) -> cython.void:
        """x = R^-1 L^-1 x"""
        self.rise(self.lu.lower, 0, self.lu.core.first_slot if self.lu.core.rank else self.lu.size)
        self.solve_core(True, False)
        for slot in range(self.lu.size, self.lu.slots):
            self.gather(self.lu.lower_transposed, slot)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_upper(self) -> cython.void:
        """x = D U^-1 x"""
        self.fall(self.lu.upper, self.lu.size, self.lu.slots)
        self.solve_core(False, False)
        self.fall(self.lu.upper, 0, self.lu.size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_transposed(self) -> cython.void:
        """x = L^-T U^-T x, with factors that have no updates."""
        self.rise(self.lu.upper_transposed, 0, self.lu.size)
        self.solve_core(False, True)
        for slot in range(self.lu.size):
            for lane in range(self.lanes):
                self.x[slot * self.lanes + lane] *= self.lu.inverse_pivot[slot]
        self.solve_core(True, True)
        self.fall(self.lu.lower_transposed, 0, self.lu.size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def save_spike(self, spike: Pool) -> cython.void:
        """Between the halves of a pair's solve: copy lane 0, less the retired slots."""
        x, inverse, index, value = self.x, self.lu.inverse_pivot, spike.index, spike.value
        count: Int = 0
        for slot in range(self.lu.slots):
            is_live: Int = inverse[slot] != 0
            index[count], value[count] = slot, x[PAIR * slot]
            count += is_live & (fabs(x[PAIR * slot]) > NEGLIGIBLE)
        spike.used = count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def unload_pair(self, listed: WorkVector, unlisted: Doubles) -> cython.void:
        """Both by positions. A retired slot's zeros go to the spare cell."""
        x, inverse, position = self.x, self.lu.inverse_pivot, self.lu.position_of_slot
        index, value = listed.index, listed.value
        count: Int = 0
        for slot in range(self.lu.slots):
            p, entry = position[slot], x[PAIR * slot] * inverse[slot]
            kept: Int = fabs(entry) > NEGLIGIBLE
            index[count], value[p], unlisted[p] = (
                p,
                entry * kept,
                x[PAIR * slot + 1] * inverse[slot],
            )
            count += kept
        listed.count = count
        self.clear()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def unload(self, vectors: Doubles, transposed: Flag) -> cython.void:
        """The lanes one after the other, from factors that have no updates."""
        size: Long = self.lu.size
        slot_of = self.lu.slot_of_row if transposed else self.lu.slot_of_position
        for i in range(size):
            entries = self.x + slot_of[i] * self.lanes
            factor = 1.0 if transposed else self.lu.inverse_pivot[slot_of[i]]
            for lane in range(self.lanes):
                vectors[lane * size + i] = factor * entries[lane]
        self.clear()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def clear(self) -> cython.void:
        memset(self.x, 0, self.lanes * self.lu.slots * cython.sizeof(cython.double))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rise(self, triangle: Triangle, first: Int, last: Int) -> cython.void:
        for w in range(first >> 6, (last + 63) >> 6):
            pending: Word = triangle.occupied[w] & members_between(w, first, last)
            while pending:
                self.subtract(triangle, 64 * w + lowest_bit(pending))
                pending &= pending - 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def fall(self, triangle: Triangle, first: Int, last: Int) -> cython.void:
        for w in range((last - 1) >> 6, (first >> 6) - 1, -1):
            pending: Word = triangle.occupied[w] & members_between(w, first, last)
            while pending:
                slot = 64 * w + highest_bit(pending)
                self.subtract(triangle, slot)
                pending ^= bit(slot)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def subtract(self, triangle: Triangle, slot: Int) -> cython.void:
        if self.lanes == WIDE:
            self.subtract_wide(triangle, slot)
            return
        x, first, second = self.x, self.x[PAIR * slot], self.x[PAIR * slot + 1]
        if fabs(first) + fabs(second) > NEGLIGIBLE:
            run, index, value = triangle.runs[slot], triangle.pool.index, triangle.pool.value
            self.visited += run.end - run.begin
            self.visited_added += run.added
            for k in range(run.begin, run.end):
                target, entry = x + PAIR * cython.cast(Long, index[k]), value[k]
                target[0] -= first * entry
                target[1] -= second * entry

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def subtract_wide(self, triangle: Triangle, slot: Long) -> cython.void:
        weight = cython.declare(cython.double[WIDE])
        size = 0.0
        for lane in range(WIDE):
            weight[lane] = self.x[WIDE * slot + lane]
            size += fabs(weight[lane])
        if size > NEGLIGIBLE:
            run, index, value = triangle.runs[slot], triangle.pool.index, triangle.pool.value
            self.visited += run.end - run.begin
            for k in range(run.begin, run.end):
                target, entry = self.x + WIDE * cython.cast(Long, index[k]), value[k]
                for lane in range(WIDE):
                    target[lane] -= weight[lane] * entry

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def gather(self, triangle: Triangle, slot: Int) -> cython.void:
        """A row eta, for a pair."""
        run, index, value = triangle.runs[slot], triangle.pool.index, triangle.pool.value
        first = second = 0.0
        for k in range(run.begin, run.end):
            source = self.x + PAIR * cython.cast(Long, index[k])
            first, second = first - value[k] * source[0], second - value[k] * source[1]
        self.x[PAIR * slot], self.x[PAIR * slot + 1] = first, second
        self.visited += gather_visits(run.end - run.begin)
        self.visited_added += gather_visits(run.end - run.begin)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_core(self, is_lower: Flag, transposed: Flag) -> cython.void:
        if self.lu.core.rank == 0:
            return
        x, height = self.x + self.lu.core.first_slot * self.lanes, self.lu.core.height
        if self.lanes == WIDE and self.lu.core.solves_blocks():
            self.core_work += self.lu.core.solve_block(x, is_lower, transposed)
            return
        inverse = self.lu.inverse_pivot + self.lu.core.first_slot
        for lane in range(self.lanes):
            for i in range(height):
                self.in_core[i] = x[i * self.lanes + lane]
            self.core_work += self.lu.core.solve(
                self.in_core, is_lower, transposed, inverse, self.scaled
            )
            for i in range(height):
                x[i * self.lanes + lane] = self.in_core[i]
