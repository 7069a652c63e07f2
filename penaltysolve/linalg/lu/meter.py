"""Counts work, and lets a long factorisation be stopped."""

from collections.abc import Callable

import cython
from cython.cimports.penaltysolve.linalg.types import Int

WORK_PER_CHECKPOINT = cython.declare(cython.double, 1e7)


@cython.final
@cython.cclass
class Meter:
    """`work` is in nominal nanoseconds: operation counts times weights that are fitted to times.

    Counts, unlike clocks, make every run choose alike. `checkpoint` stops the work by raising.
    """

    work: float
    next_checkpoint: float
    checkpoint: Callable[[], None] | None

    def __init__(self, checkpoint: Callable[[], None] | None) -> None:
        self.checkpoint, self.next_checkpoint = checkpoint, WORK_PER_CHECKPOINT

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1)
    def spend(self, work: float) -> Int:
        """Count work, and call the checkpoint if that is due."""
        self.work += work
        return self.poll() if self.work > self.next_checkpoint else 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def poll(self) -> Int:
        self.next_checkpoint = self.work + WORK_PER_CHECKPOINT
        with cython.gil:
            if self.checkpoint is not None:
                self.checkpoint()
        return 0
