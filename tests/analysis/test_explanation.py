from dataclasses import replace

import numpy as np
import pytest

from penaltysolve import Model, check_solution, read, solve, write
from penaltysolve.analysis import budget
from penaltysolve.analysis.explanation import explain
from penaltysolve.bounds import bounds_of, with_bounds
from penaltysolve.check.proofs import dual_ray_error
from tests.support.data import cases, model_path
from tests.support.highs import reference
from tests.support.random_models import random_model, rescaled

INF = np.inf
# The slowest, and those whose multipliers span so many decades that HiGHS's verdict wavers.
LEFT_OUT = ("gosh", "greenbea", "klein3", "qual", "refinery", "vol1")


def explained(model, **settings):
    return explain(model, solve(model), **settings)


def shortage():
    """Ten units are wanted from two sources of 3 and 4; a third variable is a bystander."""
    return Model.from_arrays(
        [1, 1, 1],
        [[1, 1, 0], [0, 2, 0], [1, 0, 1]],
        [10, -INF, 1],
        [INF, 8, 50],
        column_upper=[3, INF, 9],
        row_names=["demand", "mill", "other"],
        column_names=["a", "b", "c"],
    )


def least_violation_by_highs(model):
    """Free variables, and one row for each finite bound."""
    normals = np.vstack([model.matrix.toarray(), np.eye(model.columns)])
    sides, positions = np.nonzero(np.isfinite(bounds_of(model)))
    signs, count = 1 - 2 * sides, len(sides)
    elastic = Model.from_arrays(
        [0] * model.columns + [1] * count,
        np.hstack([signs[:, None] * normals[positions], np.eye(count)]),
        row_lower=signs * bounds_of(model)[sides, positions],
        column_lower=[-INF] * model.columns + [0] * count,
    )
    return reference(elastic)[1]


def assert_irreducible(subset, try_each=True):
    assert reference(subset)[0] == "infeasible"
    for side, position in np.argwhere(np.isfinite(bounds_of(subset))) if try_each else ():
        bounds = bounds_of(subset)
        bounds[side, position] = (-INF, INF)[side]
        assert reference(with_bounds(subset, bounds))[0] == "optimal"


def test_names_the_conflict_and_the_cheapest_violation():
    explanation = explained(shortage())
    assert explanation.conflict == [
        ("row", "demand", "lower", 10),
        ("row", "mill", "upper", 8),
        ("column", "a", "upper", 3),
    ]
    assert explanation.irreducible and not explanation.warnings
    assert explanation.least_violation == pytest.approx(3)
    assert {violation.name for violation in explanation.violations} <= {"demand", "a"}
    assert explanation.conflict_model.column_names == ["a", "b"]


def test_violation_is_in_the_models_own_units():
    model = Model.from_arrays([0], [[1000.0]], row_lower=2000, column_upper=1)
    assert explained(model).violations == [("column", "C1", "upper", 1, pytest.approx(1))]
    model = Model.from_arrays([0], [[0.001]], row_lower=0.002, column_upper=1)
    assert explained(model).violations == [("row", "R1", "lower", 0.002, pytest.approx(0.001))]


@pytest.mark.parametrize("seed", range(40))
def test_random_models(seed):
    model = random_model("infeasible", seed)
    if seed % 4 == 0:
        model = rescaled(model, np.random.default_rng(seed), 2)
    explanation = explained(model)
    assert explanation.irreducible
    assert_irreducible(explanation.conflict_model)
    assert explanation.least_violation == pytest.approx(least_violation_by_highs(model), rel=1e-6)


@pytest.mark.parametrize("case", cases("infeasible", without=[*LEFT_OUT, "cplex2"]))
def test_public_models(case, tmp_path):
    explanation = explained(read(model_path("infeasible", case["file"])))
    assert explanation.irreducible and explanation.least_violation > 0
    write(explanation.conflict_model, tmp_path / "conflict.mps")
    assert_irreducible(read(tmp_path / "conflict.mps"), len(explanation.conflict) <= 60)


def test_a_subset_that_misses_by_less_than_the_tolerance_of_highs_is_proved_in_fractions():
    explanation = explained(read(model_path("infeasible", "cplex2")))
    subset = explanation.conflict_model
    verdict = check_solution(subset, solve(subset, exact=True), exact=True, tolerance=0)
    assert (verdict.claim, verdict.certificate) == ("infeasible", "exact")
    assert explanation.irreducible and explanation.least_violation > 0


