"""A second opinion on an MPS file, from pysmps. It shares no parsing with the native reader."""

import os
import tempfile
import warnings
from typing import Any

import numpy as np

from penaltysolve.formats.assembly import Columns, Objective, Rows, as_bounds, assemble
from penaltysolve.formats.mps.pysmps_screen import Screen
from penaltysolve.formats.notes import Notes
from penaltysolve.formats.source import Source
from penaltysolve.linalg.sparse import from_dense
from penaltysolve.model import Model


def read(source: Source) -> Model:
    notes = Notes(source.name)
    screen = Screen(notes)
    loaded = _load(screen.safe_lines(source.text), notes)
    name, objective, row_names, column_names, _, types, cost, dense, _, sides, _, bounds = loaded
    rows, columns = len(row_names), len(column_names)

    side = as_bounds(next(iter(sides.values()), np.zeros(rows)))
    letters = np.array(types, "U1")
    bound = next(iter(bounds.values()), {"LO": np.zeros(columns), "UP": np.full(columns, np.inf)})
    bound_lines = np.array([screen.columns[column] for column in column_names], np.int32)
    return assemble(
        name or "",
        Objective(objective),
        Rows(
            row_names,
            np.where(letters == "L", -np.inf, side),
            np.where(letters == "G", np.inf, side),
            np.array([screen.rows[row] for row in row_names], np.int32),
        ),
        Columns(
            column_names,
            from_dense(np.asarray(dense).reshape(rows, columns)),
            cost,
            as_bounds(bound["LO"]),
            as_bounds(bound["UP"]),
            bound_lines,
            bound_lines,
        ),
        notes,
    )


def _load(lines: list[str], notes: Notes) -> Any:
    """pysmps takes only the path of a plain file in the locale's encoding."""
    with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
        warnings.simplefilter("ignore", PendingDeprecationWarning)
        try:
            from pysmps.smps_loader import load_mps
        except ImportError:
            cause = 'this reader needs pysmps: in a clone, pip install ".[pysmps]"'
            raise notes.error(1, cause) from None
        path = os.path.join(folder, "model.mps")
        try:
            with open(path, "w") as file:
                file.write("\n".join(lines))
        except (OSError, UnicodeEncodeError) as error:
            raise notes.error(1, f"cannot make a plain copy for pysmps: {error}") from None
        return load_mps(path)
