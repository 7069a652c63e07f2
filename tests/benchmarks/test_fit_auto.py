import pytest
from click.testing import CliRunner

from benchmarks import fit_auto
from benchmarks.fit_auto import Record, Turn
from penaltysolve import write
from penaltysolve.backends.auto.forecasts import WEIGHTS, NewtonCounts, SimplexCounts, Size, Weights
from tests.support.random_models import random_model

# Pivots look hopeless after 0.1 s. Newton's method then orders for 0.2 s, and solves in 0.8 s.
SIMPLEX = [Turn(SimplexCounts(), 0.0), Turn(SimplexCounts(1e8, 1e12), 0.1)]
NEWTON = [
    Turn(NewtonCounts(), 0.0),
    Turn(NewtonCounts(step=1e7), 0.2),
    Turn(NewtonCounts(), 1.0, True),
]


def record(simplex):
    return Record(Size(10**5, 10**4), {"l1-exact": simplex, "quadratic-penalty": NEWTON})


def test_a_replay_charges_the_loser_too():
    assert fit_auto.replayed_seconds(record(SIMPLEX), WEIGHTS, 30) == pytest.approx(1.1)


def test_the_fit_finds_weights_that_stay_with_the_quicker_method():
    newton = NewtonCounts(step=1e7).forecast(record(SIMPLEX).size, WEIGHTS)
    prior = NewtonCounts().forecast(record(SIMPLEX).size, WEIGHTS)
    narrowly_left = SimplexCounts(0.0, 1.5 * max(newton, prior) / WEIGHTS.simplex_ahead)
    quick = record([SIMPLEX[0], Turn(narrowly_left, 0.1), Turn(SimplexCounts(), 0.15, True)])
    assert fit_auto.replayed_seconds(quick, WEIGHTS, 30) == pytest.approx(1.1)
    assert fit_auto.replayed_seconds(quick, fit_auto.fitted([quick], 30), 30) < 0.4


def test_the_command_records_each_method_and_prints_each_weight(tmp_path):
    write(random_model("plain", 1, size=60), tmp_path / "plain.mps")
    (tmp_path / "expected.tsv").write_text("file\tstatus\tobjective\nplain.mps\toptimal\t0\n")
    store = tmp_path / "records"
    shown = CliRunner().invoke(fit_auto.main, [str(tmp_path), "--records", str(store)]).stdout
    assert [line.split(":")[0] for line in shown.splitlines() if ":" in line][1:] == list(
        Weights._fields
    )
    plain = fit_auto.recorded((tmp_path,), store, 10)[tmp_path.name]["plain"]
    assert set(plain.turns) == {"l1-exact", "iterative", "quadratic-penalty"}
    assert plain.turns["quadratic-penalty"][-1].is_last
