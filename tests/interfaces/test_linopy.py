import numpy as np
import pytest

from penaltysolve import OptionError, UnsupportedModelError, read, solve

linopy = pytest.importorskip("linopy", reason="linopy is not installed")
import pandas as pd  # noqa: E402

from penaltysolve.interfaces.linopy import PenaltySolve  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore:Variable .x. has absent slots")


def plant(sign=1):
    """With sign 1, a maximum of 36 at (2, 6). The middle variable and row are masked."""
    model, items = linopy.Model(), pd.RangeIndex(3, name="item")
    mask = pd.Series([True, False, True], items)
    x = model.add_variables(lower=0, coords=[items], name="x", mask=mask)
    model.add_constraints(-x >= -pd.Series([4, 0, 6], items), name="room", mask=mask)
    model.add_constraints((x * pd.Series([3, 0, 2], items)).sum() == 18, name="hours")
    profit = (x * pd.Series([3, 0, 5], items)).sum()
    model.add_objective(sign * profit, sense="max" if sign > 0 else "min")
    return model


@pytest.mark.parametrize("sign", [1, -1])
def test_values_and_duals(sign):
    model, solver = plant(sign), PenaltySolve(method="l1")
    assert model.solve(remote=solver) == ("ok", "optimal")
    assert (model.objective.value, solver.result.method) == (pytest.approx(sign * 36), "l1-exact")
    np.testing.assert_allclose(model.solution.x, [2, np.nan, 6])
    np.testing.assert_allclose(sign * model.dual.room, [0, np.nan, -3], atol=1e-12)
    assert sign * float(model.dual.hours) == pytest.approx(1)


def test_no_other_status_is_ok_or_keeps_earlier_values():
    model = plant()
    model.solve(remote=PenaltySolve())
    limit = {"iteration_limit": 0, "presolve": False}
    assert model.solve(remote=PenaltySolve(), **limit) == ("aborted", "iteration_limit")
    model.add_constraints(model.variables.x.sum() >= 11)
    assert model.solve(remote=PenaltySolve()) == ("warning", "infeasible")
    assert np.isnan(model.objective.value) and model.variables.x.data.solution.isnull().all()
    endless = linopy.Model()
    endless.add_objective(1 * endless.add_variables(upper=0))
    assert endless.solve(remote=PenaltySolve()) == ("warning", "unbounded")


def test_files_and_the_log(tmp_path, capsys):
    model, solver = plant(), PenaltySolve()
    files = {"problem_fn": "m.mps", "log_fn": "log", "basis_fn": "m.bas"}
    model.solve(remote=solver, **{key: tmp_path / name for key, name in files.items()})
    assert "optimal, objective 36" in (tmp_path / "log").read_text()
    assert solve(read(tmp_path / "m.mps")).objective == pytest.approx(36)
    assert capsys.readouterr().out == ""
    model.solve(remote=solver, warmstart_fn=tmp_path / "m.bas", log_to_console=True)
    assert "optimal, objective 36, after 0 iterations" in capsys.readouterr().out
    with pytest.raises(OptionError, match="solution_fn"):
        model.solve(remote=solver, solution_fn=tmp_path / "m.sol")


def test_what_is_no_linear_program_is_refused():
    model = plant()
    model.add_variables(binary=True)
    with pytest.raises(UnsupportedModelError, match="integer variables"):
        model.solve(remote=PenaltySolve())
    model = linopy.Model()
    x = model.add_variables()
    model.add_objective(x * x)
    with pytest.raises(UnsupportedModelError, match="quadratic"):
        model.solve(remote=PenaltySolve())


def network(pypsa):
    """Two days on a ring of three buses, with wind and a battery to be sized."""
    random, hours, buses = np.random.default_rng(0), 48, ["north", "east", "south"]
    n = pypsa.Network()
    n.set_snapshots(range(hours))
    n.add("Carrier", "AC")
    n.add("Bus", buses)
    for bus, neighbour in zip(buses, np.roll(buses, 1), strict=True):
        n.add("Line", bus, bus0=bus, bus1=neighbour, x=random.uniform(1, 2), r=0.1, s_nom=30)
        n.add("Load", bus, bus=bus, p_set=random.uniform(20, 60, hours))
        n.add("Generator", bus, bus=bus, p_nom=100, marginal_cost=random.uniform(30, 90, hours))
    sized = {"bus": "north", "p_nom_extendable": True}
    n.add("Generator", "wind", p_max_pu=random.random(hours), capital_cost=500, **sized)
    losses = {"efficiency_store": 0.9, "standing_loss": 0.01, "cyclic_state_of_charge": True}
    n.add("StorageUnit", "battery", max_hours=4, capital_cost=200, **losses, **sized)
    return n


def test_a_pypsa_network_with_storage_gives_the_objective_and_prices_of_highs():
    pypsa = pytest.importorskip("pypsa", reason="PyPSA is not installed")
    ours, theirs, solver = network(pypsa), network(pypsa), PenaltySolve()
    same = {"include_objective_constant": False}
    assert ours.optimize(remote=solver, **same) == ("ok", "optimal")
    theirs.optimize(solver_name="highs", io_api="direct", output_flag=False, **same)
    assert solver.result.objective == pytest.approx(theirs.objective, rel=1e-10)
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-10)
    size = ours.storage_units.p_nom_opt.battery
    assert size > 1 and size == pytest.approx(theirs.storage_units.p_nom_opt.battery)
    # The data is random and real-valued, which leaves the prices unique.
    np.testing.assert_allclose(
        ours.buses_t.marginal_price, theirs.buses_t.marginal_price, rtol=1e-7, atol=1e-7
    )
