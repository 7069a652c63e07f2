"""On a real Dask cluster of local processes, on the loopback interface."""

import json
import os
import signal
import socket
import subprocess
import sys

import pytest

from tests.support.command import (
    PATIENCE,
    environment,
    invoke,
    json_lines,
    slow_solvers,
    started,
    wait_until,
    write_model,
)

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return tmp_path_factory.mktemp("site")


@pytest.fixture(scope="module")
def address(site):
    env = environment(site)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(site)
        with distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False, "allowed_failures": 1},
            local_directory=str(site),
            env={"SCRIPTED_FOLDER": env["SCRIPTED_FOLDER"]},
        ) as cluster:
            yield cluster.scheduler_address


def test_a_stopped_client_stops_its_solves(tmp_path, site, address):
    model = write_model(tmp_path / "slow.mps", "SLOW")
    with started(site, model, "-m", "scripted", "--scheduler", address) as process:
        slow_solvers(site)
        process.terminate()
        assert process.communicate(timeout=PATIENCE)[1] == "" and process.returncode == 130
    wait_until(lambda: not any(site.glob("*.solving")))


def test_a_killed_worker_loses_nothing_and_no_disk_is_shared(tmp_path, site, address):
    for number in range(4):
        write_model(tmp_path / f"{number}.mps")
    write_model(tmp_path / "slow.mps", "SLOW")
    write_model(tmp_path / "bad.mps", text="ROWS\n")
    # These relative paths mean nothing in the workers' own folder.
    words = [".", "gone.mps", "-m", "scripted", "--json", "--output-dir", "out"]
    with started(site, *words, "--scheduler", address, cwd=tmp_path) as process:
        (victim,) = slow_solvers(site)
        os.kill(victim, signal.SIGKILL)
        (site / "release").touch()
        output, errors = process.communicate(timeout=PATIENCE)
    for name in ("release", f"{victim}.solving"):
        (site / name).unlink()
    statuses = {os.path.basename(r["file"])[:-4]: r["status"] for r in json_lines(output)}
    others = {"slow": "iteration_limit", "bad": "error", "gone": "error"}
    assert statuses == dict.fromkeys("0123", "optimal") | others
    assert process.returncode == 6 and len(errors.splitlines()) == 2
    assert json.loads((tmp_path / "out" / "3.json").read_text())["x"] == pytest.approx([2, 6])


def test_a_model_that_kills_every_worker_costs_only_itself(tmp_path, site, address):
    models = [write_model(tmp_path / f"{name}.mps", name) for name in ("CRASH", "A", "B")]
    with started(site, *models, "-m", "scripted", "--json", "--scheduler", address) as process:
        output, errors = process.communicate(timeout=PATIENCE)
    statuses = {record["name"]: record["status"] for record in json_lines(output)}
    assert statuses == {"CRASH": "error", "A": "optimal", "B": "optimal"}
    assert "each worker that took this model died" in errors


def test_no_scheduler_is_a_message(tmp_path, monkeypatch):
    monkeypatch.setattr("penaltysolve.batch.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        nowhere = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        run = invoke(write_model(tmp_path / "m.mps"), "--scheduler", nowhere)
    assert run.exit_code == 2 and "cannot reach a Dask scheduler" in run.stderr


def test_a_lost_scheduler_ends_the_batch(tmp_path):
    script = """if True:
        import distributed, time
        places = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        cluster = distributed.LocalCluster(n_workers=0, **places)
        print(cluster.scheduler_address, flush=True)
        time.sleep(200)
    """
    models = [write_model(tmp_path / f"{number}.mps") for number in range(3)]
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as scheduler:
        try:
            address = scheduler.stdout.readline().decode().strip()
            with started(tmp_path, *models, "--json", "--scheduler", address) as process:
                assert "no workers yet" in process.stderr.readline()
                scheduler.kill()
                output, errors = process.communicate(timeout=PATIENCE)
        finally:
            scheduler.kill()
    assert [record["status"] for record in json_lines(output)] == ["error"] * 3
    assert process.returncode == 3 and "was lost" in errors and "Traceback" not in errors
