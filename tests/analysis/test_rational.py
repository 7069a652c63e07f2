"""The analyses on models that doubles cannot resolve."""

import numpy as np
import pytest

from penaltysolve import Model, explain, ranging, solve
from penaltysolve.analysis import activity, ranges
from penaltysolve.analysis.uniqueness import uniqueness
from tests.support.random_models import random_model

INF = np.inf
# The mean time to failure of a system with four spares. The inverse has entries of 1e12.
CHAIN = 1000 * np.eye(5) - np.eye(5, k=1) - 999 * np.eye(5, k=-1)
CHAIN[0, 0] = 1
FAILURE = Model.from_arrays([1, 0, 0, 0, 0], CHAIN, row_lower=1000)


def test_ranges_of_a_basis_that_doubles_take_for_singular():
    found = ranging(FAILURE, solve(FAILURE))
    assert (found.cost_from[0], found.cost_to[0]) == (0, INF)
    # With every row active, x5 is the last bound plus 1000 (999 + ... + 999^4). It ends at 0.
    assert found.rhs_from[4] == pytest.approx(-1000 * sum(999**k for k in range(1, 5)), rel=1e-12)


def test_uniqueness_of_such_a_basis():
    assert uniqueness(FAILURE, solve(FAILURE)).unique


@pytest.mark.parametrize("kind", ["plain", "ranged", "degenerate"])
def test_fractions_give_the_ranges_that_doubles_do(kind, monkeypatch):
    solved = [(model := random_model(kind, seed), solve(model)) for seed in range(8)]
    in_doubles = [ranging(*pair) for pair in solved]
    monkeypatch.setattr(ranges, "RatioTests", lambda *_: type("", (), {"is_singular": True}))
    for pair, expected in zip(solved, in_doubles, strict=True):
        for found, wanted in zip(ranging(*pair), expected, strict=True):
            assert found == pytest.approx(wanted, rel=1e-9, abs=1e-9)


def test_fractions_find_the_columns_that_doubles_do(monkeypatch):
    solved = [(model := random_model("degenerate", seed), solve(model)) for seed in range(12)]
    in_doubles = [uniqueness(*pair).movable for pair in solved]

    class Blind:
        def __init__(self, *_): ...
        def factor(self, basis):
            return False

    monkeypatch.setattr(activity, "Vertex", Blind)
    assert [uniqueness(*pair).movable for pair in solved] == in_doubles


def test_an_infeasibility_of_a_few_units_among_huge_totals_is_explained():
    model = Model.from_arrays([0, 0, 1], [[1, 1, 0], [0, 1, 1]], [2e12 + 4, 0], INF, 0, 1e12)
    found = explain(model, solve(model))
    assert [bound.name for bound in found.conflict] == ["R1", "C1", "C2"] and found.irreducible
    assert found.least_violation == 4


def test_an_infeasibility_in_tiny_units_is_explained():
    model = Model.from_arrays([0, 0, 1], [[1, 1, 0], [0, 1, 1]], [3e-14, 0], INF, 0, 1e-14)
    found = explain(model, solve(model))
    assert [bound.name for bound in found.conflict] == ["R1", "C1", "C2"] and found.irreducible
    assert found.least_violation == pytest.approx(1e-14, rel=1e-12, abs=0)


def test_a_certificate_does_not_carry_over_to_another_model():
    infeasible, feasible = (Model.from_arrays([1], [[1]], b, INF, 0, 1) for b in (2, 0))
    with pytest.raises(ValueError, match="does not hold"):
        explain(feasible, solve(infeasible))
