"""`check_solution` says what it verified, and is not taken in by small residuals."""

import numpy as np
import pytest

from penaltysolve import Claim, Model, Status, check_solution, solve

INF = np.inf


def optimum(x, y):
    return Claim(Status.OPTIMAL, x=np.array(x, float), y=np.array(y, float))


def failures(verdict):
    return [measure.name for measure in verdict.measures if not measure.holds]


def test_a_reduced_cost_within_the_tolerance_can_hide_the_optimum():
    model = Model.from_arrays([1, -1e-9], [[1, 0], [0, 1]], [3, -INF], [INF, 2e9])
    verdict = check_solution(model, optimum([3, 0], [1, 0]))
    assert (failures(verdict), verdict.certificate) == (["optimum"], None)
    assert "the optimum is 1.0000000000E+00" in verdict.warnings[-1]


def test_a_ray_within_the_tolerance_can_hide_a_solution():
    model = Model.from_arrays([0, 0], [[1, -1], [-1, 1 + 1e-9]], 1, INF)
    verdict = check_solution(model, Claim(Status.INFEASIBLE, dual_ray=np.ones(2)))
    assert failures(verdict) == ["status"]
    assert "the model is optimal" in verdict.warnings[-1]


@pytest.mark.parametrize(
    ("error", "certificate"),
    [(0.9e-7, "refined"), (1.1e-7, "tolerance"), (0.9e-3, "tolerance"), (1.1e-3, None)],
)
def test_a_tiny_objective_is_judged_by_its_own_size(error, certificate):
    model = Model.from_arrays([1e-9], [[1]], 3, INF)
    assert check_solution(model, optimum([3 * (1 + error)], [1e-9])).certificate == certificate


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(("share", "holds"), [(0.9, True), (1.1, False)])
def test_each_limit_from_both_sides(share, holds, exact):
    model = Model.from_arrays([1, 0], [[1, 0]], 3, INF)
    stated = optimum([3, 0], [1])
    stated.objective = 3 + share * 4e-8
    for claim, measure in [
        (optimum([3, -share * 1e-7], [1]), "primal_infeasibility"),
        (optimum([3 + share * 4e-8, 0], [1]), "relative_gap"),
        (stated, "stated_objective"),
    ]:
        assert failures(check_solution(model, claim, exact=exact)) == [measure] * (not holds)
    level = Model.from_arrays([1], [[1]], 0, INF)
    verdict = check_solution(level, optimum([0], [1 + share * 1e-7]), exact=exact)
    assert failures(verdict) == ["dual_infeasibility"] * (not holds)


def test_feasibility_alone_is_never_called_more_than_a_tolerance():
    model = Model.from_arrays([1], [[1]], 3, INF)
    assert check_solution(model, Claim(x=np.array([4.0]))).certificate == "tolerance"


def test_a_point_without_a_basis_is_confirmed():
    model = Model.from_arrays([1.5, 1.5], [[1, 1]], 3.5, INF)
    inside = solve(model, "quadratic", vertex=False, presolve=False)
    assert (inside.certificate, check_solution(model, inside).certificate) == (
        "tolerance",
        "refined",
    )
