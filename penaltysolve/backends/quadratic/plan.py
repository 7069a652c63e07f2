"""What the smoothed method works out from a model before its first step."""

import math
from collections.abc import Callable
from weakref import WeakKeyDictionary

from penaltysolve.backends.quadratic.standard_form import StandardForm
from penaltysolve.linalg.cholesky.analysis import Analysis, analyse
from penaltysolve.model import Model

# Beyond the factoring, a step costs as much as this many operations of a dense factoring for each
# nonzero of the factor, each nonzero of the matrix and each variable.
PER_FACTOR_ENTRY, PER_MATRIX_ENTRY, PER_VARIABLE = 10, 14, 200
HUGE_WORK = 1e11


class Plan:
    """The scaled standard form, and the analysis of its normal equations once that is asked for."""

    def __init__(self, model: Model) -> None:
        self.form = StandardForm(model, geometric_passes=4, ruiz_passes=4)
        self.by_rows = self.form.matrix.transposed()
        self._analysis: Analysis | None = None

    def analysis(
        self, work_limit: float, should_stop: Callable[[], bool] | None
    ) -> Analysis | None:
        if self._analysis is None:
            self._analysis = analyse(self.form.matrix, self.by_rows, work_limit, should_stop)
        return self._analysis

    @property
    def correctors(self) -> int:
        """The more a factoring costs beside a solve with it, the more solves are worth trying."""
        assert self._analysis is not None
        matrix, shape = self.form.matrix, self._analysis.shape
        solving = 20 * shape.nonzeros + 30 * matrix.nnz + 100 * matrix.shape[1]
        return int(min(1 + math.log2(1 + self._analysis.effort / (solving + 1)), 5))


# Plans that `step_work` made, each kept until its model is solved or dropped.
_plans: WeakKeyDictionary[Model, Plan] = WeakKeyDictionary()


def take_plan(model: Model) -> Plan:
    return _plans.pop(model, None) or Plan(model)


def step_work(
    model: Model, limit: float = HUGE_WORK, should_stop: Callable[[], bool] | None = None
) -> float:
    """The floating-point operations of one Newton step.

    Infinite as soon as the factoring alone is seen to pass `limit`, or on `should_stop`. A solve of
    the same model object reuses the analysis.
    """
    plan = _plans[model] = take_plan(model)
    analysis = plan.analysis(limit, should_stop)
    if analysis is None:
        return math.inf
    matrix = plan.form.matrix
    return (
        analysis.work
        + PER_FACTOR_ENTRY * analysis.shape.nonzeros
        + PER_MATRIX_ENTRY * matrix.nnz
        + PER_VARIABLE * matrix.shape[1]
    )
