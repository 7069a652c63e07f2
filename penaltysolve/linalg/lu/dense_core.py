"""The last part of an elimination, once it has filled in: dense LU, and solves with it."""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.cholesky.blas_types import Gemm, Gemv
from cython.cimports.penaltysolve.linalg.lu.lanes import WIDE
from cython.cimports.penaltysolve.linalg.lu.meter import Meter
from cython.cimports.penaltysolve.linalg.team import Team
from cython.cimports.penaltysolve.linalg.team_types import Share
from cython.cimports.penaltysolve.linalg.thresholds import NEGLIGIBLE
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints, Long

from penaltysolve.linalg.cholesky.blas import routines_for

# Columns eliminated between two updates of the rest, and columns in one step of a solve.
FACTOR_PANEL = cython.declare(Int, 40)
SOLVE_PANEL = cython.declare(Int, 16)
# The columns from which a team shares their update.
SHARED_WIDTH = cython.declare(Int, 128)
# The multiplications from which a call of BLAS beats the loops here.
WORTH_A_CALL = cython.declare(Long, 256)
# Nominal nanoseconds for a multiplication in the factorisation, and for an entry of the block.
MULTIPLICATION_WORK = cython.declare(cython.double, 0.07)
ENTRY_WORK = cython.declare(cython.double, 12.0)
SOLVE_ENTRY_WORK = cython.declare(cython.double, 0.35)
BLOCK_ENTRY_WORK = cython.declare(cython.double, 1.2)


