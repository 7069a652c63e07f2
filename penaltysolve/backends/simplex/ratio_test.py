"""The long-step ratio test: pass the breakpoints of a convex function until it stops falling.

In the dual simplex that is the bound-flipping test, and in the primal it is the line search of the
l1 penalty. With infinite jumps it is Harris's two-pass test.
"""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Doubles, Int, Ints

# The walk backs up rather than stop on a rate below this share of the largest that it has passed,
# unless that rate is a safe pivot anyway.
STABLE_SHARE = cython.declare(cython.double, 0.1)
SAFE_RATE = cython.declare(cython.double, 1.0)


@cython.final
@cython.cclass
class RatioTest:
    """Breakpoint k lies at step `distance[k] / rate[k]`, where the slope rises by `jump[k]`.

    The caller fills the first `count` cells, and may use `item` as it likes. The rate becomes the
    pivot, so among breakpoints within the tolerance of each other the largest rate wins (Harris).
    """

    count: Int
    item: Ints
    distance: Doubles
    rate: Doubles
    jump: Doubles
    passed: Ints
    passed_count: Int
    # How steeply the function still falls after the last breakpoint passed.
    descent_left: float
    # The breakpoints in reach, as a heap by their steps.
    heap: Ints
    step: Doubles
    # Of each group of ties: where it begins in `passed`, and its breakpoint of the largest rate.
    group_start: Ints
    group_best: Ints
    arena: Arena

    def __init__(self, most: Int) -> None:
        self.arena = arena = Arena()
        most += 1
        self.item, self.passed, self.heap = arena.ints(most), arena.ints(most), arena.ints(most)
        self.distance, self.rate = arena.doubles(most), arena.doubles(most)
        self.jump, self.step = arena.doubles(most), arena.doubles(most)
        self.group_start, self.group_best = arena.ints(most), arena.ints(most)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add(self, item: Int, distance: float, rate: float, jump: float) -> cython.void:
        k = self.count
        self.item[k], self.distance[k], self.rate[k], self.jump[k] = item, distance, rate, jump
        self.count = k + 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def walk(self, descent: float, tolerance: float) -> Int:
        """The breakpoint to stop on, from a slope of -descent; -1 if the function falls for ever.

        The breakpoints before it are left in `passed`.
        """
        self.passed_count, self.descent_left = 0, descent
        size = self.keep_reachable(descent, tolerance)
        best: Int = -1
        best_rate = 0.0
        for h in range(size):
            k = self.heap[h]
            if self.jump[k] < descent:
                return self.walk_in_order(size, tolerance)
            if self.rate[k] > best_rate:
                best, best_rate = k, self.rate[k]
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def keep_reachable(self, descent: float, tolerance: float) -> Int:
        """List in `heap` the breakpoints up to the first that would stop the walk on its own.

        That is Harris's first pass: largest step = min (distance + tolerance) / rate.
        """
        distance, rate, jump, heap = self.distance, self.rate, self.jump, self.heap
        largest_step: float = INFINITY
        for k in range(self.count):
            if (distance[k] + tolerance < largest_step * rate[k]) & (jump[k] >= descent):
                largest_step = (max(distance[k], -tolerance / 2) + tolerance) / rate[k]
        size: Int = 0
        for k in range(self.count):
            heap[size] = k
            size += distance[k] <= largest_step * rate[k]
        return size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def walk_in_order(self, size: Int, tolerance: float) -> Int:
        """Pass whole groups of ties, nearest first. Then back up to a group with a stable pivot."""
        for h in range(size):
            self.step[h] = self.distance[self.heap[h]] / self.rate[self.heap[h]]
        for h in range(size // 2 - 1, -1, -1):
            self.sift_down(h, self.heap[h], self.step[h], size)
        groups: Int = 0
        largest_rate = 0.0
        while size > 0 and self.descent_left > 0:
            self.group_start[groups] = self.passed_count
            best: Int = self.heap[0]
            largest_step: float = INFINITY
            while size > 0 and self.step[0] <= largest_step:
                k = self.heap[0]
                largest_step = min(
                    largest_step, max(self.distance[k] + tolerance, 0.0) / self.rate[k]
                )
                if self.rate[k] > self.rate[best]:
                    best = k
                self.descent_left -= self.jump[k]
                self.passed[self.passed_count] = k
                self.passed_count += 1
                size -= 1
                self.sift_down(0, self.heap[size], self.step[size], size)
            self.group_best[groups] = best
            groups += 1
            largest_rate = max(largest_rate, self.rate[best])
        if self.descent_left > 0:
            return -1
        groups -= 1
        while self.rate[self.group_best[groups]] < min(STABLE_SHARE * largest_rate, SAFE_RATE):
            groups -= 1
        self.passed_count = self.group_start[groups]
        return self.group_best[groups]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def sift_down(self, hole: Int, breakpoint: Int, at: float, size: Int) -> cython.void:
        heap, step = self.heap, self.step
        child: Int = 2 * hole + 1
        while child < size:
            child += (child + 1 < size) & (step[child + 1] < step[child])
            if step[child] >= at:
                break
            heap[hole], step[hole] = heap[child], step[child]
            hole = child
            child = 2 * hole + 1
        heap[hole], step[hole] = breakpoint, at
