"""The paper's form of a problem: inequalities only, and an optimum that is known."""

from typing import Any, NamedTuple

import numpy as np

from penaltysolve.linalg.arrays import Indices, Vector
from penaltysolve.linalg.sparse import SparseMatrix
from penaltysolve.model import Model

# A sum below this share of its terms has cancelled.
CANCELLATION = 1e-12
# An eliminated variable has at least this share of the largest coefficient of its equation.
PIVOT_SHARE = 0.1

# Some coefficients: the inequality, the variable and the value of each.
Entries = tuple[Any, Any, Vector]


class Inequalities(NamedTuple):
    """min cost'x with a_i'x >= rhs_i, whose optimum is `level`. Column i of `normals` is a_i."""

    normals: SparseMatrix
    rhs: Vector
    cost: Vector
    level: float


class Elimination(NamedTuple):
    """x[variable] = constant + coefficients'x"""

    variable: int
    constant: float
    coefficients: Vector


def with_known_optimum(model: Model, level: float) -> Inequalities:
    """Each finite bound of a row or column becomes an inequality."""
    normals, rhs, _, _ = _one_sided(model, model.column_lower)
    return Inequalities(normals, rhs, model.cost, level)


class PrimalDual:
    """The problem and its dual together, in (x, y), with the duality gap as cost (section 7).

    y has an entry for each inequality other than a column's lower bound, whose multiplier is the
    reduced cost. The least gap is 0.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        columns = model.columns
        normals, rhs, self.sources, self.signs = _one_sided(model, np.full(columns, -np.inf))
        count = len(rhs)
        inequality, variable, value = _entries(normals)
        is_bounded = np.isfinite(model.column_lower)
        bounded, free = np.flatnonzero(is_bounded), np.flatnonzero(~is_bounded)
        origin = np.where(is_bounded, model.column_lower, 0.0)
        free_inequality, free_variable, free_value = _entries(
            normals.transposed().take_columns(free)
        )
        signed = np.concatenate((bounded, columns + np.arange(count)))
        blocks = [
            ((inequality, variable, value), rhs),
            ((variable, columns + inequality, -value), -model.cost),
            ((free_inequality, columns + free_variable, free_value), model.cost[free]),
            (
                (np.arange(len(signed)), signed, np.ones(len(signed))),
                np.concatenate((origin[bounded], np.zeros(count))),
            ),
        ]
        firsts = np.cumsum([0] + [len(bounds) for _, bounds in blocks])
        parts = [(i + first, j, a) for ((i, j, a), _), first in zip(blocks, firsts, strict=False)]
        self.problem = Inequalities(
            _assemble(parts, firsts[-1], columns + count),
            np.concatenate([bounds for _, bounds in blocks]),
            np.concatenate((model.cost, normals.transpose_times(origin) - rhs)),
            float(model.cost @ origin),
        )

    def ray_problems(self) -> tuple[Inequalities, Inequalities]:
        """Without right-hand sides: b'y = 1, whose points are dual rays, and c'x = -1, whose points
        are primal rays. By Farkas' lemma one has a point exactly when `problem` has none."""
        normals, rhs, cost, _ = self.problem
        is_dual = np.arange(len(cost)) >= self.model.columns
        dual = Inequalities(normals, np.zeros(len(rhs)), cost * is_dual, -1.0)
        return dual, dual._replace(cost=cost * ~is_dual)

    def duals(self, point: Vector) -> Vector:
        rows, columns = self.model.matrix.shape
        y = np.zeros(rows + columns)
        np.add.at(y, self.sources, self.signs * point[columns:])
        return y[:rows]


def eliminate(problem: Inequalities, active: int) -> tuple[Inequalities, Elimination]:
    """Make an inequality an equation, and use it to remove its first well-sized variable."""
    inequality, variable, value = _entries(problem.normals)
    equation = np.zeros(len(problem.cost))
    equation[variable[inequality == active]] = value[inequality == active]
    pivot = int(np.argmax(abs(equation) >= PIVOT_SHARE * abs(equation).max()))
    constant, coefficients = problem.rhs[active] / equation[pivot], -equation / equation[pivot]
    # The pivot's own coefficient of -1 cancels it wherever it is substituted.
    support = np.flatnonzero(coefficients)
    users, weights = inequality[variable == pivot], value[variable == pivot]
    fill = (
        np.repeat(users, len(support)),
        np.tile(support, len(users)),
        np.outer(weights, coefficients[support]).ravel(),
    )
    rhs = problem.rhs.copy()
    rhs[users] = _add(rhs[users], -constant * weights)
    reduced = Inequalities(
        _assemble([(inequality, variable, value), fill], len(rhs), len(equation)),
        rhs,
        _add(problem.cost, problem.cost[pivot] * coefficients),
        problem.level - problem.cost[pivot] * constant,
    )
    coefficients[pivot] = 0
    return reduced, Elimination(pivot, constant, coefficients)


def substitute_back(point: Vector, eliminations: list[Elimination]) -> Vector:
    x = point.copy()
    for variable, constant, coefficients in reversed(eliminations):
        x[variable] = constant + coefficients @ x
    return x


def _one_sided(model: Model, column_lower: Vector) -> tuple[SparseMatrix, Vector, Indices, Vector]:
    """Normals and right-hand sides, with the row or column and the sign that each comes from."""
    rows, columns = model.matrix.shape
    bounds = np.concatenate((model.row_lower, column_lower, -model.row_upper, -model.column_upper))
    finite = np.flatnonzero(np.isfinite(bounds))
    is_upper, sources = np.divmod(finite, max(rows + columns, 1))
    signs = 1.0 - 2.0 * is_upper
    column, row, value = _entries(model.matrix)
    units = (rows + np.arange(columns), np.arange(columns), np.ones(columns))
    normals = _assemble([(row, column, value), units], rows + columns, columns)
    normals = normals.take_columns(sources).scaled(np.ones(columns), signs)
    return normals, bounds[finite], sources, signs


def _entries(normals: SparseMatrix) -> Entries:
    owners = np.repeat(np.arange(normals.shape[1], dtype=np.int32), np.diff(normals.indptr))
    return owners, normals.indices, normals.data


def _assemble(parts: list[Entries], inequalities: int, variables: int) -> SparseMatrix:
    """The normals with the sum of these entries."""
    inequality, variable, value = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    width = max(variables, 1)
    cells, cell = np.unique(inequality.astype(np.int64) * width + variable, return_inverse=True)
    sums = np.bincount(cell, value, len(cells))
    stays = abs(sums) > CANCELLATION * np.bincount(cell, abs(value), len(cells))
    inequality, variable = np.divmod(cells[stays], width)
    starts = np.searchsorted(inequality, np.arange(inequalities + 1))
    return SparseMatrix(variables, starts, variable, sums[stays])


def _add(first: Vector, second: Vector) -> Vector:
    total = first + second
    return np.where(abs(total) > CANCELLATION * abs(first), total, 0.0)
