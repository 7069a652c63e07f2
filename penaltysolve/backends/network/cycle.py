"""The cycle that an entering arc closes, and the long-step ratio test round it."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.backends.network.graph import Network
from cython.cimports.penaltysolve.backends.network.records import (
    Branch,
    Branches,
    Candidate,
)
from cython.cimports.penaltysolve.backends.network.tree import Tree
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int, Ints, Long, Longs
from cython.cimports.penaltysolve.states import SUPERBASIC

# Each breakpoint passed costs a scan of the cycle and a walk through a subtree.
MOST_PASSED = cython.declare(cython.int, 32)
# A slope that has shrunk to this share of itself counts as zero.
FLAT = cython.declare(cython.double, 1e-12)
# A cycle's cost below this share of its terms is lost in rounding.
CANCELLED_COST = cython.declare(cython.double, 1e-15)
# A linear congruential generator, whose low bits are poor.
MULTIPLIER = cython.declare(cython.uint, 1664525)
INCREMENT = cython.declare(cython.uint, 1013904223)
POOR_BITS = cython.declare(cython.int, 8)


@cython.final
@cython.cclass
class Cycle:
    """Flow crosses the entering arc from `source` to `target`, climbs to where their paths to the
    root join, and comes down to `source`.

    Places 0 to `middle` - 1 hold the nodes on the climb, from the top; `middle` is the entering
    arc; the descent follows, from the bottom. This is the order in which tied breakpoints are met
    if every node sends a vanishing flow to the root, and keeping to it rules out cycling.
    """

    tree: Tree
    network: Network
    long_steps: Flag
    shuffles_ties: Flag
    random: cython.uint
    entering: Branch  # seen as pointing from source to target
    source: Int
    target: Int
    slope: float  # of the penalised cost, per unit pushed
    length: Int
    middle: Int
    node: Ints
    distance: Doubles  # the step at which each place meets its next breakpoint
    step: float
    passed: Int
    passed_place: Ints
    blocker: Int
    climb: Ints
    descent: Ints
    visit: Longs
    visits: Long
    arena: Arena

    def __init__(self, tree: Tree, long_steps: Flag) -> None:
        self.tree, self.network, self.long_steps = tree, tree.network, long_steps
        arena = self.arena = Arena()
        self.node, self.distance = arena.ints(tree.nodes), arena.doubles(tree.nodes)
        self.climb, self.descent = arena.ints(tree.nodes), arena.ints(tree.nodes)
        self.visit, self.passed_place = arena.longs(tree.nodes), arena.ints(MOST_PASSED)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def enter(self, candidate: Candidate, signed_arc: Int) -> cython.void:
        entering = cython.address(self.entering)
        entering.arc = signed_arc if signed_arc >= 0 else ~signed_arc
        entering.sign = 1 if signed_arc >= 0 else -1
        self.tree.set_zone(entering, 0)
        entering.flow = 0.0 if self.tree.state[entering.arc] == SUPERBASIC else entering.floor
        self.source, self.target = candidate.source, candidate.target
        drop = self.tree.potential[self.source] - self.tree.potential[self.target]
        self.slope, self.step, self.passed = candidate.cost - drop, 0.0, 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def trace(self) -> cython.void:
        """Walk up from both ends in turn, until one walk steps where the other has been."""
        parent, visit, climb, descent = self.tree.parent, self.visit, self.climb, self.descent
        self.visits += 1
        mark, up, down, climbed, descended = self.visits, self.target, self.source, 0, 0
        while True:
            if up >= 0:
                if visit[up] == mark:
                    descended = _position(descent, descended, up)
                    break
                visit[up], climb[climbed] = mark, up
                up, climbed = parent[up], climbed + 1
            if down >= 0:
                if visit[down] == mark:
                    climbed = _position(climb, climbed, down)
                    break
                visit[down], descent[descended] = mark, down
                down, descended = parent[down], descended + 1
        self.middle, self.length = climbed, climbed + 1 + descended
        branch, node, distance = self.tree.branch, self.node, self.distance
        for k in range(climbed):
            up = node[k] = climb[climbed - 1 - k]
            distance[k] = branch[up].ceiling - branch[up].flow
        distance[climbed] = self.entering.ceiling - self.entering.flow
        for k in range(descended):
            down = node[climbed + 1 + k] = descent[k]
            distance[climbed + 1 + k] = branch[down].flow - branch[down].floor

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def branch_at(self, place: Int) -> Branches:
        if place == self.middle:
            return cython.address(self.entering)
        return self.tree.branch + self.node[place]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def heading(self, place: Int) -> Int:
        """1 where the push raises the branch's flow, -1 where it lowers it."""
        return 1 if place <= self.middle else -1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def zones_crossed(self, branch: Branches) -> Int:
        """A fixed arc goes straight from one violated bound to the other."""
        if branch.zone == 0:
            return 1
        return 1 + (self.network.lower[branch.arc] == self.network.upper[branch.arc])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def passes(self, slope: float, zones: Int) -> Flag:
        return self.long_steps and slope + zones * self.tree.weight < FLAT * slope

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def ratio_test(self) -> Flag:
        """Find the step and its blocker, moving each branch passed to its next zone.

        The slope rises by the weight at each bound, and the step ends where it turns. False if it
        never does.
        """
        slope = self.slope
        while True:
            place = self.nearest()
            if self.distance[place] == INFINITY:
                self.take_back_zones()
                return False
            branch = self.branch_at(place)
            zones = self.zones_crossed(branch)
            if self.passed + zones > MOST_PASSED or not self.passes(slope, zones):
                self.blocker, self.step = place, max(self.distance[place], 0.0)
                return True
            slope += zones * self.tree.weight
            self.tree.set_zone(branch, branch.zone + zones * self.heading(place))
            self.distance[place] += branch.ceiling - branch.floor
            for _ in range(zones):
                self.passed_place[self.passed] = place
                self.passed += 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def nearest(self) -> Int:
        distance, place, least = self.distance, 0, self.distance[0]
        for k in range(1, self.length):
            if distance[k] < least:
                place, least = k, distance[k]
        if self.shuffles_ties:
            self.random = self.random * MULTIPLIER + INCREMENT
            place = (self.random >> POOR_BITS) % self.length
            while distance[place] != least:
                place = (place + 1) % self.length
        return place

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_back_zones(self) -> cython.void:
        for k in range(self.passed):
            branch = self.branch_at(self.passed_place[k])
            self.tree.set_zone(branch, branch.zone - self.heading(self.passed_place[k]))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cost_slope(self) -> float:
        """The cost of a unit of flow round the cycle; zero if that is lost in rounding."""
        total = size = 0.0
        for place in range(self.length):
            branch = self.branch_at(place)
            total += self.heading(place) * branch.sign * self.tree.cost[branch.arc]
            size += fabs(self.tree.cost[branch.arc])
        return total if fabs(total) > CANCELLED_COST * size else 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def bounded_arcs(self) -> Int:
        """How many arcs an endless push would drive past a bound."""
        count: Int = 0
        for place in range(self.length):
            branch = self.branch_at(place)
            if self.heading(place) * branch.sign > 0:
                count += self.network.upper[branch.arc] < INFINITY
            else:
                count += self.network.lower[branch.arc] > -INFINITY
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def write_direction(self, flows: Doubles) -> cython.void:
        for place in range(self.length):
            branch = self.branch_at(place)
            flows[branch.arc] = self.heading(place) * branch.sign


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _position(path: Ints, length: Long, node: Int) -> Long:
    while True:
        length -= 1
        if path[length] == node:
            return length
