"""From the pivots to an answer. Each has the last tree as its basis, for the check to refine."""

from penaltysolve.backends.network.cut import violated_cut
from penaltysolve.backends.network.graph import Network
from penaltysolve.backends.network.settings import Settings, settings_of
from penaltysolve.backends.network.solver import Solver
from penaltysolve.backends.protocol import Task
from penaltysolve.check import holds
from penaltysolve.linalg.vectors import largest_size
from penaltysolve.model import Model
from penaltysolve.result import BASIC, Answer, Status

# Beside a larger flow, the others lose digits that the tolerance asks for.
LARGE_FLOW = 1e8
# A reduced cost below this share of the largest potential counts as zero.
IDLE = 1e-12


def solve_network(model: Model, network: Network, task: Task) -> Answer:
    settings = settings_of(task.options)
    answer = _run(model, network, settings, task)
    if answer.status == Status.OPTIMAL and _rests_idly_on_a_huge_bound(model, answer):
        # With a weight above the cost of any path, no short step adds to the violation.
        task.monitor.begin_phase("restart")
        gamma = 1 / (1 + abs(network.costs()).sum())
        cautious = settings._replace(gamma=gamma, has_long_steps=False)
        return _run(model, network, cautious, task._replace(basis=None))
    return answer


def _rests_idly_on_a_huge_bound(model: Model, optimum: Answer) -> bool:
    """A light penalty can fill a cycle of zero cost up to a bound that stands for none."""
    assert optimum.x is not None and optimum.y is not None and optimum.basis is not None
    if largest_size(optimum.x) <= LARGE_FLOW:
        return False
    reduced_costs = model.cost - model.matrix.transpose_times(optimum.y)
    is_idle = abs(reduced_costs) <= IDLE * abs(optimum.y).max(initial=0)
    can_move = (optimum.basis.columns != BASIC) & (model.column_lower < model.column_upper)
    return bool((is_idle & can_move & (abs(optimum.x) > LARGE_FLOW)).any())


def _run(model: Model, network: Network, settings: Settings, task: Task) -> Answer:
    solver = Solver(network, settings, task, model.offset)
    status = solver.minimise_penalty()
    if status == Status.INFEASIBLE:
        infeasible = solver.answer(status)
        infeasible.dual_ray = violated_cut(network, solver.levels())
        if holds(model, infeasible, task.tolerance):
            return infeasible
    # A violation that no cut proves is only the rounding of the flows.
    if status in (Status.OPTIMAL, Status.INFEASIBLE):
        if settings.is_paper:
            task.monitor.begin_phase("rigid finish")
        status = solver.minimise_cost()
    answer = solver.answer(status)
    if status == Status.UNBOUNDED:
        answer.primal_ray = (solver.negative_cycle() / network.units())[: model.columns]
        if not holds(model, answer, task.tolerance):
            answer.x = None
    return answer
