"""The example package, installed as a user would install it."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support.command import COMMAND, INFEASIBLE, UNBOUNDED, json_lines, write_model
from tests.support.data import ROOT

EXAMPLES = ROOT / "examples"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    pytest.importorskip("pip", reason="this environment has no pip")
    folder = tmp_path_factory.mktemp("plugin")
    source, target = shutil.copytree(EXAMPLES / "plugin", folder / "source"), folder / "target"
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]
    install = [sys.executable, "-m", "pip", "install", "--quiet", *offline, "--target", target]
    subprocess.run([*install, source], check=True)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(target)])}

    def run(*arguments):
        words = [*COMMAND, *arguments]
        return subprocess.run(words, env=environment, capture_output=True, text=True)

    return run


def test_it_is_listed_with_its_option(run):
    listing = run("methods").stdout
    assert "admm (a plugin)" in listing
    assert "--option rho=NUMBER" in listing


@pytest.mark.parametrize("flags", [[], ["--no-presolve", "--option", "rho=0.5"]])
def test_it_proves_each_status(run, tmp_path, flags):
    files = [EXAMPLES / "bakery.mps", EXAMPLES / "depots.min"]
    files += [write_model(tmp_path / "none.mps", text=INFEASIBLE)]
    files += [write_model(tmp_path / "endless.mps", text=UNBOUNDED)]
    records = json_lines(run(*files, "--method", "admm", "--json", *flags).stdout)
    assert [r["status"] for r in records] == ["optimal", "optimal", "infeasible", "unbounded"]
    assert [r["objective"] for r in records[:2]] == pytest.approx([537, 280])
    assert {r["method"] for r in records} == {"admm"}


def test_it_keeps_to_a_limit(run):
    done = run(EXAMPLES / "bakery.mps", "--method", "admm", "--iteration-limit", "3", "--json")
    (record,) = json_lines(done.stdout)
    assert (done.returncode, record["status"], record["iterations"]) == (6, "iteration_limit", 3)
