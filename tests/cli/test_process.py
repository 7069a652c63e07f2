"""What needs a real process: signals, pipes and a terminal."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.support.command import (
    PATIENCE,
    environment,
    is_running,
    json_lines,
    slow_solvers,
    started,
    wait_until,
    write_model,
)
from tests.support.data import model_path

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="looks at processes in /proc")


@pytest.fixture
def slow_batch(tmp_path):
    models = [write_model(tmp_path / f"{number}.mps", "SLOW") for number in range(4)]
    return [*models, "-m", "scripted", "-j", 2, "--json", "--output-dir", tmp_path / "out"]


def test_ctrl_c_reports_the_current_point_of_a_real_solve(tmp_path):
    words = [
        model_path("netlib", "dfl001"),
        "-m",
        "l1",
        "--trace",
        "--solution",
        tmp_path / "s.json",
    ]
    with started(tmp_path, *words) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        report, trace = process.communicate(timeout=PATIENCE)
    assert process.returncode == 130 and "interrupted" in report and "Traceback" not in trace
    assert len(json.loads((tmp_path / "s.json").read_text())["x"]) == 12230


@pytest.mark.parametrize("send, number", [(os.kill, signal.SIGTERM), (os.killpg, signal.SIGINT)])
def test_a_stopped_batch_leaves_whole_files_and_no_worker(tmp_path, slow_batch, send, number):
    with started(tmp_path, *slow_batch, start_new_session=True) as process:
        workers = slow_solvers(tmp_path, 2)
        send(process.pid, number)
        output, errors = process.communicate(timeout=PATIENCE)
    assert (process.returncode, errors) == (130, "")
    assert [record["status"] for record in json_lines(output)] == ["interrupted"] * 2
    assert [json.loads(f.read_text())["x"] for f in (tmp_path / "out").iterdir()] == [[1, 1]] * 2
    assert not any(map(is_running, workers))


def test_workers_do_not_outlive_a_killed_parent(tmp_path, slow_batch):
    with started(tmp_path, *slow_batch) as process:
        workers = slow_solvers(tmp_path, 2)
        process.kill()
        wait_until(lambda: not any(map(is_running, workers)))
    assert not any((tmp_path / "out").iterdir())


def test_a_closed_pipe_ends_quietly(tmp_path):
    models = [write_model(tmp_path / f"{name}.mps", name) for name in ("PLANT", "SLOW")]
    with started(tmp_path, *models, "-m", "scripted", "--json") as process:
        assert json.loads(process.stdout.readline())["status"] == "optimal"
        process.stdout.close()
        (tmp_path / "release").touch()
        assert (process.stderr.read(), process.wait()) == ("", 141)


def test_names_suit_any_output_encoding(tmp_path):
    env = environment(tmp_path) | {"PYTHONIOENCODING": "ascii"}
    with started(tmp_path, write_model(tmp_path / "m.mps", "CAFÉ"), env=env) as process:
        assert "CAF" in process.communicate()[0] and process.returncode == 0


@pytest.mark.parametrize("count, sign", [(1, b"objective -8"), (2, b"0/2  [red]0")])
def test_progress_shows_on_a_terminal_and_is_cleared(tmp_path, count, sign):
    models = [write_model(tmp_path / f"[red]{number}.mps", "SLOW") for number in range(count)]
    screen, terminal = os.openpty()
    env = environment(tmp_path) | {"TERM": "xterm", "COLUMNS": "80"}
    words = [*models, "-m", "scripted", "--json", "--time-limit", PATIENCE]
    with started(tmp_path, *words, stderr=terminal, env=env) as process:
        os.close(terminal)
        drawn = b""
        while sign not in drawn:
            drawn += os.read(screen, 4096)
        (tmp_path / "release").touch()
        with suppress(OSError):
            while True:
                drawn += os.read(screen, 4096)
        assert len(json_lines(process.communicate()[0])) == count
    os.close(screen)
    show_cursor, hide_cursor, erase_line = b"\x1b[?25h", b"\x1b[?25l", b"\x1b[2K"
    assert drawn.rindex(show_cursor) > drawn.rindex(hide_cursor) and drawn.endswith(erase_line)


@pytest.mark.parametrize("descriptor", [0, 1, 2])
def test_a_closed_standard_stream_does_no_harm(tmp_path, descriptor):
    words = [write_model(tmp_path / "m.mps"), "--solution", tmp_path / "s.json"]
    with started(tmp_path, *words, preexec_fn=lambda: os.close(descriptor)) as process:
        assert process.communicate()[1] == "" and process.returncode == 0
    assert json.loads((tmp_path / "s.json").read_text())["status"] == "optimal"


def test_the_time_limit_holds_while_reading(tmp_path):
    with started(tmp_path, "-", "--json", "--time-limit", 0.1, stdin=subprocess.PIPE) as process:
        assert process.wait(PATIENCE) == 6
        assert json.loads(process.stdout.read())["status"] == "time_limit"
