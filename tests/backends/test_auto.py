import numpy as np
import pytest

from penaltysolve import Model, OptionError, Status, read, solve
from penaltysolve.backends import auto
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


def test_a_network_goes_to_the_tree():
    assert solve(read(ROOT / "examples" / "depots.min")).method == "network-penalty"


def test_a_small_model_is_solved_by_pivots():
    assert solve(random_model("plain", 1), presolve=False).method == "l1-exact"


def test_dear_pivots_give_way_to_factoring_alike_in_every_run():
    events = []
    first = assert_conforms(staircase(), "auto", callback=events.append)
    assert (events[0].method, first.method) == ("l1-exact", "quadratic-penalty")
    assert first.warnings == []
    second = solve(staircase())
    assert (second.iterations, second.x.tolist()) == (first.iterations, first.x.tolist())


def test_a_stalled_method_is_replaced_and_that_is_said(monkeypatch):
    stalling = auto.quadratic.BACKEND._replace(solve=lambda model, task: Answer(Status.IMPRECISE))
    monkeypatch.setattr(auto.quadratic, "BACKEND", stalling)
    result = assert_conforms(staircase(), "auto")
    assert result.method == "l1-exact"
    assert result.warnings == ["quadratic-penalty stalled, so l1-exact took over"]
    assert solve(staircase(), "quadratic").status == "imprecise"


def test_an_option_selects_the_method_that_has_it():
    model = random_model("plain", 1, size=6)
    assert solve(model, options={"side": "primal"}).method == "l1-exact"
    assert solve(model, options={"variant": "smoothed"}).method == "quadratic-penalty"
    assert solve(model, options={"variant": "levels"}).method == "influence-region"
    with pytest.raises(OptionError, match="'colour'"):
        solve(model, options={"colour": "red"})
