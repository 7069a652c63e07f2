"""Ranged rows that were written in two halves.

HiGHS, Clp and GLPK cannot read `low <= expression <= high`. So the writer gives `name: ... >= low`
and then `name~upper: ... <= high`, and the reader joins such a pair again.
"""

from itertools import compress

import numpy as np

from penaltysolve.formats.assembly import Columns, Rows

UPPER_HALF = "~upper"


def join_halves(rows: Rows, columns: Columns) -> tuple[Rows, Columns]:
    by_row = columns.matrix.transposed()
    starts, names = by_row.indptr, rows.names
    kept = np.ones(len(names), bool)
    for i in np.flatnonzero((rows.upper[:-1] == np.inf) & (rows.lower[1:] == -np.inf)).tolist():
        first, second = slice(starts[i], starts[i + 1]), slice(starts[i + 1], starts[i + 2])
        if (
            kept[i]
            and names[i + 1] == names[i] + UPPER_HALF
            and by_row.indices[first].tobytes() == by_row.indices[second].tobytes()
            and by_row.data[first].tobytes() == by_row.data[second].tobytes()
        ):
            rows.upper[i], kept[i + 1] = rows.upper[i + 1], False
    joined = Rows(list(compress(names, kept)), rows.lower[kept], rows.upper[kept], rows.line[kept])
    return joined, columns._replace(matrix=by_row.take_columns(np.flatnonzero(kept)).transposed())
