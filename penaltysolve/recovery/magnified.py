"""Pivots on with the errors magnified, as in Gleixner, Steffy and Wolter's iterative refinement.

With v the refined point of a basis and d its multipliers, the model is the same as

    min (dual_zoom d)'z    with M z = 0,    primal_zoom (lower - v) <= z <= primal_zoom (upper - v)

The zooms make the largest wrong signs large enough for a simplex method in doubles to see.
"""

from dataclasses import replace

import numpy as np

from penaltysolve.arguments import fits
from penaltysolve.backends.l1_exact.driver import Run
from penaltysolve.backends.protocol import Task
from penaltysolve.check.finding import Finding, examine
from penaltysolve.check.vertex import Signs, Vertex
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.vectors import is_vector
from penaltysolve.model import Model
from penaltysolve.recovery.correction import pose_correction
from penaltysolve.result import Answer, Basis, Status

MOST_ROUNDS = 8
# The size that the largest wrong sign is given, and the most that any cost is.
MAGNIFIED_ERROR, LARGEST_COST = 1e-2, 1e8
# Where no sign is wrong at first, the typical value is given this size.
MAGNIFIED_VALUE = 1e2


def pivot_magnified(model: Model, finding: Finding, task: Task) -> Finding:
    """Until the signs are no longer wrong, or pivoting in doubles gets no further."""
    task = task._replace(options={}, start=None, start_duals=None, basis=None)
    rounds = _Rounds(model, task)
    for number in range(MOST_ROUNDS):
        answer = rounds.pivot_from(finding.answer, finding.vertex)
        found = examine(model, answer, task.tolerance, task.monitor.checkpoint)
        if found.signs < Signs.WRONG or task.monitor.status:
            return found
        is_stuck = number > 0 and (
            found.vertex is None or _same(answer.basis, finding.answer.basis)
        )
        # An answer that passes to the tolerance stays the one to fall back on.
        finding = found if found.result.certificate else found._replace(result=finding.result)
        if is_stuck or answer.status == Status.IMPRECISE:
            break
    return finding


class _Rounds:
    def __init__(self, model: Model, task: Task) -> None:
        self.model, self.task = model, task
        self.primal_zoom = self.dual_zoom = 0.0

    def pivot_from(self, answer: Answer, vertex: Vertex | None) -> Answer:
        model, basis = self.model, answer.basis
        x = answer.x if is_vector(answer.x, model.columns) else None
        if basis is None or not fits(basis, model):
            return Run(model, self.task).solve()
        if vertex is None:
            vertex = Vertex(model, self.task.tolerance)
            is_basis = vertex.factor(basis, self.task.monitor.checkpoint)
            if not is_basis or vertex.test_optimum(x) == Signs.UNKNOWN:
                return Run(model, self.task._replace(start=x, basis=basis)).solve()
        return self.correct(vertex, basis)

    def correct(self, vertex: Vertex, basis: Basis) -> Answer:
        vertex.release_factors()
        run = Run(self.model, self.task._replace(basis=basis), is_repair=True)
        # A variable of the tableau is one of the model over this. A slack is minus an activity.
        units = np.concatenate((run.scaling.column_factors, -1 / run.scaling.row_factors))
        below, above = (distance / units for distance in vertex.distances())
        cost, (excess, wrong_cost) = vertex.multipliers() * units, vertex.errors()
        self.primal_zoom = _zoom(
            excess / units, np.minimum(abs(below), abs(above)), self.primal_zoom
        )
        self.dual_zoom = _zoom(wrong_cost * units, cost, self.dual_zoom)
        pose_correction(
            run.tableau,
            np.clip(self.dual_zoom * cost, -LARGEST_COST, LARGEST_COST),
            self.primal_zoom * np.minimum(below, above),
            self.primal_zoom * np.maximum(below, above),
            vertex.objective(),
            self.primal_zoom * self.dual_zoom,
        )
        correction = run.solve()
        assert correction.x is not None
        return replace(correction, x=vertex.x() + correction.x / self.primal_zoom, y=None)


def _zoom(errors: Vector, values: Vector, last: float) -> float:
    if largest := abs(errors).max(initial=0.0):
        return MAGNIFIED_ERROR / largest
    # `np.median` would import masked arrays, which takes longer than most solves.
    sizes = np.sort(abs(values[np.isfinite(values) & (values != 0)]))
    return last or MAGNIFIED_VALUE / (float(sizes[len(sizes) // 2]) if len(sizes) else 1.0)


def _same(basis: Basis | None, other: Basis | None) -> bool:
    return basis is not None and other is not None and all(map(np.array_equal, basis, other))
