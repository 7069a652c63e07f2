"""That the benchmarks judge and count rightly; never how fast anything is."""

import csv
import gzip
import shutil
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from benchmarks import growth, tables, threads
from benchmarks.__main__ import main
from benchmarks.cases import find_cases
from benchmarks.measure import Measurement
from benchmarks.picture import factors
from benchmarks.solvers import Input, _highs, launch
from tests.support.command import INFEASIBLE, UNBOUNDED, write_model
from tests.support.data import ROOT

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the benchmarks need fork")

EXPECTED = """\
file\tstatus\tobjective
bakery.mps.gz\toptimal\t537
depots.min\toptimal\t280
none.mps\tinfeasible\t
endless.mps\tunbounded\t
misquoted.mps\toptimal\t-35
absent.mps\terror\t
"""
RESULTS = {
    "quick": {"a": Measurement(0.01, 0.1, 2e6, 5), "b": Measurement(0.07, 0.2, 9e6, 6)},
    "slow": {"a": Measurement(0.03, 0.1, 1e6, 7), "b": Measurement(0.99, 0.99, 1e6, None, "late")},
    "picky": {"a": Measurement(0.02, 0.1, 1e6, None)},
}


@pytest.fixture
def folder(tmp_path):
    folder = write_model(tmp_path / "set" / "misquoted.mps").parent
    write_model(folder / "none.mps", text=INFEASIBLE)
    write_model(folder / "endless.mps", text=UNBOUNDED)
    shutil.copy(ROOT / "examples" / "depots.min", folder)
    bakery = (ROOT / "examples" / "bakery.mps").read_bytes()
    (folder / "bakery.mps.gz").write_bytes(gzip.compress(bakery))
    (folder / "expected.tsv").write_text(EXPECTED)
    return folder


def misses(folder, *flags):
    arguments = [str(folder), "--output", str(folder), "--limit", "50", *flags]
    done = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    assert (folder / "set.md").read_text().startswith(done.stdout)
    assert (folder / "set.png").read_bytes().startswith(b"\x89PNG")
    with (folder / "set.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert all((row["seconds"] == "50.0") == bool(row["miss"]) for row in rows)
    return {row["model"]: row["miss"] for row in rows}


@pytest.mark.parametrize(
    ("solver", "program"),
    [("auto", None), ("highs-simplex", None), ("clp", "clp"), ("glpk", "glpsol")],
)
def test_each_answer_is_compared_with_the_known_one(folder, solver, program):
    if program and not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    right = dict.fromkeys(["bakery", "depots", "none", "endless"], "")
    assert misses(folder, "--solver", solver) == right | {"misquoted": "off by 3e-02"}


@pytest.mark.parametrize("solver", ["network-penalty", "lemon"])
def test_a_network_solver_gets_only_networks(folder, solver):
    if solver == "lemon" and not shutil.which("dimacs-solver"):
        pytest.skip("dimacs-solver is not installed")
    assert misses(folder, "-s", solver, "--only", "bakery", "--only", "*.min") == {"depots": ""}


def test_a_folder_without_a_table_holds_netlib_models(tmp_path):
    assert "netlib fetch" in CliRunner().invoke(main, [str(tmp_path)]).stderr
    (tmp_path / "afiro.mps").touch()
    (case,) = find_cases(tmp_path, ["af*"])
    assert case.objective == pytest.approx(-464.753142857)
    assert "matches 'x'" in CliRunner().invoke(main, [str(tmp_path), "--only", "x"]).stderr


def test_a_collection_is_found_by_its_name(folder, monkeypatch):
    assert "nor a collection" in CliRunner().invoke(main, ["set"]).stderr
    monkeypatch.setenv("PENALTYSOLVE_TEST_DATA", str(folder.parent))
    assert [case.path for case in find_cases(Path("set"), ["none"])] == [folder / "none.mps"]


def test_a_solver_that_highs_lacks_is_left_out_and_not_replaced(folder):
    given = Input(folder / "misquoted.mps")
    assert _highs("pdlp", 1, given, 50).objective == pytest.approx(-36, rel=1e-5)
    assert _highs("absent", 1, given, 50) is None


def test_the_summary_and_the_profile():
    lines = tables.summary(RESULTS, "quick").splitlines()[2:]
    assert [line.replace("|", " ").split()[:8] for line in lines] == [
        ["quick", "2/2", "30.0", "1.00", "0.08", "1.00", "1.00", "11"],
        ["slow", "1/2", "190.0", "6.33", "1.02", "12.75", "3.88", "7"],
        ["picky", "1/1", "20.0", "2.00", "0.02", "2.00", "1.04", "-"],
    ]
    assert [line.replace("|", " ").split()[-1] for line in lines] == ["1.00", "0.50", "0.50"]
    assert factors(RESULTS) == {"quick": [1, 1], "slow": [2], "picky": [pytest.approx(1.5)]}


def test_a_process_has_its_own_peak_and_is_killed_when_late():
    python = [sys.executable, "-S", "-c"]
    small, large = (launch([*python, f"b'x' * {size}"], 60).peak_bytes for size in (1, 10**8))
    assert small < 3e7 < 1e8 < large
    assert "woke" not in launch([*python, "import time; time.sleep(60); print('woke')"], 0.1).output


def test_growth(folder):
    small, large = growth.Timing("ken-7", 10, [1, 1, 1]), growth.Timing("ken-11", 100, [10, 100, 1])
    other = growth.Timing("osa-07", 5, [1, 1, 1])
    assert growth.row(large, [other, small, large])[4::3] == ["1.00", "2.00", "0.00"]
    shown = CliRunner().invoke(growth.main, [str(folder / "bakery.mps.gz")]).stdout
    assert shown.splitlines()[2].replace("|", " ").split()[:2] == ["bakery", "13"]


def test_threads_are_compared_on_the_long_solves_only(folder, monkeypatch):
    def measured(solver, case, given, rules):
        is_alone = solver.args[-1] == 1
        return Measurement((6 if is_alone else 4) if case.name == "bakery" else 1, 0, 0, 0)

    monkeypatch.setattr(threads, "measure", measured)
    lines = CliRunner().invoke(threads.main, [str(folder)]).stdout.replace("|", " ").splitlines()
    assert [line.split() for line in lines[2:] if line] == [
        ["bakery", "6.00", "4.00", "1.50"],
        ["geometric", "mean", "1.50"],
    ]
