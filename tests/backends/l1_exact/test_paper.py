"""`variant=paper` takes the papers' steps, and no others."""

import sys
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from penaltysolve import Basis, Model, OptionError, read, solve
from tests.backends.l1_exact.published import Published
from tests.support.conformance import assert_conforms
from tests.support.data import model_path, optimum
from tests.support.random_models import KINDS, random_model, rescaled

INF = np.inf
PAPER = {"variant": "paper"}
RULES = {
    "automatic": PAPER,
    "half": PAPER | {"epsilon": 0.5},
    "tenth": PAPER | {"penalty-update": "tenth"},
    "conn": PAPER | {"penalty-update": "tenth", "drop": "inward"},
    "short": PAPER | {"step": "short"},
}
# Conn (1976), section 1: min y + x/2 with y - x >= 0, y + x >= 0 and -y >= -2.
CONN = Model.from_arrays([0.5, 1], [[-1, 1], [1, 1], [0, -1]], [0, 0, -2], INF, -INF, INF)


def run(model, options=PAPER, **settings):
    events = []
    result = solve(model, "l1", options=options, vertex=False, callback=events.append, **settings)
    return result, [event.values for event in events]


def generic_model(seed):
    """With an optimum and no degeneracy: equations, inequalities, ranges and uneven units."""
    rng = np.random.default_rng(seed)
    rows, columns = 9, 6
    matrix, inside = rng.normal(size=(rows, columns)), rng.uniform(1, 2, columns)
    lower = matrix @ inside - np.append([0, 0], rng.uniform(0.1, 1, rows - 2))
    upper = np.concatenate((lower[:2], lower[2:4] + 2, np.full(rows - 4, INF)))
    cost = matrix.T @ rng.uniform(0, 4, rows) + rng.uniform(0, 4, columns)
    model = Model.from_arrays(cost, matrix, lower, upper, 0, [3] + [INF] * (columns - 1))
    return rescaled(model, rng, 0.5)


def test_conns_example_gives_the_papers_iterates():
    first, events = run(CONN, start=[1, 1.5], iteration_limit=1)
    assert first.x == pytest.approx([1 / 6, -1 / 6], abs=1e-15)
    assert events[0] == pytest.approx(
        {
            "penalty_parameter": 1,
            "penalty_value": 1 / 4,
            "objective": -1 / 12,
            "violation": 1 / 3,
            "breakpoints": 1,
        }
    )
    last, _ = run(CONN, start=[1, 1.5])
    assert (last.status, last.iterations) == ("optimal", 2)
    assert last.x == pytest.approx([0, 0], abs=1e-15)


def test_a_short_step_stops_at_the_first_breakpoint():
    first, _ = run(CONN, RULES["short"], start=[1, 1.5], iteration_limit=1)
    assert first.x == pytest.approx([1 / 2, 1 / 2], abs=1e-15)


@pytest.mark.parametrize(
    ("epsilon", "drop"),
    [
        (None, "inward"),
        (None, "either"),
        (sys.float_info.epsilon, "either"),
        (0.01, "either"),
        (0.5, "inward"),
    ],
)
@pytest.mark.parametrize("from_vertex", [True, False], ids=["vertex", "anywhere"])
def test_every_step_and_every_gamma_is_the_papers(epsilon, drop, from_vertex):
    options = (RULES["tenth"] if epsilon is None else PAPER | {"epsilon": epsilon}) | {"drop": drop}
    seen = Counter()
    for seed in range(25):
        model = generic_model(seed)
        start = None if from_vertex else np.random.default_rng(seed).normal(0, 3, model.columns)
        result, events = run(model, options, start=start)
        x = np.zeros(model.columns) if from_vertex else start
        paper = Published(model, x, epsilon, drop == "either")
        for event in events:
            assert paper.step()
            assert event["penalty_parameter"] == pytest.approx(paper.gamma, rel=1e-9)
            assert event["objective"] == pytest.approx(model.cost @ paper.x, rel=1e-8, abs=1e-8)
        assert not paper.step()
        assert result.status == "optimal" and result.x == pytest.approx(paper.x, abs=1e-8)
        seen += paper.seen
    assert min(seen["formula 7"], seen["formula 10"]) >= 3
    assert (seen["dropped into violation"] > 0) == (drop == "either")
    assert from_vertex or min(seen["kept"], seen["dropped off a vertex"]) >= 3


