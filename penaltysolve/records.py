"""Copies of dataclasses, for the path that every solve takes."""

from typing import Any, TypeVar

Record = TypeVar("Record")


def with_fields(record: Record, **fields: Any) -> Record:
    """As `dataclasses.replace`, but quicker: it checks no name, and runs no `__post_init__`."""
    copy = object.__new__(type(record))
    copy.__dict__.update(record.__dict__, **fields)
    return copy
