"""The main loops of the network penalty method.

With flow conserved at every node, minimise

    f(x) / gamma = c'x + weight * (sum of the violations of the arcs' bounds),   weight = 1 / gamma.

That is the primal network simplex method on piecewise-linear arc costs. At a minimiser that
violates a bound, the weight rises until some arc is attractive again; if none ever is, the model
is infeasible. A feasible minimiser is optimal.

Pricing every arc at every pivot would cost far more than the pivots, so the loops are nested:

    minimise    rounds, each of which refreshes the tree and shortlists the most promising arcs
    run_round   descents and rises of the weight, while the shortlist can stand for all arcs
    descend     pivots, until no listed arc is attractive
"""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, fabs, floor
from cython.cimports.penaltysolve.backends.network.cycle import Cycle
from cython.cimports.penaltysolve.backends.network.graph import Network
from cython.cimports.penaltysolve.backends.network.invariants import check_tree
from cython.cimports.penaltysolve.backends.network.pivot import Pivot
from cython.cimports.penaltysolve.backends.network.pricing import Shortlist
from cython.cimports.penaltysolve.backends.network.start import centre_penalty, first_weight, plant
from cython.cimports.penaltysolve.backends.network.tree import Tree
from cython.cimports.penaltysolve.backends.simplex.outcomes import (
    INFEASIBLE,
    OPTIMAL,
    RUNNING,
    STOPPED,
    UNBOUNDED,
)
from cython.cimports.penaltysolve.checked import CHECKED
from cython.cimports.penaltysolve.linalg.arena import Arena, copy_out
from cython.cimports.penaltysolve.linalg.types import Flag, Int, Long
from cython.cimports.penaltysolve.monitor import Monitor

from penaltysolve.backends.network.settings import Settings
from penaltysolve.backends.network.vertex import read_answer, read_levels
from penaltysolve.backends.protocol import Task
from penaltysolve.result import Answer, Status

# A round has at most a pivot a node, or this many.
SHORTEST_ROUND = cython.declare(cython.int, 1000)
BETWEEN_CLOCK_READINGS = cython.declare(cython.int, 64)
# Ties are shuffled after this many degenerate pivots in a row, and so many more for each node.
BASE_STALL = cython.declare(cython.longlong, 1000)
STALL_PER_NODE = cython.declare(cython.longlong, 20)
# The paper's epsilon vanishes beside the noise of the reduced costs. This one does not.
LEAST_EPSILON = cython.declare(cython.double, 1e-10)
TENFOLD = cython.declare(cython.double, 10)
# Sums of integers are exact up to here, with room for the potentials to drift.
LARGEST_EXACT = cython.declare(cython.double, 2.0**50)
# Inexact reduced costs below this share of the largest potential are rounding noise.
NOISE = cython.declare(cython.double, 1e-13)
# Share of the tolerance that a flow may violate its bounds by, in all.
FEASIBLE_SHARE = cython.declare(cython.double, 0.01)


