"""Which bounds are active at a basic optimum, and which multipliers are not zero."""

from typing import Any, NamedTuple

import numpy as np

from penaltysolve.analysis.budget import Budget, why_stopped
from penaltysolve.check.vertex import NOISE_MARGIN, Signs, Vertex
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.monitor import Expired, Monitor
from penaltysolve.result import Basis, Certificate, Result, Status


class Activity(NamedTuple):
    """What rounding the model's data could account for is zero here, in `x` too.

    `room` is the distance to each bound, by side and position; `is_priced` is by position.
    """

    x: Vector
    y: Vector
    room: Vector
    is_priced: Any
    basis: Basis


def activity_at(model: Model, result: Result, budget: Budget) -> Activity:
    """Raises ArithmeticError if the result has no basis that is optimal beyond doubt."""
    if result.status != Status.OPTIMAL or result.basis is None:
        raise ArithmeticError("rounding errors are too large to find the optimal face")
    if result.certificate == Certificate.TOLERANCE:
        raise ArithmeticError("the model is feasible only within the tolerance")
    vertex = Vertex(model, budget.tolerance)
    signs = vertex.test_optimum(result.x) if vertex.factor(result.basis) else Signs.UNKNOWN
    if signs > Signs.BLURRED or (
        signs == Signs.BLURRED and result.certificate == Certificate.EXACT
    ):
        return _in_fractions(model, result.basis, budget)
    noise, room = NOISE_MARGIN * vertex.primal_noise(), abs(np.array(vertex.distances()))
    x = vertex.x()
    return Activity(
        np.where(abs(x) > noise[: model.columns], x, 0.0),
        vertex.y(),
        _rows_first(np.where(room > noise, room, 0.0), model),
        _rows_first(abs(vertex.multipliers()) > NOISE_MARGIN * vertex.dual_noise(), model),
        result.basis,
    )


def _in_fractions(model: Model, basis: Basis, budget: Budget) -> Activity:
    from penaltysolve.analysis.rational import rational_tableau

    result = budget.solve(model, basis=basis, exact=True)
    if result.status != Status.OPTIMAL:
        raise ArithmeticError("the optimum rests on the rounding of the model's numbers")
    assert result.x is not None and result.y is not None and result.basis is not None
    monitor = Monitor(budget.seconds_left)
    try:
        tableau = rational_tableau(model, result.basis, monitor)
    except Expired:
        raise why_stopped(monitor) from None
    variables = range(model.columns + model.rows)
    room = np.array([[tableau.room(j, rate) for j in variables] for rate in (-1, 1)], np.float64)
    is_priced = np.array([bool(tableau.reduced.get(j)) for j in variables])
    by_position = _rows_first(room, model), _rows_first(is_priced, model)
    return Activity(result.x, model.sense * result.y, *by_position, result.basis)


def _rows_first(values: Any, model: Model) -> Any:
    return np.roll(values, model.rows, axis=-1)
