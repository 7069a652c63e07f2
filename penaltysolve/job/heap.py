"""Sets glibc's heap up for solving: huge pages for small models, and little waste for large ones.

The first write to each small page stops for the system, which is a twentieth of a small solve. And
large arrays that are freed inside the heap leave holes, which are a fifth of a large solve's peak.
"""

import ctypes
import sys

# The start of the heap has huge pages. Once that is full, a large block is mapped by itself.
HEAP_BYTES, HUGE_PAGE, LARGE_BLOCK = 14 << 20, 2 << 20, 512 << 10
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX, MADV_HUGEPAGE = -1, -3, -8, 14


def prepare_heap() -> None:
    """For our own processes only: a library leaves its caller's heap alone."""
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    if libc is None or not hasattr(libc, "mallopt"):
        return
    libc.malloc.restype, libc.malloc.argtypes = ctypes.c_void_p, [ctypes.c_size_t]
    libc.free.argtypes = [ctypes.c_void_p]
    libc.madvise.argtypes = [ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int]
    # Threads seldom allocate at once, and a heap of a helper's own would keep what it has freed.
    libc.mallopt(M_ARENA_MAX, 1)
    libc.mallopt(M_TRIM_THRESHOLD, 2 * HEAP_BYTES)
    libc.mallopt(M_MMAP_THRESHOLD, 2 * HEAP_BYTES)
    if block := libc.malloc(HEAP_BYTES):
        libc.madvise(block + -block % HUGE_PAGE, HEAP_BYTES - HUGE_PAGE, MADV_HUGEPAGE)
        libc.free(block)
    libc.mallopt(M_MMAP_THRESHOLD, LARGE_BLOCK)
