"""The rows' part and the columns' part of a restart, side by side."""

from collections.abc import Callable
from typing import Any

import cython
from cython.cimports.penaltysolve.linalg.team import Team
from cython.cimports.penaltysolve.linalg.types import Int


def both(team: Team, first: Callable[[], Any], second: Callable[[], Any]) -> list[Any]:
    """The results of two independent calls, which should release the GIL."""
    if team.size == 1:
        return [first(), second()]
    slots = [first, second]
    owner = cython.cast(cython.p_void, slots)
    with cython.nogil:
        team.run(_call, owner)
    for outcome in slots:
        if isinstance(outcome, BaseException):
            raise outcome
    return slots


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _call(owner: cython.p_void, member: Int) -> cython.void:
    """Replace the member's call by what it returns or raises."""
    with cython.gil:
        slots = cython.cast(list, owner)
        if member < len(slots):
            try:
                slots[member] = slots[member]()
            except BaseException as error:
                slots[member] = error
