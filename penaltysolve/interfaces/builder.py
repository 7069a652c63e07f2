"""Gathers a model, row by row, from the objects of a modelling library."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from penaltysolve.linalg.sparse import SparseMatrix
from penaltysolve.model import Model
from penaltysolve.report.text import counted

# Pairs of a variable and its coefficient, with no variable twice.
Terms = Iterable[tuple[Any, float]]
# A lower and an upper limit; None is no limit.
Limits = tuple[float | None, float | None]


class ModelBuilder:
    """`variables` are the columns: those given, then the others as they are first used."""

    def __init__(self, variables: Iterable[Any] = ()) -> None:
        self.variables = list(variables)
        # By identity, since these libraries make a constraint of `a == b`.
        self.columns = {id(variable): j for j, variable in enumerate(self.variables)}
        self.costs: dict[int, float] = {}
        self.offset, self.maximize = 0.0, False
        self.starts = [0]
        self.indices: list[int] = []
        self.values: list[float] = []
        self.row_limits: list[Limits] = []

    def set_objective(self, terms: Terms, offset: float, maximize: bool) -> None:
        self.costs = {self._column(variable): value for variable, value in terms}
        self.offset, self.maximize = offset, maximize

    def add_row(self, terms: Terms, limits: Limits) -> None:
        for variable, value in terms:
            column = self._column(variable)
            if value != 0:
                self.indices.append(column)
                self.values.append(value)
        self.starts.append(len(self.indices))
        self.row_limits.append(limits)

    def model(self, name: str, bounds: list[Limits], integers: int) -> Model:
        """`bounds` are those of `variables`, of which `integers` are relaxed with a warning."""
        cost = np.zeros(len(self.variables))
        cost[list(self.costs)] = list(self.costs.values())
        by_rows = SparseMatrix(len(cost), self.starts, self.indices, self.values)
        model = Model.from_arrays(
            cost,
            by_rows.transposed(),
            *_sides(self.row_limits),
            *_sides(bounds),
            offset=self.offset,
            maximize=self.maximize,
            name=name,
        )
        if not integers:
            return model
        relaxed = counted(integers, "integer variable")
        return replace(model, warnings=(f"{relaxed} taken as continuous: this is the relaxation",))

    def _column(self, variable: Any) -> int:
        column = self.columns.setdefault(id(variable), len(self.variables))
        if column == len(self.variables):
            self.variables.append(variable)
        return column


def _sides(limits: list[Limits]) -> tuple[list[float], list[float]]:
    return (
        [-math.inf if lower is None else lower for lower, _ in limits],
        [math.inf if upper is None else upper for _, upper in limits],
    )