@cython.final
@cython.cclass
class DenseCore:
    """P S Q = L U, for the Schur complement S that the sparse pivots leave.

    `block` holds S by columns, `height` apart, and then L (height by rank, unit diagonal) and
    U (rank by rank) in its place. Row i of the block is `row[i]`, column j is `position[j]`.
    Pivot k has the slot `first_slot + k`.
    """

    height: Int
    width: Int
    rank: Int
    first_slot: Int
    block: Doubles
    row: Ints
    position: Ints
    swapped_with: Ints
    capacity: Long
    longest: Int
    gemm: Gemm
    gemv: Gemv
    meter: Meter
    team: Team  # or None
    # Of the update in hand: the panel's first column, and the parts that the rest is cut into.
    panel: Int
    parts: Int
    arena: Arena

    def __init__(self, meter: Meter) -> None:
        self.meter = meter

    @cython.cfunc
    def open(self, first_slot: Int, height: Int, width: Int) -> None:
        """Make a block of zeros for the caller to fill, with `row` and `position`."""
        self.first_slot, self.height, self.width, self.rank = first_slot, height, width, 0
        cells: Long = cython.cast(Long, height) * width
        multiplications: float = cells * (min(height, width) / 3.0)
        # Counted in advance, so that a checkpoint can refuse it.
        self.meter.spend(MULTIPLICATION_WORK * multiplications + ENTRY_WORK * cells)
        if cells > self.capacity or max(height, width) > self.longest:
            self.arena = arena = Arena()
            self.capacity, self.longest = cells + cells // 2, 2 * max(height, width)
            self.block = arena.doubles(self.capacity)
            self.row, self.position = arena.ints(self.longest), arena.ints(self.longest)
            self.swapped_with = arena.ints(self.longest)
        else:
            memset(self.block, 0, cells * cython.sizeof(cython.double))
        if not self.gemm:
            routines = routines_for(2 * multiplications)
            self.gemm = cython.cast(Gemm, cython.cast(cython.size_t, routines.gemm))
            self.gemv = cython.cast(Gemv, cython.cast(cython.size_t, routines.gemv))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def column(self, j: Long) -> Doubles:
        return self.block + j * self.height

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def factor(self, least_pivot: float) -> Int:
        """Blocked LU with partial pivoting. A column with no pivot of this size is dropped."""
        while self.rank < min(self.height, self.width):
            first = self.rank
            while self.rank < min(first + FACTOR_PANEL, self.height, self.width):
                self.take_next_column(first, least_pivot)
            for j in range(first):
                self.swap_rows(self.column(j), first)
            if self.rank < self.width:
                self.update_rest(first)
                self.meter.poll()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_next_column(self, first: Int, least_pivot: float) -> cython.void:
        """Bring a column up to date with the panel that begins at `first`, and pivot in it."""
        k, column = self.rank, self.column(self.rank)
        self.swap_rows(column, first)
        self.solve_diagonal_lower(first, k, column)
        self.meter.work += self.subtract_product(k, self.height, first, k, column, column)
        best: Int = k
        for i in range(k + 1, self.height):
            if fabs(column[i]) > fabs(column[best]):
                best = i
        if not fabs(column[best]) >= least_pivot:
            self.width -= 1
            if k < self.width:
                memcpy(column, self.column(self.width), self.height * cython.sizeof(cython.double))
                self.position[k] = self.position[self.width]
            return
        self.swapped_with[k] = best
        self.row[k], self.row[best] = self.row[best], self.row[k]
        for j in range(first, k + 1):
            earlier = self.column(j)
            earlier[k], earlier[best] = earlier[best], earlier[k]
        inverse = 1 / column[k]
        for i in range(k + 1, self.height):
            column[i] *= inverse
        self.rank = k + 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def swap_rows(self, column: Doubles, first: Int) -> cython.void:
        for k in range(first, self.rank):
            other = self.swapped_with[k]
            column[k], column[other] = column[other], column[k]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update_rest(self, first: Int) -> cython.void:
        """U12 = L11^-1 S12 and S22 -= L21 U12, for the panel from `first` to the rank."""
        is_shared: Flag = self.team is not None and self.width - self.rank >= SHARED_WIDTH
        self.panel, self.parts = first, self.team.size if is_shared else 1
        if is_shared:
            self.team.run(cython.cast(Share, DenseCore.update_part), self, self.parts)
        else:
            self.update_part(0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update_part(self, part: Int) -> cython.void:
        first, k = self.panel, self.rank
        begin = k + (self.width - k) * part // self.parts
        end = k + (self.width - k) * (part + 1) // self.parts
        for j in range(begin, end):
            column = self.column(j)
            self.swap_rows(column, first)
            self.solve_diagonal_lower(first, k, column)
            if not self.gemm:
                self.subtract_product(k, self.height, first, k, column, column)
        rows: Long = self.height - k
        columns: Long = end - begin
        depth: Long = k - first
        stride: Long = self.height
        minus, one = -1.0, 1.0
        if self.gemm and rows > 0:
            self.gemm(
                b"N",
                b"N",
                cython.address(rows),
                cython.address(columns),
                cython.address(depth),
                cython.address(minus),
                self.column(first) + k,
                cython.address(stride),
                self.column(begin) + first,
                cython.address(stride),
                cython.address(one),
                self.column(begin) + k,
                cython.address(stride),
            )

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_diagonal_lower(self, first: Int, last: Int, x: Doubles) -> cython.void:
        for j in range(first, last):
            _subtract_multiple(x[j], self.column(j), x, j + 1, last)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve(
        self, x: Doubles, is_lower: Flag, transposed: Flag, inverse_pivot: Doubles, scaled: Doubles
    ) -> float:
        """Vectors start at the core's first slot. Solves and products return their work."""
        if is_lower:
            return self.solve_lower_transposed(x) if transposed else self.solve_lower(x)
        if transposed:
            return self.solve_upper_transposed(x, inverse_pivot, scaled)
        return self.solve_upper(x, inverse_pivot, scaled)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solves_blocks(self) -> Flag:
        return self.gemm != cython.NULL and self.rank == self.height

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_block(self, x: Doubles, is_lower: Flag, transposed: Flag) -> float:
        """`solve` for WIDE values in each slot, if there has been no update."""
        size = self.rank
        rises: Flag = is_lower != transposed
        done: Int = 0
        while done < size:
            width = min(SOLVE_PANEL, size - done)
            first = done if rises else size - done - width
            self.solve_block_panel(x, first, width, is_lower, transposed)
            done += width
            if done < size:
                self.subtract_panel(x, first, width, done if rises else 0, size - done, transposed)
        if not is_lower:
            for j in range(size):
                for lane in range(WIDE):
                    x[WIDE * j + lane] *= self.column(j)[j]
        return BLOCK_ENTRY_WORK * size * size / 2

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_block_panel(
        self, x: Doubles, first: Int, width: Int, is_lower: Flag, transposed: Flag
    ) -> cython.void:
        for k in range(width):
            j = first + k if is_lower != transposed else first + width - 1 - k
            known, inverse = x + WIDE * j, 1.0 if is_lower else 1 / self.column(j)[j]
            for lane in range(WIDE):
                known[lane] *= inverse
            later = j + 1 if is_lower != transposed else first
            for i in range(later, later + width - 1 - k):
                entry = self.column(i)[j] if transposed else self.column(j)[i]
                _subtract_multiple(entry, known, x + WIDE * i, 0, WIDE)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def subtract_panel(
        self, x: Doubles, first: Int, width: Long, later: Int, count: Long, transposed: Flag
    ) -> cython.void:
        """Take a solved panel from the `count` slots that begin at `later`."""
        lanes: Long = WIDE
        stride: Long = self.height
        minus, one = -1.0, 1.0
        m, n, k = cython.address(lanes), cython.address(count), cython.address(width)
        alpha, beta, ldb = cython.address(minus), cython.address(one), cython.address(stride)
        known, target = x + WIDE * first, x + WIDE * later
        if transposed:
            entries = self.column(later) + first
            self.gemm(b"N", b"N", m, n, k, alpha, known, m, entries, ldb, beta, target, m)
        else:
            entries = self.column(first) + later
            self.gemm(b"N", b"T", m, n, k, alpha, known, m, entries, ldb, beta, target, m)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_lower(self, x: Doubles) -> float:
        """x = L^-1 x"""
        first: Int = 0
        work = 0.0
        while first < self.rank:
            last = min(first + SOLVE_PANEL, self.rank)
            self.solve_diagonal_lower(first, last, x)
            work += self.subtract_product(last, self.height, first, last, x, x)
            first = last
        return work

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_lower_transposed(self, x: Doubles) -> float:
        last: Int = self.rank
        work = 0.0
        while last > 0:
            first = max(last - SOLVE_PANEL, 0)
            work += self.subtract_transposed_product(last, self.height, first, last, x, x)
            for j in range(last - 1, first - 1, -1):
                x[j] -= _dot(self.column(j), x, j + 1, last)
            last = first
        return work

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_upper(self, x: Doubles, inverse_pivot: Doubles, scaled: Doubles) -> float:
        """x = D U^-1 x, with D the diagonal of U. An inverse pivot of 0 voids its column."""
        last: Int = self.rank
        work = 0.0
        while last > 0:
            first = max(last - SOLVE_PANEL, 0)
            for j in range(last - 1, first - 1, -1):
                scaled[j] = x[j] * inverse_pivot[j]
                _subtract_multiple(scaled[j], self.column(j), x, first, j)
            work += self.subtract_product(0, first, first, last, scaled, x)
            last = first
        return work

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_upper_transposed(self, x: Doubles, inverse_pivot: Doubles, scaled: Doubles) -> float:
        """x = D U^-T x. An inverse pivot of 0 voids its row."""
        top: Int = 0
        while top < self.rank and x[top] == 0:
            top += 1
        first: Int = top
        work = 0.0
        while first < self.rank:
            last = min(first + SOLVE_PANEL, self.rank)
            work += self.subtract_transposed_product(top, first, first, last, scaled, x)
            for j in range(first, last):
                x[j] -= _dot(self.column(j), scaled, first, j)
                scaled[j] = x[j] * inverse_pivot[j]
            first = last
        return work

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def subtract_product(
        self, top: Int, bottom: Int, left: Int, right: Int, source: Doubles, target: Doubles
    ) -> float:
        """target[top:bottom] -= block[top:bottom, left:right] source[left:right]"""
        while left < right and fabs(source[left]) <= NEGLIGIBLE:
            left += 1
        if self.prefers_blas(bottom - top, right - left):
            self.call_gemv(False, top, bottom, left, right, source + left, target + top)
        else:
            for j in range(left, right):
                _subtract_multiple(source[j], self.column(j), target, top, bottom)
        return SOLVE_ENTRY_WORK * (bottom - top + SOLVE_PANEL) * (right - left)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def subtract_transposed_product(
        self, top: Int, bottom: Int, left: Int, right: Int, source: Doubles, target: Doubles
    ) -> float:
        """target[left:right] -= block[top:bottom, left:right]' source[top:bottom]"""
        while top < bottom and fabs(source[bottom - 1]) <= NEGLIGIBLE:
            bottom -= 1
        if self.prefers_blas(bottom - top, right - left):
            self.call_gemv(True, top, bottom, left, right, source + top, target + left)
        else:
            for j in range(left, right):
                target[j] -= _dot(self.column(j), source, top, bottom)
        return SOLVE_ENTRY_WORK * (bottom - top + SOLVE_PANEL) * (right - left)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def prefers_blas(self, rows: Long, columns: Long) -> Flag:
        return self.gemv != cython.NULL and rows * columns >= WORTH_A_CALL

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def call_gemv(
        self,
        transposed: Flag,
        top: Int,
        bottom: Int,
        left: Int,
        right: Int,
        source: Doubles,
        target: Doubles,
    ) -> cython.void:
        rows: Long = bottom - top
        columns: Long = right - left
        stride: Long = self.height
        unit: Long = 1
        minus, one = -1.0, 1.0
        self.gemv(
            b"T" if transposed else b"N",
            cython.address(rows),
            cython.address(columns),
            cython.address(minus),
            self.column(left) + top,
            cython.address(stride),
            source,
            cython.address(unit),
            cython.address(one),
            target,
            cython.address(unit),
        )


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _subtract_multiple(
    weight: float, source: Doubles, target: Doubles, first: Int, last: Int
) -> cython.void:
    if fabs(weight) > NEGLIGIBLE:
        for i in range(first, last):
            target[i] -= weight * source[i]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _dot(left: Doubles, right: Doubles, first: Int, last: Int) -> float:
    total = 0.0
    for i in range(first, last):
        total += left[i] * right[i]
    return total
