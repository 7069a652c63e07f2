"""Writes the files of a finished job."""

from penaltysolve.atomic import atomic_file
from penaltysolve.job.request import Outcome
from penaltysolve.job.signals import is_closed_pipe


def saved(outcome: Outcome) -> Outcome:
    """Write the outcome's files. One that cannot be written makes it an error."""
    record = outcome.record
    for path, content in outcome.files.items():
        try:
            with atomic_file(path, binary=True) as stream:
                stream.write(content)
        except OSError as error:
            if is_closed_pipe(error):
                raise
            record = record.with_error(f"{path}: cannot be written: {error.strerror or error}")
    return outcome._replace(record=record, files={})
