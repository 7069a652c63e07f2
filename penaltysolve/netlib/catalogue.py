"""The models of the collection, and where they are kept."""

import os
import sys
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from penaltysolve.errors import OptionError

TABLE = Path(__file__).with_name("optima.tsv")
# netlib.org itself serves its packed files with no extension.
SUFFIXES = (".mps", ".mps.gz", "", ".gz")


class Problem(NamedTuple):
    """`size` and `sha256` are those of the unpacked MPS file."""

    name: str
    optimum: float
    size: int
    sha256: str

    def file_in(self, folder: Path) -> Path | None:
        names = [self.name + suffix for suffix in SUFFIXES]
        names += [self.name.upper() + suffix for suffix in SUFFIXES] + [f"{self.name}.mps".upper()]
        return next((folder / name for name in names if (folder / name).is_file()), None)


def all_problems() -> list[Problem]:
    lines = [line for line in TABLE.read_text("utf-8").splitlines() if not line.startswith("#")]
    rows = (line.split("\t") for line in lines[1:])
    return [Problem(name, float(value), int(size), digest) for name, value, size, digest, _ in rows]


def model_name(file: str) -> str:
    """`afiro` for `AFIRO.mps.gz`."""
    return file.lower().removesuffix(".gz").removesuffix(".mps")


def select_problems(patterns: Iterable[str]) -> list[Problem]:
    """The problems with these names, in any case and with wildcards; all if none is given."""
    problems, chosen = all_problems(), []
    for pattern in patterns:
        wanted = model_name(pattern)
        matches = [problem for problem in problems if fnmatchcase(problem.name, wanted)]
        if not matches:
            from difflib import get_close_matches

            close = get_close_matches(wanted, [problem.name for problem in problems])
            hint = f" (did you mean {', '.join(close)}?)" if close else ""
            raise OptionError(f"Netlib has no model {pattern!r}{hint}")
        chosen += matches
    return list(dict.fromkeys(chosen)) or problems


def default_folder() -> Path:
    """`netlib_data/` when running from a checkout, else a folder in the user's cache."""
    root = Path(__file__).absolute().parents[2]
    if (root / "pyproject.toml").is_file() and (root / "netlib_data").is_dir():
        return root / "netlib_data"
    return _user_cache() / "penaltysolve" / "netlib"


def _user_cache() -> Path:
    chosen = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    if chosen:
        return Path(chosen)
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
