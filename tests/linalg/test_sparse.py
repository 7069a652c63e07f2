import pickle

import numpy as np
import pytest

from penaltysolve.linalg.equilibrate import equilibrate
from penaltysolve.linalg.sparse import from_dense


@pytest.mark.parametrize("seed", range(20))
def test_operations_match_dense_ones(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(0, 7, 2)
    dense = rng.normal(size=shape) * (rng.random(shape) < 0.5)
    matrix = pickle.loads(pickle.dumps(from_dense(dense)))
    y, x = rng.normal(size=shape[0]), rng.normal(size=shape[1])
    rows, columns = np.flatnonzero(y > 0), np.flatnonzero(x > 0)
    np.testing.assert_allclose(matrix.times(x), dense @ x)
    np.testing.assert_allclose(matrix.transpose_times(y), y @ dense)
    np.testing.assert_allclose(matrix.scaled(y, x).toarray(), y[:, None] * dense * x)
    assert np.array_equal(matrix.transposed().toarray(), dense.T)
    assert np.array_equal(matrix.with_slacks(-1).toarray(), np.hstack([dense, -np.eye(len(y))]))
    assert np.array_equal(
        matrix.take_rows(rows).take_columns(columns).toarray(), dense[rows][:, columns]
    )


@pytest.mark.parametrize("passes", [(4, 0), (0, 12), (2, 4)])
def test_equilibration_undoes_bad_units_with_powers_of_two(passes):
    rng = np.random.default_rng(0)
    matrix = from_dense(np.outer(10 ** rng.uniform(-4, 4, 5), 10 ** rng.uniform(-4, 4, 8)))
    rows, columns = equilibrate(matrix, *passes)
    largest = matrix.scaled(rows, columns).toarray().max(axis=0)
    assert np.all((largest > 0.4) & (largest < 2.5))
    assert np.all(np.frexp(np.r_[rows, columns])[0] == 0.5)
