"""A thread's own copy of a vector that all threads write."""

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.penaltysolve.backends.quadratic.iterative.lanes import (
    PAGE_BITS,
    Single,
    Singles,
)
from cython.cimports.penaltysolve.backends.quadratic.iterative.slices import Slices
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Int, Long, Longs


@cython.final
@cython.cclass
class Mirror:
    """Scattered reads from another core's cache wait one by one. A copy streams, and then hits."""

    reader: Slices
    original: Singles
    lines: Long
    copy: Singles
    copied_at: Longs  # by page
    arena: Arena

    @cython.cfunc
    def reflect(self, original: Singles, lines: Long, reader: Slices) -> None:
        self.original, self.lines, self.reader, self.arena = original, lines, reader, Arena()
        self.copy = cython.cast(Singles, self.arena.allocate(lines, cython.sizeof(Single)))
        self.copied_at = self.arena.longs(reader.pages)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def for_band(self, band: Int, now: Long) -> Singles:
        """The copy, fresh wherever that band reads. `now` is positive, and new after a change."""
        reads, pages = self.reader.reads + band * self.reader.pages, (self.lines >> PAGE_BITS) + 1
        page: Long = 0
        while page < pages:
            first = page << PAGE_BITS
            while page < pages and reads[page] and self.copied_at[page] != now:
                self.copied_at[page] = now
                page += 1
            if (count := min(page << PAGE_BITS, self.lines) - first) > 0:
                memcpy(self.copy + first, self.original + first, count * cython.sizeof(Single))
            page += 1
        return self.copy
