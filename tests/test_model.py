import pickle

import numpy as np
import pytest
import scipy.sparse as sp

from penaltysolve import Model, solve


@pytest.mark.parametrize("form", [np.array, sp.csr_array, sp.coo_matrix, sp.csc_array])
def test_a_model_from_arrays_owns_its_data(form):
    cost, matrix = np.array([3.0, 2.0]), form([[1.0, 1.0], [1.0, 3.0]])
    model = Model.from_arrays(cost, matrix, row_upper=[4, 9], column_upper=[3, 1e30], maximize=True)
    cost[:] = 0
    matrix *= 0
    assert model.column_upper[1] == np.inf
    assert list(model.row_names) == ["R1", "R2"]
    assert solve(pickle.loads(pickle.dumps(model))).objective == pytest.approx(11)
    assert solve(model.with_sense(maximize=False)).objective == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": [1, np.nan]}, "cost"),
        ({"matrix": [[1, 2, 3]]}, "3 columns"),
        ({"matrix": [[1, np.inf]]}, "finite"),
        ({"matrix": [1, 2]}, "two dimensions"),
        ({"row_lower": [1, 2]}, "row_lower"),
        ({"column_upper": np.nan}, "column_upper"),
        ({"column_names": ["x"]}, "column_names"),
    ],
)
def test_wrong_arrays_are_refused_by_name(change, message):
    with pytest.raises(ValueError, match=message):
        Model.from_arrays(**{"cost": [1, 1], "matrix": [[1, 2]]} | change)
