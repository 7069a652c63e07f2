"""Crossover from points of every accuracy, its budget, and its limits."""

import gc
from dataclasses import replace

import numpy as np
import pytest

from penaltysolve import Model, solve
from penaltysolve.backends.crossover import budget, cross_over, driver, push, sides, thinning
from penaltysolve.backends.crossover.driver import Crossover
from penaltysolve.backends.protocol import Task
from penaltysolve.backends.simplex import threads as simplex_threads
from penaltysolve.linalg.cholesky.blas import numpy_routines
from penaltysolve.monitor import Monitor
from penaltysolve.result import AT_LOWER, AT_UPPER, BASIC, Answer, Status
from tests.support.highs import reference
from tests.support.random_models import random_model

FEASIBLE_KINDS = ("plain", "degenerate", "rank-deficient", "free", "fixed", "ranged", "empty")


def task(monitor=None):
    return Task({}, monitor or Monitor(), 1e-7, [])


def interior_point(model):
    result = solve(model, "quadratic", presolve=False, vertex=False)
    return Answer(Status.OPTIMAL, result.x, model.sense * result.y)


def assert_is_optimal_basis(model, answer):
    assert answer.status == Status.OPTIMAL
    objective = model.sense * (model.cost @ answer.x + model.offset)
    assert objective == pytest.approx(reference(model)[1], rel=1e-9, abs=1e-8)
    dense, states = model.matrix.toarray(), np.concatenate(answer.basis)
    basic = np.hstack([dense, np.eye(model.rows)])[:, states == BASIC]
    assert basic.shape == (model.rows, model.rows)
    assert model.rows == 0 or np.linalg.matrix_rank(basic) == model.rows
    values = np.concatenate((answer.x, dense @ answer.x))
    reduced = np.concatenate((model.cost - dense.T @ answer.y, answer.y))
    lower = np.concatenate((model.column_lower, model.row_lower))
    upper = np.concatenate((model.column_upper, model.row_upper))
    assert np.all((values >= lower - 1e-8) & (values <= upper + 1e-8))
    for state, bound in ((AT_LOWER, lower), (AT_UPPER, upper)):
        np.testing.assert_allclose(values[states == state], bound[states == state], atol=1e-8)
    assert np.all((reduced <= 1e-8) | (states == AT_LOWER) | (lower == upper))
    assert np.all((reduced >= -1e-8) | (states == AT_UPPER) | (lower == upper))


def assignment(size):
    """Every permutation is optimal, so the interior point is far from any basis on both sides."""
    eye, ones = np.eye(size), np.ones(size)
    matrix = np.vstack([np.kron(eye, ones), np.kron(ones, eye)])
    model = Model.from_arrays(np.ones(size * size), matrix, 1, 1)
    return model, Answer(Status.OPTIMAL, np.full(size * size, 1 / size), np.full(2 * size, 0.5))


@pytest.mark.parametrize("kind", FEASIBLE_KINDS)
@pytest.mark.parametrize("error", [0, 1e-7, 1e-4, 1.0])
def test_a_point_of_any_accuracy_leads_to_an_optimal_basis(kind, error):
    for seed in range(6):
        model, rng = random_model(kind, seed), np.random.default_rng(seed)
        point = interior_point(model)
        x = point.x + error * rng.normal(size=model.columns)
        y = point.y + error * rng.normal(size=model.rows)
        answer = cross_over(model, Answer(Status.IMPRECISE, x, y), task(), insists=False)
        assert_is_optimal_basis(model, answer)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300, 1e30])
def test_so_does_a_point_that_has_diverged(value):
    model = random_model("free", 0)
    point = Answer(Status.IMPRECISE, np.full(model.columns, value), np.full(model.rows, -value))
    assert_is_optimal_basis(model, cross_over(model, point, task(), insists=True))


def test_an_exact_point_needs_one_push_for_each_superbasic_variable_and_no_more():
    (model, point), monitor = assignment(12), Monitor()
    assert_is_optimal_basis(model, cross_over(model, point, task(monitor), insists=True))
    rank = 2 * 12 - 1
    # One equation is redundant, and its slack is pushed too.
    assert monitor.iterations == model.columns - rank + 1


