"""The solves of the coming pushes, in batches, for a basis whose solves are dense.

The factors are not updated. A pivot, with its own solve u, changes each later solve v to

    v - (f(v) / pivot) u

For primal pushes f is the entry at the pivot's position, and u is less that unit vector. For dual
pushes f is the product with the entering column. So a batch costs one pass through the factors, and
one dense product with the u of all pivots since.
"""

import cython
import numpy as np
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memcpy
from cython.cimports.penaltysolve.backends.simplex.tableau import Tableau
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.cholesky.blas_types import Gemm
from cython.cimports.penaltysolve.linalg.lu.block_solver import BlockSolver
from cython.cimports.penaltysolve.linalg.lu.lanes import WIDE
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.team import Team
from cython.cimports.penaltysolve.linalg.team_types import Share
from cython.cimports.penaltysolve.linalg.thresholds import NEGLIGIBLE
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints, Long

from penaltysolve.linalg.arrays import Indices

# Each member takes one block. More would leave too many pivots to be applied singly.
MOST_BLOCKS = 4
# Nominal nanoseconds for an entry of a solve: in all its passes, and for each pivot that it meets
# in a product and singly. The same for an entry of the factors, in a block's pass.
ENTRY_WORK = cython.declare(cython.double, 9.0)
PRODUCT_WORK = cython.declare(cython.double, 0.05)
SINGLE_WORK = cython.declare(cython.double, 0.5)
VISIT_WORK = cython.declare(cython.double, 6.0)
# With pivots since the factoring, one below this share of its solve's largest entry is not trusted.
TRUSTED_SHARE = cython.declare(cython.double, 1e-6)


