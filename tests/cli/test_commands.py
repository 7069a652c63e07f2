"""Help, completion, `methods` and `compare`."""

import shutil
import subprocess

import pytest

from penaltysolve import __version__
from penaltysolve.backends.registry import BUILT_IN
from penaltysolve.cli.compare_view import CompareView
from penaltysolve.cli.group import COMMANDS
from penaltysolve.formats.solution.record import Record
from penaltysolve.job.request import Job, Outcome
from penaltysolve.result import Status
from tests.support.command import (
    INFEASIBLE,
    PLANT,
    install_plugins,
    invoke,
    json_lines,
    write_model,
)


@pytest.fixture
def plugins(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(install_plugins(tmp_path / "site", broken="no_such_module:BACKEND"))


def test_help_opens_with_examples():
    text = invoke("--help").stdout
    assert text.startswith("Examples:\n  penaltysolve netlib fetch afiro")
    assert all(word in text for word in (*COMMANDS, "--time-limit", "Exit codes"))
    assert all(invoke(name, "-h").exit_code == 0 for name in COMMANDS)
    assert invoke().exit_code == 2


def test_version():
    assert invoke("--version").stdout == f"penaltysolve {__version__}\n"


@pytest.mark.parametrize(
    "line, expected",
    [
        ("net", ["plain,netlib", "plain,network.mps"]),
        ("afi", ["file,afi"]),
        ("--time", ["plain,--time-limit"]),
        ("a.mps --method qu", ["plain,quadratic-penalty"]),
        ("a.mps --method l1 --option side=d", ["plain,side=dual"]),
        ("a.mps --format d", ["plain,dimacs"]),
        ("netlib run afi", ["plain,afiro"]),
    ],
)
def test_completion(tmp_path, monkeypatch, line, expected):
    monkeypatch.chdir(write_model(tmp_path / "network.mps").parent)
    env = {
        "_PENALTYSOLVE_COMPLETE": "bash_complete",
        "COMP_WORDS": f"penaltysolve {line}",
        "COMP_CWORD": str(len(line.split())),
    }
    assert invoke(env=env).stdout.split() == expected


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_completion_script(shell):
    script = invoke("completion", shell).stdout
    assert f"_PENALTYSOLVE_COMPLETE={shell}_complete" in script
    if shutil.which(shell):
        subprocess.run([shell, "-n"], input=script, text=True, check=True)


def test_methods_lists_options_and_plugins(plugins):
    run = invoke("methods")
    assert all(f"\n{name} (or " in run.stdout for name in BUILT_IN)
    assert "scripted (a plugin)" in run.stdout
    assert "--option pace=NUMBER  (default: 2)" in run.stdout
    assert run.exit_code == 0 and "'broken' cannot be loaded" in run.stderr
    methods = {method["name"]: method for method in json_lines(invoke("methods", "--json").stdout)}
    assert "side" in [option["name"] for option in methods["l1-exact"]["options"]]


def test_compare_passes_over_methods_that_do_not_apply(tmp_path, plugins):
    run = invoke("compare", write_model(tmp_path / "m.mps", "REFUSED"))
    lines = {line.split()[0]: line for line in run.stdout.splitlines() if line}
    assert all("-3.6000000000E+01" in lines[name] for name in ("l1-exact", "quadratic-penalty"))
    assert lines["scripted"].endswith("does not apply: not to its taste")
    assert run.exit_code == 0 and "methods agree" in run.stdout


def test_compare_reads_standard_input_once():
    records = json_lines(invoke("compare", "-", "--json", input=PLANT).stdout)
    assert [record["method"] for record in records][:4] == list(BUILT_IN)
    assert {record["status"] for record in records if record["applies"]} == {"optimal"}


def test_compare_exit_codes(tmp_path):
    assert invoke("compare", write_model(tmp_path / "m.mps", text=INFEASIBLE)).exit_code == 4
    run = invoke("compare", tmp_path / "absent.mps")
    assert (run.exit_code, run.stdout, len(run.stderr.splitlines())) == (3, "", 1)


@pytest.mark.parametrize(
    "status, objective, code",
    [("optimal", 1.001, 7), ("infeasible", None, 7), ("time_limit", 5.0, 0), ("optimal", 1.0, 0)],
)
def test_compare_notices_disagreement(status, objective, code):
    view = CompareView(["a", "b"], True, None)
    view.add(Job("m"), Outcome(Record("M", "m", Status.OPTIMAL, objective=1.0)))
    view.add(Job("m"), Outcome(Record("M", "m", Status(status), objective=objective)))
    assert view.exit_code() == code
