"""Poses a simplex tableau the problem of correcting a point and its duals."""

import cython
from cython.cimports.penaltysolve.backends.simplex.tableau import Tableau
from cython.cimports.penaltysolve.linalg.arena import Arena

from penaltysolve.linalg.arrays import Vector


@cython.ccall
def pose_correction(
    tableau: Tableau, cost: Vector, lower: Vector, upper: Vector, objective: float, zoom: float
) -> None:
    """The vectors are by the tableau's variables. Their objective is `zoom` times the model's."""
    arena = Arena()
    costs = arena.view_doubles(cost)
    lowers, uppers = arena.view_doubles(lower), arena.view_doubles(upper)
    for j in range(tableau.size):
        tableau.true_cost[j] = costs[j]
        tableau.true_lower[j], tableau.true_upper[j] = lowers[j], uppers[j]
    tableau.offset, tableau.cost_factor = objective, zoom
    tableau.restore_data()
