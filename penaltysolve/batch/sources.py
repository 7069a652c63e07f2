"""From the paths on the command line to model files, and to names for their solutions."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator

from penaltysolve.batch.job import Job
from penaltysolve.errors import InputError
from penaltysolve.formats import has_model_extension
from penaltysolve.formats.detect import split_name
from penaltysolve.formats.source import load_bytes

STANDARD_INPUT = "-"


def model_files(paths: Iterable[str]) -> list[str]:
    """Each file once, with folders replaced by the models below them.

    A folder with no model stays in the list, so that it is reported like any unreadable file.
    """
    files: dict[str, str] = {}
    for path in paths:
        is_folder = path != STANDARD_INPUT and os.path.isdir(path)
        for file in (list(_models_below(path)) if is_folder else []) or [path]:
            files.setdefault(os.path.abspath(file), file)
    return list(files.values())


def _models_below(folder: str) -> Iterator[str]:
    unreadable: list[OSError] = []
    for parent, folders, names in os.walk(folder, onerror=unreadable.append):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            if not name.startswith(".") and has_model_extension(name):
                yield os.path.join(parent, name)
    yield from (error.filename for error in unreadable)


def refuse_folder(file: str) -> None:
    if file != STANDARD_INPUT and os.path.isdir(file) and os.access(file, os.R_OK):
        raise InputError(file, 1, "the folder holds no model file")


def file_stem(file: str) -> str:
    """`pilot.ja` for `models/pilot.ja.mps.gz`."""
    return "stdin" if file == STANDARD_INPUT else split_name(os.path.abspath(file))[0]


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


def with_data(job: Job) -> Job:
    """The job with its file's content. Raises InputError."""
    return job if job.data is not None else job._replace(data=load_bytes(job.file))


def is_stream(file: str) -> bool:
    """Whether the file can be read only once, and only by this process."""
    if file == STANDARD_INPUT:
        return True
    return os.path.exists(file) and not (os.path.isfile(file) or os.path.isdir(file))


def largest_first(jobs: list[Job]) -> list[Job]:
    """Long jobs should start early, lest one worker be left with them at the end."""
    return sorted(jobs, key=lambda job: os.path.isfile(job.file) and -os.path.getsize(job.file))
