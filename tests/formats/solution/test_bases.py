import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from penaltysolve import Basis, InputError, UnsupportedModelError, read, solve, write
from penaltysolve.formats.solution.bases import read_basis, write_basis
from penaltysolve.formats.solution.reader import read_solution
from tests.formats.solution import mill
from tests.support.data import model_path
from tests.support.random_models import random_model

NETLIB = ("afiro", "kb2", "boeing2", "forplan", "capri", "bore3d", "scfxm1", "bandm", "ship04s")


def basis_of(tmp_path, text, warnings=None):
    (tmp_path / "b").write_text(text)
    return read_basis(
        tmp_path / "b", mill.MODEL, warn=pytest.fail if warnings is None else warnings.append
    )


def pivots(model, **start):
    result = solve(model, "l1-exact", **start)
    assert result.status == "optimal"
    return result.iterations


def clp_pivots(path, *arguments):
    if shutil.which("clp") is None:
        pytest.skip("clp is not installed")
    words = ["clp", path, "-presolve", "off", *arguments]
    output = subprocess.run(words, capture_output=True, text=True, check=True).stdout
    return int(re.search(r"Optimal objective \S+ - (\d+) iterations", output)[1])


@pytest.mark.parametrize("name", ["mill-1.bas", "mill-1.json", "mill-1.txt"])
def test_version_1_is_read_whole(name):
    basis = read_basis(mill.FROZEN / name, mill.MODEL)
    assert mill.states(basis) == mill.STATES
    assert pivots(mill.MODEL, basis=basis) == 0


def test_fixed_columns_may_hold_names_with_spaces(tmp_path):
    lines = [" XL X         RANGED", " XU Y         BALANCE", " UL Z 1", " XU W         CAP A"]
    assert mill.states(basis_of(tmp_path, "\n".join(["NAME", *lines, "ENDATA"]))) == mill.STATES


def test_highs_basis_file(tmp_path):
    mill.solved_by_highs().writeBasis(str(tmp_path / "b"))
    assert mill.states(read_basis(tmp_path / "b", mill.MODEL)) == mill.STATES


@pytest.mark.parametrize("kind", ["plain", "degenerate", "free", "fixed", "ranged", "empty"])
@pytest.mark.parametrize("seed", range(5))
def test_its_own_basis_needs_no_pivot(kind, seed, tmp_path):
    model = random_model(kind, seed)
    if seed % 2:
        model = replace(model, column_names=[f"a long name {j}" for j in range(model.columns)])
    write_basis(tmp_path / "b", model, solve(model, vertex=True).basis)
    assert pivots(model, basis=read_basis(tmp_path / "b", model)) == 0


@pytest.mark.parametrize("name", NETLIB)
def test_clp_reads_ours_and_we_read_clps(name, tmp_path):
    path = model_path("netlib", name)
    model = read(path)
    write_basis(tmp_path / "ours", model, solve(model, vertex=True).basis)
    assert pivots(model, basis=read_basis(tmp_path / "ours", model)) == 0
    assert clp_pivots(path, "-basisI", tmp_path / "ours", "-dualS") == 0
    assert clp_pivots(path, "-dualS", "-basisO", tmp_path / "theirs") > 0
    assert pivots(model, basis=read_basis(tmp_path / "theirs", model, warn=pytest.fail)) == 0


@pytest.mark.parametrize("seed", [1, 2, 4, 5])
def test_clp_agrees_on_ranged_rows_and_long_names(seed, tmp_path):
    model = random_model("ranged", seed)
    model = replace(model, column_names=[f"quantity_{7**j % 1009}" for j in range(model.columns)])
    path = tmp_path / "m.mps"
    write(model, path)
    write_basis(tmp_path / "ours", model, solve(model, vertex=True).basis)
    assert clp_pivots(path, "-basisI", tmp_path / "ours", "-dualS") == 0
    clp_pivots(path, "-dualS", "-basisO", tmp_path / "theirs")
    assert pivots(model, basis=read_basis(tmp_path / "theirs", model, warn=pytest.fail)) == 0


def test_a_warm_start_after_a_small_change_saves_most_iterations():
    shares = []
    for name in NETLIB:
        model = read(model_path("netlib", name))
        optimum = solve(model, vertex=True)
        moving = np.flatnonzero((optimum.y != 0) & (abs(optimum.row_activity) > 1e-6))[:3]
        factors = np.where(np.isin(np.arange(model.rows), moving), 1.01, 1.0)
        model = replace(
            model, row_lower=factors * model.row_lower, row_upper=factors * model.row_upper
        )
        cold, warm = solve(model, "l1-exact"), solve(model, "l1-exact", basis=optimum.basis)
        assert (warm.status, warm.objective) == (cold.status, pytest.approx(cold.objective))
        shares.append(warm.iterations / cold.iterations)
    assert np.median(shares) < 0.2


def test_any_point_is_a_start(tmp_path):
    (tmp_path / "s").write_text("Y -50\nX 1e4\n")
    start = read_solution(tmp_path / "s", mill.MODEL).x
    assert solve(mill.MODEL, start=start).objective == pytest.approx(mill.OBJECTIVE)


def test_lines_that_do_not_fit_are_left_out_with_a_warning(tmp_path):
    warnings = []
    text = "NAME\n* note\n XL X RANGED\n XL GONE BALANCE\n XU Y LOST\n UL Z_1\nENDATA\n"
    basis = basis_of(tmp_path, text, warnings)
    assert mill.states(basis) == [[0, 1, 2, 1, 1, 3], [1, 0, 0, 0]]
    assert [warning.split(":")[1] for warning in warnings] == ["4", "5"]
    assert solve(mill.MODEL, basis=basis).objective == pytest.approx(mill.OBJECTIVE)


def test_a_singular_basis_is_mended(tmp_path):
    basis = basis_of(tmp_path, "NAME\n XL FREE RANGED\n XU IDLE BALANCE\n UL W\nENDATA\n")
    assert solve(mill.MODEL, basis=basis).objective == pytest.approx(mill.OBJECTIVE)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("NAME\n XL P Q\nENDATA\n", 2, "for another model"),
        ("NAME\n XL X RANGED\n", 2, "ends before ENDATA"),
        ("NAME\n XL X\nENDATA\n", 2, "a column and a row"),
        ("NAME\n XL X RANGED\n XL Y RANGED\nENDATA\n", 3, 'row "RANGED" is given twice'),
        ("NAME\nROWS\n N COST\n", 2, "expected XU, XL, UL or LL"),
        ("HiGHS_basis_file v2\nNone\n", 1, "no basis"),
    ],
)
def test_errors_name_line_and_cause(text, line, cause, tmp_path):
    with pytest.raises(InputError, match=cause) as caught:
        basis_of(tmp_path, text)
    assert caught.value.line == line


def test_nothing_is_written_for_a_basis_that_cannot_be(tmp_path):
    basis = Basis(*map(np.array, mill.STATES))
    with pytest.raises(ValueError, match="4 basic"):
        write_basis(tmp_path / "b", mill.MODEL, basis._replace(rows=np.zeros(4)))
    with pytest.raises(ValueError, match="vertex=True"):
        write_basis(tmp_path / "b", mill.MODEL, None)
    with pytest.raises(UnsupportedModelError, match="distinct"):
        write_basis(tmp_path / "b", replace(mill.MODEL, row_names=["R"] * 4), basis)
    assert not list(tmp_path.iterdir())
