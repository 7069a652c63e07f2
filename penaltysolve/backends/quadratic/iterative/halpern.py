"""The steps of an epoch, and the residual that says when to end it."""

import cython
from cython.cimports.libc.math import NAN, sqrt
from cython.cimports.penaltysolve.backends.quadratic.iterative.block import Block
from cython.cimports.penaltysolve.backends.quadratic.iterative.lanes import Single
from cython.cimports.penaltysolve.linalg.types import Long

# The square of the residual may come out negative by this share of its terms, through rounding.
CANCELLATION = cython.declare(cython.double, 1e-4)


def iterate(primal: Block, dual: Block, done: Long, count: Long) -> float:
    """Take `count` more steps after `done`, and return the fixed-point residual of the last.

    That is the length of (du, dv) = (u+ - u, v+ - v) in the norm in which a step is nonexpansive:
    du' inv(T) du + dv' inv(S) dv + 2 dv' A du. It is NaN if the steps are too long for that.
    """
    weight: Single = 0
    with cython.nogil:
        for k in range(done, done + count):
            weight = k / (k + 1.0)
            if k == done + count - 1:
                primal.remember()
                dual.remember()
            primal.advance(0, primal.slices.count, dual.reflection, weight)
            dual.advance(0, dual.slices.count, primal.reflection, weight)
        squares = primal.measure_change(weight) + dual.measure_change(weight)
        total = squares + 2 * dual.coupling(primal.change)
    return sqrt(max(total, 0.0)) if total >= -CANCELLATION * squares else NAN
