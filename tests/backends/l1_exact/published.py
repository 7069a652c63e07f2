"""The papers' algorithm in their own dense terms, for models without degeneracy."""

from collections import Counter

import numpy as np

from penaltysolve.bounds import bounds_of

ZERO = 1e-9


class Published:
    """min c'x with a_i'x = b_i (i in E) and a_i'x >= b_i; a column's bound is such a constraint."""

    def __init__(self, model, x, epsilon, may_violate):
        """Without an epsilon, gamma is divided by ten."""
        normals = np.vstack([model.matrix.toarray(), np.eye(model.columns)])
        lower, upper = bounds_of(model)
        has_lower, has_upper = np.isfinite(lower), np.isfinite(upper) & (lower < upper)
        self.a = np.vstack([normals[has_lower], -normals[has_upper]])
        self.b = np.concatenate([lower[has_lower], -upper[has_upper]])
        self.in_e = np.concatenate([(lower == upper)[has_lower], np.zeros(has_upper.sum(), bool)])
        self.c, self.x, self.gamma, self.epsilon = model.cost, np.array(x, float), 1.0, epsilon
        self.may_violate = may_violate
        self.active = np.flatnonzero(self.a @ self.x == self.b).tolist()
        self.left, self.kept, self.seen = set(), set(), Counter()

    def signs(self, x):
        """Each constraint's multiple in the gradient of the violations."""
        residuals = self.a @ x - self.b
        return np.where(residuals < 0, -1.0, 1.0 * self.in_e)

    def penalty_gradient(self):
        signs = self.signs(self.x)
        signs[self.active] = 0
        return self.a.T @ signs

    def multipliers(self, gradient):
        return np.linalg.lstsq(self.a[self.active].T, gradient, rcond=None)[0]

    def project(self, vector, without=None):
        normals = self.a[[i for i in self.active if i != without]].T
        return vector - normals @ np.linalg.lstsq(normals, vector, rcond=None)[0]

    def violations(self, u):
        """Of condition 2."""
        in_e = self.in_e[self.active]
        if not self.may_violate:
            return -u * ~in_e
        return np.maximum(u - 1, -1.0 * in_e - u)

    def decrease(self, threshold):
        self.gamma = self.gamma / 10 if self.epsilon is None else threshold * (1 - self.epsilon)

    def step(self):
        """Take one, or return False at the optimum."""
        while (choice := self.direction()) is not None:
            if self.search(*choice):
                return True
        return False

    def direction(self):
        penalty = self.penalty_gradient()
        gradient = self.gamma * self.c + penalty
        u = self.multipliers(gradient)
        violations = self.violations(u)
        if abs(self.project(gradient)).max() > ZERO * self.gamma:
            allowed = violations * [i not in self.kept for i in self.active]
            self.seen["kept"] += allowed.max(initial=0) < violations.max(initial=0)
            if allowed.max(initial=0) <= ZERO:
                return -self.project(gradient), None
            self.seen["dropped off a vertex"] += 1
            i = self.active[allowed.argmax()]
            gradient += (-1 if u[allowed.argmax()] > 0 else self.in_e[i]) * self.a[i]
            return -self.project(gradient, i), i
        self.kept.clear()
        if abs(self.project(penalty)).max() > ZERO:
            self.seen["situation 0'"] += 1
            self.decrease(self.gamma)
            return -self.project(penalty), None
        if violations.max() <= ZERO * self.gamma:
            if not penalty.any():
                return None
            self.seen["formula 7"] += 1
            u = self.multipliers(penalty)
            terms = (self.violations(u) > ZERO) * self.violations(u) / abs(self.multipliers(self.c))
            self.decrease(terms.max())
            if self.epsilon is None:
                return self.direction()
            violations = terms
        k = violations.argmax()
        self.seen["dropped into violation"] += u[k] > 0
        return -np.sign(u[k]) * self.project(self.a[self.active[k]], self.active[k]), self.active[k]

    def search(self, d, dropped):
        """Algorithm 1.1. Returns whether x moved."""
        staying = [i for i in self.active if i != dropped]
        rates = self.a @ d
        rates[staying] = 0
        ahead = [i for i in np.flatnonzero(abs(rates) > ZERO * abs(d).max()) if i != dropped]
        steps = {i: (self.b[i] - self.a[i] @ self.x) / rates[i] for i in ahead}
        order = sorted((i for i in ahead if steps[i] > 0), key=steps.get)
        signs = self.signs(self.x)
        if dropped is not None:
            signs[dropped] = -1 if rates[dropped] < 0 else self.in_e[dropped]
        slopes = signs @ rates + np.cumsum([0, *(abs(rates) * (1 + self.in_e))[order]])
        turned = np.flatnonzero(self.gamma * self.c @ d + slopes[1:] >= 0)
        if len(turned) == 0:
            self.seen["formula 10"] += 1
            self.decrease((-slopes / (self.c @ d)).max())
            if self.epsilon is None or not order:
                return False
        i = order[turned[0] if len(turned) else -1]
        self.x, self.active = self.x + steps[i] * d, [*staying, i]
        normals = self.a[self.active]
        self.x -= np.linalg.lstsq(normals, normals @ self.x - self.b[self.active], rcond=None)[0]
        self.left.add(dropped)
        self.kept |= self.left & {i}
        return True
