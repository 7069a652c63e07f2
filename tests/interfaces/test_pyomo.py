import json

import pytest

from penaltysolve import OptionError, UnsupportedModelError

pyo = pytest.importorskip("pyomo.environ", reason="Pyomo is not installed")
from penaltysolve.interfaces.pyomo import PenaltySolve  # noqa: E402

ENDED = pyo.TerminationCondition


def plant(sign=1, model=None):
    """With sign 1, a maximum of 42 at (2, 6, 1); with -1, the minimum of the negative."""
    model = pyo.ConcreteModel() if model is None else model
    model.x, model.y = pyo.Var(within=pyo.NonNegativeReals), pyo.Var()
    model.z = pyo.Var(bounds=(1, 9))
    model.hours = pyo.Param(initialize=19, mutable=True)
    profit = 3 * model.x + 5 * model.y - model.z + 7
    model.profit = pyo.Objective(
        expr=sign * profit, sense=pyo.maximize if sign > 0 else pyo.minimize
    )
    model.room = pyo.Constraint(expr=model.x <= 4)
    model.shop = pyo.Block()
    model.shop.ranged = pyo.Constraint(expr=(-11, 1 - model.y - model.y, 50))
    model.time = pyo.Constraint(expr=3 * model.x + 2 * model.y + model.z == model.hours)
    model.dual, model.rc, model.slack = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(3))
    return model


def assert_solved(model, sign=1):
    variables, rows = [model.x, model.y, model.z], [model.room, model.shop.ranged, model.time]
    assert [v.value for v in variables] == pytest.approx([2, 6, 1])
    assert [sign * model.rc[v] for v in variables] == pytest.approx([0, 0, -2], abs=1e-9)
    assert [sign * model.dual[row] for row in rows] == pytest.approx([0, -1.5, 1], abs=1e-9)
    assert [model.slack[row] for row in rows] == pytest.approx([2, 61, 0], abs=1e-9)


@pytest.mark.parametrize("method", ["auto", "l1", "quadratic", "influence"])
@pytest.mark.parametrize("sign", [1, -1])
def test_values_duals_and_reduced_costs(sign, method):
    model, solver = plant(sign), pyo.SolverFactory("penaltysolve", method=method)
    assert solver.available()
    results = solver.solve(model)
    pyo.assert_optimal_termination(results)
    assert results.problem.upper_bound == pytest.approx(sign * 42)
    assert_solved(model, sign)


def test_loading_later():
    model = plant()
    results = PenaltySolve().solve(model, load_solutions=False)
    assert model.x.value is None
    model.solutions.load_from(results)
    assert_solved(model)


def test_a_block_alone():
    model = pyo.ConcreteModel()
    model.part = pyo.Block()
    PenaltySolve().solve(plant(model=model.part))
    assert_solved(model.part)


def test_changes_between_solves_count():
    model, solver = plant(), PenaltySolve()
    solver.solve(model)
    model.hours = 22
    model.z.fix(4)
    model.shop.deactivate()
    solver.solve(model, warmstart=True)
    assert [model.x.value, model.y.value, model.z.value] == pytest.approx([0, 9, 4])
    assert model.shop.ranged not in model.dual


def test_infeasible_and_unbounded_load_nothing():
    model = plant()
    model.x.fix(5)
    assert PenaltySolve().solve(model).solver.termination_condition == ENDED.infeasible
    model = plant()
    model.shop.deactivate()
    model.time.deactivate()
    assert PenaltySolve().solve(model).solver.termination_condition == ENDED.unbounded
    assert model.y.value is None


def with_pick(share, domain=pyo.Binary):
    model = plant()
    model.pick = pyo.Var(within=domain)
    model.share = pyo.Constraint(expr=model.pick == share)
    return model


def test_a_fractional_answer_is_loaded_but_not_optimal():
    model = with_pick(0.5)
    with pytest.warns(UserWarning, match="1 integer variable taken as continuous"):
        results = PenaltySolve().solve(model)
    assert results.solver.termination_condition == ENDED.intermediateNonInteger
    assert not pyo.check_optimal_termination(results)
    assert (results.problem.lower_bound, results.problem.upper_bound) == (-float("inf"), 42)
    assert model.pick.value == pytest.approx(0.5)


@pytest.mark.filterwarnings("error::UserWarning")
def test_an_integer_answer_is_optimal():
    pyo.assert_optimal_termination(PenaltySolve().solve(with_pick(1)))


def test_a_domain_with_gaps_counts():
    evens = pyo.RangeSet(0, 8, 2)
    pyo.assert_optimal_termination(PenaltySolve().solve(with_pick(4, evens)))
    with pytest.warns(UserWarning, match="pick was taken as continuous"):
        assert not pyo.check_optimal_termination(PenaltySolve().solve(with_pick(3, evens)))


def test_the_ordinary_keywords(tmp_path, capsys):
    log, solution = tmp_path / "log", tmp_path / "solution.json"
    idle = {"skip_trivial_constraints": True, "file_determinism": 30, "keepfiles": True}
    PenaltySolve().solve(plant(), logfile=log, solnfile=solution, report_timing=True, **idle)
    assert "optimal, objective 42" in log.read_text()
    written = json.loads(solution.read_text())
    assert dict(zip(written["column_names"], written["x"], strict=True)) == pytest.approx(
        {"x": 2, "y": 6, "z": 1}
    )
    shown = capsys.readouterr().out
    assert "seconds required for solver" in shown and "optimal" not in shown
    with pytest.raises(TypeError, match="time_limt"):
        PenaltySolve().solve(plant(), time_limt=1)


def test_no_objective_and_an_empty_model():
    model = plant()
    model.profit.deactivate()
    pyo.assert_optimal_termination(PenaltySolve().solve(model))
    assert pyo.value(model.time.body) == pytest.approx(19)
    pyo.assert_optimal_termination(PenaltySolve().solve(pyo.ConcreteModel()))


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (lambda m: pyo.Constraint(expr=m.x * m.y <= 3), "extra is not linear"),
        (lambda m: pyo.Objective(expr=m.x), "only one objective"),
        (lambda m: pyo.SOSConstraint(var=m.pair, sos=1), "extra is of the kind SOSConstraint"),
    ],
)
def test_what_is_no_linear_program_is_refused_while_active(component, message):
    model = plant()
    model.pair = pyo.Var([1, 2], bounds=(0, 1))
    model.extra = component(model)
    with pytest.raises(UnsupportedModelError, match=message):
        PenaltySolve().solve(model)
    model.extra.deactivate()
    pyo.assert_optimal_termination(PenaltySolve().solve(model))


def test_an_abstract_model_is_refused():
    with pytest.raises(UnsupportedModelError, match="instance of an AbstractModel"):
        PenaltySolve().solve(pyo.AbstractModel())


def test_options_and_limits(capsys):
    solver = pyo.SolverFactory("penaltysolve")
    solver.options["presolve"] = False
    assert solver.solve(plant(), timelimit=0).solver.termination_condition == ENDED.maxTimeLimit
    stopped = solver.solve(plant(), options={"iteration_limit": 0})
    assert stopped.solver.termination_condition == ENDED.maxIterations
    assert capsys.readouterr().out == ""
    solver.solve(plant(), tee=True, options_string="method=l1 side=primal").write()
    assert "optimal, objective 42" in capsys.readouterr().out
    with pytest.raises(OptionError, match="mipgap"):
        solver.solve(plant(), options={"mipgap": 0.1})
