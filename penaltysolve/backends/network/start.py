"""Where the method starts: the first tree, and a penalty that suits the costs."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy
from cython.cimports.penaltysolve.backends.network.graph import Network
from cython.cimports.penaltysolve.backends.network.records import FIXED, ROOT
from cython.cimports.penaltysolve.backends.network.tree import Tree
from cython.cimports.penaltysolve.backends.network.vertex import compute_flows, mirrored
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int, Ints
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC

# Bounds this far out on both sides stand in for none. A flow resting there would cost digits.
REMOTE_BOUND = cython.declare(cython.double, 1e6)


@cython.cfunc
def plant(tree: Tree, basis: Any) -> Flag:
    """Fill a new tree from a basis, or else with the rows' arcs. True if the basis was used."""
    network: Network = tree.network
    arena = Arena()
    order = arena.ints(tree.nodes)
    used: Flag = basis is not None and _adopt(tree, basis) and _find_parents(tree, order)
    if not used:
        for arc in range(network.columns):
            tree.state[arc] = _resting_state(network.lower[arc], network.upper[arc], SUPERBASIC)
        for node in range(1, tree.nodes):
            arc = network.columns + node - 1
            tree.state[arc] = BASIC
            order[node - 1], tree.parent[node], tree.branch[node].arc = node, ROOT, arc
    for position in range(tree.nodes - 1):
        node = order[tree.nodes - 2 - position]
        tree.branch[node].sign = 1 if network.tail[tree.branch[node].arc] == node else -1
        tree.link(node, tree.following[tree.parent[node]])
        tree.link(tree.parent[node], node)
    compute_flows(tree, cython.NULL)
    for node in range(1, tree.nodes):
        branch = tree.branch + node
        tree.set_zone(branch, 0)
        # Every node sends a vanishing extra flow to the root, so a full branch is overfull.
        tree.set_zone(branch, (branch.flow >= branch.ceiling) - (branch.flow < branch.floor))
    return used


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _resting_state(lower: float, upper: float, wanted: Int) -> Int:
    """The state wanted, if the arc has that bound; else the bound nearest to zero, or zero."""
    if lower == upper:
        return FIXED
    if wanted == AT_LOWER and lower > -INFINITY:
        return AT_LOWER
    if wanted == AT_UPPER and upper < INFINITY:
        return AT_UPPER
    if lower <= -REMOTE_BOUND and upper >= REMOTE_BOUND:
        return SUPERBASIC
    return AT_UPPER if fabs(upper) < fabs(lower) else AT_LOWER


@cython.cfunc
def _adopt(tree: Tree, basis: Any) -> Flag:
    """Take over the states of a basis; False if it has the wrong size."""
    network: Network = tree.network
    if len(basis.columns) != network.columns or len(basis.rows) != tree.nodes - 1:
        return False
    arena = Arena()
    states: Bytes = arena.view_codes(np.concatenate(basis))
    basic: Int = 0
    for arc in range(network.arcs):
        state = mirrored(network, arc, states[arc])
        if state != BASIC:
            state = _resting_state(network.lower[arc], network.upper[arc], state)
        tree.state[arc] = state
        basic += state == BASIC
    return basic == tree.nodes - 1


@cython.cfunc
def _find_parents(tree: Tree, order: Ints) -> Flag:
    """Peel the leaves off the basic arcs, children first; False if those are no spanning tree."""
    network: Network = tree.network
    arena = Arena()
    # The exclusive or of a node's arcs is the arc itself, once only one is left.
    degree, arcs = arena.ints(tree.nodes), arena.ints(tree.nodes)
    for arc in range(network.arcs):
        if tree.state[arc] == BASIC:
            degree[network.tail[arc]] += 1
            degree[network.head[arc]] += 1
            arcs[network.tail[arc]] ^= arc
            arcs[network.head[arc]] ^= arc
    peeled = 0
    for first in range(1, tree.nodes):
        leaf: Int = first
        while leaf != ROOT and degree[leaf] == 1:
            arc = arcs[leaf]
            parent = network.tail[arc] ^ network.head[arc] ^ leaf
            order[peeled], tree.parent[leaf], tree.branch[leaf].arc = leaf, parent, arc
            peeled += 1
            degree[leaf] = 0
            degree[parent] -= 1
            arcs[parent] ^= arc
            leaf = parent
    return peeled == tree.nodes - 1


@cython.cfunc
def centre_penalty(tree: Tree) -> cython.void:
    """In a transportation problem, price the equations so that each has an arc of zero cost.

    A cost on a fixed arc changes no optimum. It centres the range that the weight allows a node's
    potential, so the weight need only span the differences between costs, not the costs.
    """
    network: Network = tree.network
    if not _is_bipartite(network):
        return
    arena = Arena()
    centre = arena.doubles(tree.nodes)
    _centre_one_side(network, network.tail, network.head, 1.0, centre)
    _centre_one_side(network, network.head, network.tail, -1.0, centre)
    tree.cost = tree.arena.doubles(network.arcs)
    memcpy(tree.cost, network.cost, network.columns * cython.sizeof(cython.double))
    for node in range(1, tree.nodes):
        tree.cost[network.columns + node - 1] = -centre[node]


@cython.cfunc
def _is_bipartite(network: Network) -> Flag:
    """Whether each row has only arcs that leave it, or only arcs that enter it."""
    arena = Arena()
    sends, receives = arena.codes(network.nodes), arena.codes(network.nodes)
    for arc in range(network.columns):
        tail, head = network.tail[arc], network.head[arc]
        if tail != ROOT and head != ROOT:
            if receives[tail] or sends[head]:
                return False
            sends[tail] = receives[head] = True
    return True


@cython.cfunc
def _centre_one_side(
    network: Network, near: Ints, far: Ints, sign: float, centre: Doubles
) -> cython.void:
    """Move the centre of each equation by the least reduced cost of the arcs that it is near to."""
    arena = Arena()
    least = arena.doubles(network.nodes)
    for node in range(network.nodes):
        least[node] = INFINITY
    for arc in range(network.columns):
        if far[arc] != ROOT:
            least[near[arc]] = min(least[near[arc]], network.cost[arc] + sign * centre[far[arc]])
    for node in range(1, network.nodes):
        row = network.columns + node - 1
        if least[node] < INFINITY and network.lower[row] == network.upper[row]:
            centre[node] = sign * least[node]


@cython.cfunc
@cython.exceptval(check=False)
def first_weight(tree: Tree) -> float:
    """The paper's 1, or the finest cost; but no less than any arc gains at the start.

    An arc that gains more than the weight would overrun every bound on its cycle.
    """
    network: Network = tree.network
    row_cost = tree.cost + network.columns - 1
    finest, gain = 1.0, 0.0
    for arc in range(network.columns):
        tail, head, cost = network.tail[arc], network.head[arc], network.cost[arc]
        if cost != 0:
            finest = min(finest, fabs(cost))
        cost += (row_cost[tail] if tail != ROOT else 0) - (row_cost[head] if head != ROOT else 0)
        state = tree.state[arc]
        if state != BASIC and state != FIXED and tail != head:
            gain = max(gain, 0 if state == AT_UPPER else -cost, 0 if state == AT_LOWER else cost)
    return max(finest, gain)