def test_formula_7_by_hand():
    # At x = 0 the bound's multiplier is 4 gamma - 3, so x moves once gamma is below 3/4.
    _, events = run(Model.from_arrays([4], [[3]], 6), PAPER | {"epsilon": 0.2})
    assert [event["penalty_parameter"] for event in events] == [pytest.approx(0.75 * 0.8)]


def test_formula_10_by_hand():
    # Beyond x = 1 and x = 2 the slope is -10 gamma + 2 + 3, and the step goes to the latter.
    model = Model.from_arrays([-10], [[2], [3]], -INF, [2, 6])
    _, events = run(model, PAPER | {"epsilon": 0.2})
    assert (events[0]["penalty_parameter"], events[0]["objective"]) == pytest.approx((0.4, -20))


def test_situation_0_decreases_gamma_where_cost_and_penalty_cancel():
    model = Model.from_arrays([1], [[1]], 5, INF, -INF)
    result, events = run(model, PAPER | {"epsilon": 0.2}, start=[0])
    assert (result.x.tolist(), events[0]["penalty_parameter"]) == ([5], 0.8)


def test_an_infeasible_model_ends_on_its_least_violation():
    model = Model.from_arrays([1], [[1], [3], [1]], [4, -INF, 2], [INF, 3, INF])
    result, events = run(model)
    assert (result.status, events[-1]["violation"]) == ("infeasible", 3 + 1)


def test_short_steps_never_violate_what_holds():
    for seed in range(10):
        _, events = run(generic_model(seed), RULES["short"])
        assert not any(event["breakpoints"] for event in events)
        assert all(b["violation"] == 0 for a, b in pairwise(events) if a["violation"] == 0)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_highs_from_any_start(rule, kind):
    for seed in range(8):
        model, rng = random_model(kind, seed), np.random.default_rng(seed)
        basis = Basis(rng.integers(0, 4, model.columns), rng.integers(0, 4, model.rows))
        for hints in ({}, {"start": rng.normal(0, 5, model.columns)}, {"basis": basis}):
            assert_conforms(model, "l1", options=RULES[rule], vertex=False, **hints)


@pytest.mark.parametrize("name", ["afiro", "adlittle", "capri", "degen2", "boeing2"])
def test_gamma_works_on_netlib_and_nothing_else_takes_a_step(name):
    result, events = run(read(model_path("netlib", name)))
    assert result.objective == pytest.approx(optimum("netlib", name), rel=1e-9)
    assert [phase.name for phase in result.phases if phase.iterations] == ["l1-exact"]
    gammas = [event["penalty_parameter"] for event in events]
    assert gammas == sorted(gammas, reverse=True) and gammas[-1] < 1


def test_a_level_step_by_formula_7_is_not_undone_by_the_next():
    model = read(model_path("infeasible", "bgetam"))
    assert solve(model, "l1", options=PAPER, iteration_limit=6000).status == "infeasible"


def test_non_simplex_steps_that_run_away_start_again_with_a_smaller_gamma():
    model = read(model_path("netlib", "e226"))
    start = np.random.default_rng(0).normal(0, 5, model.columns)
    result = solve(model, "l1", options=PAPER, start=start, vertex=False, iteration_limit=8000)
    assert result.objective == pytest.approx(optimum("netlib", "e226"), rel=1e-9)


def test_stops_at_a_limit_with_the_current_point():
    model = random_model("plain", 1, size=120)
    result, _ = run(model, iteration_limit=2)
    assert (result.status, result.iterations, len(result.x)) == (
        "iteration_limit",
        2,
        model.columns,
    )
    assert run(model, time_limit=0)[0].status == "time_limit"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"epsilon": 0.1}, "epsilon needs variant=paper"),
        ({"step": "short"}, "step needs variant=paper"),
        ({"drop": "inward"}, "drop needs variant=paper"),
        (PAPER | {"epsilon": 1}, "below 1"),
        (PAPER | {"epsilon": -0.1}, "at least 0"),
        (RULES["tenth"] | {"epsilon": 0.1}, "needs penalty-update=automatic"),
        (PAPER | {"side": "dual"}, "side=dual"),
        (PAPER | {"gamma": 0}, "gamma must be positive"),
    ],
)
def test_refuses_options_that_would_do_nothing(options, cause):
    with pytest.raises(OptionError, match=cause):
        solve(CONN, "l1", options=options)
