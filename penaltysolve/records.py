"""Copies of dataclasses, for the path that every solve takes."""

from typing import Any, TypeVar

Record = TypeVar("Record")


def with_fields(record: Record, **fields: Any) -> Record:
    """As `dataclasses.replace`, in a tenth of its time. It does not run `__post_init__`."""
    copy = object.__new__(type(record))
    copy.__dict__.update(record.__dict__, **fields)
    return copy
