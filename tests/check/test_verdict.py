from dataclasses import replace

import numpy as np
import pytest

from penaltysolve import Claim, Model, Status, check_solution, read, read_solution, solve
from tests.support.data import model_path
from tests.support.highs import quiet_highs
from tests.support.random_models import KINDS, random_model

both_arithmetics = pytest.mark.parametrize("exact", [False, True])
PLANT = Model.from_arrays([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], maximize=True)


def failures(verdict):
    return {m.name: [c.name for c in m.worst] for m in verdict.measures if not m.holds}


def exactly(tmp_path, model_text, solution_text, suffix="mps"):
    (tmp_path / f"m.{suffix}").write_text(model_text)
    (tmp_path / "s").write_text(solution_text)
    model = read(tmp_path / f"m.{suffix}")
    return check_solution(model, tmp_path / "s", exact=True, tolerance=0, model_text=model_text)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_both_arithmetics_accept_what_the_solver_proved(kind, seed):
    model = random_model(kind, seed)
    result = solve(model)
    floating, exact = (check_solution(model, result, exact=flag) for flag in (False, True))
    assert floating.holds and exact.holds
    assert floating.claim == exact.claim == result.status


@pytest.mark.parametrize("seed", range(20))
def test_both_arithmetics_measure_a_wrong_claim_alike(seed):
    model, rng = random_model("plain", seed), np.random.default_rng(seed)
    x, y = rng.normal(size=model.columns), rng.normal(size=model.rows)
    for status in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
        claim = Claim(status, x=x, y=y, dual_ray=7 * y, primal_ray=x / 7)
        floating, exact = (check_solution(model, claim, exact=flag) for flag in (False, True))
        assert not floating.holds and not exact.holds
        assert [m.error for m in exact.measures] == pytest.approx(
            [m.error for m in floating.measures]
        )


@both_arithmetics
@pytest.mark.parametrize(
    ("x", "y", "expected"),
    [
        ([0, 7.2], [0, 1.5, 1], {"primal_infeasibility": ["R2"]}),
        ([2, 5], [0, 1.5, 1], {"relative_gap": ["R2", "R3"]}),
        ([2, 6], [0, 3, 0], {"dual_infeasibility": ["C1"]}),
    ],
)
def test_names_what_is_wrong(x, y, expected, exact):
    claim = Claim(Status.OPTIMAL, x=np.array(x), y=np.array(y))
    assert failures(check_solution(PLANT, claim, exact=exact)) == expected


@both_arithmetics
@pytest.mark.parametrize("name", ["afiro", "kb2", "forplan", "boeing2", "e226", "capri"])
def test_accepts_ours_and_highs_and_rejects_each_with_a_value_spoiled(name, exact, tmp_path):
    path, highs = model_path("netlib", name), quiet_highs()
    model = read(path)
    highs.readModel(str(path))
    highs.run()
    highs.writeSolution(str(tmp_path / "highs.sol"), 0)
    for answer in (solve(model), read_solution(tmp_path / "highs.sol", model)):
        verdict = check_solution(model, answer, exact=exact)
        assert verdict.holds and verdict.claim == "optimal" and not verdict.warnings
        assert not check_solution(model, replace(answer, objective=0.999 * answer.objective)).holds
        for key in ("x", "y", "row_activity", "reduced_costs"):
            spoiled = getattr(answer, key).copy()
            spoiled[abs(spoiled).argmax()] *= 1.001
            assert not check_solution(model, replace(answer, **{key: spoiled}), exact=exact).holds


@both_arithmetics
@pytest.mark.parametrize(("kind", "key"), [("infeasible", "dual_ray"), ("unbounded", "primal_ray")])
def test_rejects_a_ray_that_is_reversed_zero_or_absent(kind, key, exact):
    model = random_model(kind, 1)
    result = solve(model)
    for factor in (-1, 0):
        wrong = replace(result, **{key: factor * getattr(result, key)})
        assert key in failures(check_solution(model, wrong, exact=exact))
    verdict = check_solution(model, replace(result, **{key: None}), exact=exact)
    assert not verdict.holds and verdict.missing == key


def test_an_optimum_without_duals_is_only_shown_feasible():
    verdict = check_solution(PLANT, Claim(Status.OPTIMAL, x=np.zeros(2)))
    assert verdict.holds and verdict.claim == "feasible" and "dual values" in verdict.warnings[0]


@both_arithmetics
def test_values_that_overflow_fail(exact):
    claim = Claim(Status.OPTIMAL, x=np.array([1e308, 1e308]), y=np.array([1e308, -1e308, 1e308]))
    assert not check_solution(PLANT, claim, exact=exact).holds


def test_exact_sums_are_of_decimals_not_of_doubles(tmp_path):
    model = "Minimize\n x\nSubject To\n c: 0.1 x + 0.2 y = 0.3\nEnd\n"
    assert exactly(tmp_path, model, "x 1\ny 1\n", "lp").holds
    assert not exactly(tmp_path, model, "x 1\ny 1.0000000000000002\n", "lp").holds


def test_exact_sums_keep_digits_that_no_double_has(tmp_path):
    model = "Minimize\n x\nSubject To\n c: 3 x >= 1.00000000000000000000002\nEnd\n"
    assert exactly(tmp_path, model, "x 0.33333333333333333333334\n", "lp").holds
    assert not exactly(tmp_path, model, "x 0.333333333333333333333339\n", "lp").holds


@pytest.mark.parametrize(
    ("kind", "side", "width", "end", "beyond"),
    [("G", "0.1", "0.2", "0.3", "0.30000000000000001"), ("L", "0.8", "0.1", "0.7", "0.699999999")],
)
def test_the_far_end_of_a_range_is_an_exact_sum(kind, side, width, end, beyond, tmp_path):
    model = (
        f"NAME\nROWS\n N Z\n {kind} R\nCOLUMNS\n X R 1\nRHS\n B R {side}\n"
        f"RANGES\n G R {width}\nENDATA\n"
    )
    assert exactly(tmp_path, model, f"X {end}\n").holds
    assert not exactly(tmp_path, model, f"X {beyond}\n").holds


def test_numerals_that_read_as_one_double_get_a_warning(tmp_path):
    model = "Minimize\n x\nSubject To\n c: x >= 0.1\n d: x >= 0.1000000000000000001\nEnd\n"
    assert "no double tells apart" in exactly(tmp_path, model, "x 0.1\n", "lp").warnings[0]
