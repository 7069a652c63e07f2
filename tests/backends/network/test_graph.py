"""Which models are networks."""

import gc
import subprocess
import sys
import weakref

import numpy as np
import pytest

from penaltysolve import Model, solve
from penaltysolve.backends import network
from penaltysolve.backends.network import is_network
from penaltysolve.errors import UnsupportedModelError
from tests.support.random_networks import KINDS, random_network, rescaled

NO_NETWORKS = {
    "three-entries": ([[1, 1], [-1, 1], [0, 1]], "column C2 has 3 entries"),
    "odd-cycle": ([[1, 0, 1], [1, 1, 0], [0, 1, 1]], "column C2 closes a cycle"),
    "gain": ([[1, 1], [-1, -0.9]], "column C2 closes a cycle"),
    "long-chain-of-gains": (np.eye(6, 5) - 1e3 * np.eye(6, 5, -1), "column C5 is an arc only if"),
}


@pytest.mark.parametrize(("matrix", "cause"), NO_NETWORKS.values(), ids=NO_NETWORKS)
def test_refusal_names_a_column_and_a_method_that_works(matrix, cause):
    model = Model.from_arrays(np.ones(len(matrix[0])), matrix, row_upper=1)
    assert not is_network(model)
    with pytest.raises(UnsupportedModelError, match=f"{cause}.*--method l1-exact"):
        solve(model, "network")
    assert solve(model, "l1-exact").status == "optimal"


def test_the_command_exits_with_3_on_a_model_that_is_no_network(tmp_path):
    path = tmp_path / "mix.lp"
    path.write_text("min\n x + y\nst\n a: x + y >= 1\n b: x - y >= 0\n c: y <= 4\nend\n")
    command = [sys.executable, "-m", "penaltysolve", str(path), "--method", "network"]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 3
    assert "column y has 3 entries" in run.stderr


@pytest.mark.parametrize("kind", KINDS)
def test_scaling_rows_and_columns_changes_no_optimum(kind):
    rng = np.random.default_rng(0)
    for seed in range(20):
        model = random_network(kind, seed)
        rows = rng.choice([-1, 1], model.rows) * 10 ** rng.uniform(-2, 2, model.rows)
        scaled = rescaled(model, rows, 10 ** rng.uniform(-2, 2, model.columns))
        expected, result = solve(model, "network"), solve(scaled, "network")
        assert result.status == expected.status
        if result.status == "optimal":
            assert result.objective == pytest.approx(expected.objective, rel=1e-9, abs=1e-9)


def test_rows_scaled_by_whole_numbers_still_give_whole_flows():
    for seed in range(20):
        model = random_network("plain", seed)
        rows = np.resize([49.0, -3.0, 7.0], model.rows)
        x = solve(rescaled(model, rows, np.ones(model.columns)), "network").x
        assert np.array_equal(x, np.round(x))


def test_a_column_with_one_entry_is_an_arc_to_the_root():
    # Buy at 3 a unit in packs of 2, or at 4 a unit, to meet a demand of 10 across one arc.
    matrix = [[2, 0, -1], [0, 1, 1]]
    model = Model.from_arrays([6, 4, 0.5], matrix, [0, 10], [0, 10], column_upper=[3, 99, 99])
    assert solve(model, "network").x.tolist() == [3, 4, 6]


def test_a_model_is_recognised_once_and_is_not_kept_alive(monkeypatch):
    model, built, build = random_network("plain", 0), [], network.Network
    monkeypatch.setattr(network, "Network", lambda model: built.append(1) or build(model))
    assert is_network(model)
    assert solve(model, "network").status == "optimal"
    assert built == [1]
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None
