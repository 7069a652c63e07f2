"""An optimal basis of the reduced model, whichever it is, becomes one of the original.

The restored values are not used: the basis alone must give a feasible point and feasible duals.
"""

import numpy as np
import pytest

from penaltysolve.backends.crossover import cross_over
from penaltysolve.backends.protocol import Task
from penaltysolve.monitor import Monitor
from penaltysolve.presolve import presolve
from penaltysolve.result import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC, Answer, Status
from tests.presolve.reducible import reducible_model

TOLERANCE = 1e-9


def some_optimal_basis(model, rng):
    """The models are degenerate, so random starting points lead to different ones."""
    x, y = rng.normal(0, 3, model.columns), rng.normal(0, 3, model.rows)
    answer = cross_over(model, Answer(Status.IMPRECISE, x, y), Task({}, Monitor(), 1e-7, []), True)
    assert answer.status == Status.OPTIMAL
    return answer


def assert_is_optimal(model, basis):
    matrix = np.hstack([model.matrix.toarray(), -np.eye(model.rows)])
    cost = np.concatenate([model.cost, np.zeros(model.rows)])
    lower = np.concatenate([model.column_lower, model.row_lower])
    upper = np.concatenate([model.column_upper, model.row_upper])
    state = np.concatenate(basis)
    basic = state == BASIC
    assert basic.sum() == model.rows == np.linalg.matrix_rank(matrix[:, basic])
    is_free = np.isinf(lower) & np.isinf(upper)
    assert np.all(is_free[state == SUPERBASIC]), "only a free variable may rest on 0"

    values = np.select([state == AT_LOWER, state == AT_UPPER], [lower, upper], 0.0)
    assert np.isfinite(values).all()
    values[basic] = np.linalg.solve(matrix[:, basic], -matrix @ values)
    assert np.all((values >= lower - TOLERANCE) & (values <= upper + TOLERANCE))

    reduced = cost - matrix.T @ np.linalg.solve(matrix[:, basic].T, cost[basic])
    assert np.all((reduced <= TOLERANCE) | (state == AT_LOWER) | (lower == upper))
    assert np.all((reduced >= -TOLERANCE) | (state == AT_UPPER) | (lower == upper))


@pytest.mark.parametrize("for_interior", [False, True])
def test_the_restored_basis_is_optimal_by_itself(for_interior):
    seeds_with_an_optimum = [seed for seed in range(600) if seed % 4 < 2]
    for seed in seeds_with_an_optimum:
        model, rng = reducible_model(seed), np.random.default_rng(seed)
        reduction = presolve(model, Monitor(), for_interior)
        for _ in range(2):
            answer = reduction.postsolve(some_optimal_basis(reduction.model, rng))
            assert_is_optimal(model, answer.basis)
