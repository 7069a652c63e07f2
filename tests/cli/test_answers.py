"""check, --explain, --iis, --ranging and the warm starts, as a user runs them."""

import json

import pytest

from penaltysolve import read, solve
from penaltysolve.analysis import iis
from tests.support.command import INFEASIBLE, PLANT, UNBOUNDED, invoke, json_lines, write_model
from tests.support.data import ROOT
from tests.support.highs import read_with_highs, reference

BAKERY, OVERBOOKED = (ROOT / "examples" / name for name in ("bakery.mps", "overbooked.lp"))


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_model(tmp_path / "plant.mps")


def fields(*arguments, code=0, **settings):
    run = invoke(*arguments, "--json", **settings)
    assert run.exit_code == code, run.output
    return json_lines(run.stdout)[0]


def words(run):
    return [line.split() for line in run.stdout.splitlines()]


@pytest.mark.parametrize("file", ["s.json", "s.txt"])
@pytest.mark.parametrize(
    ("text", "claim"), [(PLANT, "optimal"), (INFEASIBLE, "infeasible"), (UNBOUNDED, "unbounded")]
)
def test_check_accepts_our_files_with_all_their_findings(text, claim, file, tmp_path):
    model = write_model(tmp_path / "m.mps", text=text)
    invoke(model, "--solution", file, "--explain", "--ranging")
    for flags in ((), ("--exact", "--tolerance", 0)):
        run = invoke("check", model, file, *flags)
        assert run.exit_code == 0 and run.stdout.startswith(f"Proved {claim}")


def test_check_names_the_worst_rows_and_fails():
    point = "X 5\nY 6\n"
    run = invoke("check", "plant.mps", "-", input=point)
    assert run.exit_code == 7 and "row A (1.0e+00)" in run.stdout and "row C" in run.stdout
    verdict = fields("check", "plant.mps", "-", code=7, input=point)
    assert (verdict["claim"], verdict["holds"], verdict["objective"]) == ("feasible", False, -45)
    assert [c["name"] for c in verdict["measures"]["primal_infeasibility"]["worst"]] == ["C", "A"]
    quiet = invoke("check", "plant.mps", "-", "--quiet", input=point)
    assert not quiet.stdout and "primal infeasibility" in quiet.stderr


def test_check_takes_the_sense_that_was_solved():
    invoke("plant.mps", "--solution", "s.json")
    assert invoke("check", "plant.mps", "s.json", "--maximize").exit_code == 7


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["check", "plant.mps", "absent"], 3, "absent: cannot read"),
        (["check", "plant.mps", "other.json"], 3, "for another model"),
        (["check", "plant.mps", "other.json", "--tolerance", "nan"], 2, "tolerance"),
        (["check", "-", "-"], 2, "standard input"),
        (["plant.mps", "--start", "other.json"], 3, "for another model"),
        (["plant.mps", "--start", "absent"], 3, "absent: cannot read"),
        (["plant.mps", "--read-basis", "other.bas"], 3, "other.bas:2: the model has no"),
        (["plant.mps", "--read-basis", "plant.mps"], 3, "plant.mps:2: expected XU"),
        (["-", "--start", "-"], 2, "standard input"),
        (["plant.mps", "--iis", "plant.mps"], 2, "would overwrite the model"),
        (["plant.mps", BAKERY, "--write-basis", "b"], 2, "takes one model"),
    ],
)
def test_files_that_do_not_fit(arguments, code, message):
    invoke(BAKERY, "--solution", "other.json", "--write-basis", "other.bas")
    run = invoke(*arguments)
    assert run.exit_code == code and message in run.stderr


@pytest.mark.parametrize("file", ["conflict.lp", "conflict.mps"])
def test_iis_is_reported_and_written(file):
    run = invoke(OVERBOOKED, "--iis", file)
    assert run.exit_code == 4 and ["row", "joinery", "<=", "120"] in words(run)
    assert "An infeasible subset of 4 bounds, irreducible" in run.stdout
    assert list(read(file).row_names) == ["order", "sets", "joinery"]
    assert reference(read_with_highs(file))[0] == "infeasible"


def test_explanation_in_json(tmp_path):
    explanation = fields(OVERBOOKED, "--explain", code=4)["explanation"]
    assert explanation["least_violation"] == pytest.approx(15 / 7)
    assert explanation["conflict"][0] == {
        "kind": "row",
        "name": "order",
        "side": "lower",
        "value": 30,
    }
    endless = write_model(tmp_path / "m.mps", text=UNBOUNDED)
    assert fields(endless, "--explain", code=5)["explanation"] == {
        "objective_rate": -1,
        "ray": [{"name": "X", "rate": 1}],
    }


