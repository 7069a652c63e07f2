"""What several rules share: one line's value is a multiple of another's, or joins it in a sum.

Duals are moved by their signs alone, never by asking whether a value is at a bound. That keeps
the dual objective, so the same steps serve vertices, interior points and rays.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.linalg.types import Flag, Int
from cython.cimports.penaltysolve.presolve.matrix import difference
from cython.cimports.penaltysolve.presolve.problem import Problem
from cython.cimports.penaltysolve.presolve.records import PointRef, Steps, Undo
from cython.cimports.penaltysolve.presolve.thresholds import OVERLAP
from cython.cimports.penaltysolve.states import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC

# A column is not sent to a bound this far out just to be at one: it would drown the other's value.
FAR = cython.declare(cython.double, 1e9)


@cython.cfunc
@cython.exceptval(check=False)
def complementary_state(dual: float) -> Int:
    """Of a nonbasic line with equal bounds: the bound that its dual is complementary to."""
    return AT_UPPER if dual < 0 else AT_LOWER


@cython.cfunc
@cython.exceptval(check=False)
def weighted(point: PointRef, bound: float) -> float:
    """The bound as this point sees it: for a primal ray every finite bound is 0."""
    return bound if fabs(bound) == INFINITY else bound * point.bound_weight


@cython.cfunc
@cython.exceptval(check=False)
def hand_bounds_over(
    problem: Problem, undo: Undo, giver: Int, taker: Int, factor: float, constant: float
) -> Flag:
    """Where giver = constant + factor * taker, let the taker's bounds imply the giver's.

    Does nothing and returns False if they contradict each other.
    """
    source, target = problem.lines + giver, problem.lines + taker
    lower = difference(source.lower if factor > 0 else source.upper, constant) / factor
    upper = difference(source.upper if factor > 0 else source.lower, constant) / factor
    excess = max(lower - target.upper, target.lower - upper)
    if excess > 0:
        met = target.upper if lower > target.upper else target.lower
        if excess * fabs(factor) > OVERLAP * (1 + fabs(constant + factor * met)):
            return False
    # A bound that is tighter by rounding alone is not worth a nonbasic state.
    gives_lower: Flag = lower > target.lower and difference(target.lower, lower) != 0
    gives_upper: Flag = upper < target.upper and difference(target.upper, upper) != 0
    lower = min(lower, target.upper) if gives_lower else target.lower
    upper = max(upper, target.lower) if gives_upper else target.upper
    if gives_lower and difference(upper, lower) == 0:
        lower = upper
    elif gives_upper and difference(lower, upper) == 0:
        upper = lower
    step = problem.record(undo, giver, taker, factor)
    step.lower, step.upper = gives_lower, gives_upper
    problem.set_bounds(taker, lower, upper)
    return True


@cython.cfunc
@cython.exceptval(check=False)
def take_bounds_back(point: PointRef, step: Steps) -> float:
    """Undo `hand_bounds_over` for a basic giver. Returns the dual that went back to it."""
    giver, taker = step.line, step.other
    dual, state = point.dual[taker], point.state[taker]
    if (state == AT_LOWER and step.lower != 0) or (state == AT_UPPER and step.upper != 0):
        point.state[giver] = AT_LOWER if (state == AT_LOWER) == (step.factor > 0) else AT_UPPER
        point.state[taker] = BASIC
    if (dual > 0 and step.lower != 0) or (dual < 0 and step.upper != 0):
        point.dual[taker] = 0.0
        point.dual[giver] += dual / step.factor
        return dual / step.factor
    return 0.0


@cython.cfunc
@cython.exceptval(check=False)
def absorb_row(problem: Problem, row: Int, taker: Int, factor: float) -> cython.void:
    """Remove a row whose activity is `factor` times the value of another line."""
    if hand_bounds_over(problem, _restore_row, row, taker, factor, 0.0):
        problem.remove(row)


@cython.cfunc
@cython.exceptval(check=False)
def _restore_row(point: PointRef, step: Steps) -> cython.void:
    point.value[step.line] = step.factor * point.value[step.other]
    take_bounds_back(point, step)


@cython.cfunc
@cython.exceptval(check=False)
def merge(problem: Problem, undo: Undo, column: Int, kept: Int, factor: float) -> cython.void:
    """Remove a column, and let line `kept` stand for kept + factor * column."""
    part, whole = problem.lines + column, problem.lines + kept
    problem.record(undo, column, kept, factor)
    problem.remove(column)
    lower = _sum(whole.lower, factor * (part.lower if factor > 0 else part.upper))
    upper = _sum(whole.upper, factor * (part.upper if factor > 0 else part.lower))
    problem.set_bounds(kept, lower, upper)


@cython.cfunc
@cython.exceptval(check=False)
def _sum(first: float, second: float) -> float:
    return second if fabs(second) == INFINITY else difference(first, -second)


@cython.cfunc
@cython.exceptval(check=False)
def resting_state(lower: float, upper: float) -> Int:
    """Where a column that nothing moves is nonbasic: on its bound nearer to 0, or else at 0."""
    if lower <= -FAR and upper >= FAR:
        return SUPERBASIC
    return AT_LOWER if fabs(lower) <= fabs(upper) else AT_UPPER


@cython.cfunc
@cython.exceptval(check=False)
def resting_value(lower: float, upper: float) -> float:
    state = resting_state(lower, upper)
    return lower if state == AT_LOWER else upper if state == AT_UPPER else 0.0


@cython.cfunc
@cython.exceptval(check=False)
def split(point: PointRef, step: Steps) -> cython.void:
    """Undo `merge`: share the sum out so that at most one of the two is off its bounds."""
    column, kept, factor = step.line, step.other, step.factor
    total, state = point.value[kept], point.state[kept]
    lower = weighted(point, point.lines[column].lower)
    upper = weighted(point, point.lines[column].upper)
    value: float
    point.dual[column] = factor * point.dual[kept]
    if state == AT_LOWER or state == AT_UPPER:
        at_lower: Flag = (state == AT_LOWER) == (factor > 0)
        value, column_state = (lower, AT_LOWER) if at_lower else (upper, AT_UPPER)
    else:
        value, column_state = resting_value(lower, upper), resting_state(lower, upper)
        rest = total - factor * value
        allowed = min(max(rest, weighted(point, step.lower)), weighted(point, step.upper))
        if allowed != rest or step.lower == step.upper:
            value, column_state = min(max((total - allowed) / factor, lower), upper), state
            point.state[kept] = AT_LOWER if allowed > rest else AT_UPPER
    point.value[column], point.state[column] = value, column_state
    point.value[kept] = total - factor * value
