"""The rows of an LP file, in either dialect, as they are read."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.penaltysolve.formats.draft import Draft
from cython.cimports.penaltysolve.formats.lp.tokens import AT_LEAST, AT_MOST
from cython.cimports.penaltysolve.formats.scanner import Scanner, as_bound
from cython.cimports.penaltysolve.formats.tables import FloatList, IntList, NameTable
from cython.cimports.penaltysolve.linalg.types import Int

from penaltysolve.formats.assembly import OBJECTIVE, Rows, unused_name
from penaltysolve.formats.notes import quote


@cython.final
@cython.cclass
class RowList:
    """Rows are numbered as in the draft: 0 is the objective, and the model's rows follow."""

    scanner: Scanner
    labels: NameTable
    # Each row's number among the labels, or -1.
    label: IntList
    line: IntList
    lower: FloatList
    upper: FloatList

    def __init__(self, scanner: Scanner) -> None:
        self.scanner, self.labels = scanner, NameTable(scanner)
        self.label, self.line = IntList(), IntList()
        self.lower, self.upper = FloatList(), FloatList()

    @cython.cfunc
    @cython.exceptval(-1)
    def add(self, label: Int, line: Int) -> Int:
        """The number of a new row, which has no bounds yet."""
        self.label.append(label)
        self.line.append(line)
        self.lower.append(-INFINITY)
        self.upper.append(INFINITY)
        return self.line.count

    @cython.cfunc
    def bound(self, row: Int, direction: Int, side: float) -> cython.void:
        side = as_bound(side) + 0.0
        if direction != AT_MOST:
            self.lower.items[row - 1] = side
        if direction != AT_LEAST:
            self.upper.items[row - 1] = side

    @cython.cfunc
    def finish(self, draft: Draft, objective: str) -> Any:
        """The Rows and Columns. `objective` is the objective's label, which no row gets."""
        count: Int = self.line.count
        places = np.arange(-1, count, dtype=np.int32)
        places[0] = OBJECTIVE
        bounds = self.lower.array(), self.upper.array()
        return Rows(self.names(objective), *bounds, self.line.array()), draft.finish(places, count)

    @cython.cfunc
    def names(self, objective: str) -> Any:
        """The labels, with a new name for each row that has none, or none of its own."""
        labels, notes = self.labels.names(), self.scanner.notes
        if len(labels) == self.line.count:
            return labels
        taken, names = {objective, *labels}, []
        first_use: Int = 0
        for row in range(self.line.count):
            label: Int = self.label.items[row]
            if label == first_use:
                names.append(labels[label])
                first_use += 1
            elif label < 0:
                names.append(unused_name(f"R{row + 1}", taken))
            else:
                names.append(unused_name(f"{labels[label]}_{row + 1}", taken))
                if not notes.has("label"):
                    text = f"two rows are labelled {quote(labels[label])}; both are kept"
                    text += f", this one as {quote(names[row])}"
                    notes.warn("label", self.line.items[row], text)
        return names
