"""Checks what a caller hands to a solve."""

import math
import os
from typing import Any

import numpy as np

from penaltysolve.errors import OptionError
from penaltysolve.model import Model
from penaltysolve.result import BASIC, SUPERBASIC, Basis


def checked_tolerance(tolerance: float) -> float:
    if not 0 < tolerance < 1:
        raise OptionError(f"tolerance must be between 0 and 1, not {tolerance!r}")
    return tolerance


def checked_threads(threads: int | None) -> int:
    if threads is None:
        return usable_cores()
    if threads < 1:
        raise OptionError(f"threads must be 1 or more, not {threads!r}")
    return threads


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def checked_limit(value: float | None, name: str) -> float:
    if value is not None and not value >= 0:
        raise OptionError(f"{name} must be 0 or more, not {value!r}")
    return math.inf if value is None else value


def checked_vector(values: Any, length: int, name: str) -> Any:
    if values is None:
        return None
    vector = np.array(values, np.float64)
    if vector.shape != (length,) or not np.isfinite(vector).all():
        raise ValueError(f"{name} must be {length} finite numbers")
    return vector


def checked_basis(basis: Basis | None, model: Model) -> Basis | None:
    if basis is None:
        return None
    columns, rows = (np.asarray(states) for states in basis)
    if columns.shape != (model.columns,) or rows.shape != (model.rows,):
        raise ValueError(f"basis must have {model.columns} column and {model.rows} row states")
    if not np.isin(np.concatenate((columns, rows)), range(BASIC, SUPERBASIC + 1)).all():
        raise ValueError(f"basis states must be whole numbers from {BASIC} to {SUPERBASIC}")
    return Basis(columns.astype(np.int8), rows.astype(np.int8))


def fits(basis: Basis, model: Model) -> bool:
    return (len(basis.rows), len(basis.columns)) == model.matrix.shape