@cython.final
@cython.cclass
class Solver:
    """Call `minimise_penalty`, and if that ends feasible, `minimise_cost`."""

    network: Network
    tree: Tree
    shortlist: Shortlist
    cycle: Cycle
    pivot: Pivot
    monitor: Monitor
    is_automatic: Flag
    epsilon: float
    has_integer_weights: Flag
    is_warm: Flag
    # Whether bounds may be violated. In `minimise_cost` they are rigid.
    is_penalised: Flag
    feasible_violation: float
    # A reduced cost this small has proved to be noise.
    false_gain: float
    pivots_in_round: Long
    degenerate_pivots: Long
    # Iterations that the monitor has counted in advance.
    granted: Long
    # For the trace, which sums over the tree only when the flow has moved.
    has_moved: Flag
    objective: float
    violation: float
    centring: float
    offset: float

    def __init__(self, network: Network, settings: Settings, task: Task, offset: float) -> None:
        self.network, self.monitor, self.offset = network, task.monitor, offset
        self.is_automatic = settings.is_automatic
        self.epsilon = max(settings.epsilon, LEAST_EPSILON)
        self.has_integer_weights = network.has_integer_costs and not settings.is_paper
        self.feasible_violation = FEASIBLE_SHARE * task.tolerance * network.smallest_unit
        self.tree = Tree(network)
        self.is_warm = plant(self.tree, task.basis)
        if settings.is_centred and not self.is_warm:
            centre_penalty(self.tree)
        self.tree.weight = first_weight(self.tree) if settings.gamma is None else 1 / settings.gamma
        self.shortlist = Shortlist(self.tree, settings.pricing)
        self.cycle = Cycle(self.tree, settings.has_long_steps)
        self.pivot = Pivot(self.cycle)
        self.is_penalised = self.has_moved = True

    def minimise_penalty(self) -> Status:
        """Minimise for ever larger weights. `optimal` means no more than that the flow is feasible
        and worth finishing."""
        if self.is_warm and self.is_feasible():
            return Status.OPTIMAL
        if self.is_warm:
            # A light penalty would undo a good basis before it had to be rebuilt.
            self.tree.refresh()
            self.tree.weight = max(self.tree.weight, self.tree.largest_potential)
        return self.run()

    def minimise_cost(self) -> Status:
        """Make the bounds rigid, and pivot until the costs alone give optimal potentials."""
        for node in range(1, self.tree.nodes):
            self.tree.set_zone(self.tree.branch + node, 0)
        self.tree.cost, self.false_gain = self.network.cost, 0.0
        self.is_penalised = self.cycle.long_steps = False
        return self.run()

    def run(self) -> Status:
        with cython.nogil:
            outcome = self.minimise()
        if outcome == STOPPED:
            return self.monitor.status or Status.INTERRUPTED
        if outcome == INFEASIBLE:
            return Status.INFEASIBLE
        return Status.UNBOUNDED if outcome == UNBOUNDED else Status.OPTIMAL

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def minimise(self) -> Int:
        """Only a new shortlist, which a scan of all arcs has made, can show a true minimiser."""
        wanted = self.shortlist.usual_length
        while not self.monitor.expired():
            self.tree.refresh()
            self.shortlist.select(wanted)
            weight, self.pivots_in_round = self.tree.weight, 0
            if self.shortlist.choose(self.tolerance()) >= 0:
                outcome = self.run_round()
                if outcome != RUNNING:
                    return outcome
            elif self.is_feasible():
                return OPTIMAL
            elif not self.raise_weight():
                self.shortlist.select(INFINITY)
                if not self.raise_weight():
                    return INFEASIBLE
            has_risen: Flag = self.tree.weight != weight
            wanted = self.shortlist.next_length(wanted, self.pivots_in_round, has_risen)
        return STOPPED

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def run_round(self) -> Int:
        """Returns RUNNING when a new shortlist is due."""
        # As a rule the levels are 1 and -1, so a reduced cost falls by twice the weight's rise.
        heaviest = self.tree.weight + self.shortlist.cutoff / 2
        while True:
            outcome = self.descend()
            if outcome != OPTIMAL:
                return outcome
            if not self.is_penalised or self.shortlist.cutoff <= 0:
                return RUNNING
            if self.is_feasible():
                return OPTIMAL
            if not self.raise_weight() or self.tree.weight > heaviest:
                return RUNNING

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def descend(self) -> Int:
        """Returns OPTIMAL if no listed arc is attractive, and RUNNING if the round is over."""
        tolerance, most_pivots = self.tolerance(), max(SHORTEST_ROUND, self.tree.nodes)
        outcome: Int = RUNNING
        while self.shortlist.margin >= 0 or self.pivots_in_round == 0:
            slot = self.shortlist.choose(tolerance)
            if slot < 0:
                outcome = OPTIMAL
                break
            if self.pivots_in_round == most_pivots or not self.begin_pivot():
                break
            if not self.pivot.make(self.shortlist.candidate[slot], self.shortlist.arc[slot]):
                self.granted += 1
                outcome = self.leave_endless_cycle()
                break
            self.finish_pivot(slot)
        self.monitor.return_iterations(self.granted)
        self.granted = 0
        if CHECKED:
            check_tree(self.tree, outcome == OPTIMAL)
        return outcome

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def begin_pivot(self) -> Flag:
        """Count a pivot, unless a limit forbids it."""
        if self.granted == 0:
            self.granted = self.monitor.begin_iterations(BETWEEN_CLOCK_READINGS)
            if self.granted == 0:
                return False
        self.granted -= 1
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def finish_pivot(self, slot: Int) -> cython.void:
        """The arc that left takes the entering arc's slot."""
        self.shortlist.put(slot, self.pivot.left_arc, self.pivot.left)
        if self.pivot.left_is_fixed:
            self.shortlist.remove(slot)
        # Potentials moved by the weight at each breakpoint passed, and then by the slope.
        self.shortlist.margin -= self.cycle.passed * self.tree.weight + fabs(self.cycle.slope)
        self.pivots_in_round += 1
        # Rounding and rigid bounds can upset the order of ties, so a long stall shuffles them.
        is_degenerate: Flag = not self.cycle.step > self.feasible_violation
        self.degenerate_pivots = self.degenerate_pivots + 1 if is_degenerate else 0
        longest_stall = BASE_STALL + STALL_PER_NODE * self.tree.nodes
        self.cycle.shuffles_ties = self.degenerate_pivots > longest_stall
        self.has_moved |= self.cycle.step > 0
        if self.granted == 0 and self.monitor.event_due():
            with cython.gil:
                self.report()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def raise_weight(self) -> Flag:
        """At an infeasible minimiser, go past the weight at which a listed arc becomes attractive
        (the paper's formula 7). False if the shortlist shows no such weight."""
        self.tree.compute_levels()
        critical = self.shortlist.critical_weight()
        fall_per_weight: float = self.tree.level_range
        if critical == INFINITY:
            return False
        if (critical - self.tree.weight) * fall_per_weight > self.shortlist.margin:
            return False
        weight = self.weight_past(critical + self.tolerance())
        self.shortlist.margin -= (weight - self.tree.weight) * fall_per_weight
        self.tree.reweigh(weight)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def leave_endless_cycle(self) -> Int:
        """The ratio test found no end. Far out, the slope is cost + weight * bounded arcs."""
        cost, bounded = self.cycle.cost_slope(), self.cycle.bounded_arcs()
        if cost >= 0:
            self.false_gain = -2 * self.cycle.slope
        elif bounded > 0:
            # The paper's formula 10.
            self.tree.weight = self.weight_past(max(self.tree.weight, -cost / bounded))
        else:
            return UNBOUNDED
        return RUNNING

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weight_past(self, critical: float) -> float:
        """The next weight. An integer one keeps the sums of integer costs exact."""
        weight = self.tree.weight
        if self.is_automatic:
            weight = critical / (1 - self.epsilon)
        else:
            while weight <= critical:
                weight *= TENFOLD
        if self.has_integer_weights and weight != floor(weight):
            weight = floor(weight) + 1
        return weight

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_feasible(self) -> Flag:
        return self.tree.violation() <= self.feasible_violation

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def tolerance(self) -> float:
        """An arc is attractive if its reduced cost is below minus this."""
        noise = 0.0 if self.is_exact() else NOISE * self.tree.largest_potential
        return max(noise, self.false_gain)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_exact(self) -> Flag:
        """Whether the potentials are integers that nothing has rounded."""
        if self.is_penalised and self.tree.weight != floor(self.tree.weight):
            return False
        return self.network.has_integer_costs and self.tree.largest_potential < LARGEST_EXACT

    def report(self) -> None:
        if self.has_moved:
            self.objective, self.violation = self.tree.objective(), self.tree.violation()
            self.centring, self.has_moved = self.tree.centring_cost(), False
        self.monitor.emit(
            penalty_parameter=1 / self.tree.weight,
            penalty_value=(self.objective + self.centring) / self.tree.weight + self.violation,
            objective=self.objective + self.offset,
            violation=self.violation,
            step=self.cycle.step,
            breakpoints=self.cycle.passed,
        )

    def answer(self, status: Status) -> Answer:
        return read_answer(self.tree, status)

    def levels(self) -> Any:
        return read_levels(self.tree)

    def negative_cycle(self) -> Any:
        """After `unbounded`: a unit flow round the cycle that no bound limits."""
        arena = Arena()
        flows = arena.doubles(self.network.arcs)
        self.cycle.write_direction(flows)
        return copy_out(flows, self.network.arcs, float)