def test_what_does_not_apply_is_null_and_not_written(tmp_path):
    record = fields("plant.mps", "--iis", "conflict.lp")
    assert record["explanation"] is None and "not written" in record["warnings"][0]
    assert not (tmp_path / "conflict.lp").exists()
    record = fields(OVERBOOKED, "--ranging", code=4)
    assert record["ranging"] is None and "basic optimum" in record["warnings"][0]


def test_ctrl_c_in_the_explanation_keeps_the_status(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(iis.InfeasibleSubset, "deletion_filter", interrupt)
    record = fields(OVERBOOKED, "--iis", "conflict.lp", code=130)
    assert record["status"] == "infeasible" and not record["explanation"]["irreducible"]
    assert solve(read("conflict.lp")).status == "infeasible"


@pytest.mark.parametrize("method", ["auto", "l1", "quadratic", "influence"])
def test_ranging_by_any_method(method, tmp_path):
    run = invoke("plant.mps", "--ranging", "-m", method, "--no-presolve", "--solution", "s.json")
    assert ["X", "-3", "-7.5", "0"] in words(run) and ["A", "4", "2", "inf"] in words(run)
    ranging = json.loads((tmp_path / "s.json").read_text())["ranging"]
    assert ranging["columns"][1] == {"name": "Y", "cost": -5, "from": None, "to": pytest.approx(-2)}


@pytest.mark.parametrize("method", ["auto", "l1", "quadratic", "influence"])
def test_unique_by_any_method(method, tmp_path):
    (tmp_path / "tie.lp").write_text("min\n x + y + 5 z\nst\n x + y + z >= 2\nend\n")
    tie = fields("tie.lp", "--unique", "-m", method)
    assert tie["unique"] is False and [column["name"] for column in tie["movable"]] == ["x", "y"]
    assert all(sorted([c["value"], c["second_value"]]) == [0, 2] for c in tie["movable"])
    assert "2 columns can move" in invoke("tie.lp", "--unique", "-m", method).stdout
    assert fields("plant.mps", "--unique", "--no-vertex", "-m", method)["unique"] is True
    assert "The optimum is unique." in invoke("plant.mps", "--unique", "-m", method).stdout


def test_unique_is_null_without_an_optimum():
    record = fields(OVERBOOKED, "--unique", code=4)
    assert record["unique"] is None and "no optimum" in record["warnings"][0]


def test_a_batch_explains_each_model():
    run = invoke("plant.mps", OVERBOOKED, "--explain", "--ranging", "--json", "--jobs", 2)
    records = {record["status"]: record for record in json_lines(run.stdout)}
    assert records["infeasible"]["explanation"]["irreducible"] and records["optimal"]["ranging"]


def test_basis_round_trip_in_one_file(tmp_path):
    assert fields(BAKERY, "--no-presolve", "--write-basis", "b")["iterations"] > 0
    written = (tmp_path / "b").read_text()
    assert fields(BAKERY, "--read-basis", "b", "--write-basis", "b")["iterations"] == 0
    assert (tmp_path / "b").read_text() == written


@pytest.mark.parametrize("flag", ["--presolve", "--no-presolve"])
def test_a_stopped_solve_goes_on_from_its_files(flag):
    files = ("--write-basis", "b", "--solution", "s.txt")
    fields(BAKERY, "-m", "l1", flag, "--iteration-limit", 1, *files, code=6)
    assert fields(BAKERY, "--read-basis", "b")["objective"] == pytest.approx(537)
    assert fields(BAKERY, "--start", "s.txt")["objective"] == pytest.approx(537)


@pytest.mark.parametrize("method", ["auto", "l1", "quadratic", "influence"])
def test_start_from_an_infeasible_point_with_a_stray_name(method):
    record = fields("plant.mps", "-m", method, "--start", "-", input="Y 100\nX -3\nQ 1\n")
    assert record["objective"] == pytest.approx(-36)
    assert record["warnings"] == ['<stdin>:3: ignored, since the model lacks it: column "Q"']


def test_one_start_serves_a_batch():
    invoke("plant.mps", "--vertex", "--solution", "s.json")
    run = invoke("plant.mps", BAKERY, "--start", "s.json", "--json")
    outcomes = [(record["status"], record["iterations"]) for record in json_lines(run.stdout)]
    assert outcomes == [("optimal", 0), ("error", 0)]
