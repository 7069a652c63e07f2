"""Shared by the tests of the formats."""

import numpy as np
import pytest

from penaltysolve import InputError, formats
from tests.support.data import ROOT

INF = np.inf
BAKERY, FEED, DEPOTS = (ROOT / "examples" / f for f in ("bakery.mps", "feed.lp", "depots.min"))
EXAMPLES = (BAKERY, FEED, DEPOTS)


def parse(text, name="m", **settings):
    return formats.read_bytes(text if isinstance(text, bytes) else text.encode(), name, **settings)


def assert_refused(text, line, cause, name="m", **settings):
    with pytest.raises(InputError) as caught:
        parse(text, name, **settings)
    assert cause in caught.value.cause
    assert str(caught.value).startswith(f"{name}:{line}: ")


def assert_warned(model, *expected):
    """The model has exactly these warnings, each given as a line and a piece of its text."""
    assert len(model.warnings) == len(expected), model.warnings
    for warning, (line, text) in zip(model.warnings, expected, strict=True):
        assert warning.startswith(f"m:{line}: ")
        assert text in warning


def row_bounds(model):
    return list(zip(model.row_lower, model.row_upper, strict=True))


def column_bounds(model):
    return list(zip(model.column_lower, model.column_upper, strict=True))


def assert_same_numbers(one, other):
    for part in ("cost", "column_lower", "column_upper", "row_lower", "row_upper"):
        assert np.array_equal(getattr(one, part), getattr(other, part)), part
    assert (one.offset, one.maximize) == (other.offset, other.maximize)
    by_row = one.matrix.transposed(), other.matrix.transposed()
    for part in ("indptr", "indices", "data"):
        assert np.array_equal(getattr(by_row[0], part), getattr(by_row[1], part)), part


def assert_same(one, other):
    assert_same_numbers(one, other)
    assert list(one.row_names) == list(other.row_names)
    assert list(one.column_names) == list(other.column_names)
    assert one.objective_name == other.objective_name
