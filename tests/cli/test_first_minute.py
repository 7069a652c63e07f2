"""The command as a new user meets it: missing files, slips, narrow terminals."""

import csv
import os

import pytest

from penaltysolve.cli import compare_view, netlib_view, views
from penaltysolve.cli.solve import SOLUTION_FORMATS
from penaltysolve.report import trace
from tests.support.command import INFEASIBLE, PLANT, invoke, json_lines, write_model

INTEGER = "max\n x\nst\n 2 x <= 3\ngeneral\n x\nend\n"


@pytest.fixture
def store(tmp_path, monkeypatch):
    """An empty store of Netlib models, and an empty working folder."""
    monkeypatch.setattr("penaltysolve.cli.missing.default_folder", lambda: tmp_path / "store")
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    return tmp_path / "store"


@pytest.mark.parametrize(
    "words", [["afiro.mps"], ["AFIRO"], ["compare", "afiro.mps"], ["convert", "afiro.mps.gz", "-"]]
)
def test_a_fetched_model_is_taken_from_the_store(words, store):
    write_model(store / "afiro.mps")
    run = invoke(*words)
    assert run.exit_code == 0 and "PLANT" in run.stdout
    assert run.stderr.startswith("note: ") and str(store / "afiro.mps") in run.stderr


def test_quiet_has_no_note(store):
    write_model(store / "afiro.mps")
    run = invoke("afiro.mps", "--quiet")
    assert (run.exit_code, run.output) == (0, "")


@pytest.mark.parametrize("command", [[], ["compare"]])
def test_a_model_that_is_not_fetched_gets_the_command(command, store):
    run = invoke(*command, "afiro.mps")
    assert run.exit_code == 3
    assert run.stderr.splitlines() == [
        "afiro.mps: cannot read the file: No such file or directory",
        "hint: get Netlib's model of that name with `penaltysolve netlib fetch afiro`",
    ]


@pytest.mark.parametrize(
    ("asked", "present"),
    [
        ("afiro.mps", "afiro.mps.gz"),
        ("plan", "plan.mps"),
        ("plan.mps.gz", "plan.mps"),
        ("Plann.mps", "plan.mps"),
        (os.path.join("d", "plan.lp"), os.path.join("d", "plan.lp.xz")),
    ],
)
def test_a_file_beside_it_is_suggested(asked, present, store):
    write_model(store / "afiro.mps")
    write_model(store.with_name("here") / present)
    for words in ([asked], ["check", asked, "s"], ["convert", asked, "out.lp"]):
        run = invoke(*words)
        assert run.exit_code == 3 and run.stderr.endswith(f"hint: did you mean {present}?\n")


def test_a_path_is_never_replaced(store):
    write_model(store / "afiro.mps")
    run = invoke("mine/afiro.mps")
    assert run.exit_code == 3 and f"Netlib's model of that name is {store}" in run.stderr


@pytest.mark.parametrize(
    ("word", "meant"), [("chek", "check"), ("method", "methods"), ("help", "--help")]
)
def test_a_misspelled_command(word, meant, store):
    run = invoke(word, "a.mps")
    assert run.exit_code == 2 and f"did you mean `penaltysolve {meant}`?" in run.stderr
    write_model(store.with_name("here") / word)
    assert invoke(word).exit_code == 0


def test_the_status_says_that_it_is_the_relaxation(tmp_path):
    model = write_model(tmp_path / "m.lp", text=INTEGER)
    assert "optimal (LP relaxation of an integer model)\n" in invoke(model).stdout
    assert "1 warning, LP relaxation\n" in invoke(tmp_path).stdout
    assert "relaxation" not in invoke(write_model(tmp_path / "p.mps")).stdout


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
@pytest.mark.parametrize("name", ["out.lp", "out.lp.gz", "out.lp.zip"])
def test_convert_on_a_full_disk_names_the_file(name, tmp_path):
    (tmp_path / name).symlink_to("/dev/full")
    run = invoke("convert", write_model(tmp_path / "m.mps"), tmp_path / name)
    assert (run.exit_code, run.stderr) == (3, f"{tmp_path / name}: No space left on device\n")


@pytest.mark.parametrize("width", [60, 80, 100])
def test_tables_fit_a_terminal(width, tmp_path, monkeypatch):
    model = write_model(tmp_path / "afiro.mps")
    write_model(tmp_path / f"{'long' * 20}.mps", text=INFEASIBLE)
    write_model(tmp_path / "m.lp", text=INTEGER)
    commands = [[tmp_path], ["compare", model], ["netlib", "run", "afiro", "--dir", tmp_path]]
    piped = [invoke(*words).stdout for words in commands]
    assert all("Seconds" in text for text in piped) and "long" * 20 in piped[0]
    for module in (views, compare_view, netlib_view, trace):
        monkeypatch.setattr(module, "terminal_width", lambda stream: width)
    for words in commands:
        text = invoke(*words).stdout
        assert "-3.6000000000E+01" in text and max(map(len, text.splitlines())) <= width
    text = invoke(model, "-m", "quadratic", "--no-presolve", "--trace").stderr
    assert "Objective" in text and max(map(len, text.splitlines())) <= width


def test_the_help_and_the_methods_fit_80_columns():
    for words in (["--help"], ["methods"]):
        assert max(map(len, invoke(*words, terminal_width=78).stdout.splitlines())) <= 80


@pytest.mark.parametrize("style", SOLUTION_FORMATS)
def test_every_solution_format_passes_the_check(style, tmp_path):
    model, answer = write_model(tmp_path / "m.mps", text=PLANT), tmp_path / "answer"
    assert invoke(model, "--solution", answer, "--solution-format", style).exit_code == 0
    (verdict,) = json_lines(invoke("check", model, answer, "--json").stdout)
    assert verdict["holds"] and verdict["objective"] == pytest.approx(-36)
    assert verdict["claim"] == ("feasible" if style == "clp" else "optimal")


def test_csv(tmp_path):
    invoke(
        write_model(tmp_path / "m.mps"),
        "--solution-format",
        "csv",
        "--solution",
        tmp_path / "s.CSV",
    )
    rows = list(csv.reader((tmp_path / "s.CSV").read_text().splitlines()))
    assert rows[:2] == [
        ["name", "value", "kind", "state", "lower", "upper", "dual"],
        ["X", "2", "column", "BS", "0", "", "0"],
    ]
    assert rows[-2:] == [
        ["C", "18", "row", "UL", "", "18", "-1"],
        ["COST", "-36", "objective", "optimal", "", "", ""],
    ]
    assert invoke(tmp_path / "m.mps", "--solution-format", "csv").exit_code == 2
