"""Variants `one`, `two` and `paper`: Algorithms I and II of Suzuki's paper.

A model without an optimum is told as in the paper's section 7. By Proposition 7 the level of a
zero duality gap then has no feasible point, so the walk cannot converge. Proposition 8 says which
case it is by a level M far below any optimum. Dividing by -M and letting M fall for ever leaves a
homogeneous problem whose points are the primal rays, and its twin for the dual has the dual rays.
The same algorithm searches both.
"""

from penaltysolve.backends.influence.inequalities import PrimalDual, with_known_optimum
from penaltysolve.backends.influence.known_optimum import find_duals
from penaltysolve.backends.influence.relaxation import Outcome
from penaltysolve.backends.influence.walk import Walk
from penaltysolve.backends.protocol import Task
from penaltysolve.check import holds
from penaltysolve.check.proofs import primal_ray_error
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.result import Answer, Status

# The walks for an optimum and for a ray take turns, of so many steps at first and then doubling.
FIRST_TURN = 64
# Once the walk for an optimum has ended without one, no turn is longer than this.
LAST_TURN = 2**17


class PaperRun:
    """`level` is the optimum, if it was given; else the walk is on the primal-dual form."""

    def __init__(self, model: Model, task: Task, level: float | None) -> None:
        self.model, self.task, self.level = model, task, level
        self.pair = PrimalDual(model)
        problem = self.pair.problem if level is None else with_known_optimum(model, level)
        self.to_optimum = Walk(problem, task, task.start, self.report)
        self.to_dual_ray, self.to_primal_ray = (
            Walk(rays, task, None, self.report_ray) for rays in self.pair.ray_problems()
        )

    def solve(self) -> Answer:
        monitor, steps = self.task.monitor, FIRST_TURN
        while not monitor.status and (not self.to_optimum.has_ended() or steps <= LAST_TURN):
            if not self.to_optimum.has_ended():
                monitor.begin_phase(monitor.current_method)
                if answer := self.to_optimum.advance(steps, self.prove_optimum):
                    return answer
            is_in_doubt = self.to_optimum.has_ended() or self.to_optimum.is_circling()
            if is_in_doubt and not monitor.status and (answer := self.seek_ray(steps)):
                return answer
            steps *= 2
        return self.give_up()

    def seek_ray(self, steps: int) -> Answer | None:
        self.task.monitor.begin_phase("ray search")
        infeasible = self.to_dual_ray.advance(steps, self.prove_infeasible)
        return infeasible or self.to_primal_ray.advance(steps, self.prove_unbounded)

    def prove_optimum(self, point: Vector) -> Answer | None:
        x = point[: self.model.columns]
        if self.level is None:
            y: Vector | None = self.pair.duals(point)
        else:
            self.task.monitor.begin_phase("duals")
            y = find_duals(self.model, self.task, x, is_counted=False)
        claim = Answer(Status.OPTIMAL, x, y)
        return claim if holds(self.model, claim, self.task.tolerance) else None

    def prove_infeasible(self, point: Vector) -> Answer | None:
        claim = Answer(Status.INFEASIBLE, dual_ray=self.pair.duals(point))
        return claim if holds(self.model, claim, self.task.tolerance) else None

    def prove_unbounded(self, point: Vector) -> Answer | None:
        claim = Answer(Status.UNBOUNDED, primal_ray=point[: self.model.columns])
        error = primal_ray_error(self.model, claim.primal_ray)
        return claim if error <= self.task.tolerance else None

    def give_up(self) -> Answer:
        status = self.task.monitor.status or Status.IMPRECISE
        if status != Status.INTERRUPTED:
            self.task.notes.append(f"{self.cause(status)}; try variant=levels")
        point = self.to_optimum.full_point()
        y = self.pair.duals(point) if self.level is None else None
        return Answer(status, point[: self.model.columns], y)

    def cause(self, status: Status) -> str:
        if status != Status.IMPRECISE:
            return "the paper's algorithms converge slowly"
        if self.level is None:
            return "the paper's algorithms found neither an optimum nor a ray"
        if self.to_optimum.outcome == Outcome.FEASIBLE:
            return "a feasible point has the value given as optimum, but it was not proved optimal"
        return "no optimum was found with the value given"

    def report(self, **values: float | None) -> None:
        x = self.to_optimum.full_point()[: self.model.columns]
        self.task.monitor.emit(
            level=None if self.level is None else self.level + self.model.offset,
            objective=float(self.model.cost @ x) + self.model.offset,
            **values,
        )

    def report_ray(self, **values: float | None) -> None:
        self.task.monitor.emit(level=None, objective=None, **values)
