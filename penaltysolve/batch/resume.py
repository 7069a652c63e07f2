"""Recognises the jobs whose answers an earlier run has left in the output folder."""

import hashlib

from penaltysolve.batch.job import Job, Outcome
from penaltysolve.batch.sources import with_data
from penaltysolve.report.record import Record
from penaltysolve.report.solution_reader import parse_solution

DIGEST_KEY = "input_digest"


def job_digest(job: Job) -> str:
    """A hash of the model file and of the settings that shape a proved answer."""
    digest = hashlib.sha256(with_data(job).data or b"")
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
    # A listing or an analysis needs the model too, so that job is done again.
    if path is None or job.outputs.print_solution or job.outputs.need_analysis:
        return None
    try:
        with open(path, encoding="utf-8") as stream:
            solution = parse_solution(stream.read(), path)
        record, digest = Record.from_json(solution), job_digest(job)
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if record.status.needs_proof and solution.get(DIGEST_KEY) == digest:
        return Outcome(record._replace(file=job.file))
    return None
