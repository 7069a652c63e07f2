import gzip
import os
import subprocess
import sys

import pytest

from penaltysolve.formats import limits
from tests.formats.helpers import assert_refused, parse
from tests.support.data import ROOT

# Reads each file with at most so many bytes more address space than the imports took.
CAPPED = """
import resource, sys
from penaltysolve import InputError, formats
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + int(sys.argv[1]),) * 2)
for path in sys.argv[2:]:
    try:
        formats.read(path)
    except InputError as error:
        print(error.cause)
"""
needs_cap = pytest.mark.skipif(
    sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""),
    reason="the cap on memory needs Linux, without AddressSanitizer",
)


def causes_under_cap(room, *paths):
    command = [sys.executable, "-c", CAPPED, str(room), *paths]
    run = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=True)
    return run.stdout.splitlines()


@needs_cap
def test_each_limit_refuses_within_little_memory(tmp_path):
    (tmp_path / "nodes").write_text("p min 1000000000000 1\n")
    (tmp_path / "arcs").write_text("p min 2 1000000000000\n")
    (tmp_path / "bomb").write_bytes(gzip.compress(b" " * 10_000_000) * 100)
    with open(tmp_path / "huge", "wb") as sparse:
        sparse.truncate(limits.MAX_TEXT_BYTES + 1)
    paths = [tmp_path / name for name in ("nodes", "arcs", "bomb", "huge")]
    assert causes_under_cap(400_000_000, *paths) == [
        "1,000,000,000,000 nodes are more than the limit of 100,000,000",
        "the file ends after 0 arcs, but line 1 declares 1000000000000",
        "the file unpacks to more than 256,000,000 bytes,"
        " the limit for a compressed file of its size",
        "the file is larger than the limit of 2,000,000,000 bytes",
    ]


@needs_cap
def test_running_out_of_memory_is_a_message(tmp_path):
    (tmp_path / "packed").write_bytes(gzip.compress(b" " * 10_000_000) * 20)
    (tmp_path / "terms").write_text("min x" + "+x" * 5_000_000)
    causes = causes_under_cap(50_000_000, *tmp_path.iterdir())
    assert causes == ["there is not enough memory to read the file"] * 2


@needs_cap
def test_nodes_that_are_only_declared_take_no_memory(tmp_path):
    (tmp_path / "nodes").write_text("p min 90000000 0\n")
    assert causes_under_cap(50_000_000, tmp_path / "nodes") == []


@pytest.mark.parametrize(
    "template", ["ROWS\n N {}\nENDATA", "min\n {}\nend", "min\n 0.{} x\nend", "c\np min 1 {}"]
)
def test_token_length(template):
    letter = "0" if "0." in template or "p min" in template else "x"
    assert parse(template.format(letter * (limits.MAX_TOKEN_BYTES - 2))).nonzeros == 0
    assert_refused(template.format(letter * (limits.MAX_TOKEN_BYTES + 1)), 2, "limit of 65,536")


def test_lines_and_comments_have_no_limit():
    names = [f"x{k}" for k in range(50_000)]
    assert parse(f"\\{'-' * 100_000}\nmin {'+'.join(names)}\nend").column_names == names
