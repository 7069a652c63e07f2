import numpy as np
import pytest

from penaltysolve import Model, Status
from penaltysolve.check.proofs import verify
from penaltysolve.result import Answer

INF = np.inf
# max 3x + 2y + 1 with x + y <= 4, x + 3y <= 9, x <= 3
PLAN = Model.from_arrays(
    [3, 2], [[1, 1], [1, 3]], -INF, [4, 9], 0, [3, INF], offset=1, maximize=True
)
CONFLICT = Model.from_arrays([0, 0], [[1, 1], [1, 1]], [3, -INF], [INF, 2])
OPEN = Model.from_arrays([-1, 0], [[1, -1]], -INF, 1)


def checked(model, status, **vectors):
    arrays = {name: np.array(values, float) for name, values in vectors.items()}
    return verify(model, Answer(status, **arrays), 1e-7)


def test_an_optimum_is_reported_in_the_users_sense():
    result = checked(PLAN, Status.OPTIMAL, x=[3, 1], y=[-2, 0])
    assert (result.status, result.objective, result.dual_objective) == ("optimal", 12, 12)
    assert result.y.tolist() == [2, 0]
    assert result.reduced_costs.tolist() == [1, 0]
    assert result.row_activity.tolist() == [4, 6]


@pytest.mark.parametrize(
    ("x", "y"),
    [
        ([3, 1.001], [-2, 0]),
        ([3, 0.999], [-2, 0]),
        ([3, 1], [-1.999, 0]),
        ([3, 1], [-2, 0.001]),
        ([np.nan, 1], [-2, 0]),
        ([3, 1], [-2, np.nan]),
        ([3], [-2, 0]),
    ],
)
def test_a_spoiled_optimum_is_imprecise(x, y):
    assert checked(PLAN, Status.OPTIMAL, x=x, y=y).status == "imprecise"


@pytest.mark.parametrize(
    ("ray", "status"),
    [
        ([5, -5], "infeasible"),
        ([-1, 1], "imprecise"),
        ([1, -0.9], "imprecise"),
        ([0, 0], "imprecise"),
    ],
)
def test_a_dual_ray_must_prove_infeasibility(ray, status):
    assert checked(CONFLICT, Status.INFEASIBLE, dual_ray=ray).status == status


def test_crossed_bounds_need_no_ray():
    assert checked(Model.from_arrays([1], [], 0, 0, 2, 1), Status.INFEASIBLE).status == "infeasible"
    assert checked(CONFLICT, Status.INFEASIBLE).status == "imprecise"


@pytest.mark.parametrize(
    ("x", "ray", "status"),
    [
        ([0, 0], [1, 1], "unbounded"),
        ([2, 0], [1, 1], "imprecise"),
        ([0, 0], [1, 0.5], "imprecise"),
        ([0, 0], [0, 1], "imprecise"),
    ],
)
def test_unbounded_needs_a_ray_and_a_feasible_point(x, ray, status):
    assert checked(OPEN, Status.UNBOUNDED, x=x, primal_ray=ray).status == status
