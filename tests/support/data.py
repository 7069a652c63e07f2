"""The public test models, which are read in place and never committed."""

import csv
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).absolute().parents[2]
DATA = Path(os.environ.get("PENALTYSOLVE_TEST_DATA", ROOT.parent / "shared" / "data"))


def model_path(folder, name):
    """The path of `name` (such as "afiro") in a collection; skips the test if it is absent."""
    for suffix in ("", ".mps.gz", ".min.gz"):
        path = DATA / folder / f"{name}{suffix}"
        if path.is_file():
            return path
    pytest.skip(f"{folder}/{name} is absent: point PENALTYSOLVE_TEST_DATA at the test models")


def expected(folder):
    """The rows (file, status, objective, note) of a collection's table; none if it is absent."""
    path = DATA / folder / "expected.tsv"
    if not path.is_file():
        return []
    with path.open() as table:
        return list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))


def cases(folder, without=()):
    """A collection's table as test parameters, less the models named in `without`."""
    rows = [row for row in expected(folder) if row["file"].split(".m")[0] not in without]
    absent = pytest.mark.skip(reason=f"{folder} is absent: set PENALTYSOLVE_TEST_DATA")
    return [pytest.param(row, id=row["file"]) for row in rows] or [pytest.param({}, marks=absent)]


def optimum(folder, name):
    file = model_path(folder, name).name
    return next(float(row["objective"]) for row in expected(folder) if row["file"] == file)
