"""How a solve ends for a caller who asked for integers."""

from enum import StrEnum

from penaltysolve.result import Status


class Relaxation(StrEnum):
    """A status of the relaxation that does not carry over to the integer program."""

    # Its optimum is no integer point. The objective is a bound on the integer program's.
    FRACTIONAL = "the relaxation's optimum is fractional"
    # The integer program is then unbounded if it has a point, and none was found.
    UNBOUNDED = "the relaxation is unbounded"


Ending = Status | Relaxation
# With these endings the variables get values.
WITH_VALUES = (Status.OPTIMAL, Relaxation.FRACTIONAL)
