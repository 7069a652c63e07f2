"""Each rule on a small model, beside a core that no rule can reduce."""

import numpy as np
import pytest

from penaltysolve.model import Model
from penaltysolve.monitor import Monitor
from penaltysolve.presolve import presolve
from penaltysolve.result import Answer, Basis, Status
from tests.presolve.roundtrip import roundtrip
from tests.support.highs import reference

INF = np.inf
# The coefficients, then the lower and upper bound.
CORE_ROWS = [([1, 2, -1], 1, 4), ([3, -1, 2], 2, 6), ([-2, 1, 5], 0, 7)]
# The cost, then the lower and upper bound.
CORE_COLUMNS = [(-1, 0, 1.5), (2, 0, 1.5), (-3, 0, 1.25)]


def with_core(rows=(), columns=(), in_core=()):
    """The core with more rows and columns; `in_core` has new columns' entries in the core rows."""
    rows, columns = [*CORE_ROWS, *rows], [*CORE_COLUMNS, *columns]
    matrix = np.zeros((len(rows), len(columns)))
    for i, (coefficients, _, _) in enumerate(rows):
        matrix[i, : len(coefficients)] = coefficients
    for j, entries in enumerate(in_core, 3):
        matrix[:3, j] = entries
    cost, lower, upper = zip(*columns, strict=True)
    _, row_lower, row_upper = zip(*rows, strict=True)
    return Model.from_arrays(cost, matrix, row_lower, row_upper, lower, upper, offset=2.5)


REDUCED_TO_CORE = {
    "empty row": with_core([([], -1, 1)]),
    "free row": with_core([([1, 1, 1], -INF, INF)]),
    "redundant row": with_core([([1, 1, 1], -1, 5)]),
    "singleton row": with_core([([0, 0, -2], -2, INF)]),
    "forcing row": with_core(
        [([0, 0, 0, 1, -2], -INF, -2)], [(-9, 0, 1), (4, 0, 1)], np.eye(3)[:2]
    ),
    "duplicate row": with_core([([-6, 2, -4], -10, -3)]),
    "row implied by another": with_core(
        [([0, 0, 0, 1, 1], -INF, 1), ([0, 0, 0, 1, 2], -INF, 3)], [(-1, 0, INF), (-2, 0, INF)]
    ),
    "empty columns": with_core([], [(1, -1, 1), (-1, -1, 1), (0, -INF, INF)]),
    "fixed column": with_core([], [(3, 0.5, 0.5)], [[1, -1, 2]]),
    "dominated column": with_core([([1, 1, 1, 1], -INF, 5)], [(1, 0, INF)]),
    "column that frees its rows": with_core(
        [([1, 1, 0, 1], 9, INF), ([0, 1, 1, -2], -INF, -9)], [(0, 0, INF)]
    ),
    "free singleton column": with_core([([1, 1, 1, 2], 3, 3)], [(1, -INF, INF)]),
    "implied free singleton in an inequality": with_core([([1, 1, 1, 2], 9, INF)], [(1, 0, INF)]),
    "slack column": with_core([], [(0, 0, 1)], [[0, 2, 0]]),
    "doubleton equation": with_core([([0, 0, 2, 1], 3, 3)], [(1, 1, 9)], [[0.1, 0.1, 0]]),
    "implied free column": with_core([([1, 1, 1, -4], 0, 0)], [(1, 0, INF)], [[1, -1, 0.5]]),
    "duplicate column": with_core([], [(2, -0.1, 0.1)], [[-2, -6, 4]]),
}


@pytest.mark.parametrize("interior", [False, True])
@pytest.mark.parametrize("name", REDUCED_TO_CORE)
def test_rule_leaves_the_core(name, interior):
    model = REDUCED_TO_CORE[name]
    reduced, result = roundtrip(model, interior)
    assert (reduced.rows, reduced.columns) == (3, 3)
    assert ("optimal", pytest.approx(result.objective)) == reference(model)


def test_a_model_with_nothing_to_remove_is_passed_through():
    model, answer = with_core(), Answer(Status.TIME_LIMIT)
    reduction = presolve(model, Monitor())
    assert reduction.model is model
    assert reduction.postsolve(answer) is answer


def test_a_dearer_parallel_column_is_fixed():
    model = with_core([], [(1, 0, INF), (3, 0, 5)], [[1, -2, 1], [2, -4, 2]])
    reduced, result = roundtrip(model)
    assert (reduced.columns, result.x[4]) == (4, 0)


@pytest.mark.parametrize("cost, columns", [(5, 5), (4.5, 6)])
def test_dual_bounds_fix_a_column_that_two_singletons_match(cost, columns):
    model = with_core(
        [], [(2, 0, INF), (3, 0, INF), (cost, 0, 1)], [[1, 0, 0], [0, 1, 0], [1, 1, 0]]
    )
    assert roundtrip(model)[0].columns == columns


def test_a_slack_in_an_equation_moves_its_cost_to_the_row():
    reduced, _ = roundtrip(with_core([([1, 1, 1, 2], 3, 3)], [(4, 0.25, 1)]))
    assert (reduced.row_lower[3], reduced.row_upper[3], reduced.offset) == (1, 2.5, 8.5)
    assert list(reduced.cost) == [-3, 0, -5]


