"""The threads of a pivoting method."""

from collections.abc import Iterator
from contextlib import contextmanager

from penaltysolve.backends.simplex.tableau import Tableau
from penaltysolve.linalg.blas_team import blas_team
from penaltysolve.linalg.team import Team
from penaltysolve.model import Model

# The model must have this many nonzeros for each thread after the first.
NONZEROS_PER_HELPER = 40_000


@contextmanager
def shared_solves(tableau: Tableau, model: Model, threads: int) -> Iterator[Team | None]:
    members = min(threads, 1 + model.nonzeros // NONZEROS_PER_HELPER)
    if members == 1:
        yield None
        return
    with blas_team(members) as team:
        tableau.share_solves(team)
        yield team
