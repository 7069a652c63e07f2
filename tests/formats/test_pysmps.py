import gzip
import sys

import pytest

from penaltysolve import formats
from tests.formats.helpers import FEED, assert_refused, assert_same, parse
from tests.support.data import model_path

pytest.importorskip("pysmps")

# Six lines, so what is added starts on line 7.
HEAD = "ROWS\n N c\n G r\nCOLUMNS\n x c 1 r 2\n y r 3\n"


@pytest.mark.parametrize("name", ["afiro", "adlittle", "kb2", "recipe", "bore3d", "vtp.base"])
def test_the_readers_agree_on_netlib(name):
    path = model_path("netlib", name)
    assert_same(formats.read(path, reader="pysmps"), formats.read(path))


@pytest.mark.parametrize(
    "text",
    [
        f"NAME\n{HEAD}RHS\n RHS r 1e30\nRANGES\nBOUNDS\n UP b x -1\n LO b x -2\n FR b y\nENDATA",
        "ROWS\n N c\nCOLUMNS\n x c 1\n y c 2\nENDATA",
        "ROWS\n N c\n E r\nENDATA",
    ],
)
def test_the_readers_agree(text):
    assert_same(parse(gzip.compress(text.encode("utf-16")), reader="pysmps"), parse(text))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (f"{HEAD}RANGES\n b r 1", 7, "RANGES"),
        (f"OBJSENSE MAX\n{HEAD}", 1, "OBJSENSE"),
        (f"*SENSE:Maximize\n{HEAD}", 1, "*SENSE"),
        ("ROWS\n N c\n N d", 3, "extra N rows"),
        (f"{HEAD}BOUNDS\n MI b x", 8, '"MI"'),
        (f"{HEAD}BOUNDS\n BV b x", 8, '"BV"'),
        (f"{HEAD}BOUNDS\n UP b x -1", 8, "negative UP"),
        (f"{HEAD}BOUNDS\n UP b x 1\n FR b x", 9, "FR after"),
        (f"{HEAD}RHS\n r 1", 8, "set name left out"),
        (f"{HEAD}RHS\n b c 1", 8, "objective row"),
        (f"{HEAD}RHS\n b r 1\n d r 2", 9, "second RHS set"),
        (f"{HEAD} m 'MARKER' 'INTORG'", 7, "MARKER"),
        (f"{HEAD} ENDATA r 1", 7, '"ENDATA"'),
        (f"{HEAD} y r 1", 7, "second value"),
        (f"{HEAD} z r 1_000", 7, '"1_000"'),
        (HEAD + "".join(f" z{k} r 1\n" for k in range(20_000)), 1, "too large"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_what_pysmps_would_misread_is_refused(text, line, cause):
    assert_refused(f"{text}\nENDATA", line, cause, reader="pysmps")


def test_other_formats_and_a_missing_package(monkeypatch):
    assert_refused(FEED.read_text(), 1, "only MPS", reader="pysmps")
    monkeypatch.setitem(sys.modules, "pysmps.smps_loader", None)
    assert_refused(f"{HEAD}ENDATA", 1, "pip install", reader="pysmps")
