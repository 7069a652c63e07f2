"""The general methods, each cut into turns. None builds or imports anything before its first."""

import math
import threading
from contextlib import suppress
from typing import TYPE_CHECKING

from penaltysolve.backends import l1_exact, quadratic
from penaltysolve.backends.auto.contest import Contender
from penaltysolve.backends.auto.forecasts import (
    WEIGHTS,
    Counts,
    IterativeCounts,
    NewtonCounts,
    SimplexCounts,
    Size,
)
from penaltysolve.backends.l1_exact import driver
from penaltysolve.backends.protocol import Task
from penaltysolve.backends.simplex.rounds import COARSE
from penaltysolve.model import Model
from penaltysolve.monitor import Expired
from penaltysolve.result import Answer

if TYPE_CHECKING:
    from penaltysolve.backends.quadratic import iterative
    from penaltysolve.backends.simplex.dual import DualSimplex

# A turn of the simplex adds this share to its work, and that much at least. The work is looked at
# after every so many pivots, since their cost can leap.
TURN_SHARE, SHORTEST_TURN, PIVOTS = 0.15, 2e5, 20
# Work up to this share of the least forecast is not worth its memory.
CHEAP_TO_REPEAT = 0.2
# A spare thread orders the factor once Newton's forecast is within this factor of the least, and
# is large enough to repay a thread.
FORESIGHT, WORTH_A_THREAD = 10.0, 5e7
# From this forecast on it begins at once, while the others are set up on one thread.
LONG_SET_UP = 1.5e8
# The simplex's work up to this is only a probe. It ends most small models, and says little.
PROBE = 5e6
# How often the wait for that thread looks at the limits.
WAITING_SECONDS = 0.02


class Method:
    name: str
    counts: Counts
    is_final = False

    def __init__(self, model: Model, task: Task) -> None:
        self.model, self.task, self.monitor = model, task, task.monitor
        self.size = Size(model.nonzeros, model.rows + model.columns)

    def note(self, counts: Counts) -> None:
        self.counts, self.forecast = counts, counts.forecast(self.size, WEIGHTS)

    def wait(self, leader: Contender) -> None:
        pass

    def cores_in_use(self) -> int:
        return 0


class Simplex(Method):
    name = l1_exact.BACKEND.name

    def __init__(self, model: Model, task: Task) -> None:
        super().__init__(model, task)
        self.note(SimplexCounts())
        self.run: driver.Run | None = None
        self.simplex: DualSimplex | None = None
        self.was_released = False

    def take_turn(self, cores_in_use: int = 0) -> Answer | None:
        self.monitor.label(self.name)
        self.run = run = self.run or driver.Run(self.model, self.task)
        try:
            return self.pivot(run)
        except Expired:
            return run.interrupted()

    def pivot(self, run: driver.Run) -> Answer | None:
        if self.simplex is None:
            self.simplex = run.cold_start()  # type: ignore[assignment]
            assert self.simplex is not None
            self.simplex.start(COARSE)
        status, work = None, run.tableau.work()
        target = work + max(TURN_SHARE * work, SHORTEST_TURN)
        while status is None and run.tableau.work() < target:
            status = run.proceed(self.simplex, PIVOTS)
        answer = None if status is None else run.conclude(self.simplex, status)
        work = run.tableau.work()
        self.note(SimplexCounts(work, 0.0 if answer else self.simplex.work_ahead() - work))
        return answer

    def wait(self, leader: Contender) -> None:
        """Its first pivots are quickly made again, and its memory is a good part of the peak."""
        if not self.was_released and self.counts.work < CHEAP_TO_REPEAT * leader.forecast:
            self.release()

    def release(self) -> None:
        self.run, self.simplex, self.was_released = None, None, True


class Iterative(Method):
    name = "iterative"

    def __init__(self, model: Model, task: Task) -> None:
        super().__init__(model, task)
        self.note(IterativeCounts())
        self.run: iterative.Run | None = None

    def take_turn(self, cores_in_use: int = 0) -> Answer | None:
        self.monitor.label(quadratic.BACKEND.name, begins_phase=False)
        self.monitor.begin_phase(self.name)
        from penaltysolve.backends.quadratic import iterative

        self.run = self.run or iterative.Run(self.model, self.task)
        self.run.team.lend(cores_in_use)
        answer = self.run.advance()
        self.note(IterativeCounts(self.run.work, self.run.least_error))
        return answer

    def release(self) -> None:
        if self.run is not None:
            self.run.close()
        self.run = None


class Newton(Method):
    """Its first turn orders the factor, which tells what a step costs. Its second solves."""

    name = quadratic.BACKEND.name

    def __init__(self, model: Model, task: Task) -> None:
        super().__init__(model, task)
        self.note(NewtonCounts())
        self.ordering: threading.Thread | None = None
        self.is_unwanted = self.has_plan = False

    def take_turn(self, cores_in_use: int = 0) -> Answer | None:
        if self.is_final:
            self.monitor.label(self.name)
            self.has_plan = False  # The solve takes it.
            options = quadratic.BACKEND.settings({"variant": "smoothed"})
            answer = quadratic.BACKEND.solve(self.model, self.task._replace(options=options))
            self.note(NewtonCounts(answer.work))
            return answer
        self.monitor.begin_phase("ordering")
        while self.ordering and self.ordering.is_alive() and not self.monitor.expired():
            self.ordering.join(WAITING_SECONDS)
        self.stop_ordering()
        step = quadratic.forecast(self.model, should_stop=self.monitor.expired)
        self.note(NewtonCounts(step=step))
        self.is_final = self.has_plan = True
        if step == math.inf:
            self.release()
        return None

    def wait(self, leader: Contender) -> None:
        is_likely = WORTH_A_THREAD < self.forecast < FORESIGHT * leader.forecast
        is_probing = isinstance(leader, Simplex) and leader.counts.work < PROBE
        is_due = self.forecast > LONG_SET_UP or (is_likely and not is_probing)
        if is_due and self.task.threads > 1 and not self.has_plan and not self.is_final:
            self.has_plan = True
            self.ordering = threading.Thread(target=self.order_ahead, daemon=True)
            with suppress(RuntimeError):  # The system has no more threads to give.
                self.ordering.start()

    def cores_in_use(self) -> int:
        return int(self.ordering is not None and self.ordering.is_alive())

    def order_ahead(self) -> None:
        """The analysis is kept with the model, so the turn that follows finds the same at once."""
        with suppress(MemoryError):  # That turn, if it comes, meets the error again.
            quadratic.forecast(self.model, should_stop=lambda: self.is_unwanted)

    def stop_ordering(self) -> None:
        if self.ordering and self.ordering.is_alive():
            self.is_unwanted = True
            self.ordering.join()

    def release(self) -> None:
        self.stop_ordering()
        if self.has_plan:
            from penaltysolve.backends.quadratic.plan import take_plan

            take_plan(self.model)
            self.has_plan = False
