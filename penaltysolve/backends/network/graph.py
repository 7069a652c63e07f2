"""A model as a circulation: the graph in its matrix, if there is one.

Node 0 is a root, and row i is node i + 1. Each column is an arc, with the root at the end for
which it has no entry. After the columns comes an arc from the root to each row, which carries the
row's activity within the row's bounds. So inflow equals outflow at every node.

Entry (i, j) is `row_scale[i] * unit[j]` at the arc's tail, and the negative of that at its head.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import fabs
from cython.cimports.penaltysolve.backends.network.records import ROOT
from cython.cimports.penaltysolve.check.digits import are_integers
from cython.cimports.penaltysolve.linalg.arena import Arena, copy_out
from cython.cimports.penaltysolve.linalg.sparse import SparseMatrix
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints

from penaltysolve.errors import UnsupportedModelError
from penaltysolve.model import Model

# A column's two scaled entries must cancel to within this share.
MISMATCH = cython.declare(cython.double, 1e-11)
# A chain of gains can always be scaled away, but past this size the flows lose their digits.
LARGEST_UNIT = cython.declare(cython.double, 1e9)


@cython.final
@cython.cclass
class Network:
    """The arcs of a model. Raises UnsupportedModelError if it has none.

    The flow on an arc is `unit` times the value of its column, or of its row's activity; a negated
    row has a negative unit. `unit` is null if the model is an incidence matrix as it stands.
    """

    nodes: Int
    arcs: Int
    columns: Int
    tail: Ints
    head: Ints
    cost: Doubles
    lower: Doubles
    upper: Doubles
    unit: Doubles
    smallest_unit: float
    has_integer_costs: Flag
    arena: Arena

    def __init__(self, model: Model) -> None:
        matrix: SparseMatrix = model.matrix
        for j in range(matrix.columns):
            entries = matrix.start[j + 1] - matrix.start[j]
            if entries > 2:
                raise _refusal(model, j, f"has {entries} entries, and an arc has at most 2")
        self.nodes, self.columns = matrix.rows + 1, matrix.columns
        self.arcs = matrix.columns + matrix.rows
        self.arena = Arena()
        # One array, since NumPy asks for huge pages for a large one and pivots read it at random.
        parts = [model.cost, np.zeros(matrix.rows)]
        parts += [model.column_lower, model.row_lower, model.column_upper, model.row_upper]
        self.tail, self.head = self.arena.ints(self.arcs), self.arena.ints(self.arcs)
        self.cost = self.arena.view_doubles(np.concatenate(parts))
        self.lower = self.cost + self.arcs
        self.upper = self.lower + self.arcs
        for i in range(matrix.rows):
            self.tail[self.columns + i], self.head[self.columns + i] = ROOT, i + 1
        self.smallest_unit = 1.0
        if not self.connect_unscaled(matrix):
            self.connect_scaled(model, _row_scales(matrix, self.arena))
        self.has_integer_costs = are_integers(self.cost, self.columns)

    def costs(self) -> Any:
        return copy_out(self.cost, self.arcs, float)

    def units(self) -> Any:
        return copy_out(self.unit, self.arcs, float) if self.unit else np.ones(self.arcs)

    @cython.cfunc
    @cython.exceptval(check=False)
    def connect_unscaled(self, matrix: SparseMatrix) -> Flag:
        """Find the arcs' ends, unless some column has more than one 1, one -1 and nothing else."""
        start, index, value = matrix.start, matrix.index, matrix.value
        for j in range(self.columns):
            tail: Int = ROOT
            head: Int = ROOT
            for k in range(start[j], start[j + 1]):
                if value[k] == 1 and tail == ROOT:
                    tail = index[k] + 1
                elif value[k] == -1 and head == ROOT:
                    head = index[k] + 1
                else:
                    return False
            self.tail[j], self.head[j] = tail, head
        return True

    @cython.cfunc
    def connect_scaled(self, model: Model, row_scale: Doubles) -> cython.void:
        """Find the arcs' ends and units, and restate costs and bounds in terms of flow."""
        matrix: SparseMatrix = model.matrix
        self.unit = self.arena.doubles(self.arcs)
        for j in range(self.columns):
            self.tail[j] = self.head[j] = ROOT
            unit, total = 1.0, 0.0
            for k in range(matrix.start[j], matrix.start[j + 1]):
                entry = matrix.value[k] / row_scale[matrix.index[k]]
                if entry > 0:
                    self.tail[j] = matrix.index[k] + 1
                else:
                    self.head[j] = matrix.index[k] + 1
                unit, total = fabs(entry), total + entry
            if matrix.start[j + 1] - matrix.start[j] == 2 and not fabs(total) <= MISMATCH * unit:
                cause = "closes a cycle that gains or loses flow, however the rows are scaled"
                raise _refusal(model, j, cause)
            if not 1 / LARGEST_UNIT <= unit <= LARGEST_UNIT:
                raise _refusal(model, j, f"is an arc only if scaled by {unit:.0e}")
            self.set_unit(j, unit, 1.0)
        for i in range(matrix.rows):
            self.set_unit(self.columns + i, 1.0, row_scale[i])

    @cython.cfunc
    @cython.exceptval(check=False)
    def set_unit(self, arc: Int, factor: float, divisor: float) -> cython.void:
        """The unit is a fraction, so that a row scaled by 49 gets its integer bounds back."""
        first, second = self.lower[arc] * factor / divisor, self.upper[arc] * factor / divisor
        self.lower[arc], self.upper[arc] = min(first, second), max(first, second)
        self.unit[arc] = factor / divisor
        self.cost[arc] /= self.unit[arc]
        self.smallest_unit = min(self.smallest_unit, fabs(self.unit[arc]))


@cython.cfunc
def _row_scales(matrix: SparseMatrix, arena: Arena) -> Doubles:
    """Row scales that make arcs of the columns of a spanning forest, found breadth first."""
    by_row: SparseMatrix = matrix.transposed()
    scale, queue = arena.doubles(matrix.rows), arena.ints(matrix.rows)
    reached = arena.codes(matrix.rows)
    done = queued = 0
    for first in range(matrix.rows):
        if reached[first]:
            continue
        reached[first], queue[queued] = True, first
        scale[first] = _typical_entry(matrix, by_row, first)
        queued += 1
        while done < queued < matrix.rows:
            row = queue[done]
            done += 1
            for k in range(by_row.start[row], by_row.start[row + 1]):
                column = by_row.index[k]
                for entry in range(matrix.start[column], matrix.start[column + 1]):
                    other = matrix.index[entry]
                    if not reached[other]:
                        scale[other] = -matrix.value[entry] / (by_row.value[k] / scale[row])
                        reached[other], queue[queued] = True, other
                        queued += 1
    return scale


@cython.cfunc
@cython.exceptval(check=False)
def _typical_entry(matrix: SparseMatrix, by_row: SparseMatrix, row: Int) -> float:
    """A scale for the row that leaves columns unscaled, if only rows were scaled."""
    size = 1.0
    for k in range(by_row.start[row], by_row.start[row + 1]):
        size = fabs(by_row.value[k])
        if matrix.start[by_row.index[k] + 1] - matrix.start[by_row.index[k]] == 2:
            break
    return size


def _refusal(model: Model, column: int, cause: str) -> UnsupportedModelError:
    return UnsupportedModelError(
        f"network-penalty needs a network, but column {model.column_names[column]} {cause}; "
        "use --method l1-exact"
    )
