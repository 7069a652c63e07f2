"""What the answer to a relaxation says of the integer program."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from penaltysolve.check.proofs import DEFAULT_TOLERANCE, verify
from penaltysolve.interfaces.embedded import LogFile, solve_embedded
from penaltysolve.interfaces.endings import Ending, Relaxation
from penaltysolve.model import Model
from penaltysolve.report.text import counted
from penaltysolve.result import Answer, Result, Status

# Rounding may remove this much of a value's size: the noise of arithmetic, and no more.
ROUNDING_NOISE = 1e-12


def solve_relaxation(
    model: Model,
    integers: Sequence[int],
    settings: Mapping[str, Any],
    show: bool,
    log_file: LogFile,
) -> tuple[Result, Ending]:
    """The relaxation's result, and the status of the model in which these columns are integers."""
    result = solve_embedded(model, settings, show, log_file)
    tolerance = float(settings.get("tolerance") or DEFAULT_TOLERANCE)
    return result, integer_ending(model, result, integers, tolerance)


def integer_ending(
    model: Model, result: Result, integers: Sequence[int], tolerance: float
) -> Ending:
    """Rounds the result's integers where that only removes noise, and warns where it cannot."""
    if not integers or result.status not in (Status.OPTIMAL, Status.UNBOUNDED):
        return result.status
    if rounded := _rounded(model, result, integers, tolerance):
        result.x, result.row_activity = rounded.x, rounded.row_activity
        return result.status
    ending = Relaxation.FRACTIONAL if result.status == Status.OPTIMAL else Relaxation.UNBOUNDED
    relaxed = counted(len(integers), "integer variable")
    warnings.warn(f"{relaxed} taken as continuous, and {ending}", stacklevel=3)
    return ending


def _rounded(
    model: Model, result: Result, integers: Sequence[int], tolerance: float
) -> Result | None:
    """The result with its integers rounded, if only noise is removed and the proof still holds.

    Nearness alone would not do: a switch of 1e-13 in x <= 1e13 * switch lets a whole unit through.
    """
    assert result.x is not None
    x = result.x.copy()
    x[integers] = np.round(x[integers]) + 0.0
    if np.array_equal(x, result.x):
        return result
    if not np.allclose(x, result.x, rtol=ROUNDING_NOISE, atol=ROUNDING_NOISE):
        return None
    y = None if result.y is None else model.sense * result.y
    rounded = verify(model, Answer(result.status, x, y, primal_ray=result.primal_ray), tolerance)
    return rounded if rounded.status == result.status else None
