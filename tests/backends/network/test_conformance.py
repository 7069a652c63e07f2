"""The conformance suite on random networks, for each way of running the method."""

import numpy as np
import pytest

from penaltysolve import solve
from tests.support.conformance import assert_conforms
from tests.support.random_networks import KINDS, random_network

SETTINGS = {
    "default": {},
    "tenth": {"penalty-update": "tenth"},
    "paper-automatic": {"variant": "paper"},
    "paper-tenth": {"variant": "paper", "penalty-update": "tenth"},
    "paper-partial": {"variant": "paper", "pricing": "partial"},
    "short-steps": {"step": "short"},
    "heavy-penalty": {"gamma": 1e-6},
}
every_setting = pytest.mark.parametrize("options", SETTINGS.values(), ids=SETTINGS)


@every_setting
@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_highs(kind, options):
    for seed in range(20):
        try:
            model = random_network(kind, seed, size=25 if seed else 150)
            result = assert_conforms(model, "network", options=options)
            if kind in ("infeasible", "unbounded"):
                assert result.status == kind
            elif result.status == "optimal":
                assert_is_vertex(model, result)
                if kind not in ("fractional", "scaled"):
                    assert np.array_equal(result.x, np.round(result.x))
        except AssertionError as error:
            error.add_note(f"seed {seed}")
            raise


def assert_is_vertex(model, result):
    """The basis describes both the flows and the duals."""
    states = np.concatenate(result.basis)
    values = np.r_[result.x, result.row_activity]
    lower = np.r_[model.column_lower, model.row_lower]
    upper = np.r_[model.column_upper, model.row_upper]
    assert np.r_[result.reduced_costs, result.y][states == 0] == pytest.approx(0, abs=1e-9)
    assert values[states == 1] == pytest.approx(lower[states == 1], abs=1e-9)
    assert values[states == 2] == pytest.approx(upper[states == 2], abs=1e-9)
    assert np.isinf(np.r_[lower[states == 3], upper[states == 3]]).all()


def hard_model():
    return random_network("grid", 1, size=400)


@every_setting
@pytest.mark.parametrize("limit", [0, 2, 100])
def test_stops_at_the_iteration_limit_with_a_flow_that_it_has_reached(options, limit):
    model = hard_model()
    result = solve(model, "network", options=options, iteration_limit=limit)
    assert (result.status, result.iterations) == ("iteration_limit", limit)
    assert len(result.x) == model.columns


def test_an_iteration_limit_that_just_suffices_is_not_reported():
    model = hard_model()
    pivots = solve(model, "network").iterations
    assert solve(model, "network", iteration_limit=pivots).status == "optimal"


def test_stops_at_the_time_limit():
    assert solve(hard_model(), "network", time_limit=0).status == "time_limit"


@every_setting
@pytest.mark.parametrize("kind", ["grid", "bounds"])
def test_reports_each_iteration(kind, options):
    model, events = random_network(kind, 1, size=100), []
    result = solve(model, "network", options=options, callback=events.append)
    assert [event.number for event in events] == list(range(1, result.iterations + 1))
    assert result.iterations == solve(model, "network", options=options).iterations
    assert events[0].values["violation"] > 0
    assert events[-1].values["violation"] == 0
    assert events[-1].values["objective"] == pytest.approx(result.objective)


def test_ctrl_c_gives_the_current_point():
    def press_ctrl_c(event):
        raise KeyboardInterrupt

    result = solve(hard_model(), "network", callback=press_ctrl_c)
    assert (result.status, result.iterations) == ("interrupted", 1)
    assert result.x is not None
