"""Presolve stops when its work outgrows the model, so a quadratic rule would leave these large."""

import numpy as np
import pytest
from scipy import sparse

from penaltysolve.model import Model
from penaltysolve.monitor import Monitor
from penaltysolve.presolve import presolve
from tests.presolve.roundtrip import roundtrip

COUNT = 20_000
ONES, RISING = np.ones(COUNT), np.arange(1.0, COUNT + 1)
LINKS = sparse.eye(COUNT - 1, COUNT) - sparse.eye(COUNT - 1, COUNT, k=1)


def ever_tighter_bounds():
    return Model.from_arrays([1], ONES[:, None], RISING), COUNT


def chain_under_a_long_row():
    lower = np.append(0 * ONES[1:], COUNT)
    upper = np.append(0 * ONES[1:], np.inf)
    return Model.from_arrays(ONES, sparse.vstack([LINKS, ONES]), lower, upper, 0, 5), COUNT


def fixings_that_ripple_under_a_long_row():
    upper = np.append(0 * ONES[1:], COUNT / 2)
    column_upper = np.append(ONES[1:], 0)
    matrix = sparse.vstack([LINKS, ONES])
    return Model.from_arrays(-ONES, matrix, -np.inf, upper, 0, column_upper), 0


def copies_of_a_hub():
    matrix = sparse.hstack([ONES[:, None], -sparse.eye(COUNT)])
    return Model.from_arrays(np.append(0, ONES), matrix, 0, 0, np.append(0, RISING[::-1])), COUNT**2


def one_row_of_singletons():
    return Model.from_arrays(RISING[::-1], ONES[None, :], 3, 3), 3


def copies_of_a_row():
    return Model.from_arrays([1, 3], np.outer(RISING, [1, 2]), RISING**2), COUNT


@pytest.mark.parametrize(
    "make",
    [
        ever_tighter_bounds,
        chain_under_a_long_row,
        fixings_that_ripple_under_a_long_row,
        copies_of_a_hub,
        one_row_of_singletons,
        copies_of_a_row,
    ],
)
def test_solved_outright(make):
    model, optimum = make()
    reduced = presolve(model, Monitor()).model
    assert (reduced.rows, reduced.columns, reduced.offset) == (0, 0, pytest.approx(optimum))


def test_running_out_of_work_leaves_a_valid_model():
    """Each of these equations tightens the hub, which costs a pass over all the others."""
    count = 2000
    matrix = sparse.hstack([ONES[:count, None], -sparse.eye(count)])
    model = Model.from_arrays(np.append(0, ONES[:count]), matrix, 0, 0, np.arange(count + 1))
    reduced, result = roundtrip(model)
    assert 0 < reduced.rows < count
    assert result.objective == pytest.approx(count**2)
