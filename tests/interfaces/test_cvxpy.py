import numpy as np
import pytest

from penaltysolve import OptionError

cp = pytest.importorskip("cvxpy", reason="CVXPY is not installed")
from cvxpy.tests import solver_test_helpers as theirs  # noqa: E402

from penaltysolve.interfaces.cvxpy import PenaltySolve  # noqa: E402


def own_tests():
    for name in filter(lambda name: name.startswith("test_"), vars(theirs.StandardTestLPs)):
        reason = None
        if name.startswith("test_mi_"):
            reason = "has integer variables"
        if name == "test_lp_7":
            reason = "runs only where the solver SDPA is installed, built with GMP"
        marks = [pytest.mark.skip(reason=reason)] if reason else []
        yield pytest.param(getattr(theirs.StandardTestLPs, name), id=name, marks=marks)
    for name in ("test_lp_ineq_constraints", "test_lp_eq_constraints"):
        yield pytest.param(getattr(theirs.StandardTestInfeasibleProblems, name), id=name)


@pytest.mark.parametrize("test", list(own_tests()))
def test_own_tests_of_cvxpy(test):
    test(solver=PenaltySolve())


def plant():
    """A maximum of 43 at (2, 6), while the parameter is 18."""
    x, hours = cp.Variable(2, nonneg=True), cp.Parameter(value=18)
    rows = [x[0] <= 4, 2 * x[1] <= 12, 3 * x[0] + 2 * x[1] == hours]
    return cp.Problem(cp.Maximize(3 * x[0] + 5 * x[1] + 7), rows), x, hours


@pytest.mark.parametrize("method", ["auto", "l1", "quadratic", "influence"])
def test_values_and_duals(method):
    problem, x, _ = plant()
    assert problem.solve(solver=PenaltySolve(method=method)) == pytest.approx(43)
    assert x.value == pytest.approx([2, 6])
    assert [row.dual_value for row in problem.constraints] == pytest.approx([0, 1.5, 1], abs=1e-9)
    assert problem.solver_stats.solver_name == "PENALTYSOLVE"
    assert problem.solver_stats.extra_stats.status == "optimal"


def test_a_norm_fit_agrees_with_highs_and_starts_warm_after_a_change():
    random = np.random.default_rng(0)
    x, data = cp.Variable(8), cp.Parameter(30, value=random.normal(size=30))
    problem = cp.Problem(cp.Minimize(cp.norm1(random.normal(size=(30, 8)) @ x - data)))
    problem.solve(solver=PenaltySolve())
    cold = problem.solver_stats.num_iters
    data.value = data.value + 1e-3 * random.normal(size=30)
    value = problem.solve(solver=PenaltySolve())
    assert problem.solver_stats.num_iters < cold / 4
    assert value == pytest.approx(problem.solve(solver=cp.HIGHS), rel=1e-9)


def test_infeasible_unbounded_and_crossed_bounds():
    problem, x, hours = plant()
    hours.value = 30
    assert (problem.solve(solver=PenaltySolve()), problem.status) == (-np.inf, cp.INFEASIBLE)
    endless = cp.Problem(cp.Maximize(cp.sum(x)))
    assert (endless.solve(solver=PenaltySolve()), endless.status) == (np.inf, cp.UNBOUNDED)


def test_settings_limits_and_the_log(capsys):
    problem, _, _ = plant()
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=PenaltySolve(method="l1"), presolve=False, iteration_limit=0)
    assert problem.status == cp.USER_LIMIT
    problem.solve(solver=PenaltySolve(), verbose=True)
    assert "optimal, objective" in capsys.readouterr().out
    with pytest.raises(OptionError, match="eps"):
        problem.solve(solver=PenaltySolve(), eps=1e-3)


@pytest.mark.parametrize("kind", ["integer", "conic"])
def test_what_is_no_linear_program_is_refused(kind):
    x = cp.Variable(2, integer=kind == "integer")
    problem = cp.Problem(cp.Minimize(cp.norm(x - 0.5, 1 if kind == "integer" else 2)))
    with pytest.raises(cp.SolverError):
        problem.solve(solver=PenaltySolve())
