"""Netlib's own packing."""

import gzip
import random

import pytest

from penaltysolve import InputError
from penaltysolve.formats.source import decode_source
from tests.formats.emps_packer import MPS, PACKED
from tests.formats.helpers import assert_refused, parse
from tests.support.data import model_path


def expanded(text):
    return decode_source(text.encode(), "m").text


def test_the_text_comes_back_as_it_was():
    assert expanded(PACKED) == MPS
    assert expanded(f"From: netlib\r\n\r\n{PACKED}\n".replace("\n", "\r\n")) == MPS
    assert parse(PACKED).column_names[79] == "X 79"


def test_a_file_from_netlib_gives_the_public_copy():
    served = model_path("written", "25fv47.gz").read_bytes()
    public = gzip.decompress(model_path("netlib", "25fv47").read_bytes())
    assert decode_source(served, "m").data == public


@pytest.mark.parametrize("line", [4, 6, 74, 76, PACKED.count("\n") - 1])
def test_a_damaged_line_is_named(line):
    lines = PACKED.split("\n")
    lines[line - 1] = lines[line - 1][:-1] + "~"
    assert_refused("\n".join(lines), line, "checksum")


def test_a_cut_or_doubled_file_is_refused():
    lines = PACKED.splitlines(keepends=True)
    for kept in (3, 74, 75, len(lines) - 1):
        assert_refused("".join(lines[:kept]), kept, "truncated")
    assert_refused(PACKED * 2, len(lines) + 1, "second packed model")


def test_no_damage_makes_it_crash():
    rng, refused = random.Random(0), 0
    for _ in range(300):
        at = rng.randrange(len(PACKED))
        patch = rng.choice(["", "\n", " ", "8", "~", "\xe9", ":", "99999999999"])
        try:
            parse(PACKED[:at] + patch + PACKED[at + 1 :])
        except InputError:
            refused += 1
    assert refused > 270