@pytest.mark.parametrize("size", [60, 400], ids=["huge", "overflowing"])
def test_a_triangular_basis_with_a_huge_inverse_is_repaired(size):
    """The interior columns of -u'' + 8u = f hold a basis that marches, and grows tenfold a row."""
    matrix = -np.eye(size, size + 2) + 10 * np.eye(size, size + 2, 1) - np.eye(size, size + 2, 2)
    model = Model.from_arrays(np.zeros(size + 2), matrix, 8, 8, 0, 3)
    point, monitor = Answer(Status.OPTIMAL, np.ones(size + 2), np.zeros(size)), Monitor()
    assert_is_optimal_basis(model, cross_over(model, point, task(monitor), insists=True))
    assert monitor.iterations < 10


@pytest.mark.parametrize("kind", ["infeasible", "unbounded"])
def test_a_model_without_an_optimum_gets_its_own_status(kind):
    model = random_model(kind, 1)
    point = Answer(Status.IMPRECISE, np.zeros(model.columns), np.zeros(model.rows))
    assert cross_over(model, point, task(), insists=True).status == kind


def test_the_budget_is_the_work_of_the_point_unless_the_caller_insists(monkeypatch):
    model, point = assignment(30)
    cost = cross_over(model, point, task(), insists=False).work
    monkeypatch.setattr(budget, "LEAST_BUDGET", 0.0)
    assert cross_over(model, replace(point, work=2 * cost), task(), insists=False) is not None
    assert cross_over(model, replace(point, work=cost / 2), task(), insists=False) is None
    assert cross_over(model, replace(point, work=cost / 2), task(), insists=True) is not None


def test_it_gives_up_early_when_the_pushes_ahead_are_over_budget(monkeypatch):
    (model, point), whole, cut = assignment(60), Monitor(), Monitor()
    cost = cross_over(model, point, task(whole), insists=True).work
    monkeypatch.setattr(budget, "LEAST_BUDGET", cost / 3)
    assert cross_over(model, point, task(cut), insists=False) is None
    assert cut.iterations < whole.iterations / 10


@pytest.mark.parametrize(
    ("limits", "status"),
    [({"time_limit": 0}, Status.TIME_LIMIT), ({"iteration_limit": 5}, Status.ITERATION_LIMIT)],
)
def test_a_limit_leaves_the_given_point(limits, status):
    model, point = assignment(10)
    answer = cross_over(model, point, task(Monitor(**limits)), insists=True)
    assert (answer.status, answer.basis) == (status, None)
    np.testing.assert_array_equal(answer.x, point.x)


def test_its_memory_is_freed_without_a_collection():
    model, point = assignment(5)
    gc.collect()
    gc.disable()
    try:
        cross_over(model, point, task(), insists=True)
        assert not any(isinstance(thing, Crossover) for thing in gc.get_objects())
    finally:
        gc.enable()


