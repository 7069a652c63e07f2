"""These run on the PuLP that is installed, and again on PuLP 4 from test_pulp4.py."""

import math
import warnings
from importlib import import_module

import pytest

from penaltysolve import OptionError, UnsupportedModelError
from tests.interfaces.borrowed import excluding

pulp = pytest.importorskip("pulp", reason="PuLP is not installed")
from penaltysolve.interfaces.pulp import IS_PULP_4, PenaltySolve  # noqa: E402

theirs = import_module("pulp.tests.solver_common" if IS_PULP_4 else "pulp.tests.test_pulp")
pytestmark = pytest.mark.filterwarnings("ignore:.*PuLP 4:DeprecationWarning")


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@excluding(
    {
        "needs branching": """export_dict_MIP feasibility_only initial_value integer_infeasible mip
            mip_floats_objective stats_objective_sense_max stats_objective_sense_min"""
    }
)
class TestOwnTestsOfPulp(theirs.BaseSolverTest.PuLPTest):
    solveInst = PenaltySolve
    if IS_PULP_4:
        # Tests that are off unless a solver asks for them; and equal names do us no harm.
        pulp_test_overrides = {
            "test_dual_variables_reduced_costs": theirs.PulpTestConfig(skip=False),
            "test_sequential_solve": theirs.PulpTestConfig(skip=False),
            "test_logPath": theirs.PulpTestConfig(skip=False, check_log_path=True),
            "test_repeated_name": theirs.ALLOW_REPEATED_VAR_NAMES,
        }


def status(problem, solver=None, **settings):
    """The name of the status that a solve ends with, as PuLP 4 spells it."""
    ended = problem.solve(solver or PenaltySolve(msg=False, **settings))
    return ended.status.name if IS_PULP_4 else pulp.LpStatus[ended].replace(" ", "")


def plant(sign=1, category="Continuous"):
    """With sign 1, a maximum of 42 at (2, 6, 1); with -1, the minimum of the negative."""
    problem = pulp.LpProblem("plant", pulp.LpMaximize if sign == 1 else pulp.LpMinimize)
    x, y = problem.add_variable("x", 0, cat=category), problem.add_variable("y")
    z = problem.add_variable("z", 1, 9)
    problem += sign * (3 * x + 5 * y - z + 7)
    for row in (x <= 4, -2 * y >= -12, 3 * x + 2 * y + z == 19, x + 0 * z >= 1):
        problem += row
    return problem, [x, y, z], problem.constraints()


@pytest.mark.parametrize("method", ["auto", "l1", "quadratic", "influence"])
@pytest.mark.parametrize("sign", [1, -1])
def test_values_duals_and_reduced_costs(sign, method):
    problem, variables, rows = plant(sign)
    solver = PenaltySolve(msg=False, method=method)
    assert status(problem, solver) == "Optimal"
    assert pulp.value(problem.objective) == pytest.approx(sign * 42)
    assert solver.result.objective == pytest.approx(sign * 42)
    assert [v.varValue for v in variables] == pytest.approx([2, 6, 1])
    assert [sign * v.dj for v in variables] == pytest.approx([0, 0, -2], abs=1e-9)
    assert [sign * row.pi for row in rows] == pytest.approx([0, -1.5, 1, 0], abs=1e-9)
    assert [row.slack for row in rows] == pytest.approx([2, 0, 0, -1], abs=1e-9)


def test_an_infeasible_problem_keeps_no_earlier_values():
    problem, (x, _, _), rows = plant()
    status(problem)
    problem += x >= 5
    ended = problem.resolve()
    assert (ended.status if IS_PULP_4 else ended) == -1
    assert x.varValue is None
    assert all(value is None or math.isnan(value) for value in (x.dj, rows[0].pi, rows[0].slack))


def test_unbounded():
    problem, (x, _, _), _ = plant()
    problem.setObjective(x + problem.add_variable("endless", 0))
    assert status(problem) == "Unbounded"


