"""The factor-free variant, called directly, so that no crossover or recovery can cover for it."""

import threading

import numpy as np
import pytest
import scipy.sparse as sp

from penaltysolve import Model, read, solve
from penaltysolve.backends.protocol import Task
from penaltysolve.backends.quadratic.iterative import Run, solve_iterative
from penaltysolve.backends.quadratic.iterative import run as run_module
from penaltysolve.backends.quadratic.iterative import splitting as splitting_module
from penaltysolve.backends.quadratic.iterative.balance import LARGEST_CHANGE, Balance
from penaltysolve.backends.quadratic.iterative.splitting import Splitting
from penaltysolve.check import holds
from penaltysolve.check.proofs import primal_ray_error
from penaltysolve.monitor import Monitor
from tests.support.data import model_path
from tests.support.highs import reference
from tests.support.random_models import KINDS, random_model

TOLERANCE = 1e-7


def task(threads=1, **limits):
    return Task({}, Monitor(**limits), TOLERANCE, [], threads)


def objective(model, answer):
    return model.sense * (model.cost @ answer.x + model.offset)


def transport(size):
    rng = np.random.default_rng(0)
    ones, each = np.ones((1, size)), sp.eye(size)
    matrix = sp.vstack((sp.kron(each, ones), sp.kron(ones, each)))
    return Model.from_arrays(rng.random(size * size), matrix, 1.0, 1.0)


def finished(run):
    while (answer := run.advance()) is None:
        pass
    return answer


@pytest.mark.parametrize("kind", KINDS)
def test_its_own_answers_hold(kind):
    for seed in range(15):
        model = random_model(kind, seed)
        answer, (status, optimum) = solve_iterative(model, task()), reference(model)
        assert answer.work > 0
        if answer.status == "unbounded":
            # The pipeline asks for a feasible point next, and may find that there is none.
            assert status in ("unbounded", "infeasible"), seed
            assert primal_ray_error(model, answer.primal_ray) <= TOLERANCE, seed
            continue
        assert answer.status == status, seed
        assert holds(model, answer, TOLERANCE), seed
        if status == "optimal":
            assert objective(model, answer) == pytest.approx(optimum, rel=1e-8, abs=1e-8), seed


@pytest.mark.parametrize("name", ["bgprtr", "chemcom", "pang"])
def test_a_near_miss_is_corrected_to_a_ray(name):
    model = read(model_path("infeasible", name))
    answer = solve_iterative(model, task())
    assert answer.status == "infeasible"
    assert holds(model, answer, TOLERANCE)


@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (0, 0), (2, 2)])
def test_a_model_without_entries(shape):
    model = Model.from_arrays(-np.ones(shape[1]), np.zeros(shape), -1.0, 1.0, 0.0, 2.0)
    answer = solve_iterative(model, task())
    assert (answer.status, answer.x.tolist()) == ("optimal", [2.0] * shape[1])


def test_sliced_products_agree_with_the_matrix_for_lines_of_every_length():
    rng = np.random.default_rng(1)
    matrix = rng.normal(size=(101, 131)) * (rng.random((101, 131)) < rng.random((101, 1)) ** 2)
    splitting = Splitting(Model.from_arrays(np.ones(131), matrix, 1.0, 1.0), Monitor())
    scaled = splitting.model.matrix.toarray()
    sums = splitting.dual.times(np.ones(131))
    assert sorted(sums) == pytest.approx(sorted(scaled.sum(axis=1)), abs=1e-4)
    expected = scaled.T @ scaled.sum(axis=1)
    assert sorted(splitting.primal.times(sums)) == pytest.approx(sorted(expected), abs=1e-3)


def test_most_columns_of_a_wide_model_come_to_rest():
    model = transport(60)
    run = Run(model, task())
    answer = finished(run)
    assert objective(model, answer) == pytest.approx(reference(model)[1], rel=1e-8)
    assert run.splitting.primal.lines < model.columns / 5


def test_the_answer_does_not_depend_on_the_threads(monkeypatch):
    monkeypatch.setattr(splitting_module, "SHARED_STEP_WORK", 0.0)
    threads_before = threading.active_count()
    model = transport(200)
    alone, shared = (solve_iterative(model, task(threads, iteration_limit=8)) for threads in (1, 3))
    assert (alone.x.tolist(), alone.y.tolist()) == (shared.x.tolist(), shared.y.tolist())
    assert threading.active_count() == threads_before


def test_dense_mixed_signs_get_longer_steps():
    rng = np.random.default_rng(2)
    matrix = rng.normal(size=(60, 200))
    right = matrix @ rng.random(200)
    splitting = Splitting(Model.from_arrays(np.ones(200), matrix, right, right), Monitor())
    sizes = abs(scaled := splitting.model.matrix.toarray())
    stepped = scaled / np.sqrt(np.outer(sizes.sum(axis=1), sizes.sum(axis=0)))
    assert np.linalg.norm(stepped, 2) <= splitting.norm <= 1.06 * np.linalg.norm(stepped, 2) < 0.5


def test_steps_that_are_too_long_are_taken_back():
    model = transport(12)
    run = Run(model, task())
    run.splitting.norm = 0.2
    assert objective(model, finished(run)) == pytest.approx(reference(model)[1], rel=1e-8)
    assert run.splitting.norm == 1


def test_the_parameter_does_not_follow_moves_that_run_away():
    balance = Balance(1.0)
    for _ in range(50):
        # A longer step for y makes a longer move of y, and a larger dual error.
        balance.update(30 * balance.parameter, 1.0, 1e-2, 1e-2 * balance.parameter)
    assert 1 < balance.parameter < LARGEST_CHANGE


def test_each_epoch_is_reported_and_counts_towards_the_limit():
    events = []
    answer = solve_iterative(transport(20), task(iteration_limit=3, callback=events.append))
    assert (answer.status, len(answer.x)) == ("iteration_limit", 400)
    assert [event.number for event in events] == [1, 2, 3]
    assert events[0].values["steps"] < events[2].values["steps"]


def test_a_run_that_cannot_converge_gives_up_with_its_best_point():
    model = transport(8)
    answer = solve_iterative(model, task()._replace(tolerance=1e-300))
    assert answer.status in ("imprecise", "optimal")
    assert objective(model, answer) == pytest.approx(reference(model)[1], rel=1e-12)


def test_a_slow_tail_is_left_to_crossover_only_if_that_follows(monkeypatch):
    monkeypatch.setattr(run_module, "ROUGH_ERROR", 1e-2)
    monkeypatch.setattr(run_module, "SLOW_TAIL", 1.0)
    model, options = transport(30), {"variant": "iterative"}
    rough = solve_iterative(model, task()._replace(crossover_follows=True))
    assert (rough.status, holds(model, rough, TOLERANCE)) == ("optimal", False)
    assert holds(model, solve_iterative(model, task()), TOLERANCE)
    result = solve(model, "quadratic", options=options, presolve=False)
    assert result.basis is not None
    assert result.objective == pytest.approx(reference(model)[1], rel=1e-12)
