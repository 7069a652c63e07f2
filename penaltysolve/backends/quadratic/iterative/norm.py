"""How far the steps may be lengthened: the norm of K = sqrt(S) A sqrt(T), which is at most 1."""

import math

import numpy as np

from penaltysolve.backends.quadratic.iterative.block import Block
from penaltysolve.linalg.arrays import Vector

LANCZOS_STEPS = 12
# Lanczos's estimate is from below.
SAFETY = 1.05
# A norm above this gains less than its estimates cost.
USEFUL_NORM = 0.7
# The Krylov space has run out when a new vector is this short beside the last product.
BREAKDOWN = 1e-5


def length(vector: Vector) -> float:
    """The 2-norm, without the BLAS and its threads."""
    return math.sqrt(float(np.square(vector).sum()))


def estimated_norm(primal: Block, dual: Block) -> float:
    """By Lanczos's method on K'K; 1 unless it is well below that, as for dense mixed signs."""
    if not primal.entries:
        return 1.0
    root_steps, dual_steps = np.sqrt(primal.unit_steps()), dual.unit_steps()
    vector = np.sin(np.arange(1.0, primal.lines + 1) ** 2)
    vector, previous = vector / length(vector), np.zeros(primal.lines)
    tridiagonal = np.zeros((LANCZOS_STEPS + 1, LANCZOS_STEPS))
    size = norm = 0.0
    for k in range(LANCZOS_STEPS):
        product = root_steps * primal.times(dual_steps * dual.times(root_steps * vector))
        tridiagonal[k, k] = diagonal = float((product * vector).sum())
        product -= diagonal * vector + size * previous
        tridiagonal[k + 1, k] = size = length(product)
        if not 0 < BREAKDOWN * diagonal < size < math.inf:
            return 1.0
        norm = math.sqrt(np.linalg.eigvalsh(tridiagonal[: k + 1, : k + 1])[-1])
        if norm > USEFUL_NORM:
            return 1.0
        previous, vector = vector, product / size
    return SAFETY * norm
