"""The public models and the collection of dialects."""

import re

import pytest

from penaltysolve import InputError, formats
from tests.formats.helpers import assert_same_numbers
from tests.support.data import cases, model_path, optimum
from tests.support.highs import read_with_highs, reference


@pytest.mark.parametrize("case", cases("dialects"))
def test_dialects(case):
    path = model_path("dialects", case["file"])
    if case["status"] == "error":
        line = re.search(r"line (\d+)", case["note"])[1]
        with pytest.raises(InputError, match=f":{line}: "):
            formats.read(path)
        return
    model = formats.read(path)
    objective = float(case["objective"]) if case["objective"] else None
    assert reference(model) == pytest.approx((case["status"], objective))
    assert bool(model.warnings) == ("warn" in case["note"])


@pytest.mark.parametrize("case", cases("written"))
def test_what_other_tools_write(case):
    model = formats.read(model_path("written", case["file"]))
    assert reference(model) == pytest.approx((case["status"], float(case["objective"])))
    assert bool(model.warnings) == (case["file"] == "typed_no_objective.lp")


# Between them: ranges, every kind of bound, a constant, and names with spaces, digits and signs.
@pytest.mark.parametrize("name", ["afiro", "blend", "boeing2", "e226", "forplan", "capri", "seba"])
def test_netlib_models_convert_without_loss(name, tmp_path):
    path = model_path("netlib", name)
    model = formats.read(path)
    assert_same_numbers(model, read_with_highs(path))
    for target in (tmp_path / "m.mps", tmp_path / "m.lp"):
        formats.write(model, target)
        assert_same_numbers(formats.read(target), model)
        assert reference(read_with_highs(target))[1] == pytest.approx(optimum("netlib", name))
