"""Seeded sparse models in which every rule finds work, and the rules feed one another."""

import numpy as np

from penaltysolve.model import Model


def reducible_model(seed):
    """Of every four seeds two have an optimum, one is feasible, and one is left to chance."""
    rng = np.random.default_rng(seed)
    matrix = _matrix(rng, *rng.integers(3, 25, 2))
    x = rng.integers(-2, 4, matrix.shape[1]).astype(float)
    column_lower, column_upper, reduced = _bounds(rng, x, [0.5, 0.1, 0.25, 0.03, 0.12])
    row_lower, row_upper, y = _bounds(rng, matrix @ x, [0.25, 0.25, 0.1, 0.38, 0.02])
    cost = matrix.T @ y + reduced
    if seed % 4 >= 2:
        cost += rng.integers(-2, 3, len(cost)) * (rng.random(len(cost)) < 0.3)
    if seed % 4 == 3:
        shift = rng.integers(-4, 5, len(y)) * (rng.random(len(y)) < 0.15)
        row_lower, row_upper = row_lower + shift, row_upper + shift
    return Model.from_arrays(cost, matrix, row_lower, row_upper, column_lower, column_upper)


def _matrix(rng, rows, columns):
    density = rng.uniform(1.5, 4) / min(rows, columns)
    matrix = rng.choice([-3, -2, -1, -1, 1, 1, 1, 2, 0.5], (rows, columns))
    matrix *= rng.random((rows, columns)) < density * rng.random(columns)
    for _ in range(rng.integers(4)):
        first, second = matrix[rng.integers(len(matrix), size=2)]
        matrix = np.vstack([matrix, rng.choice([-2, 1, 3]) * first + rng.integers(2) * second])
    copies = matrix[:, rng.integers(columns, size=rng.integers(4))]
    return np.hstack([matrix, copies * rng.choice([-2, -1, 1, 3], copies.shape[1])])


def _bounds(rng, values, chances):
    """Lower only, upper only, both, fixed or free; and duals that make `values` optimal."""
    count = len(values)
    shape = rng.choice(5, count, p=chances)
    below, above = rng.integers(1, 9, (2, count)) * (rng.random((2, count)) < 0.6) * (shape != 3)
    lower = np.where(np.isin(shape, (1, 4)), -np.inf, values - below)
    upper = np.where(np.isin(shape, (0, 4)), np.inf, values + above)
    push, pull = rng.integers(0, 3, (2, count))
    return lower, upper, push * (lower == values) - pull * (upper == values) + 0.0