def with_dependent_equation(seed, error):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(1, 9, (5, 12)) * rng.choice([-1, 1], (5, 12))
    matrix = np.vstack([matrix, matrix[0] - 2 * matrix[2] + 3 * matrix[4]])
    target = matrix @ np.full(12, 0.5) + error * np.eye(6)[5]
    return Model.from_arrays(rng.normal(size=12), matrix, target, target, 0, 1)


def test_a_dependent_equation_goes_unless_rounding_hides_it():
    rows = [roundtrip(with_dependent_equation(seed, 0), True)[0].rows for seed in range(20)]
    assert min(rows) == 5
    assert rows.count(5) >= 18


def test_an_inconsistent_equation_stays():
    for seed in range(5):
        reduced, result = roundtrip(with_dependent_equation(seed, 0.5), True)
        assert (reduced.rows, result.status) == (6, "infeasible")


def test_a_conflict_is_left_alone_for_the_backend_to_prove():
    reduced, result = roundtrip(with_core([([0, 0, 2], -INF, 1), ([1, 1, 1], 4, INF)]))
    assert (reduced.rows, result.status) == (1, "infeasible")


@pytest.mark.parametrize(("most", "rows", "status"), [(0.4, 2, "infeasible"), (1.4, 5, "optimal")])
def test_two_rows_that_imply_crossed_bounds_are_left_alone(most, rows, status):
    """The first column is at least 0.5 by one row, and at most `most` by the other."""
    reduced, result = roundtrip(with_core([([4, 0, 1], 3.25, INF), ([1, 1, 0], -INF, most)]))
    assert (reduced.rows, result.status) == (rows, status)


def test_a_column_that_gains_for_ever_is_the_ray_and_leaves_no_costs():
    reduced, result = roundtrip(with_core([([1, 0, 0, 1, -2], 0, 0)], [(-1, 0, INF), (0, 0, INF)]))
    assert (reduced.columns, reduced.cost.any(), result.status) == (3, False, "unbounded")
    assert list(result.primal_ray) == [0, 0, 0, 1, 0.5]


def test_a_ray_leaves_out_the_columns_whose_costs_were_dropped():
    """Once it has no cost, the last column could rise with the first, and would undo its gain."""
    model = with_core([([0, 0, 0, 1, -1], -5, INF)], [(-1, 0, INF), (100, 7, INF)])
    result = roundtrip(model)[1]
    assert (result.status, list(result.primal_ray)) == ("unbounded", [0, 0, 0, 1, 0])


def test_a_ray_does_not_hide_infeasibility():
    model = with_core([([4, 1, 1], -INF, 2.5)], [(-1, 0, INF)])
    assert presolve(model, Monitor()).has_ray
    assert roundtrip(model)[1].status == "infeasible"


def test_bounds_that_cross_by_rounding_meet():
    model = Model.from_arrays([1], [[3], [1]], [0.1 + 0.2, -INF], [INF, 0.1], -INF)
    assert roundtrip(model)[1].objective == pytest.approx(0.1)


def test_a_huge_bound_does_not_drown_a_duplicate_column():
    model = with_core([], [(-1, -1e18, 1e18)], [[1, 3, -2]])
    assert ("optimal", pytest.approx(roundtrip(model)[1].objective)) == reference(model)


def test_the_sense_and_name_are_kept():
    model = Model.from_arrays([1, 2], [[1, 0]], 0, 4, 0, 9, maximize=True, name="small")
    reduced = presolve(model, Monitor()).model
    assert (reduced.maximize, reduced.name, reduced.offset) == (True, "small", -22)


def test_nothing_is_done_once_time_is_up():
    model = REDUCED_TO_CORE["fixed column"]
    assert presolve(model, Monitor(time_limit=0)).model is model


def test_a_limit_keeps_its_status_and_gets_the_whole_point():
    reduction = presolve(REDUCED_TO_CORE["free singleton column"], Monitor())
    answer = reduction.postsolve(Answer(Status.ITERATION_LIMIT, np.array([0.5, 0.5, 1.0])))
    assert (answer.status, answer.y, answer.basis) == (Status.ITERATION_LIMIT, None, None)
    assert list(answer.x) == [0.5, 0.5, 1, 0.5]
    assert reduction.postsolve(Answer(Status.TIME_LIMIT)).x is None


def test_a_magnified_error_is_put_back_within_the_bounds():
    model = with_core([([1, 0, 0, 1e-2], 1.5, 1.5)], [(0, 0, 200)])
    answer = Answer(Status.OPTIMAL, np.array([1.5 + 1e-8, 0.5, 0.75]))
    assert presolve(model, Monitor()).postsolve(answer).x[3] == 0


@pytest.mark.parametrize(
    "parts", [{"x": np.zeros(4)}, {"y": np.zeros(2)}, {"basis": Basis(np.zeros(4), np.zeros(3))}]
)
def test_an_answer_of_the_wrong_size_is_refused(parts):
    with pytest.raises(ValueError, match="reduced model"):
        presolve(REDUCED_TO_CORE["fixed column"], Monitor()).postsolve(
            Answer(Status.OPTIMAL, **parts)
        )
