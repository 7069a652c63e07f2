"""Makes a nearly optimal point complementary: each variable keeps its slack or its reduced cost."""

from typing import NamedTuple

import numpy as np

from penaltysolve.linalg.arrays import Vector

# A distance from a bound, or a reduced cost, below this is taken for 0. The model is scaled.
ZERO = 1e-11


class Partition(NamedTuple):
    """Values within their bounds, with reduced costs that are 0 wherever `room` is not.

    `room` is the distance from the nearer bound.
    """

    values: Vector
    reduced_costs: Vector
    room: Vector


def partition(values: Vector, reduced_costs: Vector, lower: Vector, upper: Vector) -> Partition:
    """Near the optimum, gap * |reduced cost| is tiny. The smaller factor is set to 0.

    The gap is to the bound that the reduced cost is complementary to. Gaps and costs have
    different units, so each is measured against the typical size of its kind.
    """
    values = np.minimum(np.maximum(values, lower), upper)
    bound = np.where(reduced_costs > 0, lower, upper)
    gap, price = abs(values - bound), abs(reduced_costs)
    can_move = lower < upper
    room = np.minimum(values - lower, upper - values)
    is_priced = gap < price
    is_priced = gap * _typical(price[is_priced & can_move]) < price * _typical(room[~is_priced])
    is_priced &= price > ZERO
    values = np.where(is_priced, bound, values)
    room[is_priced | (room < ZERO)] = 0
    return Partition(values, np.where(is_priced, reduced_costs, 0.0), room)


def _typical(sizes: Vector) -> float:
    """The geometric mean of those that are neither 0 nor infinite."""
    sizes = sizes[(sizes > ZERO) & (sizes < np.inf)]
    return float(np.exp(np.log(sizes).sum() / max(len(sizes), 1)))
