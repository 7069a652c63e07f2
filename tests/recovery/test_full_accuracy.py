"""A method stops short for crossover's sake, and crossover then gives up."""

import math

import pytest

from penaltysolve import solve
from penaltysolve.backends.crossover.budget import Budget
from penaltysolve.backends.quadratic import smoothed
from tests.support.highs import reference
from tests.support.random_models import random_model

MODEL = random_model("plain", 1, size=60)
OPTIMUM = pytest.approx(reference(MODEL)[1], rel=1e-7)


@pytest.fixture(autouse=True)
def rough_point_and_no_budget(monkeypatch):
    monkeypatch.setattr(smoothed, "HANDOVER_GAP", math.inf)
    monkeypatch.setattr(Budget, "check", lambda budget, spent: budget.run_out())


def steps_in(result, *names):
    return sum(phase.iterations for phase in result.phases if phase.name in names)


@pytest.mark.parametrize("presolve", [False, True])
def test_the_method_solves_to_the_end_in_a_phase_of_its_own(presolve):
    result = solve(MODEL, "quadratic", presolve=presolve)
    assert (result.status, result.certificate, result.basis) == ("optimal", "tolerance", None)
    assert (result.objective, result.method) == (OPTIMUM, "quadratic-penalty")
    assert steps_in(result, "full-accuracy") > 0
    assert steps_in(result, "quadratic-penalty", "full-accuracy") == result.iterations


def test_crossover_has_no_budget_if_that_fails_too(monkeypatch):
    advance = smoothed.Run.advance

    def stall_the_second_solve(run):
        return advance(run) if run.crossover_follows else run.settle()

    monkeypatch.setattr(smoothed.Run, "advance", stall_the_second_solve)
    result = solve(MODEL, "quadratic")
    assert (result.status, result.certificate, result.objective) == ("optimal", "refined", OPTIMUM)
    names = [phase.name for phase in result.phases]
    assert names[names.index("full-accuracy") + 1] == "crossover"


def test_a_vertex_that_is_insisted_on_needs_no_second_solve():
    result = solve(MODEL, "quadratic", vertex=True)
    assert (result.status, result.certificate, result.objective) == ("optimal", "refined", OPTIMUM)
    assert "full-accuracy" not in [phase.name for phase in result.phases]


def test_a_limit_in_the_second_solve_is_reported_with_a_point():
    whole = solve(MODEL, "quadratic")
    limit = whole.iterations + whole.vertex_iterations - 2
    result = solve(MODEL, "quadratic", iteration_limit=limit)
    assert (result.status, result.certificate) == ("iteration_limit", None)
    assert steps_in(result, "full-accuracy") > 0
    assert len(result.x) == MODEL.columns
