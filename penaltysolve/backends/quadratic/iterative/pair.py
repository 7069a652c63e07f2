"""The rows' part and the columns' part of a restart, side by side."""

from collections.abc import Callable
from typing import Any

import cython
from cython.cimports.penaltysolve.linalg.team import Team
from cython.cimports.penaltysolve.linalg.team_types import Share
from cython.cimports.penaltysolve.linalg.types import Int


def both(team: Team, first: Callable[[], Any], second: Callable[[], Any]) -> list[Any]:
    """The results of two independent calls, which should release the GIL."""
    if team.size == 1:
        return [first(), second()]
    slots = [first, second]
    with cython.nogil:
        team.run(cython.cast(Share, _call), slots, 2)
    for outcome in slots:
        if isinstance(outcome, BaseException):
            raise outcome
    return slots


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _call(slots: list[Any], part: Int) -> cython.void:
    """Replace a call by what it returns or raises."""
    with cython.gil:
        try:
            slots[part] = slots[part]()
        except BaseException as error:
            slots[part] = error
