"""The network penalty method: minimise cost + weight * violation, and raise the weight until the
minimiser is feasible. The weight is 1/gamma."""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, floor
from cython.cimports.penaltysolve.backends.network.cycle import Cycle
from cython.cimports.penaltysolve.backends.network.graph import Network
from cython.cimports.penaltysolve.backends.network.pivot import Pivot
from cython.cimports.penaltysolve.backends.network.pricing import Shortlist
from cython.cimports.penaltysolve.backends.network.start import centre_penalty, first_weight, plant
from cython.cimports.penaltysolve.backends.network.tree import Tree
from cython.cimports.penaltysolve.backends.network.vertex import has_sound_flows
from cython.cimports.penaltysolve.linalg.arena import Arena, copy_out
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Long
from cython.cimports.penaltysolve.monitor import Monitor

from penaltysolve.backends.network.vertex import read_answer, read_levels
from penaltysolve.backends.protocol import Task
from penaltysolve.result import Answer, Status

# The shortlist's length, and its growth after a round in which it could not hold all that attract.
LISTED_PER_NODE = cython.declare(cython.double, 1.5)
FEWEST_LISTED = cython.declare(cython.double, 200)
GROWTH = cython.declare(cython.double, 1.5)
# A round has at most a pivot a node, or this many.
SHORTEST_ROUND = cython.declare(cython.int, 1000)
BETWEEN_CLOCK_READINGS = cython.declare(cython.int, 64)
# Sums of whole numbers are exact up to here, with room for the potentials to drift.
LARGEST_EXACT = cython.declare(cython.double, 2.0**50)
# Inexact reduced costs below this share of the largest potential are rounding noise.
NOISE = cython.declare(cython.double, 1e-13)
# A polish heeds all but the last digit. It could chase noise for ever, so it is cut short.
POLISH_NOISE = cython.declare(cython.double, 2e-16)
POLISH_ROUNDS = cython.declare(cython.int, 50)
# Share of the tolerance that a flow may violate its bounds by, in all.
FEASIBLE_SHARE = cython.declare(cython.double, 0.01)