def test_a_fractional_answer_is_loaded_but_not_optimal():
    problem, (x, _, _), _ = plant(category="Integer")
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert (status(problem), x.varValue) == ("Optimal", 2)
        problem += 2 * x >= 5
        assert status(problem, mip=False) == "Optimal"
    with pytest.warns(UserWarning, match="1 integer variable taken as continuous.*fractional"):
        ended = problem.solve(PenaltySolve(msg=False))
    assert x.varValue == pytest.approx(2.5)
    if IS_PULP_4:
        assert (ended.status.name, ended.has_solution) == ("NotSolved", False)
        assert ended.best_bound == pytest.approx(39.75)
    else:
        assert (ended, problem.sol_status) == (pulp.LpStatusNotSolved, 0)


@pytest.mark.parametrize("big", [1e6, 1e13])
def test_a_switch_that_is_nearly_off_is_fractional(big):
    problem = pulp.LpProblem()
    switch = problem.add_variable("switch", cat="Binary")
    problem += switch
    problem += big * switch >= 1
    with pytest.warns(UserWarning, match="fractional"):
        assert status(problem) == "NotSolved"


def test_an_unbounded_relaxation_without_an_integer_point_is_undefined():
    problem, (x, _, _), _ = plant(category="Integer")
    problem += 2 * x == 5
    problem.setObjective(x + problem.add_variable("endless", 0))
    with pytest.warns(UserWarning, match="relaxation is unbounded"):
        assert status(problem) == "Undefined"


def test_no_objective_and_no_constraints():
    problem = pulp.LpProblem()
    assert status(problem) == "Optimal"
    x = problem.add_variable("x")
    problem += 2 * x == 3
    assert status(problem) == "Optimal"
    assert x.varValue == pytest.approx(1.5)


def test_special_ordered_sets_are_refused():
    problem, (x, y, _), _ = plant()
    if IS_PULP_4:
        problem.add_sos_group(pulp._rustcore.SosKind.Sos1, "one", {x: 1, y: 2})
    else:
        problem.sos1["one"] = {x: 1, y: 2}
    with pytest.raises(UnsupportedModelError, match="special ordered sets"):
        status(problem)


def test_settings_survive_a_copy(capsys):
    problem, _, _ = plant()
    stopped = PenaltySolve(msg=False, timeLimit=0, presolve=False).copy()
    assert status(problem, stopped) == ("TimeLimit" if IS_PULP_4 else "NotSolved")
    assert capsys.readouterr().out == ""
    warm = PenaltySolve(options={"side": "primal"}, warmStart=True).copy()
    assert status(problem, warm) == "Optimal"
    assert "optimal, objective 42" in capsys.readouterr().out
    with pytest.raises(OptionError, match="gapRell"):
        status(problem, gapRell=0.1)


def test_the_ordinary_keywords(tmp_path, capsys):
    problem, _, _ = plant()
    keywords = {"gapRel": 0.1, "gapAbs": 1, "maxNodes": 5, "threads": 1, "keepFiles": True}
    options = ["method l1", "presolve=false", "iteration_limit = 50"]
    assert status(problem, logPath="plant.log", options=options, **keywords) == "Optimal"
    assert "of l1-exact" in (tmp_path / "plant.log").read_text()
    assert "ENDATA" in (tmp_path / "plant-pulp.mps").read_text()
    assert capsys.readouterr().out == ""
    with pytest.raises(OptionError, match="name=value"):
        PenaltySolve(options=["primal"])


def test_pulp_finds_the_solver_by_name():
    assert "PenaltySolve" in pulp.listSolvers(onlyAvailable=True)
    solver = pulp.getSolver("PenaltySolve", msg=False, timeLimit=9, options={"method": "quadratic"})
    solver.toJson("solver.json")
    again = pulp.getSolverFromJson("solver.json")
    assert again.toDict() == solver.toDict()
    assert (status(plant()[0], again), again.result.method) == ("Optimal", "quadratic-penalty")
