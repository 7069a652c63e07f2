"""The arithmetic on a supernode's dense block, which is stored by columns `stride` apart."""

import cython
from cython.cimports.libc.math import fabs, sqrt
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.cholesky.blas_types import Gemm, Gemv, Syrk
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints, Long

from penaltysolve.linalg.cholesky.blas import Routines

# The multiplications from which a call of BLAS beats the loops here, and the columns from which
# it pays to leave out the upper triangle.
WORTH_A_CALL = cython.declare(Long, 400)
WORTH_SYRK = cython.declare(Long, 48)
# The columns that the plain loops take in one pass.
NARROW = cython.declare(Int, 4)
# A pivot that is lost to rounding becomes this many times its error.
SAFE_PIVOT = cython.declare(cython.double, 100.0)


@cython.final
@cython.cclass
class DenseKernels:
    """In each product, S is a `rows` by `depth` source and T is its first `columns` rows.

    Only the entries of ST' on and below the diagonal count; those above may be overwritten.
    """

    arena: Arena
    gemm: Gemm
    syrk: Syrk
    gemv: Gemv
    product: Doubles

    def __init__(self, routines: Routines, tallest: Long, widest: Long) -> None:
        self.gemm = cython.cast(Gemm, cython.cast(cython.size_t, routines.gemm))
        self.syrk = cython.cast(Syrk, cython.cast(cython.size_t, routines.syrk))
        self.gemv = cython.cast(Gemv, cython.cast(cython.size_t, routines.gemv))
        self.arena = Arena()
        self.product = self.arena.doubles(tallest * widest if routines.gemm else 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def factor(
        self, block: Doubles, stride: Long, rows: Int, width: Int, floor: Doubles
    ) -> cython.void:
        """Cholesky in place, leaving the inverse of each diagonal entry.

        A pivot under its `floor` is rounding error, and is replaced by a safe size.
        """
        if width > NARROW:
            half = (width // 2 + NARROW - 1) // NARROW * NARROW
            corner = block + half * stride + half
            self.factor(block, stride, rows, half, floor)
            self.add(-1.0, block + half, stride, rows - half, width - half, half, corner, stride)
            self.factor(corner, stride, rows - half, width - half, floor + half)
            return
        for j in range(width):
            column = block + j * stride + j
            _add_column(-1.0, block + j, stride, rows - j, j, column)
            pivot = column[0]
            if not pivot > floor[j]:
                pivot = SAFE_PIVOT * max(fabs(pivot), floor[j])
            column[0] = inverse = 1 / sqrt(pivot)
            for i in range(1, rows - j):
                column[i] *= inverse

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add(
        self,
        sign: float,
        source: Doubles,
        stride: Long,
        rows: Long,
        columns: Long,
        depth: Long,
        target: Doubles,
        target_stride: Long,
    ) -> cython.void:
        """target += sign ST'"""
        if self.prefers_blas(rows, columns, depth):
            self.multiply(sign, source, stride, rows, columns, depth, 1.0, target, target_stride)
            return
        for j in range(columns):
            _add_column(sign, source + j, stride, rows - j, depth, target + j * target_stride + j)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def scatter(
        self,
        sign: float,
        source: Doubles,
        stride: Long,
        rows: Long,
        columns: Long,
        depth: Long,
        target: Doubles,
        target_stride: Long,
        place: Ints,
    ) -> cython.void:
        """target[place[i], place[j]] += sign (ST')[i, j], where `place` rises."""
        if place[rows - 1] - place[0] == rows - 1:
            corner = target + place[0] * (target_stride + 1)
            self.add(sign, source, stride, rows, columns, depth, corner, target_stride)
        elif depth > 2 and self.prefers_blas(rows, columns, depth):
            self.multiply(sign, source, stride, rows, columns, depth, 0.0, self.product, rows)
            for j in range(columns):
                column, product = target + place[j] * target_stride, self.product + j * rows
                for i in range(j, rows):
                    column[place[i]] += product[i]
        else:
            for j in range(columns):
                column = target + place[j] * target_stride
                _scatter_column(sign, source + j, stride, rows - j, depth, column, place + j)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def subtract_times(
        self,
        transposed: Flag,
        source: Doubles,
        stride: Long,
        rows: Long,
        depth: Long,
        vector: Doubles,
        target: Doubles,
    ) -> cython.void:
        """target -= S vector, or S' vector, by BLAS."""
        if rows == 0 or depth == 0:
            return
        unit: Long = 1
        minus, keep = -1.0, 1.0
        m, n, step = cython.address(rows), cython.address(depth), cython.address(unit)
        alpha, beta, lda = cython.address(minus), cython.address(keep), cython.address(stride)
        if transposed:
            self.gemv(b"T", m, n, alpha, source, lda, vector, step, beta, target, step)
        else:
            self.gemv(b"N", m, n, alpha, source, lda, vector, step, beta, target, step)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def prefers_blas(self, rows: Long, columns: Long, depth: Long) -> Flag:
        return columns > 2 and rows * columns * depth >= WORTH_A_CALL and self.gemm != cython.NULL

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def multiply(
        self,
        sign: float,
        source: Doubles,
        stride: Long,
        rows: Long,
        columns: Long,
        depth: Long,
        keep: float,
        target: Doubles,
        target_stride: Long,
    ) -> cython.void:
        """target = keep target + sign ST', by BLAS."""
        done: Long = columns if columns >= WORTH_SYRK else 0
        rows -= done
        m, n, k = cython.address(rows), cython.address(columns), cython.address(depth)
        alpha, beta = cython.address(sign), cython.address(keep)
        lda, ldc = cython.address(stride), cython.address(target_stride)
        if done > 0:
            self.syrk(b"L", b"N", n, k, alpha, source, lda, beta, target, ldc)
        if rows > 0:
            below = source + done
            self.gemm(b"N", b"T", m, n, k, alpha, below, lda, source, lda, beta, target + done, ldc)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _add_column(
    sign: float, a: Doubles, stride: Long, rows: Long, depth: Long, target: Doubles
) -> cython.void:
    """Add the first column of a product, taking up to four source columns in a pass."""
    while depth >= 4:
        b, c, d = a + stride, a + 2 * stride, a + 3 * stride
        p, q, r, s = sign * a[0], sign * b[0], sign * c[0], sign * d[0]
        for i in range(rows):
            target[i] += (p * a[i] + q * b[i]) + (r * c[i] + s * d[i])
        a, depth = d + stride, depth - 4
    if depth >= 2:
        b = a + stride
        p, q = sign * a[0], sign * b[0]
        for i in range(rows):
            target[i] += p * a[i] + q * b[i]
        a, depth = b + stride, depth - 2
    if depth == 1:
        p = sign * a[0]
        for i in range(rows):
            target[i] += p * a[i]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _scatter_column(
    sign: float, a: Doubles, stride: Long, rows: Long, depth: Long, target: Doubles, place: Ints
) -> cython.void:
    """As `_add_column`, into scattered places."""
    while depth >= 4:
        b, c, d = a + stride, a + 2 * stride, a + 3 * stride
        p, q, r, s = sign * a[0], sign * b[0], sign * c[0], sign * d[0]
        for i in range(rows):
            target[place[i]] += (p * a[i] + q * b[i]) + (r * c[i] + s * d[i])
        a, depth = d + stride, depth - 4
    if depth >= 2:
        b = a + stride
        p, q = sign * a[0], sign * b[0]
        for i in range(rows):
            target[place[i]] += p * a[i] + q * b[i]
        a, depth = b + stride, depth - 2
    if depth == 1:
        p = sign * a[0]
        for i in range(rows):
            target[place[i]] += p * a[i]
