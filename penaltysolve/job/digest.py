"""What was solved, in a few bytes that a solution file can keep."""

import hashlib

from penaltysolve.job.request import Job
from penaltysolve.job.source import with_data

DIGEST_KEY = "input_digest"


def job_digest(job: Job) -> str:
    """A hash of the model file and of the settings that shape a proved answer."""
    digest = hashlib.sha256(with_data(job).data or b"")
    options = dict(sorted(job.settings.options.items()))
    shaping = job.settings._replace(
        options=options, time_limit=None, iteration_limit=None, threads=None
    )
    # Defaults are left out, so that a release with a new setting still knows older files.
    defaults = shaping._field_defaults
    chosen = {key: value for key, value in shaping._asdict().items() if value != defaults[key]}
    digest.update(ascii(chosen).encode())
    return digest.hexdigest()