@cython.final
@cython.cclass
class Solver:
    """Works in rounds: each refreshes the tree, selects a shortlist and pivots on it."""

    network: Network
    tree: Tree
    shortlist: Shortlist
    cycle: Cycle
    pivot: Pivot
    monitor: Monitor
    is_automatic: Flag
    epsilon: float
    noise: float
    false_gain: float  # a reduced cost this small has proved to be noise
    rounds_left: float
    feasible_violation: float
    offset: float
    is_warm: Flag
    is_penalised: Flag
    pivots_left: Long  # in this round
    granted: Long
    stalled: Long
    ray: Doubles
    has_moved: Flag
    objective: float
    violation: float
    centring: float
    arena: Arena

    def __init__(self, network: Network, task: Task, offset: float) -> None:
        options = task.options
        self.network, self.monitor, self.offset = network, task.monitor, offset
        self.is_automatic = options["penalty-update"] == "automatic"
        self.epsilon, self.noise, self.rounds_left = options["epsilon"], NOISE, INFINITY
        self.feasible_violation = FEASIBLE_SHARE * task.tolerance * network.smallest_unit
        self.tree = Tree(network)
        self.is_warm = plant(self.tree, task.basis)
        if options["centre"] == "yes" and not self.is_warm:
            centre_penalty(self.tree)
        gamma = options["gamma"]
        self.tree.weight = first_weight(self.tree) if gamma is None else 1 / gamma
        self.shortlist = Shortlist(self.tree, options["pricing"] == "total")
        self.cycle = Cycle(self.tree, options["step"] == "long")
        self.pivot = Pivot(self.cycle)
        self.is_penalised = self.has_moved = True
        self.arena = Arena()

    def reach_feasibility(self) -> bool:
        """Minimise for ever larger weights. False if stopped, or if no weight is large enough."""
        with cython.nogil:
            feasible: Flag = self.is_warm and self.is_feasible()
            if self.is_warm and not feasible:
                self.match_weight_to_potentials()
            feasible = feasible or self.minimise()
        return feasible

    def reach_vertex(self, polish: bool) -> None:
        """Make the bounds rigid, and pivot until the costs alone give optimal potentials."""
        self.false_gain = 0.0
        if polish:
            self.noise, self.rounds_left = POLISH_NOISE, POLISH_ROUNDS
        with cython.nogil:
            for node in range(1, self.tree.nodes):
                self.tree.set_zone(self.tree.branch + node, 0)
            if not self.ray:
                self.tree.cost = self.network.cost
            self.is_penalised = self.cycle.long_steps = False
            self.minimise()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def minimise(self) -> Flag:
        """Run rounds until the flow is a feasible minimiser; else, or when stopped, False."""
        usual = wanted = max(FEWEST_LISTED, LISTED_PER_NODE * self.tree.nodes)
        while self.rounds_left > 0 and not self.monitor.expired():
            self.rounds_left -= 1
            self.tree.refresh()
            self.shortlist.select(wanted)
            weight = self.tree.weight
            if self.shortlist.choose(self.tolerance()) >= 0:
                if self.run_round():
                    return True
            elif self.is_feasible():
                return True
            elif not self.leave_minimiser():
                self.shortlist.select(INFINITY)
                if not self.leave_minimiser():
                    return False
            is_too_short: Flag = self.tree.weight == weight and self.shortlist.cutoff <= 0
            wanted = GROWTH * wanted if is_too_short else usual
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run_round(self) -> Flag:
        """Pivot and raise the weight for as long as the shortlist can stand for all arcs.

        True if the penalty has done its work.
        """
        self.pivots_left = max(SHORTEST_ROUND, self.tree.nodes)
        # As a rule the levels are 1 and -1, so a reduced cost falls by twice the weight's rise.
        heaviest = self.tree.weight + self.shortlist.cutoff / 2
        while self.descend() and self.is_penalised and self.shortlist.cutoff > 0:
            if self.is_feasible():
                return True
            if not self.leave_minimiser() or self.tree.weight > heaviest:
                break
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def descend(self) -> Flag:
        """Pivot on the shortlist. True if it runs out of attractive arcs."""
        tolerance = self.tolerance()
        slot = self.shortlist.choose(tolerance)
        while slot >= 0 and self.pivots_left > 0 and self.count_pivot():
            if self.pivot.make(self.shortlist.candidate[slot], self.shortlist.arc[slot]):
                self.shortlist.put(slot, self.pivot.left_arc, self.pivot.left)
                if self.pivot.left_is_fixed:
                    self.shortlist.remove(slot)
                self.pivots_left -= 1
                self.note_step()
            else:
                self.granted += 1
                self.close_ray()
                break
            slot = self.shortlist.choose(tolerance)
        self.monitor.return_iterations(self.granted)
        self.granted = 0
        return slot < 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def leave_minimiser(self) -> Flag:
        """Raise the weight until a listed arc is attractive. False if none ever is."""
        critical = self.shortlist.critical_weight()
        if critical == INFINITY:
            return False
        self.tree.reweigh(self.weight_past(critical + self.tolerance()))
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def count_pivot(self) -> Flag:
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
    def note_step(self) -> cython.void:
        """Rounding and rigid bounds can upset the order of ties, so a long stall shuffles them."""
        self.has_moved |= self.cycle.step > 0
        self.stalled = 0 if self.cycle.step > self.feasible_violation else self.stalled + 1
        self.cycle.shuffles_ties = self.stalled > 1000 + 20 * cython.cast(Long, self.tree.nodes)
        if self.granted == 0 and self.monitor.event_due():
            with cython.gil:
                self.report()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def close_ray(self) -> cython.void:
        """Deal with a cycle on which the penalised cost seems to fall for ever."""
        cost, bounded = self.cycle.cost_slope(), self.cycle.bounded_arcs()
        if cost >= 0:
            self.false_gain = -2 * self.cycle.slope
        elif bounded > 0:
            self.tree.weight = self.weight_past(max(self.tree.weight, -cost / bounded))
        else:
            # A negative cycle with no bound on it. All that is left to settle is feasibility.
            with cython.gil:
                self.ray = self.arena.doubles(self.network.arcs)
                self.tree.cost = self.arena.doubles(self.network.arcs)
            self.cycle.write_direction(self.ray)
            self.false_gain = 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weight_past(self, critical: float) -> float:
        """The next weight. Whole costs get a whole weight, which keeps sums exact."""
        weight = self.tree.weight
        if self.is_automatic:
            weight = critical / (1 - max(self.epsilon, 1e-10))
        else:
            while weight <= critical:
                weight *= 10
        if self.network.whole_costs and weight != floor(weight):
            weight = floor(weight) + 1
        return weight

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def match_weight_to_potentials(self) -> cython.void:
        """A light penalty would undo a good basis before it had to be rebuilt."""
        self.tree.refresh()
        self.tree.weight = max(self.tree.weight, self.tree.largest_potential)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_feasible(self) -> Flag:
        return self.tree.violation() <= self.feasible_violation

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def tolerance(self) -> float:
        noise = 0.0 if self.is_exact() else self.noise * self.tree.largest_potential
        return max(noise, self.false_gain)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_exact(self) -> Flag:
        whole: Flag = self.network.whole_costs and self.tree.weight == floor(self.tree.weight)
        return whole and self.tree.largest_potential < LARGEST_EXACT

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

    def needs_no_check(self) -> bool:
        """After `answer`: whether it is sure to pass the check."""
        return self.is_exact() and has_sound_flows(self.tree)

    def total_violation(self) -> float:
        return self.tree.violation()

    def levels(self) -> Any:
        return read_levels(self.tree)

    def negative_cycle(self) -> Any:
        """A unit flow round a cycle of negative cost that no bound limits, if one was met."""
        return copy_out(self.ray, self.network.arcs, float) if self.ray else None