@pytest.mark.parametrize("name", ["klein3", "qual", "refinery", "vol1"])
def test_ill_conditioned_conflicts_hold_to_rounding(name):
    subset = explained(read(model_path("infeasible", name))).conflict_model
    assert dual_ray_error(subset, solve(subset, "l1-exact", presolve=False).dual_ray) < 1e-13
    assert solve(subset, exact=True).status == "infeasible"


def test_a_small_multiplier_does_not_cost_a_member():
    """Without the bound of y, a ray passes the usual tolerance, though y = 1e9 is feasible."""
    model = Model.from_arrays([0, 0], [[1, 1e-9]], 2, column_lower=-INF, column_upper=1)
    assert [bound.name for bound in explained(model).conflict] == ["R1", "C1", "C2"]


def test_a_ray_that_spans_two_conflicts_is_narrowed_to_one():
    model = Model.from_arrays([0, 0], np.eye(2), row_lower=2, column_upper=1)
    result = replace(solve(model), dual_ray=np.ones(2))
    explanation = explain(model, result)
    assert len(explanation.conflict) == 2 and explanation.least_violation == pytest.approx(2)
    assert_irreducible(explanation.conflict_model)


def test_a_long_chain_takes_only_a_few_solves(monkeypatch):
    solves = []
    monkeypatch.setattr(budget, "solve", lambda *a, **k: solves.append(a) or solve(*a, **k))
    steps = np.eye(300, 301, 1) - np.eye(300, 301)
    explanation = explained(Model.from_arrays([0] * 301, steps, 1, column_upper=299))
    assert len(explanation.conflict) == 302 and explanation.irreducible and len(solves) < 10


def test_crossed_bounds():
    model = Model.from_arrays([1, 1], [[1, 1]], 0, 20, [0, 5], [1, 3])
    explanation = explained(model)
    assert explanation.conflict == [("column", "C2", "lower", 5), ("column", "C2", "upper", 3)]
    assert explanation.irreducible and explanation.least_violation == pytest.approx(2)


def test_a_bound_that_no_number_reaches():
    explanation = explained(Model.from_arrays([1], [[1]], row_lower=INF))
    assert explanation.conflict == [("row", "R1", "lower", INF)]
    assert explanation.least_violation == INF


def test_an_empty_row_conflicts_alone():
    explanation = explained(Model.from_arrays([1], [[0], [1]], row_lower=[2, 1]))
    assert explanation.conflict == [("row", "R1", "lower", 2)]
    assert explanation.irreducible and explanation.least_violation == 2


def test_with_no_time_the_subset_still_conflicts_and_says_what_it_lacks():
    explanation = explained(shortage(), time_limit=0)
    assert not explanation.irreducible and explanation.least_violation is None
    assert "not proved irreducible: time ran out" in explanation.warnings[1]
    assert reference(explanation.conflict_model)[0] == "infeasible"


@pytest.mark.parametrize("solves", range(2))
def test_ctrl_c_at_any_solve_keeps_what_is_known(solves, monkeypatch):
    allowed = iter(range(solves))

    def interrupted_solve(*arguments, **settings):
        if next(allowed, None) is None:
            raise KeyboardInterrupt
        return solve(*arguments, **settings)

    monkeypatch.setattr(budget, "solve", interrupted_solve)
    explanation = explained(shortage())
    assert explanation.interrupted and not explanation.irreducible
    assert reference(explanation.conflict_model)[0] == "infeasible"


def test_unbounded_names_the_ray():
    model = Model.from_arrays(
        [1, 1, 1], [[1, -2, 0]], 0, 0, column_upper=[INF, INF, 1], maximize=True
    )
    explanation = explained(model)
    assert explanation.ray == [("C1", 1), ("C2", 0.5)]
    assert explanation.objective_rate == 1.5


def test_refuses_a_result_that_does_not_fit():
    feasible = replace(shortage(), column_upper=np.full(3, INF))
    with pytest.raises(ValueError, match="not optimal"):
        explained(feasible)
    with pytest.raises(ValueError, match="does not hold"):
        explain(feasible, solve(shortage()))
