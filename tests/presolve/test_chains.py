"""Substituting along a chain multiplies its coefficients, which must not run away."""

import numpy as np
import pytest
from scipy import sparse

from penaltysolve.model import Model
from tests.presolve.roundtrip import roundtrip

PERIODS = 300


def decay(rate):
    """x[t + 1] = rate x[t], under three long rows that have four columns of their own."""
    rng = np.random.default_rng(0)
    shape = PERIODS - 1, PERIODS + 4
    links = sparse.eye(*shape, k=1) - rate * sparse.eye(*shape)
    matrix = sparse.vstack([links, rng.uniform(1, 2, (3, PERIODS + 4))])
    lower = np.append(np.zeros(PERIODS - 1), [1, 1, 1])
    return Model.from_arrays(-rng.uniform(1, 2, PERIODS + 4), matrix, lower, 2 * lower, 0, 1)


def control(rate):
    """x[t + 1] = rate x[t] - u[t], with free states between the two ends."""
    steps = PERIODS - 1
    links = sparse.eye(steps, PERIODS, k=1) - rate * sparse.eye(steps, PERIODS)
    pairs = sparse.eye(steps - 1, steps) + 2 * sparse.eye(steps - 1, steps, k=1)
    matrix = sparse.bmat([[links, sparse.eye(steps)], [None, pairs]])
    cost = np.append(np.zeros(PERIODS), np.random.default_rng(0).normal(size=steps))
    row_limit = np.append(np.zeros(steps), np.full(steps - 1, 30))
    limit = np.concatenate([[1], np.full(PERIODS - 2, np.inf), [2], np.full(steps, 20)])
    return Model.from_arrays(cost, matrix, -row_limit, row_limit, -limit, limit)


@pytest.mark.parametrize("rate", [0.1, 0.5, 0.9, 1.1, 2, 10])
@pytest.mark.parametrize("make", [decay, control])
def test_coefficients_stay_moderate(make, rate):
    reduced, result = roundtrip(make(rate))
    assert result.status == "optimal"
    assert np.all(abs(np.log10(abs(reduced.matrix.data))) <= 8)
