"""The simplex method's state from one solve to the next: scaling, basis, factors and weights."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.backends.simplex.iteration import Simplex
from cython.cimports.penaltysolve.backends.simplex.tableau import Tableau
from cython.cimports.penaltysolve.check.vertex import Vertex
from cython.cimports.penaltysolve.linalg.arena import Arena, address_of
from cython.cimports.penaltysolve.linalg.types import Doubles, Flag, Int
from cython.cimports.penaltysolve.monitor import Monitor
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, BASIC

from penaltysolve.backends.l1_exact.driver import (
    CLEANING_GAMMA,
    DUAL_GAMMA,
    STALL_STEPS,
    STALL_STEPS_PER_VARIABLE,
    Run,
)
from penaltysolve.backends.l1_exact.primal import PrimalSimplex
from penaltysolve.backends.protocol import Task
from penaltysolve.backends.simplex.dual import DualSimplex
from penaltysolve.backends.simplex.rounds import FINE
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.result import Answer, Status
from penaltysolve.scaling import Scaling


@cython.final
@cython.cclass
class KeptBasis:
    """For one matrix, under any bounds and costs. Between solves its factors are valid."""

    matrix = cython.declare(object, visibility="readonly")
    scaling: Scaling
    row_factors: Doubles
    column_factors: Doubles
    # The costs in the scaled columns, as last loaded.
    costs: Doubles
    tableau: Tableau
    # It has the steepest-edge weights. The primal simplex starts its own afresh in any case.
    dual: Simplex
    vertex: Vertex
    monitor: Monitor
    # Whether the reduced costs are known to have the right signs.
    is_dual_feasible: Flag
    arena: Arena

    def __init__(self, model: Model, task: Task) -> None:
        """From the task's basis. Its start places the variables that are between their bounds."""
        run = Run(model, task)
        run.install_start()
        self.arena, self.matrix = Arena(), model.matrix
        self.scaling, self.tableau = run.scaling, run.tableau
        self.row_factors = self.arena.view_doubles(run.scaling.row_factors)
        self.column_factors = self.arena.view_doubles(run.scaling.column_factors)
        self.costs = self.arena.view_doubles(run.scaling.model.cost.copy())
        self.tableau.refactor()
        self.dual = DualSimplex(self.tableau, task.monitor, DUAL_GAMMA, True)
        self.vertex = Vertex(model, task.tolerance)

    def load(self, model: Model, monitor: Monitor) -> None:
        """Take the bounds, which must not be crossed, and the costs."""
        self.monitor = self.dual.monitor = monitor
        self.tableau.factor.meter.checkpoint = monitor.checkpoint
        columns = self.tableau.columns
        lower, upper = _cells(model.column_lower), _cells(model.column_upper)
        for j in range(columns):
            self.set_bounds(j, lower[j] / self.column_factors[j], upper[j] / self.column_factors[j])
        lower, upper = _cells(model.row_lower), _cells(model.row_upper)
        for i in range(self.tableau.rows):
            factor = -self.row_factors[i]
            self.set_bounds(columns + i, factor * upper[i], factor * lower[i])
        cost = _cells(model.cost)
        is_changed: Flag = False
        for j in range(columns):
            scaled = cost[j] * self.column_factors[j]
            is_changed |= scaled != self.costs[j]
            self.costs[j] = scaled
        if is_changed:
            self.tableau.load_costs(self.costs)
            self.is_dual_feasible = False
        self.tableau.offset = model.offset

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def set_bounds(self, j: Int, lower: float, upper: float) -> cython.void:
        """A nonbasic variable follows its bound. If it has none to follow, it takes the nearest.

        A fixed one has none, so that its release keeps the point feasible.
        """
        t = self.tableau
        if lower == t.true_lower[j] and upper == t.true_upper[j]:
            return
        t.true_lower[j], t.true_upper[j], t.lower[j], t.upper[j] = lower, upper, lower, upper
        if t.state[j] == BASIC:
            return
        move_before = t.move[j]
        bound = lower if t.state[j] == AT_LOWER else upper
        if move_before != 0 and fabs(bound) < INFINITY:
            t.place(j, t.state[j], bound)
        else:
            t.park(j, t.x[j])
        self.is_dual_feasible &= t.move[j] == move_before != 0 or lower == upper

    def pivot(self) -> Answer:
        """Run the primal simplex from a feasible point, and else the dual simplex.

        The answer is for the perturbed data that it ran on. An optimum is just its basis.
        """
        t = self.tableau
        t.restore_data()
        t.compute_basic_values()
        if self.primal_violation() > FINE:
            self.dual.gamma = DUAL_GAMMA
            answer = self.run(self.dual)
            # The dual simplex finds a ray from artificial bounds, and so no feasible point.
            if answer.status != Status.UNBOUNDED:
                return answer
        elif self.is_dual_feasible or self.dual_violation() <= FINE:
            self.is_dual_feasible = True
            return Answer(Status.OPTIMAL, basis=t.basis())
        return self.run(PrimalSimplex(t, self.monitor, CLEANING_GAMMA, True))

    def pivot_again(self) -> Answer:
        """After a test that found wrong signs: fresh factors, and no faith in the last run."""
        self.is_dual_feasible = False
        self.tableau.refactor()
        return self.pivot()

    @cython.cfunc
    def run(self, simplex: Simplex) -> Answer:
        t = self.tableau
        # A run begins by factoring any basis that has changed, but the updates serve as well.
        was_fresh = t.factored
        t.factored |= not t.is_due_for_refactoring()
        simplex.start(FINE)
        t.factored = was_fresh or t.factor.updates() == 0
        status = (
            simplex.proceed(STALL_STEPS + STALL_STEPS_PER_VARIABLE * t.size) or Status.IMPRECISE
        )
        self.is_dual_feasible = status == Status.OPTIMAL
        if status == Status.OPTIMAL:
            return Answer(status, basis=t.basis())
        t.leave_artificial_bounds()
        answer = Answer(status, t.point()[: t.columns], basis=t.basis())
        if status == Status.INFEASIBLE:
            answer.dual_ray = simplex.dual_ray()
        if status == Status.UNBOUNDED:
            answer.primal_ray = simplex.primal_ray()
        return self.scaling.undo(answer)

    @cython.cfunc
    @cython.exceptval(check=False)
    def primal_violation(self) -> float:
        t, worst = self.tableau, 0.0
        for p in range(t.rows):
            worst = max(worst, t.basic_lower[p] - t.basic_x[p], t.basic_x[p] - t.basic_upper[p])
        return worst

    @cython.cfunc
    @cython.exceptval(check=False)
    def dual_violation(self) -> float:
        """Infinite off a vertex, since the primal simplex must then move."""
        t, worst = self.tableau, 0.0
        t.compute_reduced_costs()
        for j in range(t.size):
            worst = max(worst, INFINITY if t.is_adrift(j) else t.dual_violation(j))
        return worst

    def vertex_of(self, model: Model, tolerance: float) -> Vertex:
        """The basis, ready for its test, with the factors that the pivots left."""
        t, vertex = self.tableau, self.vertex
        vertex.pose(model)
        vertex.tolerance = tolerance
        vertex.adopt(t.factor, t.basic, self.row_factors, self.column_factors)
        for j in range(t.size):
            state = t.state[j]
            is_mirrored: Flag = j >= t.columns and (state == AT_LOWER or state == AT_UPPER)
            vertex.state[j] = AT_LOWER + AT_UPPER - state if is_mirrored else state
        return vertex


@cython.cfunc
@cython.inline
def _cells(vector: Vector) -> Doubles:
    return cython.cast(Doubles, address_of(vector))
