import math
import statistics
import threading
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

from penaltysolve import Model, read, solve
from penaltysolve.backends.protocol import Task
from penaltysolve.backends.quadratic import forecast, plan, smoothed, step_work
from penaltysolve.backends.quadratic.candidates import Candidate
from penaltysolve.backends.quadratic.path import Path
from penaltysolve.backends.quadratic.progress import CONTENT_PATIENCE, PATIENCE
from penaltysolve.monitor import Monitor
from tests.support.conformance import assert_conforms
from tests.support.data import cases, model_path, optimum
from tests.support.random_models import random_model, rescaled, shuffled

SLOW = ("dfl001", "pilot87", "pilot", "maros-r7", "gosh")
OWN_PHASES = {"presolve", "quadratic-penalty", "feasibility", "postsolve", "check"}


def netlib(name):
    return read(model_path("netlib", name))


def alone(model, **settings):
    """The method's own answer, with no crossover or recovery after it. A ray may be refined."""
    result = solve(model, "quadratic", vertex=False, threads=1, **settings)
    assert not [warning for warning in result.warnings if warning not in model.warnings]
    if result.status == "optimal":
        assert {phase.name for phase in result.phases} <= OWN_PHASES
    return result


def assert_optimum(result, value):
    assert result.status == "optimal"
    assert result.objective == pytest.approx(value, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("case", cases("netlib", without=SLOW))
def test_solves_netlib_as_it_is_and_presolved(case):
    model = netlib(case["file"])
    for presolve in (False, True):
        assert_optimum(alone(model, presolve=presolve), float(case["objective"]))


@pytest.mark.parametrize("name", ["25fv47", "capri", "fit1p", "forplan", "perold", "pilot4"])
def test_units_and_order_do_not_matter(name):
    rng = np.random.default_rng(1)
    model = shuffled(rescaled(netlib(name), rng, 3), rng)
    assert_optimum(alone(model, presolve=False), optimum("netlib", name))


@pytest.mark.parametrize("case", cases("infeasible", without=(*SLOW, "cplex2")))
def test_proves_infeasibility_from_its_own_iterates(case):
    model = read(model_path("infeasible", case["file"]))
    assert alone(model, presolve=False).status == "infeasible"


@pytest.mark.parametrize("case", cases("maximised"))
def test_proves_unboundedness_from_its_own_iterates(case):
    model = read(model_path("maximised", case["file"]))
    assert alone(model, presolve=False).status == case["status"]


def test_a_ray_of_an_infeasible_model_is_not_called_unbounded():
    model = Model.from_arrays([-1, 0, 0], [[0, 1, 1], [0, 1, 1]], [2, -np.inf], [np.inf, 1])
    assert alone(model, presolve=False).status == "infeasible"


@pytest.mark.parametrize("bound", [1e-9, 1e6, 1e12, 1e18])
def test_takes_boxes_of_any_width(bound):
    model = Model.from_arrays(
        [-1, -2, 1], [[1, 1, 0], [1, 3, -1]], -np.inf, [4, 6], [0, 0, -bound], [5, 5, bound]
    )
    assert_conforms(model, "quadratic", presolve=False)


def test_the_exact_step_puts_variables_on_their_bounds():
    model = Model.from_arrays([-1, -2, 1], [[1, 1, 1], [1, 3, 0]], -np.inf, [4, 6])
    result = alone(model, presolve=False)
    assert result.x[2] == 0
    assert result.x == pytest.approx([3, 1, 0], abs=1e-12)
    assert result.y == pytest.approx([-0.5, -0.5], abs=1e-12)


def test_needs_few_steps():
    models = [random_model("plain", seed, size=150) for seed in range(9)]
    steps = [alone(model, presolve=False).iterations for model in models]
    assert statistics.median(steps) <= 15


def test_gives_up_soon_with_its_best_point_when_the_tolerance_is_out_of_reach():
    """Only a gap that happens to round to zero passes."""
    statuses = set()
    for seed in range(5):
        model = random_model("plain", seed, size=60)
        result = solve(model, "quadratic", tolerance=1e-20, presolve=False, vertex=False)
        assert result.iterations < 50
        assert result.objective == pytest.approx(alone(model).objective, rel=1e-9)
        statuses.add(result.status)
    assert "imprecise" in statuses


def test_a_point_that_passes_the_check_is_claimed_although_the_steps_then_drift_away():
    result = alone(read(model_path("problematic", "l30.mps.xz")))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(0.9526614155853974, rel=1e-7)


def test_events_show_the_penalty_both_objectives_and_both_violations():
    events = []
    model = random_model("plain", 1, size=120)
    result = alone(model, presolve=False, callback=events.append)
    first, last = events[0].values, events[-1].values
    keys = "penalty_parameter objective violation dual_bound dual_violation gap step mu"
    assert list(last) == keys.split()
    assert last["penalty_parameter"] < first["penalty_parameter"]
    assert last["objective"] == pytest.approx(result.objective, rel=1e-3)
    assert last["dual_bound"] == pytest.approx(result.objective, rel=1e-3)


def test_forecast_follows_the_factor_and_gives_up_past_its_limit():
    rng = np.random.default_rng(1)
    full = Model.from_arrays(np.ones(300), rng.random((200, 300)), 1, 1)
    assert forecast(full, limit=1e4) == math.inf
    arrow = Model.from_arrays(np.ones(201), np.c_[np.eye(200), np.ones(200)], 1, 1)
    assert 5 * forecast(arrow) < forecast(full) < math.inf
    assert step_work(full) == pytest.approx(200**3 / 3 + 300 * 200**2, rel=0.2)


def test_a_solve_reuses_the_analysis_of_forecast(monkeypatch):
    model = random_model("plain", 1, size=60)
    forecast(model)
    monkeypatch.setattr(plan, "analyse", lambda *_: pytest.fail("analysed twice"))
    assert alone(model, presolve=False).status == "optimal"


def test_a_tall_dense_model_is_factored_at_the_size_of_its_columns():
    rng = np.random.default_rng(2)
    model = Model.from_arrays(np.ones(150), rng.random((900, 150)), row_lower=1)
    assert len(plan.Plan(model).analyse(math.inf, None).elimination.nodes) == 150
    assert_conforms(model, "quadratic", presolve=False)


def test_a_ray_that_only_bad_units_make_plausible_is_refused():
    rng = np.random.default_rng(5)
    model = shuffled(rescaled(netlib("vtp.base"), rng, 3), rng)
    assert_optimum(alone(model, presolve=False), optimum("netlib", "vtp.base"))


def test_reaches_the_tolerance_with_huge_multipliers_on_dependent_rows():
    result = alone(netlib("dfl001"), presolve=False)
    assert_optimum(result, optimum("netlib", "dfl001"))


@pytest.mark.parametrize("upper", [np.inf, 1e10])
@pytest.mark.parametrize("miss", [1e-2, 1e-4])
@pytest.mark.parametrize("cost", [[1, 1, 1], [-1, 0, 2], [0, 0, -1]])
def test_a_far_point_does_not_hide_a_small_conflict(cost, miss, upper):
    matrix = [[3, -3, 0], [6, -6, 0]]
    model = Model.from_arrays(cost, matrix, [-np.inf, 8 + miss], [4, np.inf], 0, upper)
    assert alone(model, presolve=False).status == "infeasible"


@pytest.mark.parametrize("presolve", [False, True])
def test_rounding_in_huge_multipliers_does_not_spoil_an_exact_point(presolve):
    assert_conforms(random_model("rank-deficient", 167, size=90), "quadratic", presolve=presolve)


@pytest.mark.parametrize("seed", range(20))
def test_reaches_an_optimum_on_very_distant_bounds(seed):
    model = random_model("unbounded", seed, size=8)
    far = replace(
        model,
        column_lower=np.maximum(model.column_lower, -1e12),
        column_upper=np.minimum(model.column_upper, 1e12),
    )
    assert_conforms(far, "quadratic", presolve=False)


def capacity_expansion(hours, seed):
    """Wind, sun and a store are built, in dense columns, to meet the demand of every hour."""
    rng, same = np.random.default_rng(seed), sparse.identity(hours)
    sun = np.maximum(np.sin(np.arange(hours) * np.pi / 12), 0)
    supply = np.c_[rng.random(hours) ** 2, sun, np.zeros(hours)]
    store = np.tile([0, 0, -1.0], (hours, 1))
    level_change = same - sparse.eye(hours, k=-1) - sparse.eye(hours, k=hours - 1)
    blocks = [
        [supply, -same, same, None],
        [None, -0.9 * same, same, level_change],
        [store, None, None, same],
    ]
    demand, zeros = rng.uniform(5e3, 1e4, hours), np.zeros(hours)
    return Model.from_arrays(
        np.r_[1e5, 5e4, 300, np.zeros(3 * hours)],
        sparse.bmat(blocks),
        np.r_[demand, zeros, zeros - np.inf],
        np.r_[zeros + np.inf, zeros, zeros],
    )


@pytest.mark.parametrize("seed", range(3))
def test_steps_stay_accurate_beside_dense_columns(seed):
    model = capacity_expansion(600, seed)
    assert_optimum(alone(model, presolve=False), solve(model, "l1").objective)


def test_a_tall_model_with_free_variables_is_solved_in_the_form_of_its_dual():
    points = np.cos(np.linspace(0, np.pi, 8 * 50 + 1))
    basis = np.polynomial.chebyshev.chebvander(points, 7)
    ones, values = np.ones((len(points), 1)), points**8
    model = Model.from_arrays(
        np.r_[np.zeros(8), 1],
        np.block([[basis, ones], [-basis, ones]]),
        np.r_[values, -values],
        np.inf,
        -np.inf,
    )
    assert plan.Plan(model).analyse(math.inf, None).elimination.eliminated_rows == model.rows
    assert_optimum(alone(model, presolve=False), 2.0**-7)


def test_the_same_threads_give_the_same_answer_and_end_with_the_solve(monkeypatch):
    monkeypatch.setattr(smoothed, "WORTH_THREADS", 1.0)
    model, before, during = capacity_expansion(3000, 0), threading.active_count(), set()
    settings = {"vertex": False, "callback": lambda _: during.add(threading.active_count())}
    first, second = (solve(model, "quadratic", threads=2, **settings) for _ in range(2))
    assert (during, threading.active_count()) == ({before + 1}, before)
    assert (first.x == second.x).all() and (first.y == second.y).all()
    assert_optimum(first, alone(model).objective)


@pytest.mark.parametrize(("variant", "is_iterative"), [("automatic", True), ("smoothed", False)])
def test_a_factor_that_is_too_dense_is_left_to_the_iterative_variant_unless_asked_for(
    variant, is_iterative, monkeypatch
):
    model = random_model("plain", 1, size=40)
    expected = alone(model, presolve=False).objective
    monkeypatch.setattr(plan, "TOO_DENSE_TIME", 1.0)
    monkeypatch.setattr(plan, "TOO_DENSE_RATIO", 0.0)
    result = solve(model, "quadratic", options={"variant": variant}, presolve=False)
    assert ("iterative" in [phase.name for phase in result.phases]) == is_iterative
    assert_optimum(result, expected)


def test_the_work_of_an_answer_is_that_of_its_steps():
    model, monitor = random_model("plain", 1, size=60), Monitor()
    step = forecast(model)
    answer = smoothed.solve_smoothed(model, Task({}, monitor, 1e-7, []))
    assert answer.work == pytest.approx((monitor.iterations + smoothed.OTHER_STEPS) * step)


@pytest.mark.parametrize("seed", range(130, 140))
def test_without_costs_the_first_feasible_point_ends_the_run(seed):
    model, events = random_model("unbounded", seed, size=70).without_costs(), []
    result = alone(model, presolve=False, callback=events.append)
    assert result.status == "optimal"
    assert result.iterations < 10
    feasible = (event.number for event in events if event.values["violation"] <= 1e-7)
    assert result.iterations <= next(feasible, result.iterations) + CONTENT_PATIENCE < PATIENCE
    assert not result.y.any()


def test_an_early_exact_step_is_kept_in_case_the_later_ones_fail(monkeypatch):
    def only_early(path):
        return exact_step(path) if path.expected_gap > smoothed.EXACT_GAP else None

    exact_step = Path.exact_step
    monkeypatch.setattr(Path, "exact_step", only_early)
    for name, value in (("EARLY_ERROR", -1.0), ("EARLY_GAP", 1.0), ("SUDDEN_FALL", 1.0)):
        monkeypatch.setattr(smoothed, name, value)
    model = Model.from_arrays([1, 2, 3], [[1, 1, 1]], 1, 1)
    x = solve(model, "quadratic", presolve=False, vertex=False).x
    assert x[1:].tolist() == [0, 0]
    assert x[0] == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(
    ("gaps", "violation", "crossover_follows", "ends"),
    [
        ((9e-9, 8e-9), 2e-7, True, True),
        ((9e-9, 8e-9), 2e-7, False, False),
        ((9e-9, 8e-9), 2e-5, True, False),  # It misses by too much.
        ((9e-9, 1e-9), 2e-7, True, False),  # The gap still falls quickly.
        ((9e-8, 8e-8), 2e-7, True, False),  # The gap has not settled.
    ],
)
def test_crossover_takes_over_from_a_crawl_that_nearly_passes(
    gaps, violation, crossover_follows, ends
):
    point, tried = Candidate(np.ones(1), np.ones(1), 1, 1, violation, 0, 0, 0), []
    path = SimpleNamespace(newton=None, has_costs=True, current=lambda: point)
    path.exact_step = lambda: tried.append(path.expected_gap)
    task = Task({}, Monitor(), 1e-7, [], crossover_follows=crossover_follows)
    run = smoothed.Run(path, task, step_work=1e9)
    for path.expected_gap in gaps:
        answer = run.look_for_point()
    assert (answer is not None) == ends
    # A failed exact step waits for the gap to fall.
    assert tried == [gap for gap in gaps if gap == gaps[0] or gap < gaps[0] / 2]


@pytest.mark.parametrize(
    ("better", "worse"),
    [
        # As (violation, gap, doubt). Like doubts: the gap decides.
        ((1e-9, 1e-9, 1.7e-8), (1e-9, 7e-9, 1.6e-8)),
        # The second has the less error, but would fail the check.
        ((1e-9, 1e-9, 9e-8), (2e-7, 1e-9, 1e-9)),
        # The first ends the run.
        ((1e-9, 9e-9, 9e-9), (1e-9, 0.0, 1.1e-8)),
        ((1.0, 1.0, 1.0), (1.0, math.nan, 1.0)),
    ],
)
def test_the_best_point_is_the_one_to_answer_with(better, worse):
    first, second = (
        Candidate(None, None, 0.0, 0.0, violation, 0.0, gap, doubt).rank(1e-7, 1e-7)
        for violation, gap, doubt in (better, worse)
    )
    assert first < second
