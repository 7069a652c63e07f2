"""Seeded small models of the kinds on which a test of residuals gives wrong answers."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from penaltysolve import Model
from penaltysolve.linalg.sparse import from_dense
from tests.support.random_models import random_model

INF = np.inf


def big_m(rng):
    """Each rule holds when its switch is 1, and all switches must be on."""
    count, big = rng.integers(2, 5), 10.0 ** rng.integers(6, 15)
    rules = np.hstack([rng.integers(-6, 7, (count, 2)), big * np.eye(count)])
    matrix = np.vstack([rules, [0, 0] + [1] * count])
    upper = np.append(big + rng.integers(-20, 40, count), INF)
    lower = [-INF] * count + [count]
    cost = np.append(rng.integers(-9, 10, 2), np.zeros(count))
    return Model.from_arrays(cost, matrix, lower, upper, 0, [20, 20] + [1] * count)


def time_stamps(rng):
    """The polynomial of least worst error through readings at large times."""
    count = rng.integers(4, 8)
    origin, degree = [(1.75e9, 1), (1.75e12, 1), (2000, 3), (45000, 2)][rng.integers(4)]
    powers = np.vander(origin + np.arange(count), degree + 1)
    readings, ones = rng.integers(10, 40, count), np.ones((count, 1))
    matrix = np.block([[powers, ones], [-powers, ones]])
    cost = np.append(np.zeros(degree + 1), 1)
    return Model.from_arrays(cost, matrix, np.append(readings, -readings), INF, -INF, INF)


def growth(rng):
    """A stock that multiplies each period, up to 1e18 times in all."""
    count, rate = rng.integers(4, 10), float(rng.choice([10, 37.5, 100]))
    matrix = np.eye(count) - rate * np.eye(count, k=-1)
    start, cost = np.eye(count)[0], np.eye(count)[-1]
    if rng.random() < 0.5:
        return Model.from_arrays(cost, matrix, start, INF)
    return Model.from_arrays(cost, matrix, -INF, start, maximize=True)


def hilbert(rng):
    count = rng.integers(5, 10)
    matrix = 12252240 // (1 + np.add.outer(np.arange(count), np.arange(count)))
    right = matrix @ rng.integers(1, 5, count)
    return Model.from_arrays(rng.integers(1, 9, count), matrix, right, right)


def _transport(rng):
    supply, demand = (rng.multinomial(60, [1 / 3] * 3) for _ in range(2))
    matrix = np.vstack([np.kron(np.eye(3), np.ones(3)), np.kron(np.ones(3), np.eye(3))])
    return rng.integers(1, 20, 9).astype(float), matrix, np.append(supply, demand).astype(float)


def forbidden_routes(rng):
    cost, matrix, masses = _transport(rng)
    cost[rng.choice(9, rng.integers(1, 5))] = rng.choice([1e9, 1e15, 1e20, 1e32])
    return Model.from_arrays(cost, matrix, masses, masses)


def tiny_masses(rng):
    cost, matrix, masses = _transport(rng)
    masses = _shifted(masses, -rng.integers(8, 16))
    return Model.from_arrays(cost, matrix, masses, masses)


def huge_totals(rng):
    """Parts of about 1e12 that overrun their total by one, or just meet it."""
    parts = np.round(10.0 ** rng.integers(6, 13) * (1 + rng.random(4)))
    total = parts.sum() - rng.integers(2)
    matrix = np.vstack([np.eye(4), np.ones(4)])
    return Model.from_arrays(rng.integers(1, 9, 4), matrix, [*parts, -INF], [INF] * 4 + [total])


def _small(rng):
    kind = rng.choice(["plain", "degenerate", "free", "arbitrary", "infeasible", "unbounded"])
    return random_model(kind, rng.integers(10**6), size=7)


def dust(rng):
    """Zeros that came out of a computation as 1e-17 or 1e-32."""
    model = random_model("ranged", rng.integers(10**6), size=7)
    matrix = model.matrix.toarray()
    specks = rng.normal(size=matrix.shape) * rng.choice([1e-17, 1e-32])
    model = replace(model, matrix=from_dense(np.where(matrix == 0, specks, matrix)))
    return replace(
        model,
        row_lower=model.row_lower - 0.5,
        row_upper=model.row_upper + 0.5,
        column_lower=np.maximum(model.column_lower, -9),
        column_upper=np.minimum(model.column_upper, 9),
    )


def far_box(rng):
    model, far = _small(rng), 10.0 ** rng.integers(6, 19)
    lower, upper = np.maximum(model.column_lower, -far), np.minimum(model.column_upper, far)
    return replace(model, column_lower=lower, column_upper=upper)


def wild(rng):
    """Each number has its own power of ten, up to 1e19 or 1e100 either way."""
    (rows, columns), decades = rng.integers(1, 7, 2), rng.choice([19, 100])

    def numbers(shape, most):
        exponents = rng.integers(-most, most + 1, shape) * (rng.random(shape) < 0.5)
        return _shifted(rng.integers(-9, 10, shape), exponents)

    matrix = numbers((rows, columns), decades) * (rng.random((rows, columns)) < 0.7)
    upper = np.where(rng.random(columns) < 0.5, abs(numbers(columns, 18)), INF)
    return Model.from_arrays(numbers(columns, decades), matrix, -INF, numbers(rows, 18), 0, upper)


def units(rng):
    return in_other_units(_small(rng), rng, 9)


def in_other_units(model, rng, decades):
    """The same decimals with their points moved: rows, columns and the objective."""
    rows, columns, objective = (
        rng.integers(-decades, decades + 1, size) for size in (model.rows, model.columns, 1)
    )
    return replace(
        model,
        matrix=from_dense(_shifted(model.matrix.toarray(), np.add.outer(rows, columns))),
        cost=_shifted(model.cost, columns + objective),
        offset=float(_shifted(model.offset, objective[0])),
        column_lower=_shifted(model.column_lower, -columns),
        column_upper=_shifted(model.column_upper, -columns),
        row_lower=_shifted(model.row_lower, rows),
        row_upper=_shifted(model.row_upper, rows),
    )


def _shifted(values, decades):
    shift = np.vectorize(lambda v, k: float(Decimal(repr(float(v))).scaleb(int(k))), [float])
    return shift(values, decades)


GENERATORS = (
    big_m,
    time_stamps,
    growth,
    hilbert,
    forbidden_routes,
    tiny_masses,
    huge_totals,
    dust,
    far_box,
    units,
    wild,
)


def delicate_model(generator, seed):
    return generator(np.random.default_rng([GENERATORS.index(generator), seed]))
