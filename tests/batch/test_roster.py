"""Clusters on the loopback interface, some of whose processes lack the package."""

import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.support.command import (
    PATIENCE,
    environment,
    json_lines,
    started,
    wait_until,
    write_model,
)

distributed = pytest.importorskip("distributed")

# What each kind of process does to the package before Dask starts in it.
KINDS = {
    "fit": "",
    "bare": "sys.modules['penaltysolve'] = None",
    "old": "import penaltysolve; penaltysolve.__version__ = '0.0.1'",
    "unbuilt": "sys.modules['penaltysolve.pipeline'] = None",
}
SERVE = """
import sys
{}
import asyncio, distributed
async def serve():
    async with {}host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0") as node:
        print(node.address, flush=True)
        await node.finished()
asyncio.run(serve())
"""


@pytest.fixture
def start(tmp_path):
    """Starts a scheduler, or a worker for one, and gives its process and its address."""

    def start(kind, scheduler=None):
        node = f"distributed.Worker({scheduler!r}, nthreads=1, " if scheduler else None
        script = SERVE.format(KINDS[kind], node or "distributed.Scheduler(port=0, ")
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        process = stack.enter_context(subprocess.Popen([sys.executable, "-c", script], **pipes))
        stack.callback(process.kill)
        return process, process.stdout.readline().strip()

    with ExitStack() as stack:
        yield start


def test_only_fit_workers_get_work_and_the_others_are_named_and_left_alive(tmp_path, start):
    _, scheduler = start("bare")
    unfit = [start(kind, scheduler) for kind in ("bare", "old", "unbuilt")]
    models = [write_model(tmp_path / f"{number}.mps") for number in range(4)]
    with started(tmp_path, *models, "--json", "--scheduler", scheduler) as process:
        output, errors = process.communicate(timeout=PATIENCE)
    assert (process.returncode, output) == (2, "") and "no worker of the cluster" in errors
    causes = ("penaltysolve is not installed", "it has penaltysolve 0.0.1", "penaltysolve does not")
    for (_, address), cause in zip(unfit, causes, strict=True):
        assert f"{address} gets no work: {cause}" in errors

    start("fit", scheduler)
    with started(tmp_path, *models, "--json", "--scheduler", scheduler) as process:
        output, errors = process.communicate(timeout=PATIENCE)
    assert [record["status"] for record in json_lines(output)] == ["optimal"] * 4
    assert len(errors.splitlines()) == len(unfit)
    assert all(worker.poll() is None for worker, _ in unfit)


def test_losing_the_last_worker_is_said_and_a_newcomer_takes_over(tmp_path, start, monkeypatch):
    model = write_model(tmp_path / "slow.mps", "SLOW")
    for name, value in environment(tmp_path).items():
        monkeypatch.setenv(name, value)
    _, scheduler = start("fit")
    first, _ = start("fit", scheduler)
    with started(tmp_path, model, "-m", "scripted", "--json", "--scheduler", scheduler) as process:
        wait_until(lambda: any(tmp_path.glob("*.solving")))
        first.kill()
        assert "no usable workers left; waiting" in process.stderr.readline()
        (tmp_path / "release").touch()
        start("fit", scheduler)
        output, _ = process.communicate(timeout=PATIENCE)
    assert json_lines(output)[0]["status"] == "iteration_limit"
