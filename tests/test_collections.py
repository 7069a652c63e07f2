"""The public models, against their known answers."""

import numpy as np
import pytest

from penaltysolve import read, solve
from penaltysolve.backends.quadratic import smoothed
from tests.support.data import cases, expected, model_path
from tests.support.random_models import rescaled, shuffled

# These take seconds each by pivoting; auto and the quadratic penalty still solve them here.
SLOW_BY_PIVOTS = (
    "dfl001",
    "pilot87",
    "pilot",
    "maros-r7",
    "truss",
    "d2q06c",
    "fit2d",
    "fit2p",
    "d6cube",
)


def assert_solves(folder, case, method, change=lambda model: model, **settings):
    result = solve(change(read(model_path(folder, case["file"]))), method, **settings)
    assert result.status == case["status"]
    if case["status"] == "optimal":
        assert result.objective == pytest.approx(float(case["objective"]), rel=1e-8, abs=1e-8)
    return result


@pytest.mark.parametrize("case", cases("netlib"))
def test_netlib_by_auto(case):
    result = assert_solves("netlib", case, "auto")
    assert result.certificate in ("refined", "exact")
    assert not result.reduced_costs[result.basis.columns == 0].any()


@pytest.mark.parametrize("case", cases("netlib", without=SLOW_BY_PIVOTS))
@pytest.mark.parametrize(("side", "presolve"), [("dual", False), ("primal", True)])
def test_netlib_by_each_side(case, side, presolve):
    assert_solves("netlib", case, "l1", options={"side": side}, presolve=presolve)


@pytest.mark.parametrize("case", cases("netlib", without=["dfl001"]))
def test_netlib_shuffled_and_rescaled(case):
    rng = np.random.default_rng(0)
    assert_solves("netlib", case, "auto", lambda model: shuffled(rescaled(model, rng, 2), rng))


@pytest.mark.parametrize("presolve", [False, True])
@pytest.mark.parametrize("case", cases("infeasible"))
def test_infeasible(case, presolve):
    assert_solves("infeasible", case, "auto", presolve=presolve)


@pytest.mark.parametrize("presolve", [False, True])
@pytest.mark.parametrize("case", cases("maximised"))
def test_maximised(case, presolve):
    assert_solves("maximised", case, "auto", presolve=presolve)


@pytest.mark.parametrize("method", ["auto", "l1", "quadratic", "influence"])
def test_delicate(method):
    for case in expected("delicate") or pytest.skip("the delicate models are absent"):
        result = solve(read(model_path("delicate", case["file"])), method)
        assert (case["file"], result.status) == (case["file"], case["status"])
        if case["objective"]:
            optimum = pytest.approx(float(case["objective"]), rel=1e-7, abs=0)
            assert (case["file"], result.objective) == (case["file"], optimum)


@pytest.mark.parametrize("case", cases("problematic"))
def test_problematic(case):
    assert_solves("problematic", case, "auto")


@pytest.mark.parametrize("cheap_step", [0, np.inf], ids=["tested point", "early hand-over"])
@pytest.mark.parametrize("method", ["auto", "quadratic"])
def test_a_vertex_that_is_out_of_reach_is_given_up_in_time(monkeypatch, method, cheap_step):
    """Neither crossover's clean-up nor l1-exact after it gets anywhere on this model."""
    monkeypatch.setattr(smoothed, "CHEAP_STEP", cheap_step)
    result = solve(read(model_path("problematic", "l30.mps.xz")), method, iteration_limit=10_000)
    assert (result.status, result.certificate) == ("optimal", "tolerance")
    assert result.objective == pytest.approx(0.9526614155853974, rel=1e-7)
    assert result.vertex_iterations < 5000
