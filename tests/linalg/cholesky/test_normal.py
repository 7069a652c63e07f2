import numpy as np
import pytest

from penaltysolve.linalg.cholesky import analysis, blas, factor
from penaltysolve.linalg.cholesky.normal import NormalEquations
from penaltysolve.linalg.sparse import from_dense

SOURCES = {"loops": blas.Routines, "numpy": blas.numpy_routines, "scipy": blas.scipy_routines}


def random_matrix(rng, rows, columns, density):
    return rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < density)


def equations(dense, should_stop=lambda: False, improve=lambda found: found):
    matrix = from_dense(dense)
    by_rows = matrix.transposed()
    found = improve(analysis.analyse(matrix, by_rows))
    return NormalEquations(matrix, by_rows, found, should_stop), found


def assert_solves(normal, dense, rng, precision=1e-9):
    """Twice, since a factor is reused with new weights."""
    for shift in (1.0, 1e-2):
        weights, right = rng.uniform(0.1, 10, dense.shape[1]), rng.normal(size=len(dense))
        assert normal.set_weights(weights, shift)
        h, lifted = normal.solve(right)
        assert dense @ (weights * lifted) + shift * h == pytest.approx(right, abs=precision)
        assert lifted == pytest.approx(dense.T @ h, abs=1e-9)


@pytest.mark.parametrize("seed", range(40))
def test_solves_small_systems(seed):
    rng = np.random.default_rng(seed)
    dense = random_matrix(rng, *rng.integers(0, 70, 2), rng.choice([0.02, 0.06, 0.3]))
    assert_solves(equations(dense)[0], dense, rng)


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("density", [0.003, 0.02])
def test_solves_with_wide_supernodes_from_each_source_of_blas(source, density, monkeypatch):
    monkeypatch.setattr(factor, "routines_for", lambda work: SOURCES[source]())
    rng = np.random.default_rng(2)
    dense = random_matrix(rng, 700, 1300, density)
    assert_solves(equations(dense)[0], dense, rng)


@pytest.mark.parametrize("seed", range(5))
def test_keeps_dense_columns_out_of_the_product(seed):
    rng = np.random.default_rng(seed)
    dense = random_matrix(rng, 400, 400, 0.002)
    dense[:, [3, 50, 51]] = random_matrix(rng, 400, 3, 0.7)
    normal, found = equations(dense)
    assert list(found.dense_columns) == [3, 50, 51]
    assert found.shape.nonzeros < 5000
    assert_solves(normal, dense, rng, 1e-6)


def test_refinement_solves_dependent_rows_and_rows_that_only_dense_columns_reach():
    rng = np.random.default_rng(3)
    dense = np.hstack([np.eye(300)[:, 2:], rng.normal(size=(300, 4))])
    dense = np.vstack([dense, dense[5] + dense[6]])
    normal, found = equations(dense)
    assert len(found.dense_columns) == 4
    right = dense @ rng.normal(size=302)
    normal.set_weights(np.ones(302), 1e-20)
    assert dense @ normal.solve(right, 5)[1] == pytest.approx(right, abs=1e-8)


def test_a_dissected_analysis_is_no_worse_and_still_solves(monkeypatch):
    monkeypatch.setattr(analysis, "DISSECTION_WORK", 0)
    monkeypatch.setattr(analysis, "DISSECTION_WORK_PER_ENTRY", 0)
    rng, step = np.random.default_rng(4), np.eye(9)[:, 1:] - np.eye(9)[:, :-1]
    same = np.eye(9)
    axes = [(step, same, same), (same, step, same), (same, same, step)]
    cube = np.hstack([np.kron(np.kron(a, b), c) for a, b, c in axes])
    normal, found = equations(cube, improve=analysis.dissected)
    assert found.effort <= equations(cube)[1].effort
    assert_solves(normal, cube, rng)


def test_a_long_factoring_stops_when_told_to():
    dense = random_matrix(np.random.default_rng(5), 1200, 1200, 0.02)
    normal, _ = equations(dense, should_stop=lambda: True)
    assert not normal.set_weights(np.ones(1200), 1.0)


def test_the_thread_limit_is_lifted_afterwards():
    read, write = blas._thread_controls()
    if read is None:
        pytest.skip("NumPy is not built on OpenBLAS")
    before = read()
    write(2)
    with blas.limited_threads(1):
        inside = read()
    after = read()
    write(before)
    assert (inside, after) == (1, 2)