def dense_degenerate_model(rng, rows):
    """Far fewer or far more columns are off their bounds than there are rows."""
    matrix = rng.normal(size=(rows, 3 * rows)) * (rng.random((rows, 3 * rows)) < 0.3)
    inside = rng.choice([rows // 4, 2 * rows])
    x, y = np.zeros(3 * rows), rng.normal(size=rows)
    x[:inside] = rng.uniform(1, 2, inside)
    cost = matrix.T @ y + np.where(x > 0, 0, rng.uniform(1, 2, 3 * rows))
    return Model.from_arrays(cost, matrix, matrix @ x, matrix @ x), Answer(Status.OPTIMAL, x, y)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("seed", range(6))
def test_pushes_in_batches_keep_the_point_optimal(seed, threads, monkeypatch):
    """The basis that the pushes leave must need no clean-up."""
    for name, value in (("COSTLY_PUSH", -np.inf), ("ENOUGH_PUSHES", 1), ("MOST_PIVOTS", 40)):
        monkeypatch.setattr(push, name, value)
    monkeypatch.setattr(driver, "STRIDE", 5)
    monkeypatch.setattr(simplex_threads, "NONZEROS_PER_HELPER", 1)
    monkeypatch.setattr(Crossover, "iterate", lambda *_: pytest.fail("a clean-up"))
    monkeypatch.setattr(push, "routines_for", lambda work: asked.append(work) or numpy_routines())
    model, point = dense_degenerate_model(np.random.default_rng(seed), 150)
    asked = []
    answer = cross_over(model, point, task()._replace(threads=threads), insists=True)
    assert asked
    assert_is_optimal_basis(model, answer)


def test_many_pushes_without_a_row():
    model = Model.from_arrays(np.zeros(300), [], column_upper=1)
    point = Answer(Status.OPTIMAL, np.full(300, 0.25), np.zeros(0))
    assert cross_over(model, point, task(), insists=True).x.tolist() == [0] * 300


@pytest.fixture
def thinned(monkeypatch):
    """Thin even small faces. The list gets the number of blocks in each round."""
    rounds, push_blocks = [], thinning._push_blocks

    def counted(face, blocks, *rest):
        rounds.append(len(blocks))
        return push_blocks(face, blocks, *rest)

    monkeypatch.setattr(driver, "MANY_PUSHES", 1)
    monkeypatch.setattr(thinning, "SHORTEST_BLOCK", 20)
    monkeypatch.setattr(thinning, "_push_blocks", counted)
    return rounds


def wide_face(rng, rows=12, columns=400):
    """Most columns are inside, some of them free. Rows are equations, on a bound, or loose."""
    matrix = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < 0.3)
    x = rng.uniform(0.1, 0.9, columns) * (rng.random(columns) < 0.9)
    is_free = (rng.random(columns) < 0.01) & (x > 0)
    kind = np.arange(rows) % 3
    y = rng.uniform(1, 2, rows) * (kind < 2)
    row_bounds = matrix @ x - 0.5 * (kind == 2), matrix @ x + 0.5 * (kind > 0)
    bounds = np.where(is_free, -np.inf, 0), np.where(is_free, np.inf, 1)
    model = Model.from_arrays(matrix.T @ y + (x == 0), matrix, *row_bounds, *bounds)
    return model, Answer(Status.OPTIMAL, x, y)


def tall_face(rng, rows=400, columns=12):
    """Most rows are on a bound with a dual, of either sign. A few are equations."""
    matrix = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < 0.3)
    x = rng.uniform(1, 2, columns) * (np.arange(columns) % 3 > 0)
    y = rng.choice([-1, 0, 1], rows, p=[0.45, 0.1, 0.45]) * rng.uniform(1, 2, rows)
    room = rng.random(rows) > 0.02
    row_bounds = matrix @ x - room * (y <= 0), matrix @ x + room * (y >= 0)
    model = Model.from_arrays(matrix.T @ y + (x == 0), matrix, *row_bounds)
    return model, Answer(Status.OPTIMAL, x, y)


@pytest.mark.parametrize("face", [wide_face, tall_face])
@pytest.mark.parametrize("seed", range(8))
def test_thinning_keeps_the_point_optimal_and_leaves_few_pushes(face, seed, thinned, monkeypatch):
    left, pushes = [], Crossover.push
    monkeypatch.setattr(Crossover, "push", lambda *a: left.append(len(a[2])) or pushes(*a))
    monkeypatch.setattr(Crossover, "iterate", lambda *_: pytest.fail("a clean-up"))
    model, point = face(np.random.default_rng(seed))
    alone, shared = (
        cross_over(model, point, task()._replace(threads=count), insists=True) for count in (1, 3)
    )
    assert thinned[0] == 8
    assert sum(left[:2]) < 60
    assert_is_optimal_basis(model, alone)
    assert (alone.x.tolist(), alone.y.tolist()) == (shared.x.tolist(), shared.y.tolist())


