import pytest
from click.testing import CliRunner

from penaltysolve import formats
from penaltysolve.cli.group import group
from tests.formats.helpers import BAKERY, EXAMPLES, assert_same, parse


def convert(*arguments, input=None):
    return CliRunner().invoke(group, ["convert", *map(str, arguments)], input)


@pytest.mark.parametrize("target", ["out.mps", "out.lp", "OUT.LP.gz"])
@pytest.mark.parametrize("source", EXAMPLES, ids=lambda path: path.suffix)
def test_conversion_keeps_the_model(source, target, tmp_path):
    result = convert(source, tmp_path / target)
    assert (result.exit_code, result.output) == (0, "")
    assert_same(formats.read(tmp_path / target), formats.read(source))


def test_standard_streams_and_the_sense():
    result = convert("-", "-", "--to", "lp", "--minimize", input=BAKERY.read_bytes())
    assert "Minimize" in result.stdout
    assert_same(parse(result.stdout), formats.read(BAKERY).with_sense(False))


def test_warnings_go_to_standard_error():
    text = "min x[1]\nbinary x[1]\nend"
    result = convert("-", "-", "--to", "lp", input=text)
    assert "relaxation" in result.stderr
    assert '"x[1]" is now "x(1)"' in result.stderr
    assert parse(result.stdout).column_upper.tolist() == [1]
    assert convert("-", "-", "--quiet", input=text).stderr == ""


def test_failures_leave_the_target_as_it_was(tmp_path):
    (target := tmp_path / "out.lp").write_text("old")
    result = convert("-", target, input="ROWS\n N c\n")
    assert result.exit_code == 3
    assert result.stderr.startswith("<stdin>:2: ")
    assert convert(BAKERY, tmp_path / "out.txt").exit_code == 2
    assert convert(BAKERY, tmp_path / "absent" / "out.lp").exit_code == 3
    assert (list(tmp_path.iterdir()), target.read_text()) == ([target], "old")
