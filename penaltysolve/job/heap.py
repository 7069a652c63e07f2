"""Huge pages for the first part of a process's heap.

A first write to each small page stops for the system, which is a twentieth of a small solve.
"""

import ctypes
import sys

HEAP_BYTES, HUGE_PAGE = 16 << 20, 2 << 20
MADV_HUGEPAGE = 14


def ask_for_huge_pages() -> None:
    """For our own processes only: a library leaves its caller's heap alone."""
    if sys.platform != "linux":
        return
    libc = ctypes.CDLL(None)
    libc.malloc.restype, libc.malloc.argtypes = ctypes.c_void_p, [ctypes.c_size_t]
    libc.free.argtypes = [ctypes.c_void_p]
    libc.madvise.argtypes = [ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int]
    # Once glibc has freed a block, it takes smaller ones from the heap, and keeps them there.
    libc.free(libc.malloc(HEAP_BYTES + HUGE_PAGE))
    if block := libc.malloc(HEAP_BYTES):
        libc.madvise(block + -block % HUGE_PAGE, HEAP_BYTES - HUGE_PAGE, MADV_HUGEPAGE)
        libc.free(block)
