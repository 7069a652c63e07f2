"""Keeps a model's text within reach, for exact arithmetic to read its numerals from."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from penaltysolve.errors import InputError
from penaltysolve.formats.source import Source, open_source

# A longer file is read again when its text is wanted.
MOST_KEPT_BYTES = 1 << 20


def text_keeper(source: Source, path: str | os.PathLike[str] = "-") -> Callable[[], str | None]:
    if len(source.data) > MOST_KEPT_BYTES and path != "-" and os.path.isfile(path):
        return partial(_read_again, os.path.abspath(path), _stamp(path))
    return partial(str, source.data, "utf-8")


def _read_again(path: str, stamp: tuple[int, int]) -> str | None:
    """None if the file has changed or gone."""
    with suppress(OSError, InputError):
        if _stamp(path) == stamp:
            return open_source(path).text
    return None


def _stamp(path: str | os.PathLike[str]) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_size, status.st_mtime_ns
