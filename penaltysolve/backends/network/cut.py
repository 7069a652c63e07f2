"""The proof of infeasibility: a set of nodes whose arcs cannot carry what must cross them."""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.penaltysolve.backends.network.graph import Network
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Flag, Int

from penaltysolve.linalg.arrays import Indices, Vector


@cython.ccall
def violated_cut(network: Network, levels: Indices) -> Vector:
    """A dual ray that is nonzero on one side of a cut, from the potentials for gamma = 0.

    Those are integers and a dual ray already. Its gain is the sum of the gains of the cuts
    between each level and the next, so the best of these cuts is a proof too.
    """
    arena, ray = Arena(), np.empty(network.nodes - 1)
    level, multiplier = arena.view_ints(levels), arena.view_doubles(ray)
    lowest = highest = level[0]
    for node in range(network.nodes):
        lowest, highest = min(lowest, level[node]), max(highest, level[node])
    # How the gain changes from the cut below each level to the cut above it.
    change = arena.doubles(highest - lowest + 1)
    for arc in range(network.arcs):
        start, end = level[network.tail[arc]] - lowest, level[network.head[arc]] - lowest
        if start != end:
            # An arc that climbs forces flow into the nodes above; one that descends may drain them.
            forced = network.lower[arc] if start < end else -network.upper[arc]
            change[min(start, end)] += forced
            change[max(start, end)] -= forced
    gain, best_gain, best = 0.0, -INFINITY, lowest
    for k in range(highest - lowest + 1):
        gain += change[k]
        if gain > best_gain:
            best_gain, best = gain, lowest + k
    is_root_above: Flag = level[0] > best
    for i in range(network.nodes - 1):
        side: Int = (level[i + 1] > best) - is_root_above
        multiplier[i] = side * (network.unit[network.columns + i] if network.unit else 1.0) + 0.0
    return ray
