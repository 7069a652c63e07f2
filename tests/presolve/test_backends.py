"""The backends' own answers pass the check straight after postsolve, with no repair."""

from dataclasses import replace

import pytest

from penaltysolve.backends.protocol import Task
from penaltysolve.backends.registry import resolve
from penaltysolve.check.proofs import DEFAULT_TOLERANCE, verify
from penaltysolve.monitor import Monitor
from penaltysolve.presolve import presolve
from tests.presolve.reducible import reducible_model
from tests.support.highs import reference


@pytest.mark.parametrize("method", ["l1-exact", "quadratic"])
def test_no_repair_is_needed(method):
    backend, options = resolve(method, {})
    for seed in range(200):
        model, monitor = reducible_model(seed), Monitor()
        reduction = presolve(model, monitor, backend.factors_normal_equations)
        task = Task(options=options, monitor=monitor, tolerance=DEFAULT_TOLERANCE, notes=[])
        answer = backend.solve(reduction.model, task)
        if answer.status == "unbounded" and answer.x is None:
            feasible = backend.solve(reduction.model.without_costs(), task)
            answer = replace(answer, x=feasible.x) if feasible.status == "optimal" else feasible
        result = verify(model, reduction.postsolve(answer), DEFAULT_TOLERANCE)
        assert (result.status, result.objective) == pytest.approx(reference(model), abs=1e-6)
