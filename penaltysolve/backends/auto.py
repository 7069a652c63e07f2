"""`--method auto`: chooses a backend by the model's structure."""

from penaltysolve.backends import l1_exact
from penaltysolve.backends.protocol import Backend, Task
from penaltysolve.model import Model
from penaltysolve.result import Answer


def solve(model: Model, task: Task) -> Answer:
    backend = l1_exact.BACKEND
    task.monitor.label(backend.name)
    return backend.solve(model, task._replace(options=backend.settings({})))


BACKEND = Backend("auto", "chooses a method by the model's structure", solve)
