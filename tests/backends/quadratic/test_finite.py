import numpy as np
import pytest
import scipy.sparse as sp

from penaltysolve import Model, read, solve
from penaltysolve.backends.quadratic.hessian import Hessian
from penaltysolve.backends.quadratic.piecewise import Penalty
from penaltysolve.errors import OptionError
from penaltysolve.linalg.sparse import from_dense
from tests.support.conformance import assert_conforms
from tests.support.data import model_path, optimum
from tests.support.random_models import KINDS, random_model

PAPER = {"variant": "paper"}
# Pinar's Example 1.
MATRIX = np.array([[1.0, 2, 3, 1, 0, 0], [4, 5, 6, 0, -1, 0], [7, 8, 9, 0, 0, 1]])
RIGHT, COST = np.array([7.0, 5, 10]), np.array([-75.0, -87, -102, 0, 5, -8])
EXAMPLE = Penalty(from_dense(MATRIX), RIGHT, COST, np.zeros(6), np.full(6, np.inf))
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


@pytest.mark.parametrize("seed", range(20))
def test_the_sparse_solves_are_those_of_the_pseudoinverse(seed):
    rng = np.random.default_rng(seed)
    matrix = random_model("rank-deficient", seed).matrix
    dense, active = matrix.toarray(), rng.random(matrix.shape[1]) < 0.3
    stacked = np.vstack((dense, np.diag(1.0 * active)))
    inverse, hessian = np.linalg.pinv(stacked, 1e-12), Hessian(matrix)
    hessian.factor(active)
    vector, q = rng.normal(size=len(active)), rng.normal(size=len(dense))
    assert hessian.null_part(vector) == pytest.approx(vector - inverse @ stacked @ vector, abs=1e-9)
    expected = inverse @ np.concatenate((q, active * vector))
    assert hessian.solve(active * vector, q) == pytest.approx(expected, rel=1e-8, abs=1e-8)


def gradient(x, t):
    return t * COST + MATRIX.T @ (MATRIX @ x - RIGHT) + np.minimum(x, 0)


def test_solves_example_1():
    assert_conforms(Model.from_arrays(COST, MATRIX, RIGHT, RIGHT), "quadratic", options=PAPER)


@pytest.mark.parametrize("seed", range(10))
def test_the_line_search_ends_where_the_slope_is_zero(seed):
    x = np.random.default_rng(seed).normal(0, 5, 6)
    direction = -gradient(x, 0.5)
    end = x + EXAMPLE.line_search(x, 0.5, direction) * direction
    assert abs(gradient(end, 0.5) @ direction) <= 1e-10 * direction @ direction


@pytest.mark.parametrize("name", TABLE)
def test_solves_the_papers_models_to_ten_digits(name):
    model, (t, iterations) = read(model_path("netlib", name)), TABLE[name]
    tabulated = solve(model, "quadratic", options=PAPER | {"initial-t": t})
    assert tabulated.iterations <= 1.3 * iterations
    for result in (tabulated, solve(model, "quadratic", options=PAPER)):
        assert result.status == "optimal"
        assert result.objective == pytest.approx(optimum("netlib", name), rel=1e-10)


@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_highs(kind):
    for seed in range(15):
        assert_conforms(random_model(kind, seed), "quadratic", options=PAPER)


def test_reports_each_step_and_stops_at_the_limit():
    events, model = [], random_model("plain", 1, size=60)
    result = solve(model, "quadratic", options=PAPER, iteration_limit=3, callback=events.append)
    assert (result.status, len(result.x)) == ("iteration_limit", model.columns)
    assert [event.number for event in events] == [1, 2, 3]
    values = [event.values["penalty_value"] for event in events]
    assert values == sorted(values, reverse=True)


def test_solves_a_model_of_thousands_of_variables():
    # Each pair of neighbours must sum to 1 or more, so 1,500 disjoint pairs give the bound.
    pairs = sp.eye(2999, 3000) + sp.eye(2999, 3000, 1)
    model = Model.from_arrays(np.ones(3000), pairs, row_lower=1)
    result = solve(model, "quadratic", options=PAPER, vertex=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1500, rel=1e-10))


@pytest.mark.parametrize("beta", [None, 1, 0.25])
def test_the_first_t_is_beta_times_the_least_entry(beta):
    events, options = [], PAPER | ({"beta": beta} if beta else {})
    model = Model.from_arrays(COST, MATRIX, RIGHT, RIGHT)
    solve(model, "quadratic", options=options, callback=events.append)
    x = np.linalg.solve(MATRIX.T @ MATRIX + np.eye(6), MATRIX.T @ RIGHT - COST)
    assert events[0].values["penalty_parameter"] == pytest.approx((beta or 1) * abs(x).min())


def test_finite_is_another_name_for_it():
    model = random_model("plain", 1)
    paper, finite = (solve(model, "quadratic", options={"variant": v}) for v in ("paper", "finite"))
    assert (paper.iterations, paper.x.tolist()) == (finite.iterations, finite.x.tolist())


@pytest.mark.parametrize("name", ["share2b", "boeing2"])
def test_ends_exactly_where_t_is_small_beside_x(name):
    result = solve(read(model_path("netlib", name)), "quadratic", options=PAPER, vertex=False)
    assert result.objective == pytest.approx(optimum("netlib", name), rel=1e-10)
    assert [phase.name for phase in result.phases if phase.iterations] == ["quadratic-penalty"]


@pytest.mark.parametrize("options", [{"beta": 0}, {"beta": 1.5}, {"beta": 1, "initial-t": 1}])
def test_refuses_an_unusable_beta(options):
    with pytest.raises(OptionError, match="beta"):
        solve(random_model("plain", 1), "quadratic", options=PAPER | options)


@pytest.mark.parametrize("options", [{"initial-t": 1}, PAPER | {"initial-t": 0}])
def test_refuses_an_unusable_first_t(options):
    with pytest.raises(OptionError, match="initial-t"):
        solve(random_model("plain", 1), "quadratic", options=options)
