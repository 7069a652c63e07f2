import numpy as np
import pytest

from penaltysolve import Model, solve
from tests.support.random_models import random_model, rescaled

INF = np.inf


def shares(third, total=1.0):
    return Model.from_arrays([3, 6, 9], [[1, 1, 1]], total, total, 0, third)


@pytest.mark.parametrize("method", ["auto", "l1", "quadratic", "influence"])
def test_rounded_thirds_are_forgiven_with_a_warning(method):
    result = solve(shares(0.333333333), method)
    assert (result.status, result.certificate) == ("optimal", "tolerance")
    assert result.objective == pytest.approx(6, rel=1e-8)
    assert "bounds were eased" in result.warnings[-1]
    assert result.phases[-1].name == "easing"


@pytest.mark.parametrize("tolerance", [1e-7, 1e-9])
@pytest.mark.parametrize(("shortfall", "status"), [(0.9, "optimal"), (1.1, "infeasible")])
def test_the_allowance_relative_to_a_small_bound(shortfall, status, tolerance):
    third = 1e-3 / 3 * (1 - shortfall * tolerance)
    assert solve(shares(third, 1e-3), tolerance=tolerance).status == status


@pytest.mark.parametrize(("shortfall", "status"), [(0.9e-7, "optimal"), (1.1e-7, "infeasible")])
def test_the_allowance_of_a_large_bound_in_its_own_units(shortfall, status):
    assert solve(shares(1000 / 3 - shortfall, 1000)).status == status


@pytest.mark.parametrize(("shortfall", "status"), [(0.9e-7, "optimal"), (1.1e-7, "infeasible")])
def test_the_allowance_relative_to_rounded_coefficients(shortfall, status):
    third = (1 - shortfall) / 3
    model = Model.from_arrays([1, 1, 1, 0], [[third] * 3 + [-1]], 0, 0, [0, 0, 0, 0.5], 0.5)
    assert solve(model).status == status


def test_a_short_decimal_is_meant_as_it_stands():
    """Easing the switch's bound by 1e-9 would be worth 100 in the first row."""
    model = Model.from_arrays(
        [1, 0], [[1, 1e11], [0, 1]], [-INF, 0.01], [1e9 - 5, INF], 0, [9, 0.01]
    )
    assert solve(model).status == "infeasible"


def test_a_feasible_model_gets_its_own_optimum():
    model = Model.from_arrays([-1, 0], [[1, 1e9]], -INF, 333333334, [0, 0.333333333], INF)
    result = solve(model)
    assert (result.objective, result.warnings) == (-1, [])


@pytest.mark.parametrize(
    "model",
    [
        Model.from_arrays([1], [[1]], -INF, 0.3, 0.1 + 0.2, 1),
        Model.from_arrays([1], [[1]], -INF, 1, 0.1 + 0.2, 0.3),
        Model.from_arrays([0.3, -(0.1 + 0.2)], [[1, -1]], 1, INF),
    ],
    ids=["row", "crossed bounds", "level ray"],
)
def test_the_last_digit_decides_no_status(model):
    assert solve(model).objective == pytest.approx(0.3)
    assert solve(model, exact=True).status in ("infeasible", "unbounded")


@pytest.mark.parametrize("kind", ["rank-deficient", "fixed", "unbounded"])
def test_units_that_round_the_last_digit_change_no_status(kind):
    for seed in range(25):
        model = random_model(kind, seed, size=12)
        assert solve(rescaled(model, np.random.default_rng(seed), 3)).status == solve(model).status
