"""A batch in processes that lack what Windows lacks, and whose `terminate` kills."""

import json
import os
import signal
import sys

import pytest

from penaltysolve.batch import pool
from penaltysolve.batch.sources import model_files
from tests.support.command import PATIENCE, json_lines, slow_solvers, started, write_model

# Python runs this as it starts, in the command and in each worker.
SITECUSTOMIZE = """
import multiprocessing.popen_fork as popen, os, signal
kill = signal.SIGKILL
popen.Popen.terminate = popen.Popen.kill = lambda process: process._send_signal(kill)
for name in ("SIGKILL", "SIGHUP", "SIGALRM", "SIGPIPE", "setitimer", "alarm"):
    delattr(signal, name)
for name in ("fork", "sched_getaffinity", "killpg"):
    if hasattr(os, name):
        delattr(os, name)
from penaltysolve.batch import pool
pool.IS_WINDOWS, pool.START_METHOD = True, "spawn"
"""


@pytest.fixture
def site(tmp_path):
    if sys.platform == "win32":
        pytest.skip("simulates Windows on a system that has signals")
    (tmp_path / "sitecustomize.py").write_text(SITECUSTOMIZE)
    return tmp_path


def test_an_interrupted_worker_still_reports_its_point(site):
    models = [write_model(site / f"{name}.mps", "SLOW") for name in "ab"]
    words = ["-m", "scripted", "--jobs", 2, "--time-limit", 500, "--output-dir", site / "out"]
    with started(site, *models, *words) as process:
        slow_solvers(site, 2)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=PATIENCE)[1] == "" and process.returncode == 130
    for name in "ab":
        solution = json.loads((site / "out" / f"{name}.json").read_text())
        assert (solution["status"], solution["x"]) == ("interrupted", [1, 1])


def test_a_killed_worker_costs_its_model_only(site):
    models = [write_model(site / f"{name}.mps", name) for name in ("SLOW", "PLANT")]
    with started(site, *models, "-m", "scripted", "--json", "--jobs", 0) as process:
        os.kill(*slow_solvers(site), signal.SIGKILL)
        output, errors = process.communicate(timeout=PATIENCE)
    statuses = {record["name"]: record["status"] for record in json_lines(output)}
    assert statuses == {"SLOW": "error", "PLANT": "optimal"} and "Traceback" not in errors


def test_a_crash_is_named_as_windows_names_it():
    assert pool._cause_of_death(3221225477) == "the worker crashed with status 0xC0000005"


def test_names_that_differ_in_case_are_one_file(monkeypatch):
    monkeypatch.setattr("os.path.normcase", str.lower)
    assert model_files(["plant.mps", "PLANT.MPS"]) == ["plant.mps"]
