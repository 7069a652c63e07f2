import numpy as np
import pytest

from penaltysolve.linalg.equilibrate import equilibrate
from penaltysolve.linalg.sparse import from_dense


@pytest.mark.parametrize("speck", [1e-12, 2.8e-17, 1e-32])
def test_dust_in_place_of_zeros_changes_no_factor(speck):
    rng = np.random.default_rng(0)
    clean = rng.integers(1, 50, (8, 6)) * (rng.random((8, 6)) < 0.7)
    dusty = np.where(clean == 0, speck, clean)
    for expected, factors in zip(
        *(equilibrate(from_dense(a), 2, 2) for a in (clean, dusty)), strict=True
    ):
        assert factors.tolist() == expected.tolist()


def test_a_column_in_tiny_units_is_no_dust():
    matrix = from_dense(np.array([[1, 2e-15], [3, 1e-15]]))
    assert matrix.scaled(*equilibrate(matrix, 2, 2)).data.min() > 0.1
