"""What the drivers of the pivoting methods share between their rounds."""

from penaltysolve.backends.simplex.tableau import Tableau
from penaltysolve.monitor import Monitor
from penaltysolve.result import Answer, Status
from penaltysolve.scaling import Scaling

# Tolerances for the scaled model. A cold start pivots at the coarse one, which allows larger
# pivots. A basis is handed on when it meets the fine one; refinement decides the rest.
COARSE, FINE = 1e-7, 1e-9


def last_point(tableau: Tableau, scaling: Scaling, monitor: Monitor) -> Answer:
    """After `Expired` the factors are void, but the point is still that of the last step."""
    x = tableau.point()[: scaling.model.columns]
    return scaling.undo(Answer(monitor.status or Status.INTERRUPTED, x))
