"""Each method with its work shared, on models far smaller than would repay that."""

import numpy as np
import pytest

from penaltysolve import read, solve
from penaltysolve.backends.quadratic import smoothed
from penaltysolve.backends.simplex import threads
from penaltysolve.linalg import loops
from penaltysolve.linalg.cholesky import products
from tests.support.data import model_path
from tests.support.highs import reference
from tests.support.random_models import random_model


@pytest.fixture(autouse=True)
def _share_everything(monkeypatch):
    monkeypatch.setattr(smoothed, "WORTH_THREADS", 1.0)
    monkeypatch.setattr(loops, "SHORTEST_SPAN", 3)
    monkeypatch.setattr(products, "SHARED_NONZEROS", 0)
    monkeypatch.setattr(threads, "NONZEROS_PER_HELPER", 1)


@pytest.mark.parametrize("kind", ["plain", "degenerate", "free", "ranged"])
@pytest.mark.parametrize("seed", range(3))
def test_newton_steps_in_spans_are_the_same_steps(kind, seed):
    model = random_model(kind, seed, size=60)

    def solved(count, **limits):
        return solve(model, "quadratic", threads=count, vertex=False, presolve=False, **limits)

    early, shared = solved(1, iteration_limit=3), solved(3, iteration_limit=3)
    np.testing.assert_allclose(shared.x, early.x, rtol=1e-6, atol=1e-6)
    result = solved(3)
    assert result.objective == pytest.approx(reference(model)[1], rel=1e-7, abs=1e-7)
    assert (solved(3).x == result.x).all()


def test_the_dual_simplex_with_its_weights_on_a_second_thread():
    model = read(model_path("netlib", "pilot"))
    first, second = (solve(model, "l1", threads=2) for _ in range(2))
    assert first.objective == pytest.approx(-557.48972928, rel=1e-9)
    assert [phase.name for phase in first.phases] == ["presolve", "l1-exact", "postsolve", "check"]
    assert first.iterations == second.iterations
    assert (first.x == second.x).all()
