"""A pivot: the push round a cycle, and the exchange of one tree arc for the entering arc."""

import cython
from cython.cimports.penaltysolve.backends.network.cycle import Cycle
from cython.cimports.penaltysolve.backends.network.graph import Network
from cython.cimports.penaltysolve.backends.network.records import FIXED, Branches, Candidate
from cython.cimports.penaltysolve.backends.network.tree import Tree, turned_over
from cython.cimports.penaltysolve.linalg.types import Flag, Int
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, BASIC


@cython.final
@cython.cclass
class Pivot:
    """After a pivot, `left` is the arc that came to rest at a bound, as the shortlist holds it."""

    cycle: Cycle
    tree: Tree
    network: Network
    left: Candidate
    left_arc: Int
    left_is_fixed: Flag

    def __init__(self, cycle: Cycle) -> None:
        self.cycle, self.tree, self.network = cycle, cycle.tree, cycle.network

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def make(self, candidate: Candidate, signed_arc: Int) -> Flag:
        """Push flow while the penalised cost falls. If it falls for ever, nothing is changed and
        the result is False."""
        self.cycle.enter(candidate, signed_arc)
        if self.swap_parent():
            return True
        self.cycle.trace()
        if not self.cycle.ratio_test():
            return False
        self.push()
        self.exchange()
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def swap_parent(self) -> Flag:
        """The commonest pivot needs no cycle: the source's own branch blocks at once."""
        source = self.cycle.source
        branch = self.tree.branch + source
        if self.tree.parent[source] < 0 or branch.flow > branch.floor or self.cycle.shuffles_ties:
            return False
        if self.cycle.passes(self.cycle.slope, self.cycle.zones_crossed(branch)):
            return False
        last = self.tree.last[source]
        if self.tree.shift_run(source, last, self.cycle.slope, self.cycle.target):
            # The target hangs below the source, so that branch is not on the cycle after all.
            self.tree.shift_run(source, last, -self.cycle.slope, -1)
            return False
        self.wake_entering()
        self.rest(branch, -1, source, self.tree.parent[source])
        self.tree.rehang(source, source, self.cycle.target, self.cycle.entering)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self) -> cython.void:
        """Move the flows, and the potentials below each breakpoint passed."""
        self.wake_entering()
        branch, node, step = self.tree.branch, self.cycle.node, self.cycle.step
        for k in range(self.cycle.middle):
            branch[node[k]].flow += step
        self.cycle.entering.flow += step
        for k in range(self.cycle.middle + 1, self.cycle.length):
            branch[node[k]].flow -= step
        for k in range(self.cycle.passed):
            place = self.cycle.passed_place[k]
            self.cycle.slope += self.tree.weight
            if place != self.cycle.middle:
                self.tree.shift(node[place], self.cycle.heading(place) * self.tree.weight)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def exchange(self) -> cython.void:
        """The blocker leaves the tree, and what hung from it hangs from the entering arc."""
        node, blocker, middle = self.cycle.node, self.cycle.blocker, self.cycle.middle
        source, target, entering = self.cycle.source, self.cycle.target, self.cycle.entering
        heading = self.cycle.heading(blocker)
        if blocker == middle:
            self.rest(cython.address(entering), heading, source, target)
            return
        old_top, size = node[blocker], self.tree.size
        self.rest(self.tree.branch + old_top, heading, old_top, self.tree.parent[old_top])
        self.tree.shift(old_top, -heading * self.cycle.slope)
        # The subtree moves from the blocker's side of the cycle to the other.
        moved = heading * size[old_top]
        for k in range(min(blocker, middle)):
            size[node[k]] -= moved
        for k in range(max(blocker, middle) + 1, self.cycle.length):
            size[node[k]] += moved
        if heading < 0:
            self.tree.rehang(old_top, source, target, entering)
        else:
            self.tree.rehang(old_top, target, source, turned_over(entering))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def wake_entering(self) -> cython.void:
        self.tree.state[self.cycle.entering.arc] = BASIC
        if self.cycle.entering.flow != 0:
            flow = self.cycle.entering.sign * self.cycle.entering.flow
            self.tree.resting_cost -= self.network.cost[self.cycle.entering.arc] * flow

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def rest(self, branch: Branches, heading: Int, below: Int, above: Int) -> cython.void:
        """Leave the arc of the branch between two nodes at the breakpoint that it has reached."""
        arc = branch.arc
        flow = branch.sign * (branch.ceiling if heading > 0 else branch.floor)
        if flow != 0:
            self.tree.resting_cost += self.network.cost[arc] * flow
        is_full: Flag = (heading if branch.zone == 0 else branch.zone) > 0
        rises: Flag = is_full == (branch.sign < 0)
        self.left_is_fixed = branch.floor == branch.ceiling or self.cycle.zones_crossed(branch) == 2
        self.tree.state[arc] = FIXED if self.left_is_fixed else AT_LOWER if rises else AT_UPPER
        cost = self.tree.cost[arc] if rises else -self.tree.cost[arc]
        self.left = Candidate(above, below, cost) if is_full else Candidate(below, above, cost)
        self.left_arc = arc if rises else ~arc
