"""The public test models, which are read in place and never committed.

A collection is a folder in `DATA` with its models and an `expected.tsv`. Where there is no such
folder for Netlib, the models that `make netlib` has fetched stand in, with the package's optima.
"""

import csv
import os
from pathlib import Path

import pytest

from penaltysolve.netlib import catalogue

ROOT = Path(__file__).absolute().parents[2]
DATA = Path(os.environ.get("PENALTYSOLVE_TEST_DATA", ROOT.parent / "shared" / "data"))


def uses_fetched_models(folder):
    return folder == "netlib" and not (DATA / folder).is_dir()


def how_to_get(folder):
    return "run `make netlib`" if uses_fetched_models(folder) else "set PENALTYSOLVE_TEST_DATA"


def model_path(folder, name):
    """The path of `name` (such as "afiro") in a collection; skips the test if it is absent."""
    place = catalogue.default_folder() if uses_fetched_models(folder) else DATA / folder
    for suffix in ("", ".mps", ".mps.gz", ".min.gz"):
        path = place / f"{name}{suffix}"
        if path.is_file():
            return path
    pytest.skip(f"{folder}/{name} is absent: {how_to_get(folder)}")


def expected(folder):
    """The collection's own table; skips the test if the package's optima would stand in for it."""
    if uses_fetched_models(folder):
        pytest.skip(f"{folder} has no table of its own: set PENALTYSOLVE_TEST_DATA")
    return _rows(folder)


def _rows(folder):
    """The rows (file, status, objective, note) of a collection's table; none if it is absent."""
    if uses_fetched_models(folder):
        return [
            {"file": path.name, "status": "optimal", "objective": repr(problem.optimum), "note": ""}
            for problem in catalogue.all_problems()
            if (path := problem.file_in(catalogue.default_folder()))
        ]
    path = DATA / folder / "expected.tsv"
    if not path.is_file():
        return []
    with path.open() as table:
        return list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))


def cases(folder, without=()):
    """A collection's table as test parameters, less the models named in `without`."""
    rows = [row for row in _rows(folder) if row["file"].split(".m")[0] not in without]
    absent = pytest.mark.skip(reason=f"{folder} is absent: {how_to_get(folder)}")
    return [pytest.param(row, id=row["file"]) for row in rows] or [pytest.param({}, marks=absent)]


def optimum(folder, name):
    file = model_path(folder, name).name
    return next(float(row["objective"]) for row in _rows(folder) if row["file"] == file)
