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


both_sides = pytest.mark.parametrize(("share", "passes"), [(0.9, True), (1.1, False)])


def status_of(model, status, **vectors):
    return checked(model, status, **vectors).status == status


@both_sides
@pytest.mark.parametrize(("size", "allowed"), [(1, 1e-7), (1e9, 1e-7 + 1e-5)])
def test_a_row_may_be_off_by_the_tolerance_and_its_terms_rounding(size, allowed, share, passes):
    model = Model.from_arrays([0], [[1]], -INF, size)
    assert status_of(model, Status.OPTIMAL, x=[size + share * allowed], y=[0]) == passes


@both_sides
def test_a_column_may_be_off_by_the_tolerance(share, passes):
    model = Model.from_arrays([0], [[1]], -INF, 1)
    assert status_of(model, Status.OPTIMAL, x=[-share * 1e-7], y=[0]) == passes


@both_sides
@pytest.mark.parametrize(("size", "allowed"), [(1, 1e-7), (1e9, 1e-7 + 2e-5)])
def test_a_reduced_cost_may_be_off_likewise(size, allowed, share, passes):
    model = Model.from_arrays([size], [[1]], 0, INF)
    assert status_of(model, Status.OPTIMAL, x=[0], y=[size + share * allowed]) == passes


@both_sides
def test_the_gap_may_be_a_tenth_of_the_tolerance(share, passes):
    model = Model.from_arrays([1], [[1]], 3, INF)
    assert status_of(model, Status.OPTIMAL, x=[3 + share * 4e-8], y=[1]) == passes


@both_sides
@pytest.mark.parametrize(("gain", "allowed"), [(1, 3e-7), (1e-6, 3e-9)])
def test_a_ray_must_be_the_more_exact_the_less_it_gains(gain, allowed, share, passes):
    tilted = [1, -1 + share * allowed]
    model = Model.from_arrays([0], [[1], [1]], [gain, -INF], [INF, 0])
    assert status_of(model, Status.INFEASIBLE, dual_ray=tilted) == passes
    model = Model.from_arrays([-gain, 0], [[1, 1]], -INF, 0, -INF)
    assert status_of(model, Status.UNBOUNDED, x=[0, 0], primal_ray=tilted) == passes


@both_sides
@pytest.mark.parametrize(("size", "least"), [(0, 1e-12), (1e4, 2e-10)])
def test_a_ray_must_gain_more_than_rounding(size, least, share, passes):
    model = Model.from_arrays([0], [[1], [1]], [size + least / share, -INF], [INF, size])
    assert status_of(model, Status.INFEASIBLE, dual_ray=[1, -1]) == passes
