"""Finds the BLAS routines for large dense blocks, and holds that library to a number of threads."""

import ctypes
import sys
import threading
from functools import cache
from typing import Any, NamedTuple

NAMES = ("dgemm", "dsyrk", "dgemv")
# How the libraries that NumPy is built on spell a routine: its wheels' OpenBLAS, Apple's
# Accelerate, and a system's BLAS.
SPELLINGS = ("scipy_{}_64_", "scipy_{}_", "{}_64_", "{}$NEWLAPACK$ILP64", "{}_")
# The operations in one factoring from which it is worth the time to look in NumPy's extension
# module (0.1 ms), to load threadpoolctl (5 ms), and to import SciPy (0.3 s). Below the second,
# the blocks are also too small to keep a library's threads busy.
WORTH_NUMPY = 1e5
WORTH_THREADPOOLCTL = 2e7
WORTH_SCIPY = 2e8


class Routines(NamedTuple):
    """The addresses of the routines in `NAMES`; zero to do without."""

    gemm: int = 0
    syrk: int = 0
    gemv: int = 0


def routines_for(work: float) -> Routines:
    """From the first source that has them and repays its time. Thread limits now take effect."""
    if work < WORTH_NUMPY or sys.byteorder != "little":
        return Routines()
    found = numpy_routines()
    if work >= WORTH_THREADPOOLCTL:
        found = found if found.gemm else loaded_routines()
        found = found if found.gemm or work < WORTH_SCIPY else scipy_routines()
        _limits.engage()
    return found


@cache
def numpy_routines() -> Routines:
    """Except on Windows, a look-up in a module also searches the libraries it is linked to."""
    from numpy.linalg import _umath_linalg

    return _routines_in(_umath_linalg.__file__)


@cache
def loaded_routines() -> Routines:
    """From a BLAS library that the process has loaded, by its own path."""
    found = (_routines_in(library["filepath"]) for library in _blas_libraries().info())
    return next((routines for routines in found if routines.gemm), Routines())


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


class ThreadLimit:
    """Hold BLAS to this many threads, from when `routines_for` hands it out for a large job."""

    def __init__(self, most: int) -> None:
        self.most = most

    def __enter__(self) -> None:
        _limits.add(self.most)

    def __exit__(self, *_: Any) -> None:
        _limits.remove(self.most)


class _Limits:
    """A library's setting is the whole process's, so the least limit of all solves holds."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.limits: list[int] = []
        self.original_threads: dict[str, tuple[Any, int]] = {}

    def add(self, most: int) -> None:
        with self.lock:
            self.limits.append(most)
            self.apply()

    def remove(self, most: int) -> None:
        with self.lock:
            self.limits.remove(most)
            self.apply()
            if not self.limits:
                self.original_threads.clear()

    def engage(self) -> None:
        with self.lock:
            # SciPy's library may have been loaded since the last look.
            is_current = self.original_threads and numpy_routines().gemm
            if self.limits and not is_current:
                for library in _blas_libraries().lib_controllers:
                    entry = library, library.num_threads
                    self.original_threads.setdefault(library.filepath, entry)
                self.apply()

    def apply(self) -> None:
        for library, original in self.original_threads.values():
            library.set_num_threads(min([original, *self.limits]))


_limits = _Limits()


def _blas_libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def _routines_in(path: str) -> Routines:
    try:
        library = ctypes.CDLL(path)
    except OSError:
        return Routines()
    for spelling in SPELLINGS:
        names = [spelling.format(name) for name in NAMES]
        if all(hasattr(library, name) for name in names):
            found = (ctypes.cast(getattr(library, name), ctypes.c_void_p) for name in names)
            return Routines(*(address.value or 0 for address in found))
    return Routines()
