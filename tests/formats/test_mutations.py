"""Damaged files give a sound model or a clean error. Worth running with PENALTYSOLVE_CHECKED=1."""

import gzip
import random
from importlib.util import find_spec

import numpy as np
import pytest

from penaltysolve import InputError
from tests.formats.helpers import BAKERY, DEPOTS, FEED, assert_same, parse

RICH_MPS = b"""OBJNAME c
ROWS
 N c
 N d
 E r
 L s
COLUMNS
 m 'MARKER' 'INTORG'
 x c 1 r 2.5d0 $ note
 m 'MARKER' 'INTEND'
 y r 3 d 4
RHS
 b c 1 r 2
RANGES
 r -1.000000000000000000000000001 s 2
BOUNDS
 FR x
 UI y -1
ENDATA
"""
RICH_LP = b"""max 2 + 3e2x - y[1,2]
such that
 a: -1 <= x + 2 <= inf
 b: x - z >= 1
 b~upper: x - z <= 2
 0 = 0
bounds
 z free
 1 >= x >= -inf
bin x
semi-continuous
end
"""
SAMPLES = {
    "mps": BAKERY.read_bytes(),
    "rich mps": RICH_MPS,
    "fixed mps": BAKERY.read_bytes().replace(b"OVEN", b"OV N"),
    "lp": FEED.read_bytes(),
    "rich lp": RICH_LP,
    "glued lp": b"max 2 a-b + c+\nst\n r-1: a-b + c+ >= 1 <= 4\nBounds:\n c+ <= 3\nend\n",
    "maximum flow": b"p max 3 2\nn 1 s\nn 3 t\na 1 2 4\na 2 3 5\n",
    "assignment": b"p asn 4 2\nn 1\nn 2\na 1 3 4\na 2 4 5\n",
    "dimacs": DEPOTS.read_bytes(),
    "gzip": gzip.compress(FEED.read_bytes(), mtime=0),
    "utf-16": RICH_LP.decode().encode("utf-16"),
}
PIECES = [
    *(bytes([byte]) for byte in b"\n\r\t $*\\:+-.<=>[]'e0\0\x1b\x1c\x85\xa0\xc3\xff"),
    *(b"inf", b"1e999", b"nan", b"99999999999", b"\nRHS\n", b"\nend\n", b" " * 70, b"\xe1\x9a\x80"),
]


def mutated(data, rng):
    for _ in range(rng.randint(1, 3)):
        at, source = rng.randint(0, len(data)), rng.randint(0, len(data))
        if rng.random() < 0.3:
            lines = data.split(b"\n")
            lines[rng.randrange(len(lines))] = rng.choice([b"", rng.choice(lines)])
            data = b"\n".join(lines)
        else:
            piece = rng.choice(
                [b"", rng.choice(PIECES), data[source : source + rng.randint(1, 20)]]
            )
            data = data[:at] + piece + data[at + rng.choice([0, 1, 1, 5]) :]
    return data


def model_or_none(data, **settings):
    try:
        model = parse(data, **settings)
    except InputError as error:
        assert str(error).isprintable()
        return None
    matrix = model.matrix
    assert matrix.shape == (len(model.row_names), len(model.column_names))
    assert np.count_nonzero(matrix.toarray()) == matrix.nnz
    assert np.isfinite([*matrix.data, *model.cost, model.offset]).all()
    bounds = (model.row_lower, model.row_upper, model.column_lower, model.column_upper)
    assert not np.isnan(np.concatenate(bounds)).any()
    assert all(warning.isprintable() for warning in model.warnings)
    return model


@pytest.mark.parametrize("sample", SAMPLES)
def test_cut_files(sample):
    data = SAMPLES[sample]
    assert model_or_none(data) is not None
    for length in range(len(data) - 2):
        model = model_or_none(data[:length])
        assert model is None or "may be truncated" in "".join(model.warnings)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sample", SAMPLES)
def test_mutated_files(sample):
    rng = random.Random(sample)
    models = [model_or_none(mutated(SAMPLES[sample], rng)) for _ in range(1500)]
    assert any(model is None for model in models)


@pytest.mark.skipif(not find_spec("pysmps"), reason="pysmps is not installed")
def test_pysmps_refuses_or_agrees():
    rng = random.Random(0)
    plain = BAKERY.read_bytes().replace(b"OBJSENSE\n    MAX\n", b"")
    agreed = 0
    for _ in range(2000):
        data = mutated(plain, rng)
        if (model := model_or_none(data, reader="pysmps")) is not None:
            assert_same(model, parse(data))
            agreed += 1
    assert agreed > 100
