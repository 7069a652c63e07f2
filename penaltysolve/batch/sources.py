"""From the paths on the command line to model files, and to names for their solutions."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator

from penaltysolve.formats import has_model_extension
from penaltysolve.job.request import Job
from penaltysolve.job.source import STANDARD_INPUT, file_stem


def model_files(paths: Iterable[str]) -> list[str]:
    """Each file once, with folders replaced by the models below them.

    A folder with no model stays in the list, so that it is reported like any unreadable file.
    """
    files: dict[str, str] = {}
    for path in paths:
        is_folder = path != STANDARD_INPUT and os.path.isdir(path)
        for file in (list(_models_below(path)) if is_folder else []) or [path]:
            files.setdefault(os.path.normcase(os.path.abspath(file)), file)
    return list(files.values())


def _models_below(folder: str) -> Iterator[str]:
    unreadable: list[OSError] = []
    for parent, folders, names in os.walk(folder, onerror=unreadable.append):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            if not name.startswith(".") and has_model_extension(name):
                yield os.path.join(parent, name)
    yield from (error.filename for error in unreadable)


def shared_stems(files: list[str]) -> set[str]:
    """The files whose stem another has too; letter case aside, as some file systems have it."""
    counts = Counter(file_stem(file).casefold() for file in files)
    return {file for file in files if counts[file_stem(file).casefold()] > 1}


def solution_paths(files: list[str], folder: str) -> list[str]:
    """`STEM.json` for each file, with a hash of its path where stems would collide."""
    import hashlib

    shared, paths = shared_stems(files), []
    for file in files:
        mark = hashlib.sha256(os.fsencode(os.path.abspath(file))).hexdigest()[:10]
        name = f"{file_stem(file)}-{mark}" if file in shared else file_stem(file)
        paths.append(os.path.join(folder, f"{name}.json"))
    return paths


def largest_first(jobs: list[Job]) -> list[Job]:
    """Long jobs should start early, lest one worker be left with them at the end."""
    return sorted(jobs, key=lambda job: os.path.isfile(job.file) and -os.path.getsize(job.file))
