import sys

import numpy as np
import pytest

from penaltysolve.linalg.cholesky.dissection import dissection_order
from penaltysolve.linalg.cholesky.ordering import fill_reducing_order
from penaltysolve.linalg.cholesky.symbolic import Supernodes
from penaltysolve.linalg.sparse import from_dense


def compressed(adjacent):
    pattern = from_dense((adjacent | adjacent.T).astype(float))
    return pattern.indptr, pattern.indices


def factor_nonzeros(adjacent, order):
    """By plain elimination."""
    filled = (adjacent | adjacent.T)[np.ix_(order, order)] | np.eye(len(order), dtype=bool)
    for k in range(len(order)):
        later = k + np.flatnonzero(filled[k, k:])
        filled[np.ix_(later, later)] = True
    return np.tril(filled).sum()


def grid(side):
    line, same = np.eye(side, k=1), np.eye(side)
    return (np.kron(line, same) + np.kron(same, line)) > 0


@pytest.mark.parametrize("seed", range(40))
def test_gives_a_permutation_whose_fill_the_analysis_counts(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(0, 120))
    adjacent = rng.random((size, size)) < rng.choice([0.005, 0.02, 0.1, 0.6])
    pattern = compressed(adjacent)
    order = fill_reducing_order(*pattern)
    assert sorted(order) == list(range(size))
    assert Supernodes(*pattern, order, size).nonzeros == factor_nonzeros(adjacent, order)


def test_a_tree_has_no_fill():
    rng, size = np.random.default_rng(1), 200
    adjacent = np.zeros((size, size), bool)
    adjacent[np.arange(1, size), rng.integers(0, np.arange(1, size))] = True
    assert factor_nonzeros(adjacent, fill_reducing_order(*compressed(adjacent))) == 2 * size - 1


def test_a_node_that_meets_all_others_goes_last():
    adjacent = np.zeros((400, 400), bool)
    adjacent[7] = True
    assert fill_reducing_order(*compressed(adjacent))[-1] == 7


def test_a_grid_fills_far_less_than_its_band():
    adjacent = grid(30)
    order = fill_reducing_order(*compressed(adjacent))
    assert factor_nonzeros(adjacent, order) < 0.4 * factor_nonzeros(adjacent, np.arange(900))


def test_gives_up_past_the_work_limit_and_when_told_to():
    pattern = compressed(grid(20))
    work = Supernodes(*pattern, fill_reducing_order(*pattern), 400).work
    assert fill_reducing_order(*pattern, work_limit=work / 2) is None
    assert fill_reducing_order(*pattern, work_limit=work) is not None
    assert fill_reducing_order(*pattern, should_stop=lambda: True) is None


def test_dissection_fills_far_less_than_the_band():
    pytest.importorskip("pymetis", reason="pymetis has no wheel for this platform")
    adjacent = grid(30)
    order = dissection_order(*compressed(adjacent))
    assert sorted(order) == list(range(900))
    assert factor_nonzeros(adjacent, order) < 0.5 * factor_nonzeros(adjacent, np.arange(900))


def test_dissection_is_skipped_without_its_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymetis", None)
    assert dissection_order(*compressed(grid(3))) is None
