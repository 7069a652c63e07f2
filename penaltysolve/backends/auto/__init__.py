"""`--method auto`: networks go to the tree, warm starts to the simplex, and the rest to a contest.

See docs/methods/auto.md.
"""

from collections.abc import Mapping
from typing import Any

from penaltysolve.backends import l1_exact, network
from penaltysolve.backends.auto.contenders import Iterative, Newton, Simplex
from penaltysolve.backends.auto.contest import hold_contest
from penaltysolve.backends.protocol import Backend, Task
from penaltysolve.model import Model
from penaltysolve.records import with_fields
from penaltysolve.result import Answer, Status


def _prepare(model: Model, options: Mapping[str, Any]) -> bool:
    return not network.is_network(model)


def _solve(model: Model, task: Task) -> Answer:
    is_network = task.start is None and network.is_network(model)
    if not is_network and task.start is None and task.basis is None:
        return _contest(model, task, Simplex, Iterative, Newton)
    backend = network.BACKEND if is_network else l1_exact.BACKEND
    task.monitor.label(backend.name)
    answer = backend.solve(model, task._replace(options=backend.settings({})))
    if answer.status != Status.IMPRECISE:
        return answer
    task.notes.append(f"{backend.name} stalled, so another method took over")
    return _contest(
        model, task._replace(start=None, start_duals=None, basis=None), Iterative, Newton
    )


def _contest(model: Model, task: Task, *kinds: type[Simplex | Iterative | Newton]) -> Answer:
    contenders = [kind(model, task) for kind in kinds]
    try:
        answer = hold_contest(contenders, task)
    finally:
        for contender in contenders:
            contender.release()
    return with_fields(answer, work=sum(contender.counts.work for contender in contenders))


BACKEND = Backend("auto", "goes on with whichever method looks quickest", _solve, prepare=_prepare)
