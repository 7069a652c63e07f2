import warnings

import pytest

from penaltysolve import OptionError, UnsupportedModelError

pulp = pytest.importorskip("pulp", reason="PuLP is not installed")
from penaltysolve.interfaces.pulp import PenaltySolve  # noqa: E402

# These forms are the ones that every version of PuLP 3 has.
pytestmark = pytest.mark.filterwarnings("ignore:.*PuLP 4:DeprecationWarning")


def plant(sign=1, category="Continuous"):
    """With sign 1, a maximum of 42 at (2, 6, 1); with -1, the minimum of the negative."""
    problem = pulp.LpProblem("plant", pulp.LpMaximize if sign == 1 else pulp.LpMinimize)
    x, y = pulp.LpVariable("x", 0, cat=category), pulp.LpVariable("y")
    z = pulp.LpVariable("z", 1, 9)
    problem += sign * (3 * x + 5 * y - z + 7)
    rows = [x <= 4, -2 * y >= -12, 3 * x + 2 * y + z == 19, x + 0 * z >= 1]
    for row in rows:
        problem += row
    return problem, [x, y, z], rows


@pytest.mark.parametrize("method", ["auto", "l1", "quadratic", "influence"])
@pytest.mark.parametrize("sign", [1, -1])
def test_values_duals_and_reduced_costs(sign, method):
    problem, variables, rows = plant(sign)
    solver = PenaltySolve(msg=False, method=method)
    assert problem.solve(solver) == pulp.LpStatusOptimal
    assert problem.sol_status == pulp.LpSolutionOptimal
    assert pulp.value(problem.objective) == pytest.approx(sign * 42)
    assert solver.result.objective == pytest.approx(sign * 42)
    assert [v.varValue for v in variables] == pytest.approx([2, 6, 1])
    assert [sign * v.dj for v in variables] == pytest.approx([0, 0, -2], abs=1e-9)
    assert [sign * row.pi for row in rows] == pytest.approx([0, -1.5, 1, 0], abs=1e-9)
    assert [row.slack for row in rows] == pytest.approx([2, 0, 0, -1], abs=1e-9)


def test_an_infeasible_problem_keeps_no_earlier_values():
    problem, (x, _, _), rows = plant()
    problem.solve(PenaltySolve(msg=False))
    problem += x >= 5
    assert problem.resolve() == pulp.LpStatusInfeasible
    assert (x.varValue, x.dj, rows[0].pi, rows[0].slack) == (None,) * 4


def test_unbounded():
    problem, (x, _, _), _ = plant()
    problem.setObjective(x + pulp.LpVariable("endless", 0))
    assert problem.solve(PenaltySolve(msg=False)) == pulp.LpStatusUnbounded


def test_integers_are_relaxed_with_a_warning():
    problem, (x, _, _), _ = plant(category="Integer")
    problem += 2 * x >= 5
    with pytest.warns(UserWarning, match="1 integer variable taken as continuous"):
        problem.solve(PenaltySolve(msg=False))
    assert x.varValue == pytest.approx(2.5)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert problem.solve(PenaltySolve(mip=False, msg=False)) == pulp.LpStatusOptimal


def test_no_objective_and_no_constraints():
    problem, x = pulp.LpProblem(), pulp.LpVariable("x")
    assert problem.solve(PenaltySolve(msg=False)) == pulp.LpStatusOptimal
    problem += 2 * x == 3
    assert problem.solve(PenaltySolve(msg=False)) == pulp.LpStatusOptimal
    assert x.varValue == pytest.approx(1.5)


def test_special_ordered_sets_are_refused():
    problem, (x, y, _), _ = plant()
    problem.sos1["one"] = {x: 1, y: 2}
    with pytest.raises(UnsupportedModelError, match="special ordered sets"):
        problem.solve(PenaltySolve())


def test_settings_survive_a_copy(capsys):
    problem, _, _ = plant()
    stopped = PenaltySolve(msg=False, timeLimit=0, presolve=False).copy()
    assert problem.solve(stopped) == pulp.LpStatusNotSolved
    assert capsys.readouterr().out == ""
    assert problem.solve(PenaltySolve(options={"side": "primal"}, warmStart=True).copy()) == 1
    assert "optimal, objective 42" in capsys.readouterr().out
    with pytest.raises(OptionError, match="gapRel"):
        problem.solve(PenaltySolve(gapRel=0.1))
