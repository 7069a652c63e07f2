"""Models on which small residuals mislead, against a rational solver of the tests' own."""

import numpy as np
import pytest

from penaltysolve import Model, check_solution, solve
from tests.support.delicate_models import GENERATORS, delicate_model, in_other_units, wild
from tests.support.random_models import random_model
from tests.support.rational import rational_reference

every_kind = pytest.mark.parametrize("generator", GENERATORS, ids=lambda kind: kind.__name__)


@every_kind
def test_every_method_gets_the_true_answer(generator):
    for seed in range(16):
        model = delicate_model(generator, seed)
        status, optimum = rational_reference(model)
        for method in ("auto", "l1", "quadratic", "influence"):
            result = solve(model, method, presolve=bool(seed % 2))
            assert (result.status, seed, method) == (status, seed, method)
            assert result.certificate in ("refined", "exact")
            if method == "auto" and generator is not wild:
                assert check_solution(model, result).holds, seed
            assert result.iterations + result.vertex_iterations < 3000
            if status == "optimal":
                assert result.objective == pytest.approx(float(optimum), rel=1e-7, abs=0), seed


@every_kind
def test_exact_solving_gives_the_fraction_and_its_proof(generator):
    for seed in range(16, 24):
        model = delicate_model(generator, seed)
        result = solve(model, exact=True)
        assert (result.status, result.exact_objective) == rational_reference(model)
        assert check_solution(model, result, exact=True, tolerance=0).certificate == "exact"


@pytest.mark.parametrize("kind", ["plain", "degenerate", "arbitrary", "infeasible", "unbounded"])
def test_a_change_of_units_changes_no_status(kind):
    for seed in range(12):
        model = random_model(kind, seed)
        original = solve(model)
        changed = solve(in_other_units(model, np.random.default_rng(seed), 9))
        assert changed.status == original.status
        if original.objective:
            decades = np.log10(changed.objective / original.objective)
            assert decades == pytest.approx(round(decades), abs=1e-8)


@pytest.mark.parametrize("presolve", [False, True])
@pytest.mark.parametrize("method", ["auto", "l1", "quadratic", "influence"])
def test_growth_beyond_double_double_is_neither_unbounded_nor_infeasible(method, presolve):
    count = 200
    chain, first, last = np.eye(count) - 1.5 * np.eye(count, k=-1), *np.eye(count)[[0, -1]]
    for model in (
        Model.from_arrays(last, chain, first, np.inf),
        Model.from_arrays(last, chain, -np.inf, first, maximize=True),
    ):
        result = solve(model, method, presolve=presolve)
        assert result.objective == pytest.approx(1.5 ** (count - 1), rel=1e-9)
