"""An orthonormal basis of a subspace that gains and loses one dimension at a time."""

import cython
from cython.cimports.libc.math import copysign, fabs, sqrt
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Doubles, Int

NEGLIGIBLE = cython.declare(cython.double, 1e-14)


@cython.final
@cython.cclass
class Orthonormalizer:
    """A square J such that ZJ has orthonormal columns, for a Z that only the caller knows.

    Z must contain an identity matrix among its rows, one row for each of its `size` columns:
    those rows are the coordinates of the subspace. Then JJ' is the inverse of Z'Z.
    """

    size: Int
    capacity: Int
    entries: Doubles
    # J'w, and JJ'w, for the w last given to `solve`.
    rotated: Doubles
    solution: Doubles
    arena: Arena

    def __init__(self, capacity: Int) -> None:
        self.arena = Arena()
        self.capacity = capacity
        self.entries = self.arena.doubles(capacity * capacity)
        self.rotated, self.solution = self.arena.doubles(capacity), self.arena.doubles(capacity)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def row(self, i: Int) -> Doubles:
        return self.entries + i * self.capacity

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve(self, w: Doubles) -> float:
        """Set `solution` to d with Z'Zd = w, and return w'd.

        If w = Z'a, then Zd is the projection of a on the subspace, and w'd its squared length.
        """
        size, rotated = self.size, self.rotated
        memset(rotated, 0, size * cython.sizeof(cython.double))
        for i in range(size):
            if w[i] != 0:
                _add_multiple(rotated, w[i], self.row(i), size)
        squared_length = _dot(rotated, rotated, size)
        least = NEGLIGIBLE * sqrt(squared_length)
        for i in range(size):
            entry = _dot(self.row(i), rotated, size) if squared_length > 0 else 0.0
            self.solution[i] = entry if fabs(entry) > least else 0.0
        return squared_length

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def append(self, products: Doubles, squared_length: float) -> cython.void:
        """Give Z a last column z, where `products` is Z'z and `squared_length` is z'z."""
        size = self.size
        # The new coordinate alone keeps z at distance 1 from the others, whatever rounding says.
        scale = 1 / sqrt(max(squared_length - self.solve(products), 1.0))
        for i in range(size):
            self.row(i)[size] = -scale * self.solution[i]
        memset(self.row(size), 0, size * cython.sizeof(cython.double))
        self.row(size)[size] = scale
        self.size += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def restrict(self, coordinate: Int) -> cython.void:
        """Keep the part of the subspace that is orthogonal to the a of the last `solve`.

        `coordinate`, where w must not be 0, ceases to be one, and the last takes its number.
        A Householder reflection turns J'w onto the last column, which is then dropped.
        """
        last, rotated = self.size - 1, self.rotated
        length = copysign(sqrt(_dot(rotated, rotated, self.size)), rotated[last])
        scale = -1 / (length * (length + rotated[last]))
        for i in range(self.size):
            product = self.solution[i] + length * self.row(i)[last]
            if product != 0 and i != coordinate:
                _add_multiple(self.row(i), scale * product, rotated, last)
        if coordinate != last:
            memcpy(self.row(coordinate), self.row(last), last * cython.sizeof(cython.double))
        self.size = last


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _add_multiple(total: Doubles, factor: float, x: Doubles, count: Int) -> cython.void:
    for k in range(count):
        total[k] += factor * x[k]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _dot(x: Doubles, y: Doubles, count: Int) -> float:
    """Four sums, so that no addition waits for the one before."""
    first = second = third = fourth = 0.0
    for block in range(count // 4):
        k = 4 * block
        first += x[k] * y[k]
        second += x[k + 1] * y[k + 1]
        third += x[k + 2] * y[k + 2]
        fourth += x[k + 3] * y[k + 3]
    for k in range(count - count % 4, count):
        first += x[k] * y[k]
    return (first + third) + (second + fourth)
