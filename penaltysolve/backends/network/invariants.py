"""What every pivot must leave true. Only the checked build asks."""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.penaltysolve.backends.network.records import ROOT
from cython.cimports.penaltysolve.backends.network.tree import Tree
from cython.cimports.penaltysolve.linalg.types import Flag, Int
from cython.cimports.penaltysolve.states import BASIC

# Updated potentials may be off by this share of the largest, and of the weight.
DRIFT = cython.declare(cython.double, 1e-6)


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def check_tree(tree: Tree, has_current_potentials: Flag) -> Int:
    largest = tree.largest_potential + tree.weight
    for other in range(tree.nodes):
        largest = max(largest, fabs(tree.potential[other]))
    node: Int = ROOT
    for _ in range(tree.nodes - 1):
        before, node = node, tree.following[node]
        assert node != ROOT and tree.preceding[node] == before, "the ring holds every node"
        branch, parent = tree.branch + node, tree.parent[node]
        while before != parent:
            assert before != ROOT and tree.last[before] == tree.preceding[node], "in preorder"
            before = tree.parent[before]
        below, above = tree.label[node], tree.label[parent]
        assert tree.state[branch.arc] == BASIC
        assert tree.network.tail[branch.arc] == (below if branch.sign > 0 else above)
        assert tree.network.head[branch.arc] == (above if branch.sign > 0 else below)
        if has_current_potentials:
            slope = branch.sign * tree.cost[branch.arc] + branch.zone * tree.weight
            reduced_cost = slope - (tree.potential[node] - tree.potential[parent])
            assert fabs(reduced_cost) <= DRIFT * largest, "a tree arc has no reduced cost"
    assert tree.following[node] == ROOT
    return 0
