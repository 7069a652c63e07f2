"""A failure is put down to rounding only where rounding can account for all of it."""

from dataclasses import replace

import pytest

from penaltysolve import Model, check_solution, read_solution
from penaltysolve.check.causes import likely_cause

# The optimum is x = 100/3, with the dual value 1/3.
MODEL = Model.from_arrays([1], [[3]], 100, column_names=["x"], row_names=["r"])
CLP = "Optimal - objective value {0}\n 0 r 100 {1}\n 0 x {0} 0\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x 33.33", "too few digits (4 at most)"),
        ("x 33.32", None),
        ("x 3.333e1", "too few digits (4 at most)"),
        ("x 33", None),
        (CLP.format(33.333333, 0.33333333), "too few digits (8 at most)"),
        (CLP.format(33.333332, 0.33333333), None),
        (CLP.format(33.333333, 0.33333335), None),
        (CLP.format(40, 0.33333333).replace("100", "120"), None),
    ],
)
def test_too_few_digits(text, cause, tmp_path):
    (tmp_path / "s").write_text(text)
    claim = read_solution(tmp_path / "s", MODEL)
    assert not check_solution(MODEL, claim, tolerance=1e-12).holds
    found = likely_cause(MODEL, claim, 1e-12)
    assert cause in found if cause else found is None


def test_the_opposite_sense(tmp_path):
    (tmp_path / "s").write_text(CLP.format(33.333333, 0.33333333))
    model = MODEL.with_sense(True)
    assert "--minimize" in likely_cause(model, read_solution(tmp_path / "s", model), 1e-7)


def test_the_constant_with_the_other_sign(tmp_path):
    (tmp_path / "s").write_text("=obj= 35\nx 40")
    model = replace(MODEL, offset=5.0)
    assert "other sign" in likely_cause(model, read_solution(tmp_path / "s", model), 1e-7)
