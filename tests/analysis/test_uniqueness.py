from dataclasses import replace

import numpy as np
import pytest

from penaltysolve import Model, read, solve
from penaltysolve.analysis.uniqueness import uniqueness
from penaltysolve.netlib.catalogue import all_problems
from tests.support.data import model_path
from tests.support.highs import STATUS, to_highs
from tests.support.random_models import random_model, rescaled

INF = np.inf
SMALLEST = [problem.name for problem in sorted(all_problems(), key=lambda p: p.size)[:40]]


class Face:
    """The optimal face by HiGHS: all that has a multiplier is fixed where the optimum has it."""

    def __init__(self, model):
        self.highs = highs = to_highs(model)
        for option in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
            highs.setOptionValue(option, 1e-10)
        highs.run()
        assert highs.getModelStatus() == STATUS.kOptimal
        found = highs.getSolution()
        self.x, activity = np.array(found.col_value), np.array(found.row_value)
        for j in np.flatnonzero(np.abs(found.col_dual) > 1e-10):
            highs.changeColBounds(j, self.x[j], self.x[j])
        for i in np.flatnonzero(np.abs(found.row_dual) > 1e-10):
            highs.changeRowBounds(i, activity[i], activity[i])
        highs.setOptionValue("presolve", "off")

    def varies(self, cost):
        """Whether the least and the greatest value of a cost differ."""
        for signed in (cost, -cost):
            self.highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), signed)
            self.highs.clearSolver()
            self.highs.run()
            if self.highs.getModelStatus() == STATUS.kUnbounded:
                return True
            assert self.highs.getModelStatus() == STATUS.kOptimal
            change = np.array(self.highs.getSolution().col_value) - self.x
            if abs(cost @ change) > 1e-8 + 1e-11 * abs(cost) @ abs(self.x):
                return True
        return False


def assert_agrees_with_the_face(model, result, most_tried=INF):
    found, face, rng = uniqueness(model, result), Face(model), np.random.default_rng(0)
    cost = rng.normal(size=model.columns)
    assert found.unique == (not face.varies(cost)) == (not found.movable)
    cost[found.movable] = 0
    assert not face.varies(cost)
    for j in rng.permutation(found.movable)[: int(min(most_tried, model.columns))]:
        assert face.varies(1.0 * (np.arange(model.columns) == j))
    if not found.unique:
        x, activity = found.second_x, model.matrix.times(found.second_x)
        assert abs(x - result.x).max() > 1e-7
        assert result.basis is None or np.flatnonzero(x != result.x).tolist() == found.movable
        assert model.cost @ x == pytest.approx(model.cost @ result.x, rel=1e-8, abs=1e-7)
        assert (model.column_lower <= x).all() and (x <= model.column_upper).all()
        assert (model.row_lower - 1e-7 <= activity).all()
        assert (activity <= model.row_upper + 1e-7).all()
    return found


def test_an_edge_of_optima_gives_its_other_end():
    model = Model.from_arrays([1, 1, 5], [[1, 1, 1]], row_lower=2)
    result = solve(model)
    found = uniqueness(model, result)
    assert (found.unique, found.movable) == (False, [0, 1])
    assert sorted([found.second_x.tolist(), result.x.tolist()]) == [[0, 2, 0], [2, 0, 0]]


def test_a_zero_reduced_cost_at_a_degenerate_vertex_is_no_second_optimum():
    # y costs nothing, but y <= x holds it at 0.
    model = Model.from_arrays([1, 0], [[1, -1]], row_lower=0)
    result = solve(model, "l1", presolve=False)
    assert result.reduced_costs[1] == 0 and result.basis.columns[1] != 0
    assert uniqueness(model, result) == (True, [], None)


def test_variables_that_can_only_move_together():
    # Either alone is blocked at once: y <= 2z and z <= 2y.
    model = Model.from_arrays([1, 0, 0], [[0, 1, -2], [0, -2, 1]], row_upper=0, column_upper=4)
    assert uniqueness(model, solve(model, "l1", presolve=False)).movable == [1, 2]


def test_an_endless_face_and_a_free_column():
    model = Model.from_arrays([1, 0], [[1, 0]], row_lower=1, column_lower=-INF)
    found = uniqueness(model, solve(model))
    assert found.movable == [1] and found.second_x[0] == 1 and found.second_x[1] != 0


@pytest.mark.parametrize(("second_cost", "unique"), [(0.1 + 0.2, False), (0.3 + 1e-12, True)])
def test_a_tie_is_a_tie_to_the_last_digits_only(second_cost, unique):
    model = Model.from_arrays([0.3, second_cost], [[1, 1]], row_lower=1)
    assert uniqueness(model, solve(model)).unique == unique


def test_a_tiny_face_is_a_face():
    model = Model.from_arrays([1, 0], [[1, 0], [1, 1]], [1, -INF], [INF, 1 + 1e-11])
    assert uniqueness(model, solve(model)).movable == [1]


@pytest.mark.parametrize("kind", ["degenerate", "rank-deficient", "free", "ranged", "empty"])
def test_agrees_with_a_random_cost_over_the_face(kind):
    models = [model for seed in range(40) if (model := random_model(kind, seed)).columns]
    verdicts = {assert_agrees_with_the_face(model, solve(model)).unique for model in models}
    assert verdicts == {True, False}


def test_reduced_costs_alone_would_mislead_on_the_degenerate_models():
    misleading = 0
    for seed in range(40):
        model = random_model("degenerate", seed)
        result = solve(model)
        can_enter = (result.basis.columns != 0) & (model.column_lower < model.column_upper)
        has_tie = (abs(result.reduced_costs[can_enter]) < 1e-12).any()
        misleading += has_tie and uniqueness(model, result).unique
    assert misleading >= 3


@pytest.mark.parametrize("method", ["quadratic", "influence"])
def test_any_methods_point_will_do(method):
    for seed in range(15):
        model = random_model("degenerate", seed)
        assert_agrees_with_the_face(model, solve(model, method, vertex=False), most_tried=0)


def test_units_change_nothing():
    for seed in range(20):
        model = random_model("degenerate", seed)
        other = rescaled(model, np.random.default_rng(seed), 4)
        other = replace(other, cost=other.cost * 1e-9)
        assert uniqueness(other, solve(other)).movable == uniqueness(model, solve(model)).movable


@pytest.mark.parametrize("name", SMALLEST)
def test_netlib(name):
    model = read(model_path("netlib", name))
    assert_agrees_with_the_face(model, solve(model), most_tried=5)


def test_refuses_what_is_no_optimum_of_the_model():
    model = Model.from_arrays([1], [[1]], row_upper=-1)
    with pytest.raises(ValueError, match="this result is infeasible"):
        uniqueness(model, solve(model))
    with pytest.raises(ValueError, match="not of this model"):
        uniqueness(model, solve(Model.from_arrays([1, 1], [[1, 1]], row_lower=1)))


def test_stops_at_the_time_limit():
    model = random_model("degenerate", 0)
    with pytest.raises(TimeoutError):
        uniqueness(model, solve(model), time_limit=0)
