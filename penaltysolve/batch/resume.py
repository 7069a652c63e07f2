"""Recognises the jobs whose answers an earlier run has left in the output folder."""

import hashlib
import os

from penaltysolve.batch.job import Job, Outcome
from penaltysolve.report.record import Record
from penaltysolve.report.solution_reader import parse_solution

DIGEST_KEY = "input_digest"


def job_digest(job: Job) -> str | None:
    """A hash of the model file and of the settings that shape a proved answer; None for a pipe."""
    if job.data is not None:
        digest = hashlib.sha256(job.data)
    elif os.path.isfile(job.file):
        with open(job.file, "rb") as stream:
            digest = hashlib.file_digest(stream, "sha256")
    else:
        return None
    options = dict(sorted(job.settings.options.items()))
    shaping = job.settings._replace(
        options=options, time_limit=None, iteration_limit=None, threads=1
    )
    # Defaults are left out, so that a release with a new setting still knows older files.
    defaults = shaping._field_defaults
    chosen = {key: value for key, value in shaping._asdict().items() if value != defaults[key]}
    digest.update(ascii(chosen).encode())
    return digest.hexdigest()


def earlier_outcome(job: Job) -> Outcome | None:
    """The outcome in the job's solution file, if that is a proved answer to this very job."""
    path = job.outputs.solution
    if path is None:
        return None
    try:
        with open(path, encoding="utf-8") as stream:
            solution = parse_solution(stream.read(), path)
        record, digest = Record.from_json(solution), job_digest(job)
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if record.status.needs_proof and digest is not None and solution.get(DIGEST_KEY) == digest:
        return Outcome(record._replace(file=job.file))
    return None