@pytest.mark.parametrize("face", [wide_face, tall_face])
def test_a_rough_point_can_be_thinned_too(face, thinned):
    rng = np.random.default_rng(0)
    model, point = face(rng)
    x, y = (vector + 1e-4 * rng.normal(size=len(vector)) for vector in (point.x, point.y))
    assert_is_optimal_basis(model, cross_over(model, replace(point, x=x, y=y), task(), True))
    assert thinned


@pytest.mark.parametrize("limit", [3, 100])
def test_the_blocks_share_the_iteration_limit(limit, thinned):
    (model, point), monitor = wide_face(np.random.default_rng(0)), Monitor(iteration_limit=limit)
    answer = cross_over(model, point, task(monitor)._replace(threads=2), insists=True)
    assert thinned
    assert (answer.status, monitor.iterations) == (Status.ITERATION_LIMIT, limit)


def test_ctrl_c_in_a_block_stops_the_solve():
    monitor = Monitor()
    branch = monitor.branch(2)
    branch.interrupt(KeyboardInterrupt())
    monitor.merge(branch)
    assert monitor.status == Status.INTERRUPTED


def degenerate_on_both_sides(rng, rows=60):
    """Twice as many columns have room as there are rows, but they span only half of the rows."""
    inside = rng.normal(size=(rows, rows // 2)) @ rng.normal(size=(rows // 2, 2 * rows))
    matrix = np.hstack([inside, rng.normal(size=(rows, 2 * rows))])
    x, y = np.repeat([0.5, 0], 2 * rows), rng.normal(size=rows)
    cost = matrix.T @ y + np.where(x > 0, 0, rng.uniform(1, 2, 4 * rows))
    model = Model.from_arrays(cost, matrix, matrix @ x, matrix @ x, 0, 1)
    return model, Answer(Status.OPTIMAL, x, y)


@pytest.fixture
def merges(monkeypatch):
    """Push side by side wherever both sides have a push. The list gets an entry for each merge."""
    seen, merge = [], sides.merge
    monkeypatch.setattr(simplex_threads, "NONZEROS_PER_HELPER", 1)
    monkeypatch.setattr(sides, "ENOUGH_PUSHES", 1)
    monkeypatch.setattr(sides, "DENSE_ROW_WORK", 0.0)
    monkeypatch.setattr(sides, "merge", lambda *both: seen.append(merge(*both)))
    return seen


@pytest.mark.parametrize("seed", range(6))
def test_the_two_sides_merge_into_an_optimal_basis_without_another_push(seed, merges, monkeypatch):
    monkeypatch.setattr(Crossover, "iterate", lambda *_: pytest.fail("a clean-up"))
    model, point = degenerate_on_both_sides(np.random.default_rng(seed))
    alone, shared = Monitor(), Monitor()
    cross_over(model, point, task(alone), insists=True)
    answer = cross_over(model, point, task(shared)._replace(threads=2), insists=True)
    assert len(merges) == 1
    assert shared.iterations == alone.iterations == 120
    assert_is_optimal_basis(model, answer)


@pytest.mark.parametrize("error", [1e-7, 1e-4, 1.0])
def test_the_sides_of_a_rough_point_may_clash(error, merges):
    for seed in range(6):
        model, point = degenerate_on_both_sides(rng := np.random.default_rng(seed), 20)
        blurred = model.matrix.toarray() + 1e-5 * rng.normal(size=model.matrix.shape)
        model = Model.from_arrays(model.cost, blurred, blurred @ point.x, blurred @ point.x, 0, 1)
        point.y += error * rng.normal(size=model.rows) * 1e-3
        answer = cross_over(model, point, task()._replace(threads=2), insists=True)
        assert_is_optimal_basis(model, answer)
    assert merges


def test_the_sides_share_the_iteration_limit(merges):
    model, point = degenerate_on_both_sides(np.random.default_rng(0))
    monitor = Monitor(iteration_limit=21)
    answer = cross_over(model, point, task(monitor)._replace(threads=2), insists=True)
    assert (answer.status, monitor.iterations) == (Status.ITERATION_LIMIT, 21)
