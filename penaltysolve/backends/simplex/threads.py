"""The threads of a pivoting method."""

from collections.abc import Iterator
from contextlib import contextmanager

from penaltysolve.backends.simplex.tableau import Tableau
from penaltysolve.linalg.cholesky.blas import ThreadLimit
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
    # The team calls BLAS from each of its threads, so BLAS itself gets one.
    with ThreadLimit(1), Team(members) as team:
        tableau.share_solves(team)
        yield team
