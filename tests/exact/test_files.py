"""`--exact` from a file's numerals to a solution file's fractions, and back through `check`."""

import os
from fractions import Fraction

import pytest

from penaltysolve import read, read_solution, solve
from penaltysolve.formats import kept_text
from penaltysolve.formats.solution.fractions import fraction_text, parse_fraction
from tests.support.command import INFEASIBLE, UNBOUNDED, invoke, json_lines, write_model

LONG = "Maximize\n x + 0.1 y\nSubject To\n a: 3 x <= 1.00000000000000000002\n b: 7 y <= 2\nEnd\n"
LONG_OPTIMUM = Fraction("1.00000000000000000002") / 3 + Fraction(2, 70)
RANGED = "NAME R\nROWS\n N Z\n G A\nCOLUMNS\n X Z -1 A 1\nRHS\n R A 0.1\nRANGES\n R A 0.2\nENDATA\n"


@pytest.mark.parametrize("solution", ["s.json", "s.txt"])
@pytest.mark.parametrize(
    ("name", "text", "objective"),
    [
        ("m.lp", LONG, str(LONG_OPTIMUM)),
        ("m.mps", RANGED, "-3/10"),
        ("m.mps", INFEASIBLE, None),
        ("m.mps", UNBOUNDED, None),
    ],
)
def test_the_fractions_pass_the_check_without_tolerance(tmp_path, name, text, objective, solution):
    model, path = write_model(tmp_path / name, text=text), tmp_path / solution
    [record] = json_lines(invoke(model, "--exact", "--json", "--solution", path).stdout)
    assert (record["certificate"], record["exact_objective"]) == ("exact", objective)
    run = invoke("check", model, path, "--exact", "--tolerance", "0", "--json")
    assert (run.exit_code, json_lines(run.stdout)[0]["certificate"]) == (0, "exact")


def test_a_spoiled_fraction_fails_or_is_refused(tmp_path):
    model, path = write_model(tmp_path / "m.lp", text=LONG), tmp_path / "s.json"
    invoke(model, "--exact", "--solution", path)
    assert read_solution(path, read(model)).exact_vectors["x"][1] == Fraction(2, 7)
    text = path.read_text()
    for spoiled, code in (("2" + "0" * 40 + "/7" + "0" * 39 + "1", 7), ("2/0", 3), ("0.3", 3)):
        path.write_text(text.replace('"2/7"', f'"{spoiled}"'))
        assert invoke("check", model, path, "--exact", "--tolerance", "0").exit_code == code


def test_a_long_file_is_read_again_unless_it_has_changed(tmp_path, monkeypatch):
    monkeypatch.setattr(kept_text, "MOST_KEPT_BYTES", 10)
    path = write_model(tmp_path / "m.lp", text=LONG)
    model = read(path)
    assert solve(model, exact=True).exact_objective == LONG_OPTIMUM
    os.remove(path)
    result = solve(model, exact=True)
    assert result.exact_objective == Fraction(1, 3) + Fraction(2, 70)
    assert "shortest" in result.warnings[-1]


def test_fractions_may_be_longer_than_python_converts():
    value = Fraction(-(7**9000), 3**9000)
    assert parse_fraction(fraction_text(value)) == value


def test_exact_needs_a_basis(tmp_path):
    assert invoke(write_model(tmp_path / "m.mps"), "--exact", "--no-vertex").exit_code == 2
