"""What the `levels` variant does with an optimal value, or an optimal point, that it is told."""

from dataclasses import replace

import numpy as np

from penaltysolve.backends.influence.levels import Levels
from penaltysolve.backends.protocol import Task
from penaltysolve.backends.simplex.rounds import FINE
from penaltysolve.check import proofs as check
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.sparse import SparseMatrix
from penaltysolve.model import Model
from penaltysolve.result import AT_LOWER, BASIC, SUPERBASIC, Answer, Basis, Status

# A bound this near to a point, relative to the terms of its row, is active there.
NEARNESS = 1e-7


def solve_from_level(model: Model, task: Task, level: float) -> Answer:
    """Search with the paper's extra half-space, cost'x >= level, as the only locked constraint.

    A level that is too low rises as any other. One that is too high has a feasible point but no
    proof, and the ordinary search goes on from there.
    """
    columns = np.full(model.columns, SUPERBASIC, np.int8)
    columns[np.argmax(abs(model.cost))] = BASIC
    rows = np.append(np.full(model.rows, BASIC, np.int8), np.int8(AT_LOWER))
    first = task._replace(basis=Basis(columns, rows))
    found = Levels(_above_level(model, level), first).solve()
    answer = Answer(
        found.status,
        found.x,
        _without_last(found.y),
        _without_last(found.dual_ray),
        basis=found.basis and Basis(found.basis.columns, found.basis.rows[:-1]),
    )
    if found.basis and found.basis.rows[-1] != BASIC and found.status == Status.OPTIMAL:
        assert found.x is not None
        task = task._replace(start=found.x, basis=answer.basis)
        answer = Answer(Status.OPTIMAL, found.x, find_duals(model, task, found.x, is_counted=True))
    if check.holds(model, answer, task.tolerance):
        return answer
    if task.monitor.status:
        return Answer(task.monitor.status, found.x)
    return Levels(model, task).solve()


def find_duals(model: Model, task: Task, x: Vector, is_counted: bool) -> Vector | None:
    """Duals that are complementary to x. They prove x optimal, if it is."""
    values = np.concatenate((x, model.matrix.times(x)))
    matrix = model.matrix
    magnitudes = SparseMatrix(model.rows, matrix.indptr, matrix.indices, abs(matrix.data))
    nearness = NEARNESS * (1 + np.concatenate((abs(x), magnitudes.times(abs(x)))))
    at_lower = values - np.concatenate((model.column_lower, model.row_lower)) <= nearness
    at_upper = np.concatenate((model.column_upper, model.row_upper)) - values <= nearness
    # A slack is minus its row's activity, so their bounds are swapped.
    columns = model.columns
    has_lower = np.concatenate((at_lower[:columns], at_upper[columns:]))
    has_upper = np.concatenate((at_upper[:columns], at_lower[columns:]))
    levels = Levels(model, task._replace(start=None), is_counted)
    return levels.phase_1(has_lower, has_upper, FINE).y


def _above_level(model: Model, level: float) -> Model:
    by_rows, costly = model.matrix.transposed(), np.flatnonzero(model.cost)
    matrix = SparseMatrix(
        model.columns,
        np.append(by_rows.indptr, by_rows.nnz + len(costly)),
        np.append(by_rows.indices, costly),
        np.append(by_rows.data, model.cost[costly]),
    )
    return replace(
        model,
        matrix=matrix.transposed(),
        row_lower=np.append(model.row_lower, level),
        row_upper=np.append(model.row_upper, np.inf),
    )


def _without_last(vector: Vector | None) -> Vector | None:
    return None if vector is None else vector[:-1]
