"""Finds lines that are multiples of each other, by hashing what scaling leaves unchanged."""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Flag, Int, Ints, Long
from cython.cimports.penaltysolve.presolve.problem import Problem
from cython.cimports.penaltysolve.presolve.records import Lines
from cython.cimports.penaltysolve.presolve.thresholds import ROUNDING

# Odd, and near 2**64 over the golden ratio: multiplying by it spreads small numbers.
SPREAD = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)


@cython.final
@cython.cclass
class ParallelLines:
    """Holds one line for each direction seen. The entries must not change while it is in use."""

    problem: Problem
    arena: Arena
    mask: Long
    # A line plus one, or 0 for a free slot, and then the rest of its hash.
    table: Ints
    slot: Long
    # After a match: the line asked about is this multiple of the line returned.
    factor: float

    def __init__(self, problem: Problem, count: Long) -> None:
        self.problem, self.arena, self.mask = problem, Arena(), 1
        while self.mask < 3 * count // 2:
            self.mask = 2 * self.mask + 1
        self.table = self.arena.ints(2 * (self.mask + 1))

    @cython.cfunc
    @cython.exceptval(check=False)
    def match(self, k: Int) -> Int:
        """An earlier line of which line k is a multiple; else -1, and line k is held."""
        key = _direction_hash(self.problem.lines + k)
        self.problem.work += self.problem.lines[k].count
        check = cython.cast(Int, key & 0x7FFFFFFF)
        self.slot = cython.cast(Long, key >> 32) & self.mask
        while self.table[2 * self.slot] != 0:
            held = self.table[2 * self.slot] - 1
            if self.table[2 * self.slot + 1] == check:
                # Lines that are all but parallel share a hash. Giving up keeps the time linear.
                return held if self.are_parallel(k, held) else -1
            self.slot = (self.slot + 1) & self.mask
        self.table[2 * self.slot], self.table[2 * self.slot + 1] = k + 1, check
        return -1

    @cython.cfunc
    @cython.exceptval(check=False)
    def replace_match(self, k: Int) -> cython.void:
        self.table[2 * self.slot] = k + 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def are_parallel(self, k: Int, held: Int) -> Flag:
        line, scattered = self.problem.lines + k, self.problem.scattered
        if line.count != self.problem.lines[held].count:
            return False
        self.problem.scatter(held, 1.0)
        parallel: Flag = scattered[line.entries[0].index] != 0
        if parallel:
            self.factor = line.entries[0].value / scattered[line.entries[0].index]
            for at in range(1, line.count):
                entry = line.entries + at
                error = entry.value - self.factor * scattered[entry.index]
                parallel &= fabs(error) <= ROUNDING * fabs(entry.value)
        self.problem.scatter(held, 0.0)
        return parallel


@cython.cfunc
@cython.exceptval(check=False)
def _direction_hash(line: Lines) -> cython.ulonglong:
    """The same for all multiples of a line, whatever the order of their entries."""
    pattern: cython.ulonglong = 0
    signed, size, first = 0.0, 0.0, line.entries
    for at in range(line.count):
        entry = line.entries + at
        mixed = _mix(entry.index + 1)
        pattern += mixed
        signed += entry.value * cython.cast(Int, mixed >> 40)
        size += fabs(entry.value)
        if entry.index < first.index:
            first = entry
    # A weighted mean of 24-bit numbers, whose whole part is too coarse to feel rounding.
    mean = (signed if first.value > 0 else -signed) / size
    return _mix(pattern + cython.cast(Long, mean + 16777216.318))


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _mix(number: cython.ulonglong) -> cython.ulonglong:
    number *= SPREAD
    return (number ^ (number >> 29)) * SPREAD
