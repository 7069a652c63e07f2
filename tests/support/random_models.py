"""Seeded random linear programs, a kind for each way that a solver can go wrong."""

from dataclasses import replace

import numpy as np

from penaltysolve.model import Model

KINDS = (
    "plain",
    "degenerate",
    "rank-deficient",
    "free",
    "fixed",
    "ranged",
    "empty",
    "badly-scaled",
    "infeasible",
    "unbounded",
    "arbitrary",
)


def random_model(kind, seed, size=25):
    rng = np.random.default_rng([KINDS.index(kind), seed])
    smallest = 0 if kind == "empty" else 2
    rows, columns = rng.integers(smallest, 5 if kind == "empty" and seed % 2 else size, 2)
    matrix = _matrix(rng, kind, rows, columns)
    x = rng.integers(-3, 6, columns).astype(float)
    column_lower, column_upper, reduced = _bounds_around(rng, kind, x)
    row_lower, row_upper, y = _bounds_around(rng, kind, matrix @ x)
    cost = matrix.T @ y + reduced
    if kind == "arbitrary":
        cost = rng.integers(-5, 6, columns).astype(float)
        shift = rng.integers(-2, 3, rows) * (rng.random(rows) < 0.2)
        row_lower, row_upper = row_lower + shift, row_upper + shift
    if kind == "infeasible":
        # A new row contradicts a combination of three others.
        used = rng.choice(rows, min(rows, 3), replace=False)
        row_lower[used], row_upper[used] = -np.inf, (matrix @ x)[used] + 1
        weights = rng.integers(1, 4, len(used))
        matrix = np.vstack([matrix, weights @ matrix[used]])
        row_lower = np.append(row_lower, weights @ row_upper[used] + 0.5)
        row_upper = np.append(row_upper, np.inf)
    if kind == "unbounded":
        # A new column undoes the first, which is set free to rise, at a profit.
        matrix = np.hstack([matrix, -matrix[:, :1]])
        column_upper[0] = np.inf
        cost = np.append(cost, -cost[0] - 1)
        column_lower, column_upper = np.append(column_lower, 0), np.append(column_upper, np.inf)
    maximize = bool(seed % 3 == 0)
    model = Model.from_arrays(
        -cost if maximize else cost,
        matrix,
        row_lower,
        row_upper,
        column_lower,
        column_upper,
        offset=float(rng.integers(-5, 6)),
        maximize=maximize,
    )
    return rescaled(model, rng, 3) if kind == "badly-scaled" else model


def rescaled(model, rng, decades):
    """The same model with each row and column in units up to 10**decades times off."""
    rows = 10.0 ** rng.uniform(-decades, decades, model.rows)
    columns = 10.0 ** rng.uniform(-decades, decades, model.columns)
    return replace(
        model,
        matrix=model.matrix.scaled(rows, columns),
        cost=model.cost * columns,
        column_lower=model.column_lower / columns,
        column_upper=model.column_upper / columns,
        row_lower=model.row_lower * rows,
        row_upper=model.row_upper * rows,
    )


def shuffled(model, rng):
    rows, columns = rng.permutation(model.rows), rng.permutation(model.columns)
    return replace(
        model,
        matrix=model.matrix.take_rows(rows).take_columns(columns),
        cost=model.cost[columns],
        column_lower=model.column_lower[columns],
        column_upper=model.column_upper[columns],
        row_lower=model.row_lower[rows],
        row_upper=model.row_upper[rows],
        row_names=[model.row_names[i] for i in rows],
        column_names=[model.column_names[j] for j in columns],
    )


def _matrix(rng, kind, rows, columns):
    density = 0.1 if kind == "empty" else rng.uniform(0.15, 0.6)
    reach = 1 if kind == "degenerate" else 5
    matrix = rng.integers(-reach, reach + 1, (rows, columns)) * (
        rng.random((rows, columns)) < density
    )
    if kind == "rank-deficient":
        for i in range(rows // 2, rows):
            matrix[i] = rng.integers(-1, 2, rows // 2) @ matrix[: rows // 2]
        matrix[:, -1] = 2 * matrix[:, 0]
    return matrix.astype(float)


def _bounds_around(rng, kind, values):
    """Bounds that hold at `values`, and multipliers whose signs make that point optimal."""
    count = len(values)
    # The chances of: lower bound only, upper only, both, fixed, free.
    chances = {
        "free": [0.2, 0.1, 0.1, 0.2, 0.4],
        "fixed": [0.2, 0.1, 0.2, 0.5, 0.0],
        "ranged": [0.1, 0.1, 0.8, 0.0, 0.0],
        "rank-deficient": [0.4, 0.1, 0.1, 0.35, 0.05],
    }.get(kind, [0.45, 0.2, 0.15, 0.15, 0.05])
    shape = rng.choice(5, count, p=chances)
    loose = 0.1 if kind == "degenerate" else 0.6
    below, above = rng.integers(1, 6, (2, count)) * (rng.random((2, count)) < loose) * (shape != 3)
    lower = np.where(np.isin(shape, (1, 4)), -np.inf, values - below)
    upper = np.where(np.isin(shape, (0, 4)), np.inf, values + above)
    push, pull = rng.integers(0, 2 if kind == "degenerate" else 5, (2, count))
    return lower, upper, push * (lower == values) - pull * (upper == values) + 0.0
