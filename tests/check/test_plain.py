"""Proofs without factors: what they accept must hold in fractions."""

from fractions import Fraction

import numpy as np
import pytest

from penaltysolve import Model, read, solve
from penaltysolve.check.plain import is_plain_dual_ray, is_plain_point, is_plain_primal_ray
from tests.support.data import model_path

INF = np.inf
NUMBERS = [0, 0, 0, 1, -1, 2, 0.5, 0.1, -0.2, 0.3, -0.3, 1e16, -1e16, 1e-200, 1 + 2**-52]


def products(matrix, vector):
    return [
        sum(Fraction(a) * Fraction(v) for a, v in zip(row, vector, strict=True)) for row in matrix
    ]


def is_within(model, x, is_ray):
    values = products(model.matrix.toarray(), x) + list(x)
    bounds = np.array(
        [np.r_[model.row_lower, model.column_lower], np.r_[model.row_upper, model.column_upper]]
    )
    lower, upper = np.where(np.isfinite(bounds) & is_ray, 0, bounds).tolist()
    return all(low <= value <= up for low, value, up in zip(lower, values, upper, strict=True))


def proves_infeasible(model, y):
    multipliers = [*map(Fraction, y), *products(model.matrix.toarray().T, -y)]
    lower, upper = (
        np.r_[model.row_lower, model.column_lower],
        np.r_[model.row_upper, model.column_upper],
    )
    terms = [
        (m, low if m > 0 else up) for m, low, up in zip(multipliers, lower, upper, strict=True) if m
    ]
    return all(np.isfinite(b) for _, b in terms) and sum(m * Fraction(b) for m, b in terms) > 0


def test_whatever_is_accepted_holds_in_fractions():
    rng, accepted = np.random.default_rng(0), np.zeros(3, int)
    for _ in range(6000):
        ends = np.sort(rng.choice([*NUMBERS, *[-INF, INF] * 6], (2, 6)), axis=0)
        lower, upper = np.where(ends[0] == INF, 0, ends[0]), np.where(ends[1] == -INF, 0, ends[1])
        cost, x, y, *matrix = rng.choice(NUMBERS, (6, 3))
        model = Model.from_arrays(cost, matrix, lower[:3], upper[:3], lower[3:], upper[3:])
        found = is_plain_dual_ray(model, y), is_plain_primal_ray(model, x), is_plain_point(model, x)
        assert not found[0] or proves_infeasible(model, y)
        assert not found[1] or (is_within(model, x, True) and products([cost], x)[0] < 0)
        assert not found[2] or is_within(model, x, False)
        accepted += found
    assert accepted.min() > 20


@pytest.mark.parametrize(
    ("column", "holds"),
    [
        ([0.1, -0.1, 0], True),
        ([0.1, 0.2, -0.3], False),  # Rounded, and of no sure sign.
        ([1e16, 1, -1e16], False),  # The sum is 1, but 0 in doubles.
    ],
)
def test_a_sum_on_a_free_column_must_be_exactly_zero(column, holds):
    model = Model.from_arrays([0], np.array([column]).T, 1, INF, -INF, INF)
    assert is_plain_dual_ray(model, np.ones(3)) == holds


def test_a_gain_in_the_last_digit_proves_nothing():
    model = Model.from_arrays([0, 0], [[1, 1]], -INF, 0.3, [0.1, 0.2], INF)
    assert not is_plain_dual_ray(model, np.array([-1.0]))


@pytest.mark.parametrize("method", ["l1", "influence"])
def test_a_ray_with_true_sums_that_are_tiny_needs_no_recovery(method):
    result = solve(read(model_path("infeasible", "vol1")), method)
    assert (result.status, result.phases[-1].name) == ("infeasible", "check")
