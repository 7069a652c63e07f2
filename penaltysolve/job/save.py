"""Writes the files of a finished job."""

from penaltysolve.atomic import atomic_file
from penaltysolve.job.request import Outcome


def saved(outcome: Outcome) -> Outcome:
    """Write the outcome's files. One that cannot be written makes it an error."""
    record = outcome.record
    for path, content in outcome.files.items():
        try:
            with atomic_file(path, binary=True) as stream:
                stream.write(content)
        except BrokenPipeError:
            raise
        except OSError as error:
            record = record.with_error(f"{path}: cannot be written: {error.strerror or error}")
    return outcome._replace(record=record, files={})
