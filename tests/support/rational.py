"""A small dense two-phase simplex in fractions, which shares nothing with the product."""

import math
from fractions import Fraction


def decimal(value):
    return Fraction(repr(float(value)))


def rational_reference(model):
    """The status, and the optimum in the user's sense, with each double as its shortest decimal."""
    matrix = [[decimal(entry) for entry in row] for row in model.matrix.toarray()]
    # x = shift + the sum of sign * u over its parts, with u >= 0.
    shifts, parts, widths = [], [], []
    for j, (lower, upper) in enumerate(zip(model.column_lower, model.column_upper, strict=True)):
        anchor = next((bound for bound in (lower, upper) if math.isfinite(bound)), 0)
        shifts.append(decimal(anchor))
        signs = [1] if math.isfinite(lower) else [-1] if math.isfinite(upper) else [1, -1]
        if math.isfinite(upper - lower):
            widths.append((len(parts), decimal(upper) - decimal(lower)))
        parts += [(j, sign) for sign in signs]
    at_most = [([int(k == part) for k in range(len(parts))], width) for part, width in widths]
    for row, lower, upper in zip(matrix, model.row_lower, model.row_upper, strict=True):
        base = sum(a * shift for a, shift in zip(row, shifts, strict=True))
        for side, bound in ((-1, lower), (1, upper)):
            if math.isfinite(bound):
                entries = [side * sign * row[j] for j, sign in parts]
                at_most.append((entries, side * (decimal(bound) - base)))
    cost = [decimal(entry) for entry in model.cost]
    status, value = _minimise([sign * cost[j] for j, sign in parts], at_most)
    if status != "optimal":
        return status, None
    constant = decimal(model.offset) + sum(c * shift for c, shift in zip(cost, shifts, strict=True))
    return status, model.sense * (value + constant)


def _minimise(cost, at_most):
    """Over u >= 0. A dictionary's rows are basic = last entry + the others times the nonbasics."""
    count = len(cost)
    nonbasic, basic = [*range(count), -1], list(range(count, count + len(at_most)))
    rows = [[-Fraction(a) for a in entries] + [Fraction(1), bound] for entries, bound in at_most]
    rows += [[*cost, Fraction(0), Fraction(0)], [*[Fraction(0)] * count, Fraction(1), Fraction(0)]]

    def pivot(i, k):
        inverse = 1 / rows[i][k]
        rows[i] = [inverse if at == k else -entry * inverse for at, entry in enumerate(rows[i])]
        for other, row in enumerate(rows):
            if other != i and (weight := row[k]):
                row[k] = 0
                rows[other] = [a + weight * b for a, b in zip(row, rows[i], strict=True)]
        basic[i], nonbasic[k] = nonbasic[k], basic[i]

    def descend(objective, barred=None):
        while downhill := [
            k for k, name in enumerate(nonbasic) if rows[objective][k] < 0 and name != barred
        ]:
            k = min(downhill, key=nonbasic.__getitem__)
            blockers = [i for i in range(len(basic)) if rows[i][k] < 0]
            if not blockers:
                return False
            pivot(min(blockers, key=lambda i: (-rows[i][-1] / rows[i][k], basic[i])), k)
        return True

    worst = min(range(len(basic)), key=lambda i: rows[i][-1], default=None)
    if worst is not None and rows[worst][-1] < 0:
        pivot(worst, count)
        descend(-1)
        if rows[-1][-1] > 0:
            return "infeasible", None
    return ("optimal", rows[-2][-1]) if descend(-2, barred=-1) else ("unbounded", None)
