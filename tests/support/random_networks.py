"""Seeded random network models, a kind for each way that a network solver can go wrong."""

from dataclasses import replace

import numpy as np

from penaltysolve.linalg.sparse import SparseMatrix
from penaltysolve.model import Model

KINDS = (
    "plain",
    "bounds",
    "fractional",
    "disconnected",
    "rooted",
    "scaled",
    "transportation",
    "assignment",
    "grid",
    "arbitrary",
    "infeasible",
    "unbounded",
)
ROOT = -1


def incidence(nodes, tail, head):
    """1 at each arc's tail and -1 at its head; nothing for the root or for a self loop."""
    ends = np.column_stack([tail, head]).astype(int)
    kept = (ends != ROOT) & (ends[:, :1] != ends[:, 1:])
    signs = np.broadcast_to([1.0, -1.0], ends.shape)
    return SparseMatrix(nodes, np.r_[0, np.cumsum(kept.sum(axis=1))], ends[kept], signs[kept])


def flow_model(supply, arcs):
    """A model from supplies and (tail, head, lower, upper, cost) tuples."""
    tail, head, lower, upper, cost = np.array(arcs, float).reshape(-1, 5).T
    return Model.from_arrays(cost, incidence(len(supply), tail, head), supply, supply, lower, upper)


def rescaled(model, row_factors, column_factors):
    """The same problem with rows multiplied by any factors, and columns by positive ones."""
    sides = np.sort([model.row_lower * row_factors, model.row_upper * row_factors], axis=0)
    return replace(
        model,
        matrix=model.matrix.scaled(row_factors, column_factors),
        cost=model.cost * column_factors,
        column_lower=model.column_lower / column_factors,
        column_upper=model.column_upper / column_factors,
        row_lower=sides[0],
        row_upper=sides[1],
    )


def random_network(kind, seed, size=25):
    rng = np.random.default_rng([KINDS.index(kind), seed])
    if kind in ("transportation", "assignment"):
        return _bipartite(rng, kind, size)
    if kind == "scaled":
        model = _general(rng, "rooted", size)
        rows = rng.choice([-49, -3, -1, 0.1, 1, 7, 250], model.rows)
        columns = rng.choice([0.3, 1, 12] if seed % 2 else [1.0], model.columns)
        return rescaled(model, rows, columns)
    return _general(rng, kind, size)


def _bipartite(rng, kind, size):
    """As people write them: all coefficients 1. Assignments have few distinct costs."""
    sources = rng.integers(2, size // 2)
    sinks = sources if kind == "assignment" else rng.integers(2, size // 2)
    matrix = np.vstack([np.repeat(np.eye(sources), sinks, axis=1), np.tile(np.eye(sinks), sources)])
    if kind == "assignment":
        amounts, cost = np.ones(2 * sources), rng.integers(0, rng.integers(1, 4), sources**2)
    else:
        amounts = matrix @ rng.integers(0, 9, sources * sinks)
        cost = rng.integers(1, 50, sources * sinks)
    is_source = np.arange(sources + sinks) < sources
    lower = np.where(is_source & (rng.random() < 0.5), -np.inf, amounts)
    upper = np.where(~is_source & (rng.random() < 0.5), np.inf, amounts)
    if kind == "transportation":
        upper = upper + np.isinf(lower) * rng.integers(0, 20, len(upper))
    return Model.from_arrays(cost, matrix, lower, upper, maximize=bool(rng.random() < 0.3))


def _general(rng, kind, size):
    """Built round a feasible flow and feasible potentials, then spoilt if the kind says so."""
    nodes, tail, head = _graph(rng, kind, size)
    arcs, matrix = len(tail), incidence(nodes, tail, head)
    fraction = rng.random(arcs) if kind == "fractional" else np.ones(arcs)
    flow = rng.integers(0, 9, arcs) * (rng.random(arcs) < 0.4) * fraction
    lower, upper = np.zeros(arcs), flow + rng.integers(0, 6, arcs) * fraction
    cost = rng.integers(0, 30, arcs) * fraction
    if kind not in ("plain", "grid"):
        flow -= rng.integers(0, 4, arcs)
        lower, upper, reduced = _bounds_around(rng, flow, fraction)
        potential = rng.integers(-20, 21, nodes) * (0.37 if kind == "fractional" else 1.0)
        cost = matrix.transpose_times(potential * (kind != "rooted")) + reduced
    row_lower = row_upper = matrix.times(flow)
    if kind in ("rooted", "arbitrary"):
        row_lower, row_upper, _ = _bounds_around(rng, row_lower, 1.0)
    if kind == "arbitrary":
        cost = cost + rng.integers(-9, 10, arcs) * (rng.random(arcs) < 0.1)
        shift = rng.integers(-9, 10, nodes) * (rng.random(nodes) < 0.2)
        row_lower, row_upper = row_lower + shift, row_upper + shift
    if kind == "infeasible":
        # One side of a cut must send out more than the arcs across can carry.
        inside = np.arange(nodes) < rng.integers(1, nodes)
        crosses = inside[tail] != inside[head]
        lower, upper = np.where(crosses, flow - 1, lower), np.where(crosses, flow + 1, upper)
        row_lower[[0, -1]] += np.array([1, -1]) * (crosses.sum() + 1)
    if kind == "unbounded":
        ring = rng.choice(nodes, rng.integers(1, nodes + 1), replace=False)
        matrix = incidence(nodes, np.r_[tail, ring], np.r_[head, np.roll(ring, 1)])
        cost = np.r_[cost, -len(ring), np.ones(len(ring) - 1)]
        lower, upper = np.r_[lower, 0 * ring], np.r_[upper, np.full(len(ring), np.inf)]
    return Model.from_arrays(cost, matrix, row_lower, row_upper, lower, upper, offset=1.5)


def _graph(rng, kind, size):
    """Random ends bring parallel arcs and self loops with them."""
    if kind == "grid":
        cells = np.arange(int(size**0.5) ** 2).reshape(int(size**0.5), -1)
        first = np.r_[cells[:-1].ravel(), cells[:, :-1].ravel()]
        second = np.r_[cells[1:].ravel(), cells[:, 1:].ravel()]
        return cells.size, np.r_[first, second], np.r_[second, first]
    nodes = rng.integers(max(2, size // 8), size)
    arcs = rng.integers(1, 8 * nodes)
    tail, head = rng.integers(ROOT if kind in ("rooted", "arbitrary") else 0, nodes, (2, arcs))
    if kind == "disconnected":
        head = np.where(head % 3 == tail % 3, head, tail % 3)
    return nodes, tail, head


def _bounds_around(rng, value, scale):
    """Bounds of every type that hold the values, and reduced costs that those bounds can stop."""
    count = len(value)
    lower = np.where(rng.random(count) < 0.15, -np.inf, value - rng.integers(0, 4, count) * scale)
    upper = np.where(rng.random(count) < 0.3, np.inf, value + rng.integers(0, 4, count) * scale)
    reduced = rng.integers(-9, 10, count) * scale
    return lower, upper, np.where(np.isinf(np.where(reduced > 0, lower, upper)), 0.0, reduced)
