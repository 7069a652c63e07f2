"""The factors have no Python face, so they are tested through solves that depend on them."""

import numpy as np
import pytest
import scipy.sparse

from penaltysolve import Basis, Model, solve
from penaltysolve.backends.simplex.start import start_from
from penaltysolve.backends.simplex.tableau import Tableau
from penaltysolve.monitor import Expired, Monitor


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


def settled_error(matrix, seed=0):
    """The relative error of x and of y, straight from fresh factors of a square matrix."""
    size = matrix.shape[0]
    x, y = np.random.default_rng(seed).uniform(1, 2, (2, size))
    model = Model.from_arrays(matrix.T @ y, matrix, matrix @ x, matrix @ x, -np.inf, np.inf)
    tableau = Tableau(model, None)
    start_from(tableau, Basis(np.zeros(size, np.int8), np.ones(size, np.int8)), np.zeros(size))
    tableau.settle()
    return abs(tableau.point()[:size] - x).max(), abs(tableau.duals() - y).max()


def test_pivots_get_stricter_before_growth_ruins_the_factors():
    """I - 0.99 P' for three queues in line. Its small entries all pass the usual threshold."""
    length = 14
    states = np.array(list(np.ndindex(length, length, length)))
    matrix = scipy.sparse.identity(len(states))
    for move, chance in (
        ((1, 0, 0), 0.14),
        ((-1, 1, 0), 0.3),
        ((0, -1, 1), 0.2),
        ((0, 0, -1), 0.36),
    ):
        moved = states + move
        moved = np.where(((moved >= 0) & (moved < length)).all(1)[:, None], moved, states)
        entries = np.ravel_multi_index(moved.T, (length,) * 3), np.arange(len(states))
        step = scipy.sparse.coo_matrix((np.ones(len(states)), entries), matrix.shape)
        matrix = matrix - 0.99 * chance * step
    assert max(settled_error(matrix.tocsc())) < 1e-10


@pytest.mark.parametrize("density", [0.01, 1], ids=["sparse", "dense"])
def test_a_checkpoint_can_stop_a_long_factorisation(density):
    size = 1000
    matrix = square_system(0, size, density)[0]
    tableau = Tableau(Model.from_arrays(np.zeros(size), matrix, 1, 1), Monitor(0).checkpoint)
    start_from(tableau, Basis(np.zeros(size, np.int8), np.ones(size, np.int8)), np.zeros(size))
    with pytest.raises(Expired):
        tableau.settle()


def test_long_rows_and_columns_among_short_ones():
    size, rng = 600, np.random.default_rng(0)
    dense = 4 * np.eye(size) - np.eye(size, k=1) - np.eye(size, k=-1)
    for line in (5, 300, 590):
        dense[line] += 0.1 * rng.normal(size=size) * (rng.random(size) < 0.5)
        dense[:, line + 1] += 0.1 * rng.normal(size=size) * (rng.random(size) < 0.5)
    assert max(settled_error(scipy.sparse.csc_matrix(dense))) < 1e-11
