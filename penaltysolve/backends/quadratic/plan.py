"""What the smoothed method works out from a model before its first step."""

import math
from collections.abc import Callable
from weakref import WeakKeyDictionary

from penaltysolve.backends.quadratic.standard_form import StandardForm
from penaltysolve.linalg.cholesky.analysis import Analysis, analyse, fixed_time
from penaltysolve.linalg.cholesky.costs import PER_FLOP
from penaltysolve.model import Model

GEOMETRIC_PASSES = RUIZ_PASSES = 4
# A factor is too dense to form if it takes this many nominal nanoseconds, and this many times the
# rest of a step.
TOO_DENSE_TIME, TOO_DENSE_RATIO = 1.2e9, 100.0


class Plan:
    """The scaled standard form, and the analysis of its Newton system once that has been found."""

    def __init__(self, model: Model) -> None:
        self.form = StandardForm(model, GEOMETRIC_PASSES, RUIZ_PASSES)
        self.by_rows = self.form.matrix.transposed()
        self.analysis: Analysis | None = None
        self.limit_passed = 0.0

    def analyse(self, limit: float, should_stop: Callable[[], bool] | None) -> Analysis | None:
        """None on `should_stop`, or if a factoring takes over `limit` nominal nanoseconds."""
        if self.analysis is None and limit > self.limit_passed:
            self.analysis = analyse(self.form.matrix, self.by_rows, limit / PER_FLOP, should_stop)
            if self.analysis is None and not (should_stop and should_stop()):
                self.limit_passed = limit
        return self.analysis


# Plans that a forecast made, each kept until its model is solved or dropped.
_plans: WeakKeyDictionary[Model, Plan] = WeakKeyDictionary()


def take_plan(model: Model) -> Plan:
    return _plans.pop(model, None) or Plan(model)


def forecast(
    model: Model, limit: float = math.inf, should_stop: Callable[[], bool] | None = None
) -> float:
    """The nominal nanoseconds of one Newton step.

    Infinite on `should_stop`, and as soon as the factoring alone is seen to pass `limit` or to be
    too dense to form. A solve of the same model object reuses the analysis.
    """
    plan = _plans[model] = take_plan(model)
    too_dense = max(TOO_DENSE_TIME, TOO_DENSE_RATIO * fixed_time(plan.form.matrix))
    analysis = plan.analyse(min(limit, too_dense), should_stop)
    return math.inf if analysis is None else analysis.time


def step_work(model: Model, limit: float, should_stop: Callable[[], bool] | None) -> float:
    """The floating-point operations of one factoring, or infinity where `forecast` gives that."""
    is_known = forecast(model, limit * PER_FLOP, should_stop) < math.inf
    analysis = _plans[model].analysis
    return analysis.work if is_known and analysis else math.inf
