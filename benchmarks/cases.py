"""The models of a run, with their known answers."""

import csv
import os
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import click

from penaltysolve.formats.extensions import PACKED_EXTENSIONS, split_name
from penaltysolve.formats.source import open_source
from penaltysolve.netlib.catalogue import all_problems, default_folder

TABLE = "expected.tsv"
# The folder of the public collections, each in a subfolder. The tests read the same one.
COLLECTIONS = "PENALTYSOLVE_TEST_DATA"


class Case(NamedTuple):
    path: Path
    status: str
    objective: float | None

    @property
    def name(self) -> str:
        return split_name(self.path)[0]

    def miss(self, status: str, objective: float | None, accuracy: float) -> str:
        """Why an answer is not the known one; empty if it is."""
        if status != self.status:
            return status
        if self.objective is None:
            return ""
        if objective is None:
            return "no objective"
        error = abs(objective - self.objective) / max(1.0, abs(self.objective))
        return "" if error <= accuracy else f"off by {error:.0e}"


def find_cases(folder: Path | None, patterns: Sequence[str]) -> list[Case]:
    """The models that the folder's table lists, or else the Netlib models in it."""
    folder = default_folder() if folder is None else _located(folder)
    cases = _listed(folder) if (folder / TABLE).is_file() else _netlib(folder)
    if not cases:
        raise click.UsageError(
            f"{folder} has no {TABLE} and no Netlib model; `penaltysolve netlib fetch` gets those"
        )
    for pattern in patterns:
        if not any(_matches(case, pattern) for case in cases):
            raise click.UsageError(f"no model in {folder} matches {pattern!r}")
    return [case for case in cases if any(_matches(case, p) for p in patterns or ["*"])]


def unpacked(path: Path, folder: Path) -> Path:
    """A plain copy in the folder, so that nobody's time includes unpacking."""
    copy = folder / (path.stem if path.suffix in PACKED_EXTENSIONS else path.name).lower()
    copy.write_bytes(open_source(path).data)
    return copy


def _located(folder: Path) -> Path:
    for place in (folder, Path(os.environ.get(COLLECTIONS, "")) / folder):
        if place.is_dir():
            return place
    raise click.UsageError(f"{folder} is neither a folder nor a collection in ${COLLECTIONS}")


def _matches(case: Case, pattern: str) -> bool:
    return fnmatchcase(case.name, pattern) or fnmatchcase(case.path.name, pattern)


def _listed(folder: Path) -> list[Case]:
    cases = []
    with (folder / TABLE).open(encoding="utf-8") as table:
        rows = csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE)
        for row in rows:
            try:
                objective = float(row["objective"]) if row["status"] == "optimal" else None
                cases.append(Case(folder / row["file"], row["status"], objective))
            except (KeyError, TypeError, ValueError):
                cause = "expected the columns file, status and (a number, if optimal) objective"
                raise click.UsageError(f"{folder / TABLE}:{rows.line_num}: {cause}") from None
    # A file that must be refused has no solve to time.
    return [case for case in cases if case.status != "error"]


def _netlib(folder: Path) -> list[Case]:
    files = ((problem.file_in(folder), problem.optimum) for problem in all_problems())
    return [Case(path, "optimal", optimum) for path, optimum in files if path]
