"""A team whose members call BLAS."""

from collections.abc import Iterator
from contextlib import contextmanager

from penaltysolve.linalg.cholesky.blas import ThreadLimit
from penaltysolve.linalg.team import Team


@contextmanager
def blas_team(members: int) -> Iterator[Team]:
    """The cores are the team's, so BLAS itself gets one thread."""
    with ThreadLimit(1), Team(members) as team:
        yield team
