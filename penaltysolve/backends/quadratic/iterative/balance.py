"""The penalty parameter, which sets the steps of x against those of y (PDLP's primal weight)."""

import math

# The best parameter is the distance that y has to go over the distance that x has. The last moves
# stand for those, and this share of their advice is taken, on a log scale.
ADVICE_SHARE = 0.5
# But a long step makes a long move, so their advice can run away. Two things hold it. One is a push
# towards the side whose error is the larger by more than a factor:
PUSH_SHARE, FAIR_ERROR_RATIO = 0.2, 100.0
# The other is a pull back to the parameter of the best point, for each tenfold loss since then.
PULL = 0.3
LARGEST_CHANGE = 1e3
# Within this range, steps and moves fit in single precision.
LARGEST_PARAMETER = 1e20
LEAST_ERROR = 1e-17


class Balance:
    """x takes steps 1 / `parameter` times as long as its unit steps, and y `parameter` times."""

    def __init__(self, parameter: float) -> None:
        self.parameter = self.best_parameter = _within(parameter, LARGEST_PARAMETER)
        self.least_error = math.inf

    def update(
        self, move_ratio: float | None, rescaling: float, primal_error: float, dual_error: float
    ) -> None:
        """`move_ratio` is |move of y| / |move of x|; new unit steps multiply it by `rescaling`."""
        primal_error, dual_error = primal_error + LEAST_ERROR, dual_error + LEAST_ERROR
        change = 1.0 if move_ratio is None else (move_ratio / self.parameter) ** ADVICE_SHARE
        error_ratio = primal_error / dual_error
        change *= (error_ratio / _within(error_ratio, FAIR_ERROR_RATIO)) ** PUSH_SHARE
        parameter = self.parameter * rescaling * _within(change, LARGEST_CHANGE)
        error = max(primal_error, dual_error)
        if error < self.least_error:
            self.least_error, self.best_parameter = error, parameter
        kept = 1 / (1 + PULL * math.log10(error / self.least_error))
        parameter = parameter**kept * self.best_parameter ** (1 - kept)
        self.parameter = _within(parameter, LARGEST_PARAMETER)


def _within(ratio: float, factor: float) -> float:
    return min(max(ratio, 1 / factor), factor)
