import inspect
import io
import re
import warnings

import pytest

pyo = pytest.importorskip("pyomo.environ", reason="Pyomo is not installed")
pytest.importorskip("parameterized", reason="Pyomo's own tests need parameterized")
from pyomo.contrib.solver.common import util as errors  # noqa: E402
from pyomo.contrib.solver.common.factory import SolverFactory  # noqa: E402
from pyomo.contrib.solver.common.results import SolutionStatus  # noqa: E402

from penaltysolve.interfaces.pyomo_contrib import PenaltySolve  # noqa: E402
from tests.interfaces.test_pyomo import assert_solved, plant, with_pick  # noqa: E402

with warnings.catch_warnings(action="ignore", category=pytest.PytestUnknownMarkWarning):
    from pyomo.contrib.solver.tests.solvers import test_solvers as theirs

EXCLUDED = {
    "mutable_quadratic_objective_qp": "has a quadratic objective",
    "domain_with_integers": "needs branching",
    "with_gdp": "needs branching",
    "node_limit": "sets an option of HiGHS",
}


def own_tests():
    """Those that Pyomo makes for HiGHS, less the wrapper that binds them to it."""
    for cases in (theirs.TestDualSignConvention, theirs.TestSolvers):
        for name, test in vars(cases).items():
            if match := re.fullmatch(r"test_(\w+)_\d+_highs", name):
                reason = EXCLUDED.get(match[1])
                marks = [pytest.mark.skip(reason=reason)] if reason else []
                unbound = inspect.getclosurevars(test).nonlocals["func"]
                yield pytest.param(cases, unbound, id=match[1], marks=marks)


@pytest.mark.parametrize(("cases", "test"), list(own_tests()))
def test_own_tests_of_pyomo(cases, test):
    more = {"use_presolve": None} if "use_presolve" in inspect.signature(test).parameters else {}
    test(cases(), "penaltysolve", PenaltySolve, **more)


@pytest.mark.parametrize("sign", [1, -1])
def test_values_suffixes_and_the_log(sign):
    model, log = plant(sign), io.StringIO()
    solver = SolverFactory("penaltysolve")
    results = solver.solve(model, tee=log, rel_gap=0.1, solver_options={"method": "quadratic"})
    assert_solved(model, sign)
    assert results.incumbent_objective == results.objective_bound == pytest.approx(sign * 42)
    assert results.extra_info.result.method == "quadratic-penalty"
    assert "optimal, objective" in log.getvalue() and results.solver_log == log.getvalue()


def test_a_fractional_answer_is_not_optimal():
    model = with_pick(0.5)
    with pytest.warns(UserWarning, match="fractional"):
        with pytest.raises(errors.NoOptimalSolutionError):
            PenaltySolve().solve(model)
        results = PenaltySolve().solve(model, raise_exception_on_nonoptimal_result=False)
        wrapped = pyo.SolverFactory("penaltysolve_v2").solve(model)
    assert (results.solution_status, results.incumbent_objective) == (
        SolutionStatus.infeasible,
        None,
    )
    assert not pyo.check_optimal_termination(results) and not pyo.check_optimal_termination(wrapped)
    assert (model.pick.value, results.objective_bound) == pytest.approx((0.5, 42))


def test_a_nonlinear_model_is_incompatible():
    model = plant()
    model.area = pyo.Constraint(expr=model.x * model.y <= 3)
    with pytest.raises(errors.IncompatibleModelError, match="area is not linear"):
        PenaltySolve().solve(model)
