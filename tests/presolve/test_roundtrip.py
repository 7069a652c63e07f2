"""Whatever is proved about the reduced model is proved, after postsolve, about the original."""

import numpy as np
import pytest

from penaltysolve import read
from tests.presolve.reducible import reducible_model
from tests.presolve.roundtrip import roundtrip
from tests.support import data
from tests.support.highs import reference
from tests.support.random_models import KINDS, random_model, rescaled, shuffled

METHODS = pytest.mark.parametrize("interior", [False, True], ids=["vertex", "interior"])
NETLIB = ["afiro", "agg", "bandm", "beaconfd", "boeing1", "bore3d", "brandy", "capri", "degen2"]
NETLIB += ["e226", "finnis", "ganges", "lotfi", "recipe", "scorpion", "seba", "shell", "standata"]


@METHODS
def test_reducible_models(interior):
    statuses = {roundtrip(reducible_model(seed), interior)[1].status for seed in range(400)}
    assert statuses == {"optimal", "infeasible", "unbounded"}


@METHODS
def test_units_do_not_matter(interior):
    for seed in range(400, 600):
        model = reducible_model(seed)
        _, result = roundtrip(rescaled(model, np.random.default_rng(seed), 3), interior)
        assert (result.status, result.objective) == pytest.approx(reference(model), abs=1e-6)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "badly-scaled"])
def test_random_models(kind):
    for seed in range(20):
        model = random_model(kind, seed)
        _, result = roundtrip(model)
        assert (result.status, result.objective) == pytest.approx(reference(model), abs=1e-6)


@METHODS
@pytest.mark.parametrize("name", NETLIB)
def test_netlib(name, interior):
    model = read(data.model_path("netlib", name))
    reduced, result = roundtrip(model, interior)
    assert reduced.rows < model.rows
    assert result.objective == pytest.approx(data.optimum("netlib", name), rel=1e-7)


@pytest.mark.parametrize("name", NETLIB)
def test_netlib_shuffled_and_rescaled(name):
    rng = np.random.default_rng(1)
    _, result = roundtrip(shuffled(rescaled(read(data.model_path("netlib", name)), rng, 3), rng))
    assert result.objective == pytest.approx(data.optimum("netlib", name), rel=1e-7)


@pytest.mark.parametrize("name", ["bgdbg1", "box1", "ex72a", "galenet", "gran", "mondou2", "pang"])
def test_infeasible(name):
    assert roundtrip(read(data.model_path("infeasible", name)))[1].status == "infeasible"


@pytest.mark.parametrize("case", data.cases("maximised"))
def test_maximised(case):
    _, result = roundtrip(read(data.model_path("maximised", case["file"])))
    assert result.status == case["status"]
