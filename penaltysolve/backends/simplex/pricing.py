"""Pricing: the choice of the steepest edge, for the primal and the dual simplex."""

import cython
from cython.cimports.libc.math import sqrt
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int, Ints

# When a step changes more than this share of the merits, a shortlist is not worth its upkeep.
DENSE = cython.declare(cython.double, 0.08)
# It is taken up again below this share.
SPARSE = cython.declare(cython.double, 0.056)
# The weight of the latest step in the running mean of that share.
DENSITY_MEMORY = cython.declare(cython.double, 0.05)
# A shortlist is cut to this many and the root of the size, once it is so many times as long.
LEAST_SHORTLIST = cython.declare(Int, 16)
OVERGROWTH = cython.declare(Int, 3)
# Merits within this factor of the one at the cut tie with it, and stay.
TIE = cython.declare(cython.double, 1 - 1e-12)


@cython.final
@cython.cclass
class Pricing:
    """Finds the largest merit, `gain[i] / weight[i]`: squared slope over squared edge length.

    While `shortlisting`, every merit above `cutoff` is on the shortlist. The caller reports each
    change to a gain or a weight by `changed` or `all_changed`.
    """

    size: Int
    gain: Doubles
    weight: Doubles
    shortlist: Ints
    merits: Doubles
    listed: Bytes
    count: Int
    target: Int
    cutoff: float
    shortlisting: Flag
    density: float
    arena: Arena

    def __init__(self, size: Int) -> None:
        self.arena = arena = Arena()
        self.size, self.target = size, LEAST_SHORTLIST + cython.cast(Int, sqrt(size))
        self.gain, self.weight = arena.doubles(size), arena.doubles(size)
        self.shortlist, self.listed = arena.ints(size + 1), arena.codes(size)
        self.merits = arena.doubles(size)
        self.reset_weights()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reset_weights(self) -> cython.void:
        for i in range(self.size):
            self.weight[i] = 1
        self.all_changed()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def all_changed(self) -> cython.void:
        self.shortlisting = False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def changed(self, index: Ints, count: Int) -> cython.void:
        self.density += DENSITY_MEMORY * (count / (self.size + 1.0) - self.density)
        if self.density > DENSE:
            self.shortlisting = False
        if self.shortlisting:
            for k in range(count):
                self.offer(index[k])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def offer(self, i: Int) -> cython.void:
        joins: Int = self.qualifies(i) & (self.listed[i] == 0)
        self.shortlist[self.count] = i
        self.listed[i] |= joins
        self.count += joins

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def qualifies(self, i: Int) -> Int:
        return self.gain[i] > self.cutoff * self.weight[i]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def best(self) -> Int:
        """Choose the largest merit's index, or -1 if all gains are 0. Renews the shortlist."""
        if self.shortlisting:
            found = self.best_listed()
            if found >= 0 or self.cutoff == 0:
                return found
        elif self.density > SPARSE:
            return self.best_of_all()
        self.shortlisting, self.count, self.cutoff = True, 0, 0
        for i in range(self.size):
            self.listed[i] = 0
            self.offer(i)
        return self.best_listed()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def best_of_all(self) -> Int:
        gain, weight = self.gain, self.weight
        best: Int = -1
        merit = 0.0
        for i in range(self.size):
            if gain[i] > merit * weight[i]:
                best, merit = i, gain[i] / weight[i]
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def best_listed(self) -> Int:
        gain, weight, shortlist = self.gain, self.weight, self.shortlist
        best: Int = -1
        kept: Int = 0
        merit = 0.0
        for k in range(self.count):
            i = shortlist[k]
            stays = self.qualifies(i)
            shortlist[kept], self.listed[i] = i, stays
            kept += stays
            if (gain[i] > merit * weight[i]) & stays:
                best, merit = i, gain[i] / weight[i]
        self.count = kept
        if kept > OVERGROWTH * self.target:
            self.shorten()
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def shorten(self) -> cython.void:
        """Keep the `target` largest merits, found by Hoare's selection."""
        merits, shortlist = self.merits, self.shortlist
        for k in range(self.count):
            merits[k] = self.gain[shortlist[k]] / self.weight[shortlist[k]]
        first: Int = 0
        last: Int = self.count - 1
        while first < last:
            split = merits[self.target]
            left: Int = first
            right: Int = last
            while left <= right:
                while merits[left] > split:
                    left += 1
                while merits[right] < split:
                    right -= 1
                if left <= right:
                    merits[left], merits[right] = merits[right], merits[left]
                    shortlist[left], shortlist[right] = shortlist[right], shortlist[left]
                    left += 1
                    right -= 1
            if right < self.target:
                first = left
            if self.target < left:
                last = right
        self.cutoff = merits[self.target] * TIE
        for k in range(self.target, self.count):
            self.listed[shortlist[k]] = 0
        self.count = self.target
