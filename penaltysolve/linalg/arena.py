"""Memory for kernels: raw pointers that live as long as their arena."""

from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.buffer import (
    Py_buffer,
    PyBUF_C_CONTIGUOUS,
    PyBuffer_Release,
    PyObject_GetBuffer,
)
from cython.cimports.libc.stdlib import calloc, free, realloc
from cython.cimports.libc.string import memcpy
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Int, Ints, Long, Longs

# Looked up once, since a solve takes hundreds of views.
_contiguous = cython.declare(object, np.ascontiguousarray)
_empty = cython.declare(object, np.empty)
_DOUBLE = cython.declare(object, np.dtype(np.float64))
_INT = cython.declare(object, np.dtype(np.int32))
_CODE = cython.declare(object, np.dtype(np.int8))


@cython.final
@cython.cclass
class Arena:
    """Hands out zeroed blocks and views of NumPy arrays, and keeps both alive."""

    blocks: cython.pointer[cython.p_void]
    used: Int
    capacity: Int
    arrays: list[object]

    def __cinit__(self) -> None:
        self.arrays = []

    def __dealloc__(self) -> None:
        for k in range(self.used):
            free(self.blocks[k])
        free(self.blocks)

    @cython.cfunc
    def allocate(self, count: Long, item_size: Int) -> cython.p_void:
        if self.used == self.capacity:
            grown = realloc(self.blocks, (2 * self.used + 16) * cython.sizeof(cython.p_void))
            if not grown:
                raise MemoryError
            self.blocks = cython.cast(cython.pointer[cython.p_void], grown)
            self.capacity = 2 * self.used + 16
        block = calloc(max(count, 1), item_size)
        if not block:
            raise MemoryError
        self.blocks[self.used] = block
        self.used += 1
        return block

    @cython.cfunc
    def doubles(self, count: Long) -> Doubles:
        return cython.cast(Doubles, self.allocate(count, 8))

    @cython.cfunc
    def ints(self, count: Long) -> Ints:
        return cython.cast(Ints, self.allocate(count, 4))

    @cython.cfunc
    def longs(self, count: Long) -> Longs:
        return cython.cast(Longs, self.allocate(count, 8))

    @cython.cfunc
    def codes(self, count: Long) -> Bytes:
        return cython.cast(Bytes, self.allocate(count, 1))

    @cython.cfunc
    def view(self, values: Any, dtype: Any) -> cython.p_void:
        """The array's own memory if it is contiguous and of this type, else that of a copy."""
        array = _contiguous(values, dtype)
        self.arrays.append(array)
        return address_of(array)

    @cython.cfunc
    def view_doubles(self, values: Any) -> Doubles:
        return cython.cast(Doubles, self.view(values, _DOUBLE))

    @cython.cfunc
    def view_ints(self, values: Any) -> Ints:
        return cython.cast(Ints, self.view(values, _INT))

    @cython.cfunc
    def view_codes(self, values: Any) -> Bytes:
        return cython.cast(Bytes, self.view(values, _CODE))

    @cython.cfunc
    def addresses(self, objects: list[Any]) -> cython.pointer[cython.p_void]:
        """A table of the objects that can be indexed without the GIL. It keeps them alive."""
        self.arrays.extend(objects)
        table = cython.cast(
            cython.pointer[cython.p_void], self.allocate(len(objects), cython.sizeof(cython.p_void))
        )
        for k, item in enumerate(objects):
            table[k] = cython.cast(cython.p_void, item)
        return table


@cython.cfunc
def address_of(array: Any) -> cython.p_void:
    """The first byte of a contiguous array, which the caller keeps alive."""
    buffer = cython.declare(Py_buffer)
    PyObject_GetBuffer(array, cython.address(buffer), PyBUF_C_CONTIGUOUS)
    address = buffer.buf
    PyBuffer_Release(cython.address(buffer))
    return address


@cython.cfunc
def copy_out(source: cython.p_void, count: Long, dtype: Any) -> Any:
    """A new NumPy array with the first `count` items of a block."""
    array = _empty(count, dtype)
    memcpy(address_of(array), source, array.nbytes)
    return array
