import gzip
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from penaltysolve import Model, OptionError, UnsupportedModelError, formats
from tests.formats.helpers import BAKERY, FEED, INF, assert_same, assert_same_numbers, row_bounds
from tests.support.highs import read_with_highs, reference
from tests.support.random_models import KINDS, random_model, rescaled

both_formats = pytest.mark.parametrize("extension", ["mps", "lp"])
AWKWARD = [
    *("a b", "a_b", "a\tb", "", "$a", "*a", "1", ".5", "e1", "inf", "nanny", "free", "End", "st"),
    *("NAME", "RHS", "BND", "OBJ", "'MARKER'", "MARKER", "x[1]", "x(1)", "a-b", "a+b", "a:b"),
    *("a\\b", "a;", "é", "a\xa0b", "a\u2212b", "\x1b[2J", "\udc80", "twin", "twin", "twin~upper"),
    *("é" * 300, "é" * 301, "_1"),
]


def written_and_read(model, path):
    formats.write(model, path)
    return formats.read(path)


@both_formats
@pytest.mark.parametrize("kind", KINDS)
def test_write_then_read_is_the_identity(kind, extension, tmp_path):
    for seed in range(12):
        model = rescaled(random_model(kind, seed), np.random.default_rng(seed), seed % 4 * 3)
        assert_same(written_and_read(model, tmp_path / f"m.{extension}"), model)


@both_formats
def test_ranges_lose_no_bit(extension, tmp_path):
    rng = np.random.default_rng(0)
    sides = rng.normal(size=(2, 3000)) * 10.0 ** rng.choice([-30, -8, 0, 0, 0, 0, 9], (2, 3000))
    model = Model.from_arrays([1], np.ones((3000, 1)), sides.min(0), sides.max(0))
    assert_same(written_and_read(model, tmp_path / f"m.{extension}"), model)


@both_formats
def test_every_pair_of_column_bounds(extension, tmp_path):
    lower, upper = (side.ravel() for side in np.meshgrid(*[[-INF, -2, 0, 3, INF]] * 2))
    model = Model.from_arrays(np.zeros(25), [], column_lower=lower, column_upper=upper)
    assert_same(written_and_read(model, tmp_path / f"m.{extension}"), model)


def test_bounds_that_no_range_gives_take_two_rows(tmp_path):
    model = Model.from_arrays([1], [[1], [2]], [3, -9e19], [1, 9e19])
    assert "two rows" in formats.write(model, tmp_path / "m.mps")[0]
    back = formats.read(tmp_path / "m.mps")
    assert row_bounds(back) == [(3, INF), (-9e19, INF), (-INF, 1), (-INF, 9e19)]
    assert back.matrix.data.tolist() == [1, 2, 1, 2]
    assert_same(written_and_read(model, tmp_path / "m.lp"), model)


@both_formats
def test_names_are_mended_for_this_reader_and_for_highs(extension, tmp_path):
    count, path = len(AWKWARD), tmp_path / f"m.{extension}"
    steps = np.arange(1.0, count + 1)
    model = Model.from_arrays(
        steps, np.eye(count), steps, 2 * steps, 1, 99, row_names=AWKWARD, column_names=AWKWARD
    )
    warnings = formats.write(replace(model, name="two\nlines"), path)
    assert [warning.endswith('"a b" is now "a_b_1"') for warning in warnings] == [True, True]
    back = formats.read(path)
    assert_same_numbers(back, model)
    assert (back.name, back.warnings) == ("two lines", ())
    for names in (back.row_names, back.column_names):
        assert len(set(names)) == count
        assert max(len(name.encode()) for name in names) <= 255
        assert all(
            names[AWKWARD.index(name)] == name for name in ("a_b", "x(1)", "é", "twin", "_1")
        )
    assert reference(read_with_highs(path)) == ("optimal", steps @ steps)


@both_formats
def test_highs_reads_the_same_problem(extension, tmp_path):
    for seed, kind in enumerate(KINDS * 2):
        model = random_model(kind, seed)
        formats.write(model, path := tmp_path / f"m.{extension}")
        assert reference(read_with_highs(path)) == pytest.approx(reference(model))


@pytest.mark.parametrize(
    "command", ["glpsol --lp m.lp", "glpsol --freemps m.mps", "clp m.lp", "clp m.mps"]
)
def test_glpk_and_clp_read_the_same_problem(command, tmp_path):
    words = command.split()
    if not shutil.which(words[0]):
        pytest.skip(f"{words[0]} is not installed")
    model = formats.read(FEED)
    formats.write(model, tmp_path / words[-1])
    words += ["-o", "/dev/stdout"] * (words[0] == "glpsol")
    output = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert f"{reference(model)[1]:.10g}" in output


def test_the_extension_compresses(tmp_path):
    model = formats.read(BAKERY)
    for name, start in (("m.lp.gz", b"\x1f\x8b"), ("M.MPS.BZ2", b"BZh"), ("m.mps.xz", b"\xfd7z")):
        assert_same(written_and_read(model, tmp_path / name), model)
        assert (tmp_path / name).read_bytes().startswith(start)
    assert b"Maximize" in gzip.decompress((tmp_path / "m.lp.gz").read_bytes())


def test_a_refusal_leaves_no_file(tmp_path):
    with pytest.raises(OptionError, match="cannot tell the format"):
        formats.write(formats.read(BAKERY), tmp_path / "m.txt")
    with pytest.raises(OptionError, match="not dimacs"):
        formats.write(formats.read(BAKERY), tmp_path / "m.min")
    with pytest.raises(UnsupportedModelError, match="infinite"):
        formats.write(Model.from_arrays([1], [[1e20]]), tmp_path / "m.lp")
    assert list(tmp_path.iterdir()) == []
