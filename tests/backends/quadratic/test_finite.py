import numpy as np
import pytest

from penaltysolve import Model, read, solve
from penaltysolve.backends.quadratic.piecewise import Penalty
from penaltysolve.errors import OptionError, UnsupportedModelError
from tests.support.conformance import assert_conforms
from tests.support.data import model_path, optimum
from tests.support.random_models import KINDS, random_model

FINITE = {"variant": "finite"}
# Pinar's Example 1.
MATRIX = np.array([[1.0, 2, 3, 1, 0, 0], [4, 5, 6, 0, -1, 0], [7, 8, 9, 0, 0, 1]])
RIGHT, COST = np.array([7.0, 5, 10]), np.array([-75.0, -87, -102, 0, 5, -8])
EXAMPLE = Penalty(MATRIX, RIGHT, COST, np.zeros(6), np.full(6, np.inf))
# The first t and the iterations of the paper's Table 2.
TABLE = {
    "afiro": (2.46e-1, 14),
    "sc50b": (2.45, 30),
    "sc50a": (4.47e-1, 31),
    "sc105": (2.41e-3, 71),
    "adlittle": (1.56e-2, 143),
    "stocfor1": (2.40e-3, 62),
    "blend": (2.08e-2, 57),
}


@pytest.mark.parametrize("seed", range(10))
def test_newton_finds_the_minimiser_of_example_1_from_anywhere(seed):
    x = np.random.default_rng(seed).normal(0, 5, 6)
    for _ in range(20):
        step = EXAMPLE.newton_step(x, 1.0)
        x = x + step.length * step.direction
        if step.is_last:
            break
    assert step.is_last
    assert x == pytest.approx([-1, -2, 4, 0, 0, 5], abs=1e-9)


def test_the_hessian_of_example_1_has_rank_five():
    assert len(EXAMPLE.hessian(np.array([-1, -2, 4, 1e-3, 1e-3, 5])).values) == 5


def test_solves_example_1():
    assert_conforms(Model.from_arrays(COST, MATRIX, RIGHT, RIGHT), "quadratic", options=FINITE)


@pytest.mark.parametrize("seed", range(10))
def test_the_line_search_ends_where_the_slope_is_zero(seed):
    x = np.random.default_rng(seed).normal(0, 5, 6)
    direction = -EXAMPLE.gradient(x, 0.5)
    end = x + EXAMPLE.line_search(x, 0.5, direction) * direction
    assert abs(EXAMPLE.gradient(end, 0.5) @ direction) <= 1e-10 * direction @ direction


@pytest.mark.parametrize("name", TABLE)
def test_solves_the_papers_models_to_ten_digits(name):
    model, (t, iterations) = read(model_path("netlib", name)), TABLE[name]
    tabulated = solve(model, "quadratic", options=FINITE | {"initial-t": t})
    assert tabulated.iterations <= 1.3 * iterations
    for result in (tabulated, solve(model, "quadratic", options=FINITE)):
        assert result.status == "optimal"
        assert result.objective == pytest.approx(optimum("netlib", name), rel=1e-10)


@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_highs(kind):
    for seed in range(15):
        assert_conforms(random_model(kind, seed), "quadratic", options=FINITE)


def test_reports_each_step_and_stops_at_the_limit():
    events, model = [], random_model("plain", 1, size=60)
    result = solve(model, "quadratic", options=FINITE, iteration_limit=3, callback=events.append)
    assert (result.status, len(result.x)) == ("iteration_limit", model.columns)
    assert [event.number for event in events] == [1, 2, 3]
    values = [event.values["penalty_value"] for event in events]
    assert values == sorted(values, reverse=True)


def test_refuses_a_large_model():
    model = Model.from_arrays(np.ones(500), np.ones((1, 500)), row_lower=1)
    with pytest.raises(UnsupportedModelError, match="has 1 and 501"):
        solve(model, "quadratic", options=FINITE)


@pytest.mark.parametrize("options", [{"initial-t": 1}, FINITE | {"initial-t": 0}])
def test_refuses_an_unusable_first_t(options):
    with pytest.raises(OptionError, match="initial-t"):
        solve(random_model("plain", 1), "quadratic", options=options)
