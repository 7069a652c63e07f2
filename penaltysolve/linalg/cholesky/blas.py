"""Finds the BLAS routines for large dense blocks, without the cost of importing SciPy."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

NAMES = ("dgemm", "dsyrk", "dgemv")
# How the libraries that NumPy is built on spell a routine: its wheels' OpenBLAS, Apple's
# Accelerate, and a system's BLAS.
SPELLINGS = ("scipy_{}_64_", "scipy_{}_", "{}_64_", "{}$NEWLAPACK$ILP64", "{}_")
THREAD_SPELLINGS = ("scipy_openblas_{}64_", "scipy_openblas_{}", "openblas_{}64_", "openblas_{}")
# The operations in one factoring from which each source repays the time to load it.
WORTH_NUMPY = 1e5
WORTH_SCIPY = 2e8


class Routines(NamedTuple):
    """The addresses of the routines in `NAMES`; zero to do without."""

    gemm: int = 0
    syrk: int = 0
    gemv: int = 0


def routines_for(work: float) -> Routines:
    if work < WORTH_NUMPY or sys.byteorder != "little":
        return Routines()
    found = numpy_routines()
    return found if found.gemm or work < WORTH_SCIPY else scipy_routines()


@cache
def numpy_routines() -> Routines:
    found = [_find(SPELLINGS, name) for name in NAMES]
    if None in found:
        return Routines()
    return Routines(*(ctypes.cast(routine, ctypes.c_void_p).value or 0 for routine in found))


@cache
def scipy_routines() -> Routines:
    from scipy.linalg import cython_blas

    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
        ("PyCapsule_GetName", ctypes.pythonapi)
    )
    address_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    capsules = (cython_blas.__pyx_capi__[name] for name in NAMES)
    return Routines(*(address_of(capsule, name_of(capsule)) for capsule in capsules))


@contextmanager
def limited_threads(most: int) -> Iterator[None]:
    """Hold NumPy's OpenBLAS to this many threads. Other libraries follow their own settings."""
    read, write = _thread_controls()
    before = read() if read and write else most
    if before <= most:
        yield
        return
    write(most)
    try:
        yield
    finally:
        write(before)


@cache
def _thread_controls() -> tuple[Any, Any]:
    return _find(THREAD_SPELLINGS, "get_num_threads"), _find(THREAD_SPELLINGS, "set_num_threads")


def _find(spellings: tuple[str, ...], name: str) -> Any:
    library = _numpy_library()
    found = (getattr(library, spelling.format(name), None) for spelling in spellings)
    return next((routine for routine in found if routine is not None), None)


@cache
def _numpy_library() -> ctypes.CDLL | None:
    """A look-up in NumPy's extension module also searches the libraries that it is linked to."""
    from numpy.linalg import _umath_linalg

    try:
        return ctypes.CDLL(_umath_linalg.__file__)
    except OSError:
        return None
