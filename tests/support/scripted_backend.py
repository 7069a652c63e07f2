"""A plugin that does what the model's name says, and solves any other model by l1-exact."""

import os
import signal
import time
from pathlib import Path

import numpy as np

from penaltysolve.backends.protocol import Backend, Option
from penaltysolve.backends.registry import load_backend
from penaltysolve.errors import UnsupportedModelError
from penaltysolve.result import Answer, Status


def prepare(model, options):
    if model.name == "REFUSED":
        raise UnsupportedModelError("not to its taste")
    return False


def solve(model, task):
    if model.name == "CRASH":
        os.kill(os.getpid(), signal.SIGKILL)
    if model.name == "MEMORY":
        raise MemoryError
    if model.name == "FAULT":
        raise ZeroDivisionError("oops")
    if model.name == "LIAR":
        return Answer(Status.OPTIMAL, np.full(model.columns, np.nan), np.zeros(model.rows))
    if model.name == "SLOW":
        return _idle(model, task.monitor)
    real = load_backend("l1-exact")
    return real.solve(model, task._replace(options=real.settings({})))


def _idle(model, monitor):
    """Runs until it is stopped, or until a file `release` appears."""
    folder = Path(os.environ["SCRIPTED_FOLDER"])
    mark = folder / f"{os.getpid()}.solving"
    try:
        mark.touch()
        while monitor.begin_iteration() and not (folder / "release").exists():
            time.sleep(0.01)
            if monitor.event_due():
                monitor.emit(objective=-8.0, violation=0.0)
    except KeyboardInterrupt as error:
        monitor.interrupt(error)
    mark.unlink()
    return Answer(monitor.status or Status.ITERATION_LIMIT, np.ones(model.columns))


BACKEND = Backend("scripted", "Does as told.", solve, (Option("pace", 2.0, "Unused."),), prepare)
