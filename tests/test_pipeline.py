import signal
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from penaltysolve import Basis, Model, OptionError, solve, stages
from penaltysolve.backends import l1_exact
from penaltysolve.presolve import presolve
from penaltysolve.result import Answer
from tests.support.conformance import assert_conforms
from tests.support.random_models import KINDS, random_model

MODEL = random_model("plain", 1, size=60)


@pytest.mark.parametrize("presolve", [False, True])
@pytest.mark.parametrize("method", ["quadratic", "influence"])
@pytest.mark.parametrize("kind", KINDS)
def test_any_optimum_goes_on_to_a_vertex(kind, method, presolve):
    for seed in range(8):
        model = random_model(kind, seed)
        result = assert_conforms(model, method, vertex=True, presolve=presolve)
        if result.status == "optimal":
            assert result.method.startswith(method)
            assert solve(model, "l1", basis=result.basis).iterations == 0


def test_steps_to_the_vertex_are_counted_apart():
    model = Model.from_arrays(np.ones(20), [np.ones(20)], 1, np.inf)
    inside = solve(model, "quadratic", presolve=False, vertex=False)
    corner = solve(model, "quadratic", presolve=False, vertex=True)
    assert (corner.iterations, inside.vertex_iterations) == (inside.iterations, 0)
    assert corner.vertex_iterations > 0
    assert sorted(corner.x) == pytest.approx([0] * 19 + [1])


@pytest.mark.parametrize("method", ["auto", "l1", "quadratic", "influence"])
def test_an_answer_spoiled_by_postsolve_is_repaired(monkeypatch, method):
    calls = []

    def spoiling_presolve(*arguments):
        reduction = presolve(*arguments)

        def postsolve(answer):
            calls.append(reduction.postsolve(answer))
            return replace(calls[-1], x=calls[-1].x + 0.5)

        return SimpleNamespace(model=reduction.model, has_ray=False, postsolve=postsolve)

    monkeypatch.setattr(stages, "presolve", spoiling_presolve)
    assert_conforms(MODEL, method)
    assert calls


# The last column gains for ever. The others are feasible, but not at the origin.
WITH_A_PLAIN_RAY = Model.from_arrays(
    [-1, 2, -3, -1],
    [[1, 2, -1, 0], [3, -1, 2, 0], [-2, 1, 5, 0], [1, 1, 1, 1]],
    [1, 2, 0, 9],
    [4, 6, 7, np.inf],
    0,
    [1.5, 1.5, 1.25, np.inf],
)


@pytest.mark.parametrize("settings", [{}, {"vertex": False}, {"vertex": True}, {"exact": True}])
@pytest.mark.parametrize("method", ["auto", "l1", "quadratic", "influence"])
def test_with_a_ray_from_presolve_the_method_only_finds_a_feasible_point(method, settings):
    result = solve(WITH_A_PLAIN_RAY, method, **settings)
    assert (result.status, list(result.primal_ray)) == ("unbounded", [0, 0, 0, 1])
    steps = {phase.name: phase.iterations for phase in result.phases}
    assert steps["feasibility"] == result.iterations > 0


def test_a_ray_from_presolve_proves_nothing_until_a_point_is_found():
    result = solve(WITH_A_PLAIN_RAY, "l1", iteration_limit=0)
    assert (result.status, result.primal_ray) == ("iteration_limit", None)


def test_a_callback_stops_by_true_and_its_exception_reaches_the_caller():
    assert solve(MODEL, callback=lambda event: event.number == 3).status == "interrupted"
    with pytest.raises(ZeroDivisionError):
        solve(MODEL, callback=lambda event: 1 / 0)


@pytest.mark.parametrize(
    "settings",
    [
        {"tolerance": 0},
        {"time_limit": -1},
        {"time_limit": np.nan},
        {"threads": 0},
        {"method": "guess"},
    ],
)
def test_wrong_settings_are_refused(settings):
    with pytest.raises(OptionError):
        solve(MODEL, **settings)


@pytest.mark.parametrize(
    "hint",
    [
        {"start": [1.0]},
        {"start": np.full(MODEL.columns, np.nan)},
        {"basis": Basis(np.zeros(1), np.zeros(1))},
        {"basis": Basis(np.full(MODEL.columns, 7), np.zeros(MODEL.rows))},
    ],
)
def test_a_start_that_does_not_fit_is_refused(hint):
    with pytest.raises(ValueError, match=next(iter(hint))):
        solve(MODEL, **hint)


@pytest.mark.parametrize("side", ["primal", "dual"])
@pytest.mark.parametrize("bound", [1e9, 1e12, 1e15])
def test_bounds_that_stand_for_infinity_cost_no_precision(side, bound):
    for seed in range(100, 110):
        model = random_model("free", seed, size=40)
        lower, upper = np.maximum(model.column_lower, -bound), np.minimum(model.column_upper, bound)
        boxed = replace(model, column_lower=lower, column_upper=upper)
        result = solve(boxed, "l1", options={"side": side})
        assert result.status == "optimal"
        assert result.objective == pytest.approx(solve(model).objective, abs=1e-6)


# Two rows contradict each other by 1e-4, and a ray lowers the cost.
NARROWLY_INFEASIBLE = Model.from_arrays(
    [-3, 3, -1, 2, 2],
    [[3, 0, -3, 2, 1], [6, 0, -6, 4, 2]],
    [-np.inf, 8.0001],
    [4, np.inf],
    [2, -np.inf, 0, -4, -2],
    [3, np.inf, np.inf, 0, np.inf],
)
# The rows add up to 0 = 5/3, and the costs draw the point to bounds of 1e15.
INFEASIBLE_FAR_OUT = Model.from_arrays(
    [6e-7, -3e-7, 8e-7, 0, 8e-7],
    [[1, 1, 1, 1, 1], [0, -1, 0, -1, -1], [-1, 0, -1, 0, 0]],
    [5, -5 / 3, -5 / 3],
    [5, -5 / 3, -5 / 3],
    [0, 0, 0, 0, -np.inf],
    [1e15, 1e15, 1, 1e15, 1],
)


@pytest.mark.parametrize("presolve", [False, True])
@pytest.mark.parametrize("method", ["auto", "l1", "quadratic", "influence"])
@pytest.mark.parametrize("model", [NARROWLY_INFEASIBLE, INFEASIBLE_FAR_OUT])
def test_a_far_point_does_not_hide_infeasibility(model, method, presolve):
    assert solve(model, method, presolve=presolve).status == "infeasible"


def test_ctrl_c_between_two_kernel_calls_keeps_the_point(monkeypatch):
    def interrupted_in_python(model, task):
        time.sleep(0.06)
        assert not task.monitor.expired()
        signal.raise_signal(signal.SIGINT)
        assert task.monitor.expired()
        return Answer(task.monitor.status, np.ones(model.columns))

    monkeypatch.setattr(l1_exact, "BACKEND", l1_exact.BACKEND._replace(solve=interrupted_in_python))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = solve(MODEL, "l1", presolve=False)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (result.status, result.x.tolist()) == ("interrupted", [1] * MODEL.columns)


@pytest.mark.parametrize("presolve", [False, True])
def test_ctrl_c_that_is_raised_in_crossover_keeps_the_point(monkeypatch, presolve):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    optimum = solve(MODEL).objective
    monkeypatch.setattr("penaltysolve.backends.crossover.cross_over", interrupted)
    result = solve(MODEL, "quadratic", presolve=presolve)
    assert result.status == "interrupted"
    assert len(result.x) == MODEL.columns
    assert result.objective == pytest.approx(optimum, rel=1e-5)
