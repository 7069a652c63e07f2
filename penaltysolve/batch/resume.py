"""Recognises the jobs whose answers an earlier run has left in the output folder."""

from penaltysolve.formats.solution.native.parser import parse_solution
from penaltysolve.formats.solution.record import Record
from penaltysolve.job.digest import DIGEST_KEY, job_digest
from penaltysolve.job.request import Job, Outcome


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
