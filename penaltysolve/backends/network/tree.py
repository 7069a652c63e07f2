"""The basis: a spanning tree with its flows and node potentials."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy
from cython.cimports.penaltysolve.backends.network.graph import Network
from cython.cimports.penaltysolve.backends.network.records import ROOT, Branch, Branches
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int, Ints


@cython.final
@cython.cclass
class Tree:
    """`following` and `preceding` link the nodes in a ring, in preorder, so the subtree of a node
    runs from that node to its `last`.

    The tree numbers the nodes its own way: `label` gives the network's number for a node, and
    `numbered` is the inverse. `size` is exact after `refresh` and an estimate from then on.

    A unit of violation costs `weight`, which is 1/gamma. The potentials make the penalised reduced
    cost, cost - potential[tail] + potential[head], zero on each branch.
    """

    network: Network
    nodes: Int
    cost: Doubles
    weight: float
    state: Bytes
    resting_cost: float  # of the flow on the arcs outside the tree
    parent: Ints
    following: Ints
    preceding: Ints
    last: Ints
    size: Ints
    label: Ints
    numbered: Ints
    branch: Branches
    spare_branch: Branches
    potential: Doubles
    largest_potential: float
    level: Ints  # the part of each potential that is in proportion to the weight
    level_range: Int
    arena: Arena

    def __init__(self, network: Network) -> None:
        self.network, self.cost = network, network.cost
        nodes = self.nodes = network.nodes
        arena = self.arena = Arena()
        self.state = arena.codes(network.arcs)
        self.parent, self.last, self.size = arena.ints(nodes), arena.ints(nodes), arena.ints(nodes)
        self.following, self.preceding = arena.ints(nodes), arena.ints(nodes)
        self.label, self.numbered = arena.ints(nodes), arena.ints(nodes)
        self.branch = cython.cast(Branches, arena.allocate(nodes, cython.sizeof(Branch)))
        self.spare_branch = cython.cast(Branches, arena.allocate(nodes, cython.sizeof(Branch)))
        self.potential, self.level = arena.doubles(nodes), arena.ints(nodes)
        for node in range(nodes):
            self.label[node] = node
        self.parent[ROOT] = -1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def link(self, first: Int, second: Int) -> cython.void:
        self.following[first], self.preceding[second] = second, first

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def set_zone(self, branch: Branches, zone: Int) -> cython.void:
        lower, upper = self.network.lower[branch.arc], self.network.upper[branch.arc]
        if branch.sign < 0:
            lower, upper = -upper, -lower
        branch.zone = zone
        if zone == 0:
            branch.floor, branch.ceiling = lower, upper
        elif zone > 0:
            branch.floor, branch.ceiling = upper, INFINITY
        else:
            branch.floor, branch.ceiling = -INFINITY, lower

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def refresh(self) -> cython.void:
        """Number the nodes in preorder, so that walks read memory in order; then derive the sizes
        and the potentials anew."""
        self.renumber()
        parent, size, potential = self.parent, self.size, self.potential
        for node in range(self.nodes):
            self.link(node, node + 1 if node + 1 < self.nodes else ROOT)
            self.numbered[self.label[node]] = node
            size[node] = 1
        for node in range(self.nodes - 1, ROOT, -1):
            size[parent[node]] += size[node]
            self.last[node] = node + size[node] - 1
        self.last[ROOT] = self.nodes - 1
        potential[ROOT] = largest = 0.0
        for node in range(1, self.nodes):
            branch = self.branch + node
            slope = branch.sign * self.cost[branch.arc] + branch.zone * self.weight
            potential[node] = potential[parent[node]] + slope
            largest = max(largest, fabs(potential[node]))
        self.largest_potential = largest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def renumber(self) -> cython.void:
        """Permute parents, labels and branches. What `refresh` fills next serves as scratch."""
        place, parent, label = self.numbered, self.size, self.last
        node: Int = ROOT
        for position in range(self.nodes):
            place[node] = position
            parent[position] = place[self.parent[node]] if node != ROOT else -1
            label[position] = self.label[node]
            self.spare_branch[position] = self.branch[node]
            node = self.following[node]
        memcpy(self.parent, parent, self.nodes * cython.sizeof(Int))
        memcpy(self.label, label, self.nodes * cython.sizeof(Int))
        self.branch, self.spare_branch = self.spare_branch, self.branch

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def compute_levels(self) -> cython.void:
        """potential = cost part + weight * level, where a level counts the violated bounds on the
        path to the root, with their signs."""
        lowest: Int = 0
        highest: Int = 0
        node = self.following[ROOT]
        while node != ROOT:
            level: Int = self.level[self.parent[node]] + self.branch[node].zone
            self.level[node], lowest, highest = level, min(lowest, level), max(highest, level)
            node = self.following[node]
        self.level_range = highest - lowest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reweigh(self, weight: float) -> cython.void:
        """Change the weight. The levels must be up to date."""
        rise, largest = weight - self.weight, 0.0
        for node in range(self.nodes):
            self.potential[node] += rise * self.level[node]
            largest = max(largest, fabs(self.potential[node]))
        self.weight, self.largest_potential = weight, largest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def violation(self) -> float:
        """By how much the flows miss their bounds, in all. Only branches can."""
        total = 0.0
        for node in range(1, self.nodes):
            branch = self.branch + node
            if branch.zone != 0:
                total += (
                    branch.flow - branch.floor if branch.zone > 0 else branch.ceiling - branch.flow
                )
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def objective(self) -> float:
        total = self.resting_cost
        for node in range(1, self.nodes):
            branch = self.branch + node
            total += self.network.cost[branch.arc] * branch.sign * branch.flow
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def centring_cost(self) -> float:
        """What the costs on the arcs of equations add, while those equations are violated."""
        total = 0.0
        for node in range(1, self.nodes):
            branch = self.branch + node
            if branch.arc >= self.network.columns and self.cost[branch.arc] != 0:
                miss = branch.sign * branch.flow - self.network.lower[branch.arc]
                total += self.cost[branch.arc] * miss
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def shift(self, top: Int, change: float) -> cython.void:
        """Raise a subtree's potentials, or lower all the others if they seem to be fewer."""
        if self.size[top] > self.nodes // 2:
            self.shift_run(self.following[self.last[top]], self.preceding[top], -change, -1)
        else:
            self.shift_run(top, self.last[top], change, -1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def shift_run(self, front: Int, back: Int, change: float, sought: Int) -> Flag:
        """Raise the potentials along part of the ring, and say whether `sought` lies in it.

        Walking in from both ends lets the processor wait for two loads at once.
        """
        potential, following, preceding = self.potential, self.following, self.preceding
        found: Flag = False
        while front != back:
            potential[front] += change
            potential[back] += change
            found |= (front == sought) | (back == sought)
            front = following[front]
            if front == back:
                return found
            back = preceding[back]
        potential[front] += change
        return found | (front == sought)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rehang(self, old_top: Int, top: Int, parent: Int, branch: Branch) -> cython.void:
        """Cut off the subtree of `old_top`, and hang it by its node `top` from `parent`."""
        before, end = self.preceding[old_top], self.last[old_top]
        self.link(before, self.following[end])
        self.replace_last(self.parent[old_top], end, before)
        end = self.rethread(old_top, top)
        self.link(end, self.following[parent])
        self.link(parent, top)
        self.replace_last(parent, parent, end)
        # The path from the new top to the old one turns upside down.
        node, size, total = top, self.size[old_top], self.size[old_top]
        while True:
            above, old, old_size = self.parent[node], self.branch[node], self.size[node]
            self.parent[node], self.branch[node] = parent, branch
            self.last[node], self.size[node] = end, size
            if node == old_top:
                return
            parent, node, branch, size = node, above, turned_over(old), total - old_size

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def replace_last(self, node: Int, old: Int, new: Int) -> cython.void:
        while node >= 0 and self.last[node] == old:
            self.last[node] = new
            node = self.parent[node]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def rethread(self, old_top: Int, top: Int) -> Int:
        """Link a subtree in preorder from `top`, and return its last node.

        Each ancestor is appended with the runs before and after the child that leads to `top`.
        """
        node, end = top, self.last[top]
        before, child_last, after = self.preceding[top], end, self.following[end]
        while node != old_top:
            node = self.parent[node]
            next_before, node_last = self.preceding[node], self.last[node]
            self.link(end, node)
            end = before
            if node_last != child_last:
                next_after = self.following[node_last]
                self.link(end, after)
                end, after = node_last, next_after
            before, child_last = next_before, node_last
        return end


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def turned_over(branch: Branch) -> Branch:
    """The same arc and flow, seen from the other end."""
    return Branch(
        -branch.flow, -branch.ceiling, -branch.floor, branch.arc, -branch.sign, -branch.zone
    )
