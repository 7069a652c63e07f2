"""The rational simplex by itself, from bases that owe nothing to floating point."""

import math

import numpy as np
import pytest

from penaltysolve import Basis, Model
from penaltysolve.exact.meter import Meter, OverBudget
from penaltysolve.exact.model import RationalModel
from penaltysolve.exact.numerals import Numerals
from penaltysolve.exact.simplex import RationalSimplex
from penaltysolve.exact.tableau import RationalTableau
from penaltysolve.monitor import Expired, Monitor
from tests.support.random_models import KINDS, random_model
from tests.support.rational import rational_reference


def solved(model, basis, budget=math.inf, monitor=None):
    monitor, rational = monitor or Monitor(), RationalModel(model, Numerals())
    tableau = RationalTableau(rational, basis, Meter(budget, monitor.checkpoint))
    status = RationalSimplex(tableau, monitor, 0.0).solve()
    value = model.sense * (rational.cost @ np.array(tableau.value) + rational.offset)
    return status, value if status == "optimal" else None


def slack_basis(model):
    return Basis(np.ones(model.columns), np.zeros(model.rows))


@pytest.mark.parametrize("kind", KINDS)
def test_any_states_will_do_for_a_start(kind):
    for seed in range(10):
        model, rng = random_model(kind, seed, size=9), np.random.default_rng(seed)
        basis = Basis(rng.integers(0, 4, model.columns), rng.integers(0, 4, model.rows))
        assert solved(model, basis) == rational_reference(model)


def test_beales_example_does_not_cycle():
    rows = [[0.25, -8, -1, 9], [0.5, -12, -0.5, 3], [0, 0, 1, 0]]
    model = Model.from_arrays([-0.75, 20, -0.5, 6], rows, -np.inf, [0, 0, 1])
    assert solved(model, slack_basis(model)) == ("optimal", -1.25)


def test_it_stops_at_its_budget_and_at_the_limits():
    model = random_model("plain", 1, size=60)
    with pytest.raises(OverBudget):
        solved(model, slack_basis(model), budget=1e5)
    for monitor in (Monitor(time_limit=0), Monitor(iteration_limit=2)):
        with pytest.raises(Expired):
            solved(model, slack_basis(model), monitor=monitor)
