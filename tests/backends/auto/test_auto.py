import math
import threading

import numpy as np
import pytest
import scipy.sparse as sp

from penaltysolve import Model, OptionError, Status, read, solve
from penaltysolve.backends import quadratic
from penaltysolve.backends.auto import contenders
from penaltysolve.backends.l1_exact import driver
from penaltysolve.result import Answer
from tests.support.conformance import assert_conforms
from tests.support.data import ROOT
from tests.support.random_models import random_model


def staircase(periods=60, width=12):
    """Many pivots with dense columns, but a banded factor."""
    rng = np.random.default_rng(0)
    matrix = np.zeros((periods * width, 2 * (periods + 1) * width))
    for row in range(len(matrix)):
        first = 2 * width * (row // width)
        matrix[row, first + rng.choice(4 * width, 8, replace=False)] = rng.normal(size=8)
    rhs = matrix @ rng.random(matrix.shape[1])
    return Model.from_arrays(rng.random(matrix.shape[1]), matrix, rhs, rhs)


def expander(size=4000, degree=5):
    """A random walk's visits: well conditioned, but any factor of it fills in."""
    rng = np.random.default_rng(0)
    steps = rng.integers(size, size=size * degree), np.repeat(np.arange(size), degree)
    walk = sp.csc_array((np.full(size * degree, 0.5 / degree), steps), shape=(size, size))
    return Model.from_arrays(np.ones(size), sp.eye(size) - walk, 1.0)


def attempts(result):
    names = "l1-exact", "iterative", "ordering", "quadratic-penalty"
    return [phase.name for phase in result.phases if phase.name in names]


def test_a_network_goes_to_the_tree():
    assert solve(read(ROOT / "examples" / "depots.min")).method == "network-penalty"


def test_a_small_model_is_solved_by_pivots():
    assert solve(random_model("plain", 1), presolve=False).method == "l1-exact"


def test_costly_pivots_give_way_to_factoring_alike_in_every_run():
    first = assert_conforms(staircase(), "auto", threads=1)
    assert attempts(first)[0] == "l1-exact"
    assert attempts(first)[-2:] == ["ordering", "quadratic-penalty"]
    assert first.method == "quadratic-penalty"
    second = solve(staircase(), threads=1)
    assert (second.iterations, second.x.tolist()) == (first.iterations, first.x.tolist())


def test_a_dense_factor_leaves_the_model_to_the_iterative_variant():
    result = solve(expander(), vertex=False, threads=1)
    assert (result.status, result.method) == ("optimal", "quadratic-penalty")
    assert attempts(result)[-1] == "iterative"
    # Each column sums to 0.5, so the rows add up to sum(x) / 2 = the number of rows.
    assert result.objective == pytest.approx(2 * 4000, rel=1e-8)


@pytest.mark.parametrize("long_set_up", [0.0, math.inf], ids=["at once", "after the probe"])
def test_ordering_on_a_spare_thread_changes_no_choice_and_leaves_no_thread(
    monkeypatch, long_set_up
):
    monkeypatch.setattr(contenders, "LONG_SET_UP", long_set_up)
    monkeypatch.setattr(contenders, "WORTH_A_THREAD", 0.0)
    monkeypatch.setattr(contenders, "FORESIGHT", math.inf)
    threads_before = threading.active_count()
    for model in (staircase(), random_model("plain", 1, size=120)):
        alone, helped = (solve(model, threads=threads) for threads in (1, 2))
        assert (helped.status, attempts(helped)) == ("optimal", attempts(alone))
        assert threading.active_count() == threads_before


@pytest.mark.parametrize("start", [None, np.zeros(staircase(8).columns)], ids=["cold", "warm"])
def test_a_stalled_simplex_is_replaced_and_that_is_said(monkeypatch, start):
    monkeypatch.setattr(driver, "STALL_STEPS", 5)
    monkeypatch.setattr(driver, "STALL_STEPS_PER_VARIABLE", 0)
    result = assert_conforms(staircase(8), "auto", may_be_rescued=True, start=start, vertex=False)
    assert result.method == "quadratic-penalty"
    assert result.warnings == ["l1-exact stalled, so another method took over"]


@pytest.mark.parametrize(
    ("vertex", "successor"), [(None, "crossover went on"), (False, "another method took over")]
)
def test_a_stalled_point_goes_to_crossover_if_that_follows(monkeypatch, vertex, successor):
    def stall(model, task):
        return Answer(Status.IMPRECISE, np.zeros(model.columns), np.zeros(model.rows))

    monkeypatch.setattr(quadratic, "BACKEND", quadratic.BACKEND._replace(solve=stall))
    result = assert_conforms(staircase(), "auto", may_be_rescued=True, vertex=vertex)
    assert result.warnings[0].startswith(f"quadratic-penalty stalled, so {successor}")


@pytest.mark.parametrize("share", [0.05, 0.5, 0.99])
def test_a_limit_ends_any_turn_with_a_point(share):
    limit = int(share * solve(staircase(), vertex=False).iterations)
    result = solve(staircase(), iteration_limit=limit, vertex=False)
    assert (result.status, result.iterations) == ("iteration_limit", limit)
    assert len(result.x) == staircase().columns


def test_an_option_selects_the_method_that_has_it():
    model = random_model("plain", 1, size=6)
    assert solve(model, options={"side": "primal"}).method == "l1-exact"
    assert solve(model, options={"variant": "smoothed"}).method == "quadratic-penalty"
    assert solve(model, options={"variant": "levels"}).method == "influence-region"
    with pytest.raises(OptionError, match="'colour'"):
        solve(model, options={"colour": "red"})
