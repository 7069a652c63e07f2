"""Runs the command as a user does, on small models and on a plugin that misbehaves to order."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from click.testing import CliRunner

from penaltysolve.cli.group import group
from tests.support.data import ROOT

COMMAND = [sys.executable, "-m", "penaltysolve"]
PATIENCE = 90

# The optimum is -36 at (2, 6), with duals (0, -1.5, -1).
PLANT = """\
NAME {name}
ROWS
 N COST
 L A
 L B
 L C
COLUMNS
 X COST -3 A 1
 X C 3
 Y COST -5 B 2
 Y C 2
RHS
 RHS A 4 B 12
 RHS C 18
ENDATA
"""
INFEASIBLE = "NAME NONE\nROWS\n N Z\n G A\n L B\nCOLUMNS\n X A 1 B 1\nRHS\n R A 2 B 1\nENDATA\n"
UNBOUNDED = "NAME ENDLESS\nROWS\n N Z\n G A\nCOLUMNS\n X Z -1 A 1\nRHS\n R A 2\nENDATA\n"


def write_model(path, name="PLANT", text=PLANT):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text.replace("{name}", name), encoding="utf-8")
    return path


def invoke(*arguments, **settings):
    """The command in this process, which is quicker; the result has exit_code, stdout, stderr."""
    words = [str(argument) for argument in arguments]
    return CliRunner().invoke(
        group, words, catch_exceptions=False, prog_name="penaltysolve", **settings
    )


def json_lines(text):
    def refuse(word):
        raise AssertionError(f"{word} is not strict JSON")

    return [json.loads(line, parse_constant=refuse) for line in text.splitlines()]


def install_plugins(folder, **targets):
    """Makes `folder`, once on the import path, offer `scripted` and any further entry points."""
    metadata = folder / "scripted-1.0.dist-info"
    metadata.mkdir(parents=True)
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: scripted\nVersion: 1.0\n")
    targets["scripted"] = "tests.support.scripted_backend:BACKEND"
    lines = [f"{name} = {target}\n" for name, target in targets.items()]
    (metadata / "entry_points.txt").write_text("[penaltysolve.backends]\n" + "".join(lines))
    return folder


def environment(folder):
    """For a child process: this checkout, and the plugins in `folder`, where SLOW signs in."""
    if not any(folder.glob("scripted-*")):
        install_plugins(folder)
    path = os.pathsep.join([str(ROOT), str(folder)])
    return os.environ | {"PYTHONPATH": path, "SCRIPTED_FOLDER": str(folder)}


@contextmanager
def started(folder, *arguments, **settings):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    words = [*COMMAND, *map(str, arguments)]
    with subprocess.Popen(words, **{"env": environment(folder)} | pipes | settings) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def slow_solvers(folder, count=1):
    """The process ids of the solves of SLOW models, once there are so many."""
    wait_until(lambda: len(list(folder.glob("*.solving"))) >= count)
    return [int(path.stem) for path in folder.glob("*.solving")]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False
