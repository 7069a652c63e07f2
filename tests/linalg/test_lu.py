"""The factors have no Python face, so they are tested through solves that depend on them."""

import numpy as np
import pytest

from penaltysolve import Basis, Model, solve


def square_system(seed, size, density):
    rng = np.random.default_rng(seed)
    dense = rng.normal(size=(size, size)) * (rng.random((size, size)) < density)
    dense[np.arange(size), rng.permutation(size)] += 3
    return dense, rng.normal(size=size), rng.normal(size=size)


@pytest.mark.parametrize("by_updates", [False, True])
@pytest.mark.parametrize(
    ("size", "density"), [(1, 1), (30, 1), (130, 0.03), (400, 0.003), (300, 0.02)]
)
def test_solves_match_dense_ones(by_updates, size, density):
    dense, rhs, cost = square_system(size, size, density)
    model = Model.from_arrays(cost, dense, rhs, rhs, -np.inf, np.inf)
    basis = None if by_updates else Basis(np.zeros(size), np.ones(size))
    result = solve(model, "l1", basis=basis, presolve=False)
    assert (result.iterations >= size) if by_updates else (result.iterations == 0)
    np.testing.assert_allclose(result.x, np.linalg.solve(dense, rhs), atol=1e-9)
    np.testing.assert_allclose(result.y, np.linalg.solve(dense.T, cost), atol=1e-9)


@pytest.mark.parametrize(("size", "density"), [(40, 0.03), (40, 1), (150, 0.05), (150, 1)])
def test_dependent_columns_give_way_to_slacks(size, density):
    dense, point, _ = square_system(0, size, density)
    dense[:, 20:30] = dense[:, :10] + dense[:, 10:20]
    model = Model.from_arrays(np.zeros(size), dense, dense @ point, dense @ point, -9, 9)
    result = solve(model, "l1", basis=Basis(np.zeros(size), np.ones(size)))
    assert result.status == "optimal"
    assert np.count_nonzero(result.basis.rows == 0) == 10
