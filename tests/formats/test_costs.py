"""A huge cost is a number in every format, though a huge bound is no bound."""

from importlib.util import find_spec

import pytest

from penaltysolve import Model, formats
from tests.formats.helpers import assert_refused, assert_same, parse

MPS = "ROWS\n N c\n G r\nCOLUMNS\n x c {} r 1\n y c -1e20 r 1\nENDATA"
LP = "min\n {} x - 1e20 y\nst\n x + y >= 0\nend"
DIMACS = "p min 2 2\na 1 2 0 1 {}\na 1 2 0 1 -1e20"


@pytest.mark.parametrize("text", [MPS, LP, DIMACS])
def test_a_huge_cost_is_read_as_it_is(text):
    assert parse(text.format("1e32")).cost.tolist() == [1e32, -1e20]


@pytest.mark.skipif(not find_spec("pysmps"), reason="pysmps is not installed")
def test_pysmps_takes_it_too():
    assert parse(MPS.format("1e32"), reader="pysmps").cost.tolist() == [1e32, -1e20]


@pytest.mark.parametrize("cost", ["inf", "1e999"])
@pytest.mark.parametrize(("text", "line"), [(MPS, 5), (LP, 2), (DIMACS, 2)])
def test_an_infinite_cost_is_refused(text, line, cost):
    assert_refused(text.format(cost), line, "cannot be a cost")


def test_costs_that_overflow_together_are_refused():
    assert_refused("min\n 1e308 x + 1e308 x\nst\nend", 1, "more than a double holds")


@pytest.mark.parametrize("name", ["m.mps", "m.lp"])
def test_a_huge_cost_is_written(tmp_path, name):
    model = Model.from_arrays([1e32, -1.5e300], [[1, 1]], 1)
    formats.write(model, tmp_path / name)
    assert_same(formats.read(tmp_path / name), model)
