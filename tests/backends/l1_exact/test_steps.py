"""The method's own behaviour: iterates, penalty updates and starts."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import scipy.sparse as sp

from penaltysolve import Basis, Model, OptionError, read, solve
from tests.support.conformance import assert_conforms
from tests.support.data import model_path
from tests.support.random_models import KINDS, random_model

INF = np.inf
# Conn (1976), section 1: min y + x/2 with y - x >= 0, y + x >= 0 and -y >= -2.
CONN = Model.from_arrays([0.5, 1], [[-1, 1], [1, 1], [0, -1]], [0, 0, -2], INF, -INF, INF)
SIDES = ("primal", "dual")


def conn_after(steps):
    events = []
    result = solve(
        CONN,
        "l1",
        options={"gamma": 1},
        start=[1, 1.5],
        iteration_limit=steps,
        callback=events.append,
    )
    return result, events


def test_conns_example_gives_the_papers_iterates():
    first, events = conn_after(1)
    assert first.x == pytest.approx([1 / 6, -1 / 6], abs=1e-15)
    assert events[0].values["breakpoints"] == 1
    assert events[0].values["violation"] == pytest.approx(1 / 3)
    assert events[0].values["penalty_value"] == pytest.approx(-1 / 12 + 1 / 3)
    last, _ = conn_after(10)
    assert (last.status, last.iterations) == ("optimal", 2)
    assert last.x == pytest.approx([0, 0], abs=1e-15)


def penalty_parameters(side, update, seed):
    events = []
    options = {"side": side, "penalty-update": update, "gamma": 1000}
    model = random_model("plain", seed, size=40)
    assert_conforms(model, "l1", options=options, presolve=False, callback=events.append)
    return [1000, *(event.values["penalty_parameter"] for event in events)]


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("update", ["tenth", "automatic"])
def test_a_penalty_parameter_that_is_far_too_large_comes_down(side, update):
    runs = [penalty_parameters(side, update, seed) for seed in range(10)]
    decades = np.log10([a / b for run in runs for a, b in pairwise(run) if a != b])
    assert len(decades) >= 10
    assert np.allclose(decades, np.round(decades)) == (update == "tenth")


def test_the_primal_penalty_function_never_rises_while_gamma_stands():
    events = []
    options = {"side": "primal", "gamma": 0.1}
    model = random_model("ranged", 2, size=60)
    solve(model, "l1", options=options, presolve=False, callback=events.append)
    assert sum(event.values["breakpoints"] for event in events) > 0
    for before, after in pairwise(event.values for event in events):
        if before["penalty_parameter"] == after["penalty_parameter"]:
            assert after["penalty_value"] <= before["penalty_value"] + 1e-5


@pytest.mark.parametrize("side", SIDES)
def test_the_traces_dual_bound_is_one(side):
    model, events = random_model("ranged", 1, size=60), []
    result = solve(model, "l1", options={"side": side}, presolve=False, callback=events.append)
    bounds = [event.values["dual_bound"] for event in events]
    slack = 1e-4 * (1 + abs(result.objective))
    assert all(bound <= result.objective + slack for bound in bounds if bound is not None)
    assert bounds[-1] == pytest.approx(result.objective, abs=slack)
    assert events[-1].values["gap"] < 1e-4


@pytest.mark.parametrize("side", ["auto", *SIDES])
@pytest.mark.parametrize("kind", KINDS)
def test_any_point_duals_or_basis_is_a_start(side, kind):
    for seed in range(12):
        model, rng = random_model(kind, seed), np.random.default_rng(seed)
        start = {"start": rng.normal(0, 5, model.columns)}
        duals = {"start_duals": rng.normal(0, 5, model.rows)}
        basis = Basis(rng.integers(0, 4, model.columns), rng.integers(0, 4, model.rows))
        for hints in (start, start | duals, {"basis": basis}):
            assert_conforms(model, "l1", options={"side": side}, **hints)


@pytest.mark.parametrize("kind", ["plain", "degenerate", "free", "rank-deficient"])
def test_an_optimal_basis_needs_no_pivot(kind):
    for seed in range(20):
        model = random_model(kind, seed)
        again = solve(model, "l1", basis=solve(model, "l1").basis)
        assert (again.status, again.iterations) == ("optimal", 0)


def test_a_point_inside_the_optimal_face_goes_to_a_vertex():
    model = Model.from_arrays(np.ones(20), [np.ones(20)], 1, INF)
    result = solve(model, "l1", start=np.full(20, 0.05), start_duals=[1])
    assert sorted(result.x) == pytest.approx([0] * 19 + [1])


def test_a_ray_is_no_proof_without_a_feasible_point():
    model = Model.from_arrays([-1, 0], [[0, 1], [0, 1]], [2, -INF], [INF, 1])
    for side in SIDES:
        assert solve(model, "l1", options={"side": side}, presolve=False).status == "infeasible"
        feasible = replace(model, row_upper=np.array([INF, 3]))
        result = solve(feasible, "l1", options={"side": side}, presolve=False)
        assert (result.status, result.x.tolist()) == ("unbounded", [0, 2])


def test_gamma_must_be_positive():
    with pytest.raises(OptionError, match="gamma"):
        solve(CONN, "l1", options={"gamma": 0})


def test_a_tiny_penalty_slope_does_not_make_the_primal_side_cycle():
    model = read(model_path("infeasible", "vol1"))
    result = solve(model, "l1", options={"side": "primal"}, presolve=False, iteration_limit=3000)
    assert result.status == "infeasible"


def test_a_limit_holds_inside_a_long_factorisation():
    size = 1500
    filling = sp.random_array((size, size), density=7 / size, random_state=0) + sp.eye_array(size)
    model = Model.from_arrays(np.ones(size), filling, filling.sum(axis=1), filling.sum(axis=1))
    result = solve(model, "l1", basis=Basis(np.zeros(size), np.ones(size)), time_limit=0)
    assert (result.status, result.y) == ("time_limit", None)


def test_a_point_at_a_limit_is_not_on_artificial_bounds():
    model = Model.from_arrays([-1, -2], [[1, 1], [1, 3]], -INF, [4, 9])
    result = solve(model, "l1", presolve=False, iteration_limit=0)
    assert result.x.tolist() == [0, 0]
