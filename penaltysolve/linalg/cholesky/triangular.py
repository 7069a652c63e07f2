"""Solves L S L' x = b with a supernodal factor.

A team divides the subtrees, and shares the large panels at the top of the tree.
"""

import cython
import numpy as np
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.cholesky.dense import DenseKernels
from cython.cimports.penaltysolve.linalg.cholesky.schedule import Tasks
from cython.cimports.penaltysolve.linalg.cholesky.symbolic import Supernodes
from cython.cimports.penaltysolve.linalg.team import Team
from cython.cimports.penaltysolve.linalg.team_types import Share
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints, Long

from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.cholesky.costs import PER_ENTRY, PER_SUPERNODE

# The entries of a panel from which it goes through BLAS, and from which it is shared.
LARGE_PANEL = cython.declare(Long, 600)
SHARED_PANEL = cython.declare(Long, 20_000)
LARGE_WIDTH = cython.declare(Int, 4)  # A large panel has this many columns too.
# The triangle of a large panel is solved with in strips of this many columns.
STRIP = cython.declare(Long, 32)
# The subtrees are dealt into parts of equal work. With more than members, a slow core does fewer.
LEAST_PARTS = 8
# The entries of a factor from which a solve repays sharing.
SHARED_ENTRIES = 50_000


