"""The supernodal factor L S L' of a positive definite or quasi-definite matrix; S holds signs."""

import cython
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.cholesky.dense import DenseKernels
from cython.cimports.penaltysolve.linalg.cholesky.symbolic import Supernodes
from cython.cimports.penaltysolve.linalg.types import Doubles, Int, Ints, Long

from penaltysolve.linalg.cholesky.blas import routines_for

NONE = cython.declare(Int, -1)
# The share of its diagonal entry under which a pivot has lost all its digits.
PIVOT_FLOOR = cython.declare(cython.double, 1e-15)
LARGE_BLOCK = cython.declare(Long, 600)
# A large block is solved with in strips of this many columns.
STRIP = cython.declare(Long, 32)


@cython.final
@cython.cclass
class Factor:
    """Left-looking: for each supernode in turn, `open` it, add the matrix's entries, `close` it.

    Rows and columns are numbered as in the factor. The columns of a negative supernode are
    entered negated.
    """

    arena: Arena
    shape: Supernodes
    kernels: DenseKernels
    values: Doubles
    place: Ints  # where each row stands in the open supernode
    places: Ints
    floor: Doubles
    signs: Doubles
    gathered: Doubles
    counting: Ints  # 0, 1, 2, ...
    least_large: Long  # the entries from which a block's solves go through BLAS
    # Each closed supernode waits in the list of the next one that it updates.
    waiting: Ints
    next_waiting: Ints
    rows_used: Ints

    def __init__(self, shape: Supernodes) -> None:
        self.arena = arena = Arena()
        self.shape = shape
        self.kernels = DenseKernels(routines_for(shape.flops), shape.tallest, shape.widest)
        self.values = arena.doubles(shape.value_start[shape.count])
        self.place, self.places = arena.ints(shape.size), arena.ints(shape.tallest)
        self.floor, self.signs = arena.doubles(shape.widest), arena.doubles(shape.count)
        self.waiting, self.next_waiting = arena.ints(shape.count), arena.ints(shape.count)
        self.gathered = arena.doubles(shape.tallest)
        self.counting = arena.ints(STRIP)
        for i in range(STRIP):
            self.counting[i] = i
        self.least_large = LARGE_BLOCK if self.kernels.gemv else shape.value_start[shape.count] + 1
        self.rows_used = arena.ints(shape.count)
        for s in range(shape.count):
            self.signs[s] = 1.0 if shape.order[shape.first[s]] < shape.positive else -1.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def restart(self) -> cython.void:
        for s in range(self.shape.count):
            self.waiting[s] = NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def open(self, s: Int) -> Doubles:
        """The supernode's block, cleared."""
        rows = self.shape.rows + self.shape.row_start[s]
        for i in range(self.shape.row_start[s + 1] - self.shape.row_start[s]):
            self.place[rows[i]] = i
        block = self.values + self.shape.value_start[s]
        for k in range(self.shape.value_start[s + 1] - self.shape.value_start[s]):
            block[k] = 0
        return block

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def close(self, s: Int) -> cython.void:
        block = self.values + self.shape.value_start[s]
        height = self.shape.row_start[s + 1] - self.shape.row_start[s]
        width = self.shape.first[s + 1] - self.shape.first[s]
        for j in range(width):
            self.floor[j] = PIVOT_FLOOR * block[j * height + j]
        earlier = self.waiting[s]
        while earlier != NONE:
            following = self.next_waiting[earlier]
            self.update(s, block, height, earlier)
            earlier = following
        self.kernels.factor(block, height, height, width, self.floor)
        self.pass_on(s, width)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def update(self, s: Int, block: Doubles, height: Long, earlier: Int) -> cython.void:
        """Subtract an earlier supernode's share from the open one."""
        used, place, end = self.rows_used[earlier], self.place, self.shape.first[s + 1]
        stride = self.shape.row_start[earlier + 1] - self.shape.row_start[earlier]
        rows, count = self.shape.rows + self.shape.row_start[earlier] + used, stride - used
        source = self.values + self.shape.value_start[earlier] + used
        depth = self.shape.first[earlier + 1] - self.shape.first[earlier]
        sign = -self.signs[s] * self.signs[earlier]
        columns: Int = 0
        while columns < count and rows[columns] < end:
            if depth == 1:
                column, weight = block + place[rows[columns]] * height, sign * source[columns]
                for i in range(columns, count):
                    column[place[rows[i]]] += weight * source[i]
            columns += 1
        if depth > 1:
            places = self.places
            for i in range(count):
                places[i] = place[rows[i]]
            self.kernels.scatter(sign, source, stride, count, columns, depth, block, height, places)
        self.pass_on(earlier, used + columns)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def pass_on(self, s: Int, used: Int) -> cython.void:
        self.rows_used[s] = used
        if self.shape.row_start[s] + used < self.shape.row_start[s + 1]:
            target = self.shape.owner[self.shape.rows[self.shape.row_start[s] + used]]
            self.next_waiting[s] = self.waiting[target]
            self.waiting[target] = s

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve(self, x: Doubles) -> cython.void:
        """Overwrite a right-hand side with the solution."""
        first, row_start = self.shape.first, self.shape.row_start
        rows, value_start = self.shape.rows, self.shape.value_start
        for s in range(self.shape.count):
            height, width = row_start[s + 1] - row_start[s], first[s + 1] - first[s]
            block, own_rows = self.values + value_start[s], rows + row_start[s]
            if width >= 4 and height * width >= self.least_large:
                self.forward_large(block, own_rows, height, width, x)
            else:
                _forward(block, own_rows, height, height, width, x)
        for s in range(self.shape.count - 1, -1, -1):
            height, width = row_start[s + 1] - row_start[s], first[s + 1] - first[s]
            if self.signs[s] < 0:
                for k in range(first[s], first[s + 1]):
                    x[k] = -x[k]
            block, own_rows = self.values + value_start[s], rows + row_start[s]
            if width >= 4 and height * width >= self.least_large:
                self.backward_large(block, own_rows, height, width, x)
            else:
                _backward(block, own_rows, height, height, width, x)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def forward_large(
        self, block: Doubles, rows: Ints, height: Long, width: Long, x: Doubles
    ) -> cython.void:
        part = self.gathered
        for i in range(height):
            part[i] = x[rows[i]]
        for strip in range((width + STRIP - 1) // STRIP):
            j, end = strip * STRIP, min(strip * STRIP + STRIP, width)
            corner, size = block + j * height + j, end - j
            _forward(corner, self.counting, height, size, size, part + j)
            self.kernels.subtract_times(
                False, corner + size, height, height - end, size, part + j, part + end
            )
        for i in range(height):
            x[rows[i]] = part[i]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def backward_large(
        self, block: Doubles, rows: Ints, height: Long, width: Long, x: Doubles
    ) -> cython.void:
        part = self.gathered
        for i in range(height):
            part[i] = x[rows[i]]
        for strip in range((width - 1) // STRIP, -1, -1):
            j, end = strip * STRIP, min(strip * STRIP + STRIP, width)
            corner, size = block + j * height + j, end - j
            self.kernels.subtract_times(
                True, corner + size, height, height - end, size, part + end, part + j
            )
            _backward(corner, self.counting, height, size, size, part + j)
        for j in range(width):
            x[rows[j]] = part[j]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _forward(
    block: Doubles, rows: Ints, stride: Long, height: Long, width: Long, x: Doubles
) -> cython.void:
    """Solve with a supernode's columns: four in a pass, then the rest singly."""
    own, grouped = x + rows[0], width & ~3
    for j in range(0, grouped, 4):
        a = block + j * stride
        b, c, d = a + stride, a + 2 * stride, a + 3 * stride
        own[j] = p = own[j] * a[j]
        own[j + 1] = q = (own[j + 1] - p * a[j + 1]) * b[j + 1]
        own[j + 2] = r = (own[j + 2] - p * a[j + 2] - q * b[j + 2]) * c[j + 2]
        own[j + 3] = s = (own[j + 3] - p * a[j + 3] - q * b[j + 3] - r * c[j + 3]) * d[j + 3]
        for i in range(j + 4, height):
            x[rows[i]] -= (p * a[i] + q * b[i]) + (r * c[i] + s * d[i])
    for j in range(grouped, width):
        a = block + j * stride
        own[j] = p = own[j] * a[j]
        for i in range(j + 1, height):
            x[rows[i]] -= p * a[i]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _backward(
    block: Doubles, rows: Ints, stride: Long, height: Long, width: Long, x: Doubles
) -> cython.void:
    """Solve with the transpose of a supernode's columns."""
    own, grouped = x + rows[0], width & ~3
    for j in range(width - 1, grouped - 1, -1):
        a, p = block + j * stride, own[j]
        for i in range(height - 1, j, -1):
            p -= a[i] * x[rows[i]]
        own[j] = p * a[j]
    for j in range(grouped - 4, -1, -4):
        a = block + j * stride
        b, c, d = a + stride, a + 2 * stride, a + 3 * stride
        p, q, r, s = own[j], own[j + 1], own[j + 2], own[j + 3]
        for i in range(j + 4, height):
            known = x[rows[i]]
            p, q, r, s = p - a[i] * known, q - b[i] * known, r - c[i] * known, s - d[i] * known
        own[j + 3] = s = s * d[j + 3]
        own[j + 2] = r = (r - s * c[j + 3]) * c[j + 2]
        own[j + 1] = q = (q - s * b[j + 3] - r * b[j + 2]) * b[j + 1]
        own[j] = (p - s * a[j + 3] - r * a[j + 2] - q * a[j + 1]) * a[j]
