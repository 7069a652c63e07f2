from dataclasses import replace

import numpy as np
import pytest

from penaltysolve import Model, read, solve
from penaltysolve.analysis.ranges import ranging
from penaltysolve.result import BASIC
from tests.support.data import model_path
from tests.support.highs import reference, to_highs
from tests.support.random_models import random_model

INF = np.inf


def generic_model(seed):
    """Random real data, so that the optimum is unique and not degenerate."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(3, 7), rng.integers(6, 10)
    matrix = rng.normal(size=(rows, columns))
    activity, shape = matrix @ rng.uniform(1, 2, columns), rng.integers(4, size=rows)
    room = rng.uniform(0.5, 3, (2, rows)) * (shape != 0)
    return Model.from_arrays(
        rng.normal(size=columns),
        matrix,
        np.where(shape == 1, -INF, activity - room[0]),
        np.where(shape == 2, INF, activity + room[1]),
        column_upper=rng.uniform(2, 6, columns),
        maximize=bool(seed % 2),
    )


def with_cost(model, j, value):
    cost = model.cost.copy()
    cost[j] = model.sense * value
    return replace(model, cost=cost)


def with_rhs(model, i, old, new):
    lower, upper = model.row_lower.copy(), model.row_upper.copy()
    for limits in (lower, upper):
        limits[i] = new if limits[i] == old else limits[i]
    return replace(model, row_lower=lower, row_upper=upper)


def assert_ends(changed, optimum, slope, value, ends, sharp):
    """The optimum is linear just inside each end and, if `sharp`, no longer just outside."""

    def is_linear(new):
        status, found = reference(changed(new))
        predicted = optimum + slope * (new - value)
        return status == "optimal" and found == pytest.approx(predicted, rel=1e-9, abs=1e-8)

    assert ends[0] <= value + 1e-9 and value - 1e-9 <= ends[1]
    for end, direction in zip(ends, (-1, 1), strict=True):
        if np.isinf(end):
            assert is_linear(value + 100 * direction)
        else:
            assert is_linear(value + 0.999 * (end - value))
            assert not sharp or not is_linear(end + 0.01 * direction * (1 + abs(end)))


def assert_solving_again_agrees(model, sharp, step=1):
    result = solve(model, vertex=True)
    ranges = ranging(model, result)
    for j in range(0, model.columns, step):
        value, *ends = (vector[j] for vector in ranges[:3])
        changed = lambda new, j=j: with_cost(model, j, new)  # noqa: E731
        assert_ends(changed, result.objective, result.x[j], value, ends, sharp)
    for i in np.flatnonzero(np.isfinite(ranges.rhs))[::step]:
        value, *ends = (vector[i] for vector in ranges[3:])
        changed = lambda new, i=i, old=value: with_rhs(model, i, old, new)  # noqa: E731
        assert_ends(changed, result.objective, result.y[i], value, ends, sharp)


def test_textbook_ranges():
    matrix = [[1, 0], [0, 2], [3, 2]]
    model = Model.from_arrays([3, 5], matrix, row_upper=[4, 12, 18], maximize=True)
    ranges = ranging(model, solve(model, vertex=True))
    assert np.allclose(ranges[:3], [[3, 5], [0, 2], [7.5, INF]])
    assert np.allclose(ranges[3:], [[4, 12, 18], [2, 6, 12], [INF, 18, 24]])


@pytest.mark.parametrize("seed", range(30))
def test_agrees_with_highs(seed):
    model = generic_model(seed)
    result = solve(model, vertex=True)
    ranges, highs = ranging(model, result), to_highs(model)
    highs.run()
    theirs = highs.getRanging()[1]
    assert np.allclose(ranges.cost_from, theirs.col_cost_dn.value_[: model.columns])
    assert np.allclose(ranges.cost_to, theirs.col_cost_up.value_[: model.columns])
    # For a basic row HiGHS answers another question, and it lets a limit pass its opposite.
    active, equation = result.basis.rows != BASIC, model.row_lower == model.row_upper
    floor = np.where(equation | (ranges.rhs == model.row_lower), -INF, model.row_lower)
    ceiling = np.where(equation | (ranges.rhs == model.row_upper), INF, model.row_upper)
    assert np.allclose(
        ranges.rhs_from[active], np.maximum(theirs.row_bound_dn.value_, floor)[active]
    )
    assert np.allclose(
        ranges.rhs_to[active], np.minimum(theirs.row_bound_up.value_, ceiling)[active]
    )


@pytest.mark.parametrize("seed", range(12))
def test_solving_again_just_inside_and_outside(seed):
    assert_solving_again_agrees(generic_model(seed), sharp=True)


@pytest.mark.parametrize("kind", ["degenerate", "rank-deficient", "free", "fixed", "empty"])
@pytest.mark.parametrize("seed", range(3))
def test_degenerate_ranges_are_safe(kind, seed):
    assert_solving_again_agrees(random_model(kind, seed, size=10), sharp=False)


@pytest.mark.parametrize("name", ["afiro", "kb2", "boeing2"])
def test_netlib_ranges_are_safe(name):
    model = read(model_path("netlib", name))
    assert_solving_again_agrees(model, sharp=False, step=1 + model.columns // 15)


def test_needs_a_basic_optimum_and_time():
    model = generic_model(0)
    result = solve(model, vertex=True)
    with pytest.raises(ValueError, match="vertex=True"):
        ranging(model, replace(result, basis=None))
    with pytest.raises(TimeoutError):
        ranging(model, result, time_limit=0)