@cython.final
@cython.cclass
class Batches:
    """Push k solves for `items[k]`: a position if dual, else a column."""

    tableau: Tableau
    is_dual: Flag
    items: Ints
    count: Int
    rows: Long
    result: WorkVector
    largest: float  # in the result
    team: Team
    blocks: Int
    solver_addresses: cython.pointer[cython.p_void]
    gemm: Gemm
    # The solves of the pushes from `first` to `end`, as they were after `applied` pivots.
    first: Int
    end: Int
    applied: Int
    solves: Doubles
    # Pivot i has its u in `directions`, the position or column that its f reads in `key`, and
    # f_k(u) for the later k in row i of `overlaps`, with the pivot itself on the diagonal.
    pivots: Long
    room: Long
    directions: Doubles
    key: Ints
    overlaps: Doubles
    weights: Doubles  # of each u, for each solve of the batch
    product_work: float
    arena: Arena

    def __init__(
        self, tableau: Tableau, items: Indices, is_dual: Flag, room: Int, gemm: cython.size_t
    ) -> None:
        """There is room for this many pivots. The factors must be fresh."""
        self.arena = arena = Arena()
        self.tableau, self.is_dual, self.rows, self.room = tableau, is_dual, tableau.rows, room
        self.items, self.count = arena.view_ints(items), len(items)
        self.result = tableau.inverse_row if is_dual else tableau.column
        self.team, self.gemm = tableau.factor.team or Team(1), cython.cast(Gemm, gemm)
        self.blocks = blocks = min(self.team.size, MOST_BLOCKS)
        solvers = [BlockSolver(tableau.factor.lu, WIDE) for _ in range(blocks)]
        self.solver_addresses = arena.addresses(solvers)
        self.solves = arena.doubles(blocks * WIDE * self.rows)
        self.directions = arena.view_doubles(np.empty(self.room * self.rows))
        self.key, self.overlaps = arena.ints(room), arena.doubles(self.room * room)
        self.weights = arena.doubles(blocks * WIDE * self.room)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve(self, push: Int) -> cython.void:
        """Leave the push's solve in the tableau."""
        if push >= self.end:
            self.solve_batch(push)
        solve, rows = self.solves + (push - self.first) * self.rows, self.rows
        for i in range(self.applied, self.pivots):
            weight = self.overlap(i, solve) / self.overlaps[i * self.room + i]
            if fabs(weight) > NEGLIGIBLE:
                direction = self.directions + i * rows
                for p in range(rows):
                    solve[p] -= weight * direction[p]
                self.tableau.factor.meter.work += SINGLE_WORK * rows
        index, value, largest = self.result.index, self.result.value, 0.0
        count: Int = 0
        for p in range(rows):
            kept: Int = fabs(solve[p]) > NEGLIGIBLE
            index[count], value[p], largest = p, solve[p] * kept, max(largest, fabs(solve[p]))
            count += kept
        self.result.count, self.largest = count, largest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_batch(self, push: Int) -> cython.void:
        self.first, self.end = push, min(push + self.blocks * WIDE, self.count)
        self.applied = self.pivots
        blocks = (self.end - push + WIDE - 1) // WIDE
        self.team.run(cython.cast(Share, Batches.solve_block), self, blocks)
        entries = 1.0 * blocks * WIDE * self.rows
        self.product_work += PRODUCT_WORK * self.pivots * entries
        self.tableau.factor.meter.work += (ENTRY_WORK + PRODUCT_WORK * self.pivots) * entries
        for block in range(blocks):
            self.count_work(cython.cast(BlockSolver, self.solver_addresses[block]))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def count_work(self, solver: BlockSolver) -> cython.void:
        self.tableau.factor.meter.work += VISIT_WORK * solver.visited + solver.core_work
        solver.visited = 0
        solver.core_work = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_block(self, block: Int) -> cython.void:
        solves = self.solves + block * WIDE * self.rows
        solver = self.solver_addresses[block]
        self.solve_with_factors(cython.cast(BlockSolver, solver), self.first + block * WIDE, solves)
        if self.pivots > 0:
            self.apply_pivots(solves, self.weights + block * WIDE * self.room)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_with_factors(self, solver: BlockSolver, first: Int, solves: Doubles) -> cython.void:
        start, index = self.tableau.matrix.start, self.tableau.matrix.index
        for lane in range(min(WIDE, self.end - first)):
            item = self.items[first + lane]
            if self.is_dual:
                solver.put(lane, solver.lu.slot_of_position[item], 1.0)
            else:
                for k in range(start[item], start[item + 1]):
                    solver.put(lane, solver.lu.slot_of_row[index[k]], self.tableau.matrix.value[k])
        if self.is_dual:
            solver.solve_transposed()
        else:
            solver.solve_lower()
            solver.solve_upper()
        solver.unload(solves, self.is_dual)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def apply_pivots(self, solves: Doubles, weights: Doubles) -> cython.void:
        """The weights solve the triangle of overlaps. Then solves -= directions weights."""
        for lane in range(WIDE):
            solve, weight = solves + lane * self.rows, weights + lane * self.room
            for i in range(self.pivots):
                weight[i] = self.overlap(i, solve)
        for i in range(self.pivots):
            overlaps = self.overlaps + i * self.room
            for lane in range(WIDE):
                weight = weights + lane * self.room
                known = weight[i] = weight[i] / overlaps[i]
                if known != 0:
                    for later in range(i + 1, self.pivots):
                        weight[later] -= known * overlaps[later]
        lanes: Long = WIDE
        minus, one = -1.0, 1.0
        m, n, k = cython.address(self.rows), cython.address(lanes), cython.address(self.pivots)
        alpha, beta, ldb = cython.address(minus), cython.address(one), cython.address(self.room)
        self.gemm(b"N", b"N", m, n, k, alpha, self.directions, m, weights, ldb, beta, solves, m)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def overlap(self, pivot: Long, vector: Doubles) -> float:
        """f of that pivot"""
        key, start, total = self.key[pivot], self.tableau.matrix.start, 0.0
        if not self.is_dual:
            return vector[key]
        for k in range(start[key], start[key + 1]):
            total += self.tableau.matrix.value[k] * vector[self.tableau.matrix.index[k]]
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def trusts(self, pivot: float) -> Flag:
        return self.pivots == 0 or fabs(pivot) >= TRUSTED_SHARE * self.largest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_pivot(self, position: Int, entering: Int, pivot: float) -> cython.void:
        """The last solve is its u."""
        i, direction = self.pivots, self.directions + self.pivots * self.rows
        memcpy(direction, self.result.value, self.rows * cython.sizeof(cython.double))
        if not self.is_dual:
            direction[position] -= 1
        self.key[i] = entering if self.is_dual else position
        for k in range(i):
            self.overlaps[k * self.room + i] = self.overlap(i, self.directions + k * self.rows)
        self.overlaps[i * self.room + i] = pivot
        self.pivots += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_due_for_refactoring(self, push: Int) -> Flag:
        is_costly: Flag = push >= self.end and self.product_work > self.tableau.factor.factor_work
        return self.pivots == self.room or is_costly

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def restart(self) -> cython.void:
        """From fresh factors."""
        self.end = self.pivots = 0
        self.product_work = 0
