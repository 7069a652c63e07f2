import threading

import numpy as np
import pytest

from penaltysolve.linalg.cholesky import analysis, blas, factor, products, triangular
from penaltysolve.linalg.cholesky.augmented import AugmentedSystem
from penaltysolve.linalg.cholesky.elimination import Elimination, Graph
from penaltysolve.linalg.sparse import from_dense
from penaltysolve.linalg.team import Team

SOURCES = {"loops": blas.Routines, "numpy": blas.numpy_routines, "scipy": blas.scipy_routines}


def never():
    return False


def random_matrix(rng, rows, columns, density):
    return rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < density)


def analysed(dense):
    matrix = from_dense(dense)
    return analysis.analyse(matrix, matrix.transposed())


def kept_columns(found):
    form = found.elimination
    return list(form.nodes[form.positive :] - form.graph.rows)


def assert_solves(found, dense, rng, team=None):
    """Twice, since a factor is reused with new weights."""
    system = AugmentedSystem(found, team or Team(1), never)
    for shift in (1.0, 1e-2):
        weights = rng.uniform(0.1, 10, dense.shape[1])
        right, values = rng.normal(size=len(dense)), rng.normal(size=len(weights))
        assert system.set_weights(weights, shift)
        normal = (dense * weights) @ dense.T + shift * np.eye(len(dense))
        expected = np.linalg.solve(normal, np.c_[right, dense @ (weights * values)])
        assert system.lifted_solution(right) == pytest.approx(dense.T @ expected[:, 0], abs=1e-7)
        assert system.least_squares(values) == pytest.approx(expected[:, 1], abs=1e-7)


@pytest.fixture
def always_shared(monkeypatch):
    monkeypatch.setattr(factor, "SHARED_WORK", 0)
    monkeypatch.setattr(triangular, "SHARED_ENTRIES", 0)
    monkeypatch.setattr(products, "SHARED_NONZEROS", 0)


@pytest.mark.parametrize("seed", range(40))
def test_solves_small_systems(seed):
    rng = np.random.default_rng(seed)
    dense = random_matrix(rng, *rng.integers(0, 70, 2), rng.choice([0.02, 0.06, 0.3]))
    assert_solves(analysed(dense), dense, rng)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.usefixtures("always_shared")
def test_solves_whatever_is_eliminated_in_any_order_by_any_team(seed):
    rng = np.random.default_rng(seed)
    dense = random_matrix(rng, *rng.integers(1, 90, 2), rng.choice([0.02, 0.05, 0.5]))
    matrix = from_dense(dense)
    graph = Graph(matrix, matrix.transposed())
    rows = rng.random(len(dense)) < rng.random() ** 2
    columns = ~dense[rows].any(axis=0) & (rng.random(dense.shape[1]) < 0.7)
    form = Elimination(graph, np.r_[rows, columns])
    order = rng.permutation(len(form.nodes)).astype(np.int32)
    found = analysis._full(form)
    if not form.long_cliques:
        found = analysis._ordered(form, form.pattern(never), order)
    with Team(1 + seed % 4) as team:
        assert_solves(found, dense, rng, team)


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("density", [0.003, 0.02])
def test_solves_with_wide_supernodes_from_each_source_of_blas(source, density, monkeypatch):
    monkeypatch.setattr(factor, "routines_for", lambda work: SOURCES[source]())
    rng = np.random.default_rng(2)
    dense = random_matrix(rng, 700, 1300, density)
    assert_solves(analysed(dense), dense, rng)


