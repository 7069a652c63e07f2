"""The proof of infeasibility: a set of nodes whose arcs cannot carry what must cross them."""

import numpy as np

from penaltysolve.backends.network.graph import Network
from penaltysolve.linalg.arrays import Indices, Vector


def violated_cut(network: Network, levels: Indices) -> Vector:
    """A dual ray that is nonzero on one side of a cut, from the potentials for gamma = 0.

    Those are integers and a dual ray already. Its gain is the sum of the gains of the cuts
    between each level and the next, so the best of these cuts is a proof too.
    """
    (tail, head), (lower, upper) = network.ends(), network.bounds()
    levels = levels - levels.min()
    crossing = levels[tail] != levels[head]
    start, end = levels[tail[crossing]], levels[head[crossing]]
    # An arc that climbs forces flow into the nodes above; one that descends can take flow out.
    forced = np.where(start < end, lower[crossing], -upper[crossing])
    count = levels.max() + 1
    opened = np.bincount(np.minimum(start, end), forced, count)
    closed = np.bincount(np.maximum(start, end), forced, count)
    above = (levels > np.cumsum(opened - closed).argmax()).astype(float)
    units = network.units()
    return (above[1:] - above[0]) * units[len(units) - len(levels) + 1 :] + 0.0
