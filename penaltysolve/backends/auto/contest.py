"""Goes on, turn by turn, with the method whose forecast is least.

How many pivots or epochs a model needs cannot be seen in advance, but a little of each shows much.
Forecasts rest on counts and read no clock, so each run makes the same choices.
"""

import math
from collections.abc import Sequence
from typing import Protocol, TypeVar

from penaltysolve.backends.protocol import Task
from penaltysolve.result import Answer, Status

# The method that has the turn keeps it until another's forecast is less by this factor.
LOYALTY = 1.25


class Forecaster(Protocol):
    # The work that it still needs; infinite if it cannot solve the model.
    forecast: float


class Contender(Forecaster, Protocol):
    name: str
    # Whether its next turn runs to its end, and may need the others' memory.
    is_final: bool

    def take_turn(self, cores_in_use: int = 0) -> Answer | None:
        """A little more work, and the answer if that ends it. Others have that many cores."""

    def cores_in_use(self) -> int:
        """By the threads that it has at work while it waits."""

    def wait(self, leader: "Contender") -> None:
        """Another has the turn: a chance to free memory, or to prepare on a spare thread."""

    def release(self) -> None:
        """Free its memory and threads. A later turn starts afresh."""


AnyForecaster = TypeVar("AnyForecaster", bound=Forecaster)


def leader(contenders: Sequence[AnyForecaster], last: AnyForecaster | None) -> AnyForecaster:
    return min(contenders, key=lambda one: one.forecast / (LOYALTY if one is last else 1.0))


def hold_contest(entrants: Sequence[Contender], task: Task) -> Answer:
    """The first answer that ends the solve. A method that stalls drops out."""
    contenders, turn = list(entrants), None
    while True:
        turn = leader(contenders, turn)
        for other in contenders:
            if other is not turn and turn.is_final:
                other.release()
            elif other is not turn:
                other.wait(turn)
        answer = turn.take_turn(sum(other.cores_in_use() for other in contenders))
        if answer is None:
            continue
        contenders.remove(turn)
        has_rival = any(other.forecast < math.inf for other in contenders)
        if not (has_rival and _is_dead_end(answer, task)):
            return answer
        turn.release()
        task.notes.append(f"{turn.name} stalled, so another method took over")


def _is_dead_end(answer: Answer, task: Task) -> bool:
    """Crossover can finish from a stalled point, but pivots seldom mend a stalled basis."""
    is_left_to_crossover = task.crossover_follows and answer.basis is None and answer.x is not None
    return answer.status == Status.IMPRECISE and not is_left_to_crossover
