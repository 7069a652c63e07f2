"""What every backend must do on every model."""

import numpy as np
import pytest

from penaltysolve import solve
from tests.support.highs import reference

# Rays of decimal data may be confirmed in fractions, and bounds eased, whatever the method did.
RESCUES = {"full-accuracy", "no-presolve", "magnified-pivots"}


def assert_conforms(model, method, may_be_rescued=False, **settings):
    """The method agrees with HiGHS by itself, and its vectors mean what the interface says."""
    status, objective = reference(model)
    result = solve(model, method, time_limit=60, **settings)
    assert result.status == status
    if not may_be_rescued:
        assert not RESCUES & {phase.name for phase in result.phases}
        assert result.warnings == list(model.warnings)
    dense = model.matrix.toarray()
    if status == "optimal":
        assert result.objective == pytest.approx(objective, rel=1e-7, abs=1e-6)
        size = 1 + abs(dense).T @ abs(result.y)
        residual = model.sense * model.cost - dense.T @ result.y - result.reduced_costs
        assert np.all(abs(residual) <= 1e-9 * size)
    if status == "unbounded":
        assert model.cost @ result.primal_ray < 0
    if status == "optimal" and result.basis is not None:
        basic = np.hstack([dense, np.eye(model.rows)])[:, np.concatenate(result.basis) == 0]
        assert basic.shape == (model.rows, model.rows)
        assert np.linalg.slogdet(basic).sign != 0
    return result
