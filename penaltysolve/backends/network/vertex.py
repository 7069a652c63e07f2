"""The vertex that a tree stands for: its flows, duals and basis."""

from typing import Any

import cython
import numpy as np
from cython.cimports.penaltysolve.backends.network.graph import Network
from cython.cimports.penaltysolve.backends.network.records import FIXED, ROOT
from cython.cimports.penaltysolve.backends.network.tree import Tree
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Doubles, Int
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC

from penaltysolve.result import Answer, Basis, Status


@cython.cfunc
@cython.exceptval(check=False)
def mirrored(network: Network, arc: Int, state: Int) -> Int:
    """A negated row is at its upper bound when its arc is at the lower, and the reverse."""
    if network.unit and network.unit[arc] < 0 and (state == AT_LOWER or state == AT_UPPER):
        return AT_LOWER + AT_UPPER - state
    return state


@cython.cfunc
def compute_flows(tree: Tree, x: Doubles) -> cython.void:
    """Derive the branches' flows from the other arcs. Also write them to zeroed `x`, if given."""
    network: Network = tree.network
    arena = Arena()
    surplus = arena.doubles(tree.nodes)
    state, lower, upper = tree.state, network.lower, network.upper
    tree.resting_cost = 0.0
    for arc in range(network.arcs):
        flow = upper[arc] if state[arc] == AT_UPPER else lower[arc]
        if flow != 0 and state[arc] != BASIC and state[arc] != SUPERBASIC:
            tree.resting_cost += network.cost[arc] * flow
            if network.tail[arc] != network.head[arc]:
                surplus[network.tail[arc]] -= flow
                surplus[network.head[arc]] += flow
            if x and arc < network.columns:
                x[arc] = flow
    node = tree.preceding[ROOT]
    while node != ROOT:
        branch = tree.branch + node
        branch.flow = surplus[tree.label[node]]
        surplus[tree.label[tree.parent[node]]] += branch.flow
        if x and branch.arc < network.columns:
            x[branch.arc] = branch.sign * branch.flow + 0.0
        node = tree.preceding[node]


def read_answer(tree: Tree, status: Status) -> Answer:
    """The current point and basis; for an optimum, with its duals."""
    network: Network = tree.network
    arena = Arena()
    answer = Answer(status, np.zeros(network.columns), basis=_read_basis(tree))
    x = arena.view_doubles(answer.x)
    compute_flows(tree, x)
    if network.unit:
        for arc in range(network.columns):
            x[arc] /= network.unit[arc]
    if status != Status.OPTIMAL:
        return answer
    answer.y = np.empty(tree.nodes - 1)
    y = arena.view_doubles(answer.y)
    for node in range(1, tree.nodes):
        row = tree.label[node] - 1
        unit = network.unit[network.columns + row] if network.unit else 1.0
        y[row] = (tree.potential[node] - tree.potential[ROOT]) * unit + 0.0
    return answer


@cython.cfunc
def _read_basis(tree: Tree) -> Any:
    network: Network = tree.network
    arena = Arena()
    codes = np.empty(network.arcs, np.int8)
    states, state = arena.view_codes(codes), tree.state
    for arc in range(network.arcs):
        states[arc] = AT_LOWER if state[arc] == FIXED else state[arc]
    for arc in range(network.columns, network.arcs):
        states[arc] = mirrored(network, arc, states[arc])
    return Basis(codes[: network.columns], codes[network.columns :])


def read_levels(tree: Tree) -> Any:
    """The potentials for gamma = 0, in the network's order of nodes."""
    arena = Arena()
    levels = np.zeros(tree.nodes, np.int32)
    by_label = arena.view_ints(levels)
    tree.compute_levels()
    for node in range(tree.nodes):
        by_label[tree.label[node]] = tree.level[node]
    return levels
