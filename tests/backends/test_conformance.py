"""The suite that every backend for general models passes, with presolve and without."""

import pytest

from penaltysolve import solve
from tests.support.conformance import assert_conforms
from tests.support.random_models import KINDS, random_model

METHODS = {
    "auto": ("auto", {}),
    "l1-dual": ("l1-exact", {}),
    # From so large a gamma, the artificial bounds are too near and have to grow.
    "l1-dual-automatic": ("l1-exact", {"side": "dual", "penalty-update": "automatic", "gamma": 1}),
    "l1-dual-tenth": ("l1-exact", {"side": "dual", "penalty-update": "tenth", "gamma": 1}),
    "l1-primal-automatic": (
        "l1-exact",
        {"side": "primal", "penalty-update": "automatic", "gamma": 1},
    ),
    "l1-primal-tenth": ("l1-exact", {"side": "primal", "penalty-update": "tenth", "gamma": 1}),
    "quadratic": ("quadratic-penalty", {}),
    "l1-primal": ("l1-exact", {"side": "primal"}),
    "influence": ("influence-region", {}),
}
every_method = pytest.mark.parametrize(("method", "options"), METHODS.values(), ids=METHODS)


@every_method
@pytest.mark.parametrize("presolve", [False, True], ids=["direct", "presolved"])
@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_highs(method, options, presolve, kind):
    for seed in range(30):
        try:
            model, vertex = random_model(kind, seed), None if seed % 2 else False
            assert_conforms(model, method, options=options, presolve=presolve, vertex=vertex)
        except AssertionError as error:
            error.add_note(f"seed {seed}")
            raise


@pytest.mark.parametrize("side", ["dual", "primal"])
def test_the_two_penalty_updates_are_different_runs(side):
    def gammas(update):
        method, options = METHODS[f"l1-{side}-{update}"]
        events = []
        for seed in range(10):
            solve(random_model("plain", seed), method, options=options, callback=events.append)
        return {event.values["penalty_parameter"] for event in events}

    tenths = gammas("tenth")
    assert len(tenths) > 1 and gammas("automatic") != tenths


def hard_model():
    return random_model("plain", 1, size=120)


@every_method
def test_stops_at_the_iteration_limit_with_the_current_point(method, options):
    model = hard_model()
    result = solve(model, method, options=options, iteration_limit=2, presolve=False)
    assert (result.status, result.iterations) == ("iteration_limit", 2)
    assert len(result.x) == model.columns


@every_method
def test_stops_at_the_time_limit(method, options):
    assert solve(hard_model(), method, options=options, time_limit=0).status == "time_limit"


@every_method
def test_reports_each_iteration(method, options):
    events = []
    result = solve(hard_model(), method, options=options, callback=events.append)
    assert {event.number for event in events} >= set(range(1, result.iterations + 1))
    assert all("violation" in event.values for event in events)


@every_method
def test_ctrl_c_gives_the_current_point(method, options):
    def press_ctrl_c(event):
        raise KeyboardInterrupt

    result = solve(hard_model(), method, options=options, callback=press_ctrl_c, presolve=False)
    assert result.status == "interrupted"
    assert result.x is not None
