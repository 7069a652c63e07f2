"""The file that a job reads."""

import os

from penaltysolve.formats.extensions import split_name
from penaltysolve.formats.notes import UnopenedFile
from penaltysolve.formats.source import load_bytes
from penaltysolve.job.request import Job

STANDARD_INPUT = "-"


def refuse_folder(file: str) -> None:
    if file != STANDARD_INPUT and os.path.isdir(file) and os.access(file, os.R_OK):
        raise UnopenedFile.because(file, "the folder holds no model file")


def file_stem(file: str) -> str:
    """`pilot.ja` for `models/pilot.ja.mps.gz`."""
    return "stdin" if file == STANDARD_INPUT else split_name(os.path.abspath(file))[0]


def with_data(job: Job) -> Job:
    """The job with its file's content. Raises InputError."""
    return job if job.data is not None else job._replace(data=load_bytes(job.file))


def is_stream(file: str) -> bool:
    """Whether the file can be read only once, and only by this process."""
    if file == STANDARD_INPUT:
        return True
    return os.path.exists(file) and not (os.path.isfile(file) or os.path.isdir(file))
