"""The model of the frozen files, and its optimum. Frozen files are never written again: every
later release must read them whole.
"""

from pathlib import Path

from penaltysolve import read
from tests.support.highs import to_highs

FROZEN = Path(__file__).with_name("frozen")
MODEL = read(FROZEN / "mill.mps")
OBJECTIVE = 44
X = [2, 6, 3, 4, 0, 0]
ACTIVITY = [2, 12, 18, 7]
Y = [-4.5, 0, 2.5, 0.5]
REDUCED = [0, 0, 0.5, 0, -1, 0]
STATES = [[0, 0, 2, 0, 1, 3], [1, 0, 1, 2]]


def states(basis):
    """As lists, with the equation at its lower limit, which is also its upper."""
    columns, rows = (part.tolist() for part in basis)
    rows[2] = min(rows[2], 1)
    return [columns, rows]


def solved_by_highs(model=MODEL):
    highs = to_highs(model)
    for j, name in enumerate(model.column_names):
        highs.passColName(j, name)
    for i, name in enumerate(model.row_names):
        highs.passRowName(i, name)
    highs.run()
    return highs