@cython.final
@cython.cclass
class TriangularSolver:
    arena: Arena
    shape: Supernodes
    values: Doubles
    kernels: DenseKernels
    team: Team
    tasks: Tasks
    parts: Int
    part_of: Ints  # for each independent task
    x: Doubles
    # For each part: a copy of x, since all subtrees update its top, and a panel's part of x.
    copies: Doubles
    gathered: Doubles
    counting: Ints  # 0, 1, 2, ...
    # The product that the team is sharing.
    shared_panel: Int
    is_transposed: Flag

    def __init__(
        self, shape: Supernodes, values: Vector, kernels: DenseKernels, team: Team
    ) -> None:
        self.arena = arena = Arena()
        self.shape, self.values, self.kernels = shape, arena.view_doubles(values), kernels
        self.team = team if shape.entries >= SHARED_ENTRIES else Team(1)
        self.tasks = Tasks(shape, _panel_work(shape), self.team.size)
        self.parts = parts = max(self.team.size, LEAST_PARTS) if self.team.size > 1 else 1
        self.part_of = arena.ints(self.tasks.independent)
        loads = [0.0] * parts
        for _, task in sorted([(-self.tasks.work[t], t) for t in range(self.tasks.independent)]):
            self.part_of[task] = part = loads.index(min(loads))
            loads[part] += self.tasks.work[task]
        self.copies = arena.doubles(cython.cast(Long, parts - 1) * shape.size)
        self.gathered = arena.doubles(cython.cast(Long, parts) * shape.tallest)
        self.counting = arena.ints(STRIP)
        for i in range(STRIP):
            self.counting[i] = i

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve(self, x: Doubles) -> cython.void:
        """Overwrite a right-hand side with the solution."""
        self.x, top = x, self.tasks.begin
        self.team.run(cython.cast(Share, TriangularSolver.forward_subtrees), self, self.parts)
        for task in range(self.tasks.independent, self.tasks.count):
            self.collect(top[task])
            self.forward(top[task], top[task] + 1, x, self.gathered, True)
        for task in range(self.tasks.count - 1, self.tasks.independent - 1, -1):
            self.backward(top[task], top[task] + 1, self.gathered, True)
        self.team.run(cython.cast(Share, TriangularSolver.backward_subtrees), self, self.parts)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def forward_subtrees(self, part: Int) -> cython.void:
        copy = self.copies + cython.cast(Long, part - 1) * self.shape.size if part else self.x
        gathered = self.gathered + part * self.shape.tallest
        for task in range(self.tasks.independent):
            if self.part_of[task] == part:
                begin, end = self.tasks.begin[task], self.tasks.end[task]
                first = self.shape.first[begin]
                size = (self.shape.first[end] - first) * cython.sizeof(cython.double)
                if part:
                    memcpy(copy + first, self.x + first, size)
                self.forward(begin, end, copy, gathered, False)
                if part:
                    memcpy(self.x + first, copy + first, size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def collect(self, s: Int) -> cython.void:
        """Move the parts' updates of a top supernode from their copies to x."""
        first, end, copy = self.shape.first[s], self.shape.first[s + 1], self.copies
        for _ in range(self.parts - 1):
            for k in range(first, end):
                self.x[k] += copy[k]
            memset(copy + first, 0, (end - first) * cython.sizeof(cython.double))
            copy += self.shape.size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def backward_subtrees(self, part: Int) -> cython.void:
        gathered = self.gathered + part * self.shape.tallest
        for task in range(self.tasks.independent):
            if self.part_of[task] == part:
                self.backward(self.tasks.begin[task], self.tasks.end[task], gathered, False)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def forward(
        self, begin: Int, end: Int, x: Doubles, gathered: Doubles, is_top: Flag
    ) -> cython.void:
        first, heights, row_start = self.shape.first, self.shape.height, self.shape.row_start
        all_rows, value_start = self.shape.rows, self.shape.value_start
        for s in range(begin, end):
            height, width = heights[s], first[s + 1] - first[s]
            panel, rows = self.values + value_start[s], all_rows + row_start[s]
            if not self.is_large(height, width):
                _forward(panel, rows, height, height, width, x)
                continue
            for i in range(height):
                gathered[i] = x[rows[i]]
            self.forward_triangle(panel, height, width, gathered)
            self.multiply_rectangle(s, False, gathered, is_top)
            for i in range(height):
                x[rows[i]] = gathered[i]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def backward(self, begin: Int, end: Int, gathered: Doubles, is_top: Flag) -> cython.void:
        first, heights, row_start = self.shape.first, self.shape.height, self.shape.row_start
        all_rows, value_start, x = self.shape.rows, self.shape.value_start, self.x
        for s in range(end - 1, begin - 1, -1):
            height, width = heights[s], first[s + 1] - first[s]
            panel, rows = self.values + value_start[s], all_rows + row_start[s]
            if not self.is_large(height, width):
                _backward(panel, rows, height, height, width, self.shape.signs[s], x)
                continue
            for j in range(width):
                x[first[s] + j] *= self.shape.signs[s]
            for i in range(height):
                gathered[i] = x[rows[i]]
            self.multiply_rectangle(s, True, gathered, is_top)
            self.backward_triangle(panel, height, width, gathered)
            memcpy(x + first[s], gathered, width * cython.sizeof(cython.double))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def is_large(self, height: Long, width: Long) -> Flag:
        return (
            width >= LARGE_WIDTH
            and height * width >= LARGE_PANEL
            and self.kernels.gemv != cython.NULL
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def forward_triangle(
        self, panel: Doubles, height: Long, width: Long, x: Doubles
    ) -> cython.void:
        for strip in range((width + STRIP - 1) // STRIP):
            j, end = strip * STRIP, min(strip * STRIP + STRIP, width)
            corner, size = panel + j * height + j, end - j
            _forward(corner, self.counting, height, size, size, x + j)
            self.kernels.subtract_times(
                False, corner + size, height, width - end, size, x + j, x + end
            )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def backward_triangle(
        self, panel: Doubles, height: Long, width: Long, x: Doubles
    ) -> cython.void:
        for strip in range((width - 1) // STRIP, -1, -1):
            j, end = strip * STRIP, min(strip * STRIP + STRIP, width)
            corner, size = panel + j * height + j, end - j
            self.kernels.subtract_times(
                True, corner + size, height, width - end, size, x + end, x + j
            )
            _backward(corner, self.counting, height, size, size, 1.0, x + j)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def multiply_rectangle(self, s: Int, transposed: Flag, x: Doubles, is_top: Flag) -> cython.void:
        """With R the panel below its triangle: x below -= R x own, or x own -= R' x below."""
        entries = self.shape.value_start[s + 1] - self.shape.value_start[s]
        if is_top and entries >= SHARED_PANEL:
            self.shared_panel, self.is_transposed = s, transposed
            self.team.run(
                cython.cast(Share, TriangularSolver.rectangle_share), self, self.team.size
            )
        else:
            self.multiply_part(s, transposed, x, 0, 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rectangle_share(self, member: Int) -> cython.void:
        s, members = self.shared_panel, self.team.size
        self.multiply_part(s, self.is_transposed, self.gathered, member, members)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def multiply_part(
        self, s: Int, transposed: Flag, x: Doubles, part: Long, parts: Long
    ) -> cython.void:
        height, width = self.shape.height[s], self.shape.first[s + 1] - self.shape.first[s]
        rectangle, below = self.values + self.shape.value_start[s] + width, height - width
        results = width if transposed else below
        begin = results * part // parts
        count = results * (part + 1) // parts - begin
        if transposed:
            self.kernels.subtract_times(
                True, rectangle + begin * height, height, below, count, x + width, x + begin
            )
        else:
            self.kernels.subtract_times(
                False, rectangle + begin, height, count, width, x, x + width + begin
            )


@cython.cfunc
def _panel_work(shape: Supernodes) -> Vector:
    arena, panel_work = Arena(), np.empty(shape.count)
    work = arena.view_doubles(panel_work)
    visit: float = PER_SUPERNODE / PER_ENTRY
    for s in range(shape.count):
        work[s] = visit + shape.value_start[s + 1] - shape.value_start[s]
    return panel_work


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _forward(
    panel: Doubles, rows: Ints, stride: Long, height: Long, width: Long, x: Doubles
) -> cython.void:
    """Solve with a supernode's columns: four in a pass, then the rest singly."""
    own, grouped = x + rows[0], width & ~3
    for j in range(0, grouped, 4):
        a = panel + j * stride
        b, c, d = a + stride, a + 2 * stride, a + 3 * stride
        own[j] = p = own[j] * a[j]
        own[j + 1] = q = (own[j + 1] - p * a[j + 1]) * b[j + 1]
        own[j + 2] = r = (own[j + 2] - p * a[j + 2] - q * b[j + 2]) * c[j + 2]
        own[j + 3] = s = (own[j + 3] - p * a[j + 3] - q * b[j + 3] - r * c[j + 3]) * d[j + 3]
        for i in range(j + 4, height):
            x[rows[i]] -= (p * a[i] + q * b[i]) + (r * c[i] + s * d[i])
    for j in range(grouped, width):
        a = panel + j * stride
        own[j] = p = own[j] * a[j]
        for i in range(j + 1, height):
            x[rows[i]] -= p * a[i]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _backward(
    panel: Doubles, rows: Ints, stride: Long, height: Long, width: Long, sign: float, x: Doubles
) -> cython.void:
    """Solve with the transpose of a supernode's columns, for `sign` times their part of x."""
    own, grouped = x + rows[0], width & ~3
    for j in range(width - 1, grouped - 1, -1):
        a, p = panel + j * stride, sign * own[j]
        for i in range(height - 1, j, -1):
            p -= a[i] * x[rows[i]]
        own[j] = p * a[j]
    for j in range(grouped - 4, -1, -4):
        a = panel + j * stride
        b, c, d = a + stride, a + 2 * stride, a + 3 * stride
        p, q, r, s = sign * own[j], sign * own[j + 1], sign * own[j + 2], sign * own[j + 3]
        for i in range(j + 4, height):
            known = x[rows[i]]
            p, q, r, s = p - a[i] * known, q - b[i] * known, r - c[i] * known, s - d[i] * known
        own[j + 3] = s = s * d[j + 3]
        own[j + 2] = r = (r - s * c[j + 3]) * c[j + 2]
        own[j + 1] = q = (q - s * b[j + 3] - r * b[j + 2]) * b[j + 1]
        own[j] = (p - s * a[j + 3] - r * a[j + 2] - q * a[j + 1]) * a[j]
