"""The analyses' arithmetic in fractions, for a basis that doubles cannot factor or resolve."""

import math
from typing import Any

import numpy as np

from penaltysolve.exact.meter import Meter
from penaltysolve.exact.model import RationalModel, Sparse
from penaltysolve.exact.numerals import Numerals, nearest_double
from penaltysolve.exact.tableau import RationalTableau
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.monitor import Expired, Monitor
from penaltysolve.result import BASIC, Basis


def rational_tableau(model: Model, basis: Basis, monitor: Monitor) -> RationalTableau:
    """With its reduced costs. Raises `Expired` when the monitor says so."""
    rational = RationalModel(model, Numerals(model.file_text() or ""))
    tableau = RationalTableau(rational, basis, Meter(math.inf, monitor.checkpoint))
    if sorted(tableau.basic) != np.flatnonzero(np.concatenate(basis) == BASIC).tolist():
        raise ValueError("the basis is singular")
    tableau.price(rational.cost)
    return tableau


class RationalRatioTests:
    """As `RatioTests`, in the model's own units. The tableau has the rows after the columns."""

    def __init__(self, model: Model, basis: Basis, basic: Any, monitor: Monitor) -> None:
        self.tableau, self.columns = rational_tableau(model, basis, monitor), model.columns
        self.rows_first = np.roll(np.arange(model.rows + model.columns), -model.rows)
        self.own_positions = np.argsort(self.rows_first[self.tableau.basic])
        self.given_positions = np.searchsorted(basic, self.rows_first[self.tableau.basic])

    def multipliers(self) -> Vector:
        values = np.zeros(len(self.rows_first))
        for j, entry in self.tableau.reduced.items():
            values[self.rows_first[j]] = nearest_double(entry)
        return values

    def of_costs(self, positions: Any, fall: Vector, rise: Vector) -> Vector | None:
        rates = map(self.tableau.row, self.own_positions[positions].tolist())
        return _all_steps(rates, fall[self.rows_first], rise[self.rows_first])

    def of_rows(self, rows: Any, fall: Vector, rise: Vector) -> Vector | None:
        # The basic values move against the column, so falling and rising change places.
        rates = map(self.tableau.column, (self.columns + rows).tolist())
        return _all_steps(rates, rise[self.given_positions], fall[self.given_positions])


def _all_steps(rates: Any, fall: Vector, rise: Vector) -> Vector | None:
    try:
        return np.array([_steps(one, fall, rise) for one in rates]).reshape(-1, 2)
    except Expired:
        return None


def _steps(rates: Sparse, fall: Vector, rise: Vector) -> tuple[float, float]:
    down = up = math.inf
    for k, entry in rates.items():
        if rate := abs(nearest_double(entry)):
            along, against = (rise[k], fall[k]) if entry > 0 else (fall[k], rise[k])
            up, down = min(up, along / rate), min(down, against / rate)
    return down, up
