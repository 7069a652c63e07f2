"""A solve set against the known optimum."""

from typing import NamedTuple

from penaltysolve.formats.solution.record import Record
from penaltysolve.netlib.catalogue import Problem
from penaltysolve.result import Status

LARGEST_ERROR = 1e-8


class Verdict(NamedTuple):
    problem: Problem
    record: Record

    @property
    def relative_error(self) -> float | None:
        if self.record.objective is None:
            return None
        optimum = self.problem.optimum
        return abs(self.record.objective - optimum) / max(1.0, abs(optimum))

    @property
    def miss(self) -> str | None:
        """Why the solve does not pass, if it does not."""
        record, error = self.record, self.relative_error
        if record.status != Status.OPTIMAL:
            return record.error or f"the status is {record.status}"
        if error is None or error > LARGEST_ERROR:
            return f"the objective is {record.objective!r}, not {self.problem.optimum!r}"
        return None
