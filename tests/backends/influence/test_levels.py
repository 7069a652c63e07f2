"""The default variant, beyond what the conformance suite asks."""

import numpy as np
import pytest
from scipy.optimize import nnls

from penaltysolve import Model, read, solve
from penaltysolve.backends.influence import BACKEND, levels
from penaltysolve.backends.influence.search import Search
from penaltysolve.backends.protocol import Task
from penaltysolve.errors import OptionError
from penaltysolve.monitor import Monitor
from penaltysolve.result import BASIC, Status
from tests.support import data
from tests.support.conformance import assert_conforms
from tests.support.highs import reference
from tests.support.random_models import KINDS, random_model, rescaled


def trace(model, **settings):
    events = []
    result = solve(model, "influence", presolve=False, callback=events.append, **settings)
    return result, [event.values for event in events]


@pytest.mark.parametrize("kind", ["plain", "degenerate", "ranged"])
def test_the_level_is_a_bound_that_only_tightens(kind):
    for seed in range(10):
        model = random_model(kind, seed, size=40)
        result, events = trace(model)
        bounds = [model.sense * event["level"] for event in events if event["level"] is not None]
        assert np.all(np.diff([*bounds, model.sense * result.objective]) >= -1e-6)
        assert all(0 <= event["locked"] <= event["kept"] <= model.columns for event in events)


def test_the_trace_ends_at_the_optimum():
    result, events = trace(random_model("plain", 1, size=120))
    assert events[-1]["level"] == pytest.approx(result.objective)
    assert events[-1]["violation"] < 1e-6 < events[-2]["violation"]


@pytest.mark.parametrize("presolve", [False, True], ids=["direct", "presolved"])
@pytest.mark.parametrize("error", [0, -1e-5, 1e-5, -30, 30, 1e15, -1e25])
@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_given_never_changes_the_answer(kind, error, presolve):
    for seed in range(6):
        model = random_model(kind, seed)
        options = {"optimum": (reference(model)[1] or 0) + error}
        assert_conforms(model, "influence", options=options, presolve=presolve)


@pytest.mark.parametrize("seed", [1, 3], ids=["minimised", "maximised"])
def test_the_optimum_given_is_the_first_level(seed):
    model = random_model("plain", seed, size=60)
    optimum = reference(model)[1]
    _, events = trace(model, options={"optimum": optimum})
    assert events[0]["level"] == pytest.approx(optimum)


def test_its_own_basis_needs_no_step():
    model = random_model("plain", 1, size=120)
    first = solve(model, "influence", presolve=False)
    again = solve(model, "influence", basis=first.basis, start=first.x)
    assert (again.status, again.iterations) == ("optimal", 0)


@pytest.mark.parametrize("kind", ["plain", "rank-deficient", "free", "infeasible", "unbounded"])
def test_any_start_and_any_basis_will_do(kind):
    rng = np.random.default_rng(0)
    for seed in range(10):
        model = random_model(kind, seed)
        start = rng.normal(0, 10, model.columns)
        states = rng.integers(0, rng.integers(1, 5), model.columns), rng.integers(0, 4, model.rows)
        assert_conforms(model, "influence", start=start)
        assert_conforms(model, "influence", basis=states)


def test_more_free_columns_than_may_be_superbasic():
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(300, 600)) * (rng.random((300, 600)) < 0.05)
    rhs = matrix @ rng.normal(size=600)
    model = Model.from_arrays(np.zeros(600), matrix, rhs, rhs, -np.inf)
    assert_conforms(model, "influence", presolve=False)


@pytest.mark.parametrize("name", ["afiro", "blend", "grow15", "perold", "scsd8", "cycle", "nesm"])
@pytest.mark.parametrize("decades", [0, 2])
def test_netlib(name, decades):
    model = rescaled(read(data.model_path("netlib", name)), np.random.default_rng(0), decades)
    result = solve(model, "influence", presolve=False)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(data.optimum("netlib", name), rel=1e-8)
    assert result.vertex_iterations == 0


def test_a_banded_model_does_not_project_its_way_into_singular_bases():
    model = read(data.model_path("netlib", "maros-r7"))
    result = solve(model, "influence", presolve=False, vertex=False, iteration_limit=7000)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(data.optimum("netlib", "maros-r7"), rel=1e-8)


@pytest.mark.parametrize("case", data.cases("infeasible", without=("gosh",)))
def test_infeasible_collection(case):
    model = read(data.model_path("infeasible", case["file"]))
    assert solve(model, "influence", presolve=False, vertex=False).status == "infeasible"


@pytest.mark.parametrize("case", data.cases("maximised"))
def test_maximised_collection(case):
    model = read(data.model_path("maximised", case["file"]))
    assert solve(model, "influence", presolve=False, vertex=False).status == case["status"]


@pytest.mark.parametrize("name", ["25fv47", "greenbea"])
def test_shifted_costs_never_lift_the_level_past_the_optimum(name):
    model, optimum = read(data.model_path("netlib", name)), data.optimum("netlib", name)
    events = []
    solve(model, "influence", callback=events.append)
    highest = max(event.values["level"] or -np.inf for event in events)
    assert optimum - 1e-2 * abs(optimum) <= highest <= optimum + 1e-6 * abs(optimum)


def test_a_stall_is_imprecise_with_a_point_and_a_basis(monkeypatch):
    class StallingSearch:
        def __init__(self, *arguments):
            self.search = Search(*arguments)

        def __getattr__(self, name):
            return getattr(self.search, name)

        def run(self, report):
            return Status.IMPRECISE

    monkeypatch.setattr(levels, "Search", StallingSearch)
    model = random_model("plain", 1)
    answer = BACKEND.solve(model, Task(BACKEND.settings({}), Monitor(), 1e-7, []))
    assert (answer.status, len(answer.x)) == ("imprecise", model.columns)
    assert np.count_nonzero(np.concatenate(answer.basis) == BASIC) == model.rows


@pytest.mark.parametrize("anchor", [0, 1, 1e9])
@pytest.mark.parametrize("kind", KINDS)
def test_any_anchor_gives_the_answer(kind, anchor):
    for seed in range(4):
        assert_conforms(
            random_model(kind, seed), "influence", options={"anchor": anchor}, presolve=False
        )


@pytest.mark.parametrize("seed", range(8))
def test_with_the_anchor_at_the_start_the_search_finds_the_nearest_feasible_point(seed):
    # Entries of 1 and -1 are not scaled, so the distance is that of z = (x, Ax).
    rng = np.random.default_rng(seed)
    matrix = rng.choice([-1.0, 1.0], (30, 12))
    rhs = matrix @ rng.normal(size=12) - rng.random(30)
    model = Model.from_arrays(np.zeros(12), matrix, rhs, np.inf, -np.inf)
    start = rng.normal(0, 10, 12)
    x = solve(model, "influence", options={"anchor": 0}, start=start, vertex=False).x
    gradient = (np.eye(12) + matrix.T @ matrix) @ (x - start)
    active_normals = matrix[matrix @ x - rhs < 1e-7].T
    assert nnls(active_normals, gradient)[1] < 1e-6 * np.linalg.norm(gradient)


def test_a_negative_anchor_is_refused():
    with pytest.raises(OptionError, match="option anchor must be"):
        solve(random_model("plain", 0), "influence", options={"anchor": -1})
