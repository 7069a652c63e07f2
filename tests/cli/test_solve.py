import csv
import gzip
import json
import os
import subprocess
import sys

import pytest

from penaltysolve.cli import exit_codes
from penaltysolve.formats.solution.native.parser import parse_solution
from penaltysolve.result import Status
from tests.support.command import (
    INFEASIBLE,
    PLANT,
    UNBOUNDED,
    environment,
    install_plugins,
    invoke,
    json_lines,
    write_model,
)
from tests.support.data import model_path

PROMISED_KEYS = {
    *("name", "file", "status", "method", "objective", "dual_objective", "relative_gap"),
    *("primal_infeasibility", "dual_infeasibility", "iterations", "rows", "columns", "nonzeros"),
    *("read_seconds", "solve_seconds", "warnings", "error"),
}
INTEGER = PLANT.replace("ENDATA", "BOUNDS\n UI B X 9\nENDATA")


@pytest.fixture
def plant(tmp_path):
    return write_model(tmp_path / "plant.mps")


@pytest.fixture
def scripted(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(install_plugins(tmp_path / "site"))
    monkeypatch.setenv("SCRIPTED_FOLDER", str(tmp_path))
    return lambda name, *more: invoke(
        write_model(tmp_path / "m.mps", name), "--method", "scripted", *more
    )


def test_report_opens_with_netlibs_line():
    run = invoke(model_path("netlib", "afiro"))
    assert run.stdout.splitlines()[:2] == [
        "Name       Rows   Cols   Nonzeros  BR      Optimal Value",
        "AFIRO        28     32       88        -4.6475314286E+02",
    ]
    for label in ("Status", "Relative gap", "Primal infeasibility", "Iterations", "Time"):
        assert f"\n{label} " in run.stdout
    assert (run.exit_code, run.stderr) == (0, "")


def test_json_and_solution_file_agree(plant, tmp_path):
    run = invoke("solve", plant, "--json", "--solution", tmp_path / "s.JSON")
    (record,) = json_lines(run.stdout)
    solution = json.loads((tmp_path / "s.JSON").read_text())
    assert record.keys() >= PROMISED_KEYS and solution.items() >= record.items()
    assert (record["rows"], record["columns"], record["nonzeros"]) == (3, 2, 4)
    assert solution["format_version"] == 1
    assert (solution["column_names"], solution["row_names"]) == (["X", "Y"], ["A", "B", "C"])
    assert solution["x"] == pytest.approx([2, 6])
    assert solution["row_activity"] == pytest.approx([2, 12, 18])
    assert solution["y"] == pytest.approx([0, -1.5, -1], abs=1e-7)


def test_vertex_gives_basis_states(plant, tmp_path):
    run = invoke(plant, "--method=quadratic", "--vertex", "--solution", tmp_path / "s.txt")
    solution = parse_solution((tmp_path / "s.txt").read_text(), "s.txt")
    assert run.exit_code == 0 and solution["method"] == "quadratic-penalty"
    assert (solution["column_states"], solution["row_states"]) == (["BS"] * 2, ["BS", "UL", "UL"])


@pytest.mark.parametrize(
    "text, status, code, vector",
    [(INFEASIBLE, "infeasible", 4, "dual_ray"), (UNBOUNDED, "unbounded", 5, "primal_ray")],
)
def test_rays_and_exit_codes(tmp_path, text, status, code, vector):
    model = write_model(tmp_path / "m.mps", text=text)
    assert invoke(model, "--solution", tmp_path / "s.txt").exit_code == code
    solution = parse_solution((tmp_path / "s.txt").read_text(), "s.txt")
    assert solution["status"] == status and solution[vector][0] == pytest.approx(1)
    assert invoke(model, "--exit-zero").exit_code == 0


def test_every_status_has_a_code():
    assert exit_codes.BY_STATUS.keys() == set(Status)


@pytest.mark.parametrize(
    "content, line", [(None, ""), ("", ":1"), ("NAME X\nROWS\n Q R\nENDATA\n", ":3")]
)
def test_bad_input_names_file_and_line(tmp_path, content, line):
    model = tmp_path / "m.mps"
    if content is not None:
        model.write_text(content)
    run = invoke(model, "--json", "--solution", tmp_path / "s.json")
    (record,) = json_lines(run.stdout)
    assert run.exit_code == 3 and run.stderr.startswith(f"{model}{line}: ")
    assert (record["status"], record["error"]) == ("error", run.stderr.strip())
    assert record.keys() >= PROMISED_KEYS and not (tmp_path / "s.json").exists()
    assert invoke(model).stdout == ""


@pytest.mark.parametrize(
    "words, message",
    [
        ("--method simplex", "unknown method 'simplex'"),
        ("--method l1 --option speed=3", "no option 'speed'"),
        ("--option speed=3", "speed"),
        ("--option speed", "NAME=VALUE"),
        ("--time-limit nan", "not a number"),
        ("--time-limit -1", "range"),
        ("--tolerance 0", "range"),
        ("--format xml", "'mps'"),
        ("--resume", "needs --output-dir"),
        ("--plot p.gif", ".png or .svg"),
        ("--solution nowhere/s.json", "not a folder"),
        ("--solution plant.mps", "overwrite the model"),
        ("--solution a --trace-file a", "overwrite the file of --solution"),
        ("--json --print-solution", "no room"),
        ("other.mps --solution s", "use --output-dir"),
        ("other.mps --trace --jobs 2", "--trace cannot"),
    ],
)
def test_wrong_usage(plant, monkeypatch, words, message):
    monkeypatch.chdir(plant.parent)
    run = invoke(plant, *words.split())
    assert (run.exit_code, run.stdout) == (2, "") and message in run.stderr
    assert os.listdir() == ["plant.mps"]


def test_standard_input_and_sense():
    packed = gzip.compress(PLANT.encode())
    for flag, objective in (("--minimize", -36), ("--maximize", 0)):
        (record,) = json_lines(invoke("-", flag, "--json", "--format", "MPS", input=packed).stdout)
        assert record["objective"] == pytest.approx(objective, abs=1e-7)


def test_second_reader(plant):
    pytest.importorskip("pysmps")
    assert "-3.6000000000E+01" in invoke(plant, "--reader", "pysmps").stdout


def test_warnings_show_in_the_report_and_on_standard_error(tmp_path):
    model = write_model(tmp_path / "m.mps", text=INTEGER)
    run = invoke(model)
    assert "relaxation" in run.stdout.partition("\nWarning ")[2]
    assert run.stderr.startswith(f"warning: {model}:")
    assert json_lines(invoke(model, "--json").stdout)[0]["warnings"]
    assert invoke(model, "--quiet").output == ""


def test_trace_table_and_file(tmp_path):
    words = ["--method", "l1", "--json", "--trace", "--trace-file", tmp_path / "t.csv"]
    run = invoke(model_path("netlib", "adlittle"), *words)
    iterations = json_lines(run.stdout)[0]["iterations"]
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    assert {int(row["iteration"]) for row in rows} >= set(range(1, iterations + 1))
    assert rows[0].keys() >= {"penalty_parameter", "objective", "violation", "breakpoints"}
    assert "Violation" in run.stderr and run.stderr.splitlines()[-1].split()[0] == str(iterations)


@pytest.mark.parametrize("limit", ["time", "iteration"])
def test_limits_report_the_current_point(scripted, tmp_path, limit):
    amount = {"time": 0.05, "iteration": 2}[limit]
    run = scripted("SLOW", f"--{limit}-limit", amount, "--solution", tmp_path / "s.json")
    assert run.exit_code == 6 and f"{limit}_limit" in run.stdout
    assert "Current objective     -8.0000000000E+00" in run.stdout
    assert json.loads((tmp_path / "s.json").read_text())["x"] == [1, 1]


@pytest.mark.parametrize(
    "name, code, message",
    [("MEMORY", 3, "out of memory"), ("REFUSED", 3, "its taste"), ("FAULT", 1, "internal fault")],
)
def test_failures_while_solving(scripted, name, code, message):
    run = scripted(name, "--json")
    (record,) = json_lines(run.stdout)
    assert run.exit_code == code and message in record["error"] and record["rows"] == 3
    assert ("Traceback" in run.stderr) == (code == 1)
    assert scripted(name, "--exit-zero").exit_code == (1 if code == 1 else 0)


def test_nan_becomes_null(scripted, tmp_path):
    run = scripted("LIAR", "--json", "--solution", tmp_path / "s.json")
    assert run.exit_code == 7 and json_lines(run.stdout)[0]["objective"] is None
    assert json_lines((tmp_path / "s.json").read_text())[0]["x"] == [None, None]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_full_disk_is_an_error(plant):
    run = invoke(plant, "--solution", "/dev/full")
    assert run.exit_code == 3 and run.stderr.startswith("/dev/full: cannot be written")


def test_names_stay_text(tmp_path):
    hostile = "[red]\u202e\x9b2J$x^{$</b>"
    text = PLANT.replace(" X ", f" {hostile} ")
    model = write_model(tmp_path / "a\x1b[2J\n.mps", hostile, text)
    files = ["--solution", tmp_path / "s.txt", "--trace-file", tmp_path / "t.csv"]
    outputs = [
        invoke(model, "--print-solution", "--trace", *files),
        invoke(model, "--json"),
        invoke(model, tmp_path / "gone\x1b]0;.mps"),
        invoke("compare", model),
    ]
    for shown in [*(run.output for run in outputs), (tmp_path / "s.txt").read_text()]:
        assert shown.replace("\n", "").isprintable()
    assert outputs[0].stdout.count("[red]") == 2
    assert parse_solution((tmp_path / "s.txt").read_text(), "")["column_names"] == [hostile, "Y"]


@pytest.mark.parametrize("preset, expected", [("", "3"), ("2", "2")])
def test_a_plain_solve_sets_threads_first_and_imports_nothing_heavy(plant, preset, expected):
    script = """if True:
        import os, sys
        from penaltysolve.__main__ import main
        seen = []
        sys.addaudithook(
            lambda event, args: event == "import" and args[0] == "numpy"
            and seen.append(os.environ["OPENBLAS_NUM_THREADS"])
        )
        try:
            main()
        except SystemExit:
            heavy = {"scipy", "rich", "matplotlib", "multiprocessing", "importlib.metadata"}
            print(seen[0], *heavy & sys.modules.keys())
    """
    settings = {"OPENBLAS_NUM_THREADS": preset, "OMP_NUM_THREADS": ""}
    words = [sys.executable, "-c", script, "--format", "mps", plant, "--threads", "3", "-q"]
    env = environment(plant.parent) | settings
    assert subprocess.check_output(words, env=env, text=True).split() == [expected]
