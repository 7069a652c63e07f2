"""network-penalty: minimum-cost flow by an exact penalty on the bounds of a tree's arcs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from penaltysolve.backends.network.cut import violated_cut
from penaltysolve.backends.network.graph import Network
from penaltysolve.backends.network.solver import Solver
from penaltysolve.backends.protocol import Backend, Option, Task
from penaltysolve.check import holds
from penaltysolve.errors import OptionError, UnsupportedModelError
from penaltysolve.model import Model
from penaltysolve.result import Answer, Status

__all__ = ["BACKEND", "is_network"]

_networks: WeakKeyDictionary[Model, Network] = WeakKeyDictionary()


def is_network(model: Model) -> bool:
    """Whether this backend takes the model. The graph that is found is kept for the solve."""
    try:
        _network_of(model)
    except UnsupportedModelError:
        return False
    return True


def _network_of(model: Model) -> Network:
    network = _networks.get(model)
    if network is None:
        network = _networks[model] = Network(model)
    return network


def _prepare(model: Model, options: Mapping[str, Any]) -> bool:
    if not 0 <= options["epsilon"] < 1:
        raise OptionError("option epsilon must be at least 0 and below 1")
    if options["gamma"] is not None and not 1e-100 <= options["gamma"] <= 1e100:
        raise OptionError("option gamma must be between 1e-100 and 1e100")
    _network_of(model)
    return False


def _solve(model: Model, task: Task) -> Answer:
    solver = Solver(_network_of(model), task, model.offset)
    answer = _run(model, task, solver, polish=False)
    is_sure = answer.status == Status.OPTIMAL and solver.needs_no_check()
    if is_sure or _is_final(model, task, answer):
        return answer
    if answer.status == Status.OPTIMAL:
        answer = _polished(model, task, answer)
    if answer.status == Status.UNBOUNDED and not holds(model, answer, task.tolerance):
        answer = _with_plain_flow(model, task, answer)
    return answer if _is_final(model, task, answer) else replace(answer, status=Status.IMPRECISE)


def _is_final(model: Model, task: Task, answer: Answer) -> bool:
    return not answer.status.needs_proof or holds(model, answer, task.tolerance)


def _polished(model: Model, task: Task, optimum: Answer) -> Answer:
    """Rounding has misled the pivots, so go on from their tree with its flows computed anew."""
    network = _network_of(model)
    solver = Solver(network, task._replace(basis=optimum.basis), model.offset)
    answer = _run(model, task, solver, polish=True)
    if answer.status != Status.OPTIMAL or holds(model, answer, task.tolerance):
        return answer
    # A light penalty can fill a cycle of zero cost up to a huge bound, which drowns the other
    # flows' digits. With a weight above the cost of any path, no step adds to the violation.
    options = {**task.options, "gamma": 1 / (1 + abs(network.costs()).sum()), "step": "short"}
    solver = Solver(network, task._replace(options=options, basis=None), model.offset)
    return _run(model, task, solver, polish=False)


def _with_plain_flow(model: Model, task: Task, unbounded: Answer) -> Answer:
    """Any feasible flow goes with a ray, and without costs none is drawn to a huge bound."""
    flow = _solve(replace(model, cost=np.zeros(model.columns)), task._replace(basis=None))
    if flow.status == Status.OPTIMAL:
        return replace(unbounded, x=flow.x)
    return replace(flow, y=None, basis=None)


def _run(model: Model, task: Task, solver: Solver, polish: bool) -> Answer:
    if solver.reach_feasibility() or task.monitor.status:
        return _conclude(model, task, solver, polish)
    infeasible = solver.answer(Status.INFEASIBLE)
    infeasible.dual_ray = violated_cut(_network_of(model), solver.levels())
    is_proved = holds(model, infeasible, task.tolerance)
    if is_proved and solver.total_violation() > task.tolerance:
        return infeasible
    # Supplies that were rounded, such as thirds, balance only to within the tolerance.
    answer = _conclude(model, task, solver, polish)
    return infeasible if is_proved and not holds(model, answer, task.tolerance) else answer


def _conclude(model: Model, task: Task, solver: Solver, polish: bool) -> Answer:
    """The answer that follows from a feasible flow."""
    if not task.monitor.status:
        solver.reach_vertex(polish)
    if task.monitor.status:
        return solver.answer(task.monitor.status)
    cycle = solver.negative_cycle()
    if cycle is None:
        return solver.answer(Status.OPTIMAL)
    answer = solver.answer(Status.UNBOUNDED)
    answer.primal_ray = (cycle / _network_of(model).units())[: model.columns]
    return answer


BACKEND = Backend(
    "network-penalty",
    "minimum-cost flow by an exact penalty on a spanning tree (Mongeau and Sartenaer)",
    _solve,
    (
        Option(
            "penalty-update",
            "automatic",
            "lower gamma to where the flow can move again, or divide it by ten",
            ("automatic", "tenth"),
        ),
        Option(
            "pricing",
            "block",
            "enter the best arc of a block of shortlisted arcs, or the best of all",
            ("block", "total"),
        ),
        Option(
            "step",
            "long",
            "pass breakpoints while the penalty function falls, or stop at the first",
            ("long", "short"),
        ),
        Option(
            "centre",
            "yes",
            "centre the penalty of a transportation problem on its row and column minima",
            ("yes", "no"),
        ),
        Option("epsilon", 0.2, "the share by which the automatic update lowers gamma further"),
        Option("gamma", None, "the first penalty parameter; by default chosen from the costs"),
    ),
    _prepare,
)