@pytest.mark.parametrize("members", [2, 3])
def test_threads_give_the_bits_that_their_shares_give_in_turn(members):
    rng = np.random.default_rng(6)
    dense = random_matrix(rng, 1200, 4000, 0.002)
    found, weights, right = analysed(dense), rng.uniform(0.1, 10, 4000), rng.normal(size=1200)

    def solution(team):
        system = AugmentedSystem(found, team, never)
        system.set_weights(weights, 1e-2)
        return system.lifted_solution(right)

    with blas.ThreadLimit(1):
        alone, in_turn = solution(Team(1)), solution(Team(members))
        with Team(members) as team:
            for _ in range(3):
                assert (solution(team) == in_turn).all()
    assert in_turn == pytest.approx(alone, abs=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_keeps_dense_columns_out_of_the_product(seed):
    rng = np.random.default_rng(seed)
    dense = random_matrix(rng, 400, 400, 0.002)
    dense[:, [3, 50, 51]] = random_matrix(rng, 400, 3, 0.7)
    found = analysed(dense)
    assert kept_columns(found) == [3, 50, 51]
    assert found.shape.nonzeros < 5000
    assert_solves(found, dense, rng)


@pytest.mark.parametrize("density", [0.02, 1.0])
def test_a_tall_matrix_with_slacks_is_factored_at_the_size_of_its_columns(density):
    rng = np.random.default_rng(7)
    dense = np.hstack([random_matrix(rng, 900, 100, density), np.eye(900)])
    found = analysed(dense)
    assert len(found.elimination.nodes) == 100
    assert found.elimination.long_cliques == (900 if density == 1 else 0)
    assert_solves(found, dense, rng)


def test_a_tall_block_beside_a_wide_one_gets_the_small_form_of_each():
    rng = np.random.default_rng(8)
    dense = np.zeros((900, 900))
    dense[:800, :100] = random_matrix(rng, 800, 100, 0.03)
    dense[800:, 100:] = random_matrix(rng, 100, 800, 0.03)
    dense = np.hstack([dense, np.eye(900)])
    found = analysed(dense)
    assert 500 < found.elimination.eliminated_rows < len(found.elimination.cliques) - 400
    assert_solves(found, dense, rng)


def test_refinement_solves_dependent_rows_and_rows_that_only_dense_columns_reach():
    rng = np.random.default_rng(3)
    dense = np.hstack([np.eye(300)[:, 2:], rng.normal(size=(300, 4))])
    dense = np.vstack([dense, dense[5] + dense[6]])
    found = analysed(dense)
    assert {298, 299, 300, 301} <= set(kept_columns(found))
    system, right = AugmentedSystem(found, Team(1), never), dense @ rng.normal(size=302)
    system.set_weights(np.ones(302), 1e-12)
    assert dense @ system.lifted_solution(right, 5) == pytest.approx(right, abs=1e-8)


def test_a_dense_column_of_huge_weight_costs_no_accuracy():
    rng = np.random.default_rng(9)
    chain = np.eye(500) - np.eye(500, k=1)
    dense = np.hstack([chain[:, 3:], rng.uniform(1, 2, (500, 3))])
    weights, change = np.r_[np.ones(497), np.full(3, 1e12)], rng.normal(size=500)
    system = AugmentedSystem(analysed(dense), Team(1), never)
    system.set_weights(weights, 1e-16)
    assert weights * system.lifted_solution(dense @ change, 2) == pytest.approx(change, abs=1e-6)


def test_a_dissected_analysis_is_no_worse_and_still_solves(monkeypatch):
    monkeypatch.setattr(analysis, "DISSECTION_WORK", 0)
    monkeypatch.setattr(analysis, "DISSECTION_WORK_PER_ENTRY", 0)
    rng, step = np.random.default_rng(4), np.eye(9)[:, 1:] - np.eye(9)[:, :-1]
    same = np.eye(9)
    axes = [(step, same, same), (same, step, same), (same, same, step)]
    cube = np.hstack([np.kron(np.kron(a, b), c) for a, b, c in axes])
    found = analysis.dissected(analysed(cube))
    assert found.time <= analysed(cube).time
    assert_solves(found, cube, rng)


@pytest.mark.parametrize("members", [1, 2])
def test_a_long_factoring_stops_when_told_to(members):
    found = analysed(random_matrix(np.random.default_rng(5), 2000, 2000, 0.01))
    with Team(members) as team:
        assert not AugmentedSystem(found, team, lambda: True).set_weights(np.ones(2000), 1.0)


@pytest.mark.usefixtures("always_shared")
def test_a_team_that_is_refused_its_threads_does_their_shares_itself(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    rng = np.random.default_rng(10)
    dense = random_matrix(rng, 80, 120, 0.03)
    with Team(3) as team:
        assert_solves(analysed(dense), dense, rng, team)
