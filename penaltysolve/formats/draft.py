"""The columns and coefficients of a model, gathered in whatever order a file gives them."""

import cython
import numpy as np
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.math import INFINITY
from cython.cimports.penaltysolve.formats.scanner import Scanner
from cython.cimports.penaltysolve.formats.tables import FloatList, IntList, NameTable
from cython.cimports.penaltysolve.formats.views import DoubleView, IntView
from cython.cimports.penaltysolve.linalg.types import Int

from penaltysolve.formats.assembly import OBJECTIVE, Columns
from penaltysolve.linalg.sparse import SparseMatrix


@cython.final
@cython.cclass
class Draft:
    """Rows are known by number only, and the objective is one of them."""

    scanner: Scanner
    columns: NameTable
    lower: FloatList
    upper: FloatList
    # The last line that set each bound; 0 while it has its default.
    lower_line: IntList
    upper_line: IntList
    entry_row: IntList
    entry_column: IntList
    entry_value: FloatList
    # Set by `finish`: the first entry whose row and column an earlier one has, or -1.
    first_repeat: Int

    def __init__(self, scanner: Scanner) -> None:
        self.scanner = scanner
        self.columns = NameTable(scanner)
        self.lower, self.upper = FloatList(), FloatList()
        self.lower_line, self.upper_line = IntList(), IntList()
        self.entry_row, self.entry_column, self.entry_value = IntList(), IntList(), FloatList()

    @cython.cfunc
    @cython.exceptval(-1)
    def column(self, start: Int, end: Int) -> Int:
        """The number of the column with this name. A new one has the bounds 0 and infinity."""
        column: Int = self.columns.enter(start, end)
        if column == self.lower.count:
            self.lower.append(0.0)
            self.upper.append(INFINITY)
            self.lower_line.append(0)
            self.upper_line.append(0)
        return column

    @cython.cfunc
    def set_lower(self, column: Int, value: float, line: Int) -> cython.void:
        self.lower.items[column], self.lower_line.items[column] = value, line

    @cython.cfunc
    def set_upper(self, column: Int, value: float, line: Int) -> cython.void:
        self.upper.items[column], self.upper_line.items[column] = value, line

    @cython.cfunc
    @cython.exceptval(-1)
    def add(self, row: Int, column: Int, value: float) -> Int:
        self.entry_row.append(row)
        self.entry_column.append(column)
        self.entry_value.append(value)
        # The scanner looks for Ctrl-C between lines, but a whole model may stand on one.
        if self.entry_row.count % 65536 == 0:
            PyErr_CheckSignals()
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def withdraw(self) -> Int:
        """Drops the last entry, and returns its place, which holds it until the next `add`."""
        self.entry_row.count -= 1
        self.entry_column.count -= 1
        self.entry_value.count -= 1
        return self.entry_row.count

    @cython.cfunc
    def finish(self, places: IntView, rows: Int) -> Columns:
        """The columns, with repeated entries added up and zeros left out.

        `places[row]` is the row's number among the model's `rows`, or OBJECTIVE, or DROPPED.
        """
        columns: Int = self.columns.count
        objective: Int = OBJECTIVE
        starts = np.zeros(columns + 1, np.int32)
        order: IntView = self.sort_by_column(starts)
        indices, values = np.empty(len(order), np.int32), np.empty(len(order))
        costs = np.zeros(columns)
        start: IntView = starts
        index: IntView = indices
        value: DoubleView = values
        cost: DoubleView = costs
        last_column: IntView = np.full(len(places), -1, np.int32)
        total: DoubleView = np.empty(len(places))
        self.first_repeat = -1
        kept: Int = 0
        for column in range(columns):
            first: Int = kept
            distinct: Int = kept
            for k in range(start[column], start[column + 1]):
                entry: Int = order[k]
                row: Int = self.entry_row.items[entry]
                if last_column[row] != column:
                    last_column[row], total[row] = column, 0.0
                    index[distinct] = row
                    distinct += 1
                elif self.first_repeat < 0 or entry < self.first_repeat:
                    self.first_repeat = entry
                total[row] += self.entry_value.items[entry]
            start[column] = first
            for k in range(first, distinct):
                row = index[k]
                if places[row] == objective:
                    cost[column] = total[row]
                elif places[row] >= 0 and total[row] != 0:
                    index[kept], value[kept] = places[row], total[row]
                    kept += 1
        start[columns] = kept
        return Columns(
            self.columns.names(),
            SparseMatrix(rows, starts, indices[:kept], values[:kept]),
            costs,
            self.lower.array(),
            self.upper.array(),
            self.lower_line.array(),
            self.upper_line.array(),
        )

    @cython.cfunc
    def sort_by_column(self, start: IntView) -> object:
        """The entries column by column, each in file order. `start` gets where each begins."""
        for entry in range(self.entry_column.count):
            start[self.entry_column.items[entry]] += 1
        for column in range(self.columns.count):
            start[column + 1] += start[column]
        entries = np.empty(self.entry_column.count, np.int32)
        order: IntView = entries
        for entry in range(self.entry_column.count - 1, -1, -1):
            owner: Int = self.entry_column.items[entry]
            start[owner] -= 1
            order[start[owner]] = entry
        return entries
