"""The ratio tests behind ranging, on a basis B of Mz = 0, where M = [-I A].

the cost at position p rises by t:     the reduced costs change by -t M'B^-T e_p
nonbasic row i's activity rises by t:  the basic values change by   t B^-1 e_i
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.backends.simplex.thresholds import LEAST_RATE
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.lu.factor import Factor
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.storage import WorkVector
from cython.cimports.penaltysolve.linalg.types import Doubles, Int, Ints
from cython.cimports.penaltysolve.monitor import Monitor

from penaltysolve.linalg.arrays import Vector


@cython.final
@cython.cclass
class RatioTests:
    """Each test moves one datum, which moves a vector of quantities, each with its room to fall
    and to rise. It returns, for each datum, how far it may fall and rise; None if it was stopped.
    """

    rows: Int
    by_rows: SparseMatrix
    factor: Factor
    solved: WorkVector
    tableau_row: WorkVector
    monitor: Monitor
    is_singular = cython.declare(cython.bint, visibility="readonly")
    arena: Arena

    def __init__(self, matrix: SparseMatrix, basic: Any, monitor: Monitor) -> None:
        self.arena, self.monitor, self.rows = Arena(), monitor, matrix.rows
        self.by_rows, self.factor = matrix.transposed(), Factor(matrix)
        self.solved, self.tableau_row = WorkVector(matrix.rows), WorkVector(matrix.columns)
        self.is_singular = (
            len(basic) != self.rows or self.factor.factor(self.arena.view_ints(basic)) < self.rows
        )

    def of_costs(self, positions: Any, fall: Vector, rise: Vector) -> Vector | None:
        """For the costs at these positions of the basis; the room is that of all reduced costs."""
        steps = np.empty((len(positions), 2))
        chosen: Ints = self.arena.view_ints(positions)
        down, up = self.arena.view_doubles(fall), self.arena.view_doubles(rise)
        target = self.arena.view_doubles(steps)
        count: Int = len(positions)
        for k in range(count):
            if self.monitor.expired():
                return None
            self.solved.clear()
            self.solved.add(chosen[k], -1.0)
            self.factor.solve_transposed(self.solved)
            self.compute_tableau_row()
            _steps(self.tableau_row, down, up, target + 2 * k)
        return steps

    def of_rows(self, rows: Any, fall: Vector, rise: Vector) -> Vector | None:
        """For the activities of these nonbasic rows; the room is that of the basic variables."""
        steps = np.empty((len(rows), 2))
        chosen: Ints = self.arena.view_ints(rows)
        down, up = self.arena.view_doubles(fall), self.arena.view_doubles(rise)
        target = self.arena.view_doubles(steps)
        count: Int = len(rows)
        for k in range(count):
            if self.monitor.expired():
                return None
            self.solved.clear()
            self.solved.add(chosen[k], 1.0)
            self.factor.solve(self.solved, False)
            _steps(self.solved, down, up, target + 2 * k)
        return steps

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def compute_tableau_row(self) -> cython.void:
        start, index, value = self.by_rows.start, self.by_rows.index, self.by_rows.value
        self.tableau_row.clear()
        for k in range(self.solved.count):
            i = self.solved.index[k]
            self.tableau_row.add_entries(
                self.solved.value[i], index + start[i], value + start[i], start[i + 1] - start[i]
            )


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _steps(rates: WorkVector, fall: Doubles, rise: Doubles, steps: Doubles) -> cython.void:
    down: float = INFINITY
    up: float = INFINITY
    for k in range(rates.count):
        j = rates.index[k]
        rate = fabs(rates.value[j])
        if rate > LEAST_RATE:
            along, against = (rise[j], fall[j]) if rates.value[j] > 0 else (fall[j], rise[j])
            up, down = min(up, along / rate), min(down, against / rate)
    steps[0], steps[1] = down, up
