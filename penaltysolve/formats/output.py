"""Where a written model goes, and in which format."""

import os
import sys
from collections.abc import Iterator
from itertools import islice
from typing import IO

import numpy as np

from penaltysolve.atomic import atomic_file
from penaltysolve.errors import OptionError, UnsupportedModelError, printable
from penaltysolve.formats.extensions import split_name
from penaltysolve.formats.lp.writer import lp_lines
from penaltysolve.formats.mps.writer import mps_lines
from penaltysolve.formats.packing import packed_stream
from penaltysolve.model import INFINITE_BOUND, Model

_WRITERS = {"mps": mps_lines, "lp": lp_lines}
_LINES_PER_WRITE = 8192


def output_format(path: str | os.PathLike[str], format: str | None) -> str:
    chosen = format or ("mps" if path == "-" else split_name(path)[1])
    if chosen is None:
        name = printable(os.fspath(path))
        raise OptionError(f"cannot tell the format of {name}: end its name with .mps or .lp")
    if chosen not in _WRITERS:
        raise OptionError(f"models are written as mps or lp, not {chosen}")
    return chosen


def write_model(model: Model, path: str | os.PathLike[str], format: str | None) -> list[str]:
    warnings: list[str] = []
    lines = _lines(model, output_format(path, format), warnings)
    if path == "-":
        sys.stdout.flush()
        _write_lines(lines, sys.stdout.buffer)
        sys.stdout.buffer.flush()
    else:
        try:
            with atomic_file(path, binary=True) as file, packed_stream(file, path) as stream:
                _write_lines(lines, stream)
        except OSError as error:
            # A failed write, as on a full disk, does not say whose it was.
            error.filename = error.filename or os.fspath(path)
            raise
    return [printable(warning) for warning in warnings]


def model_text(model: Model, format: str) -> tuple[str, list[str]]:
    """What `write_model` would write, and its warnings."""
    warnings: list[str] = []
    text = "\n".join(_lines(model, format, warnings)) + "\n"
    return text, [printable(warning) for warning in warnings]


def _lines(model: Model, format: str, warnings: list[str]) -> Iterator[str]:
    _check_coefficients(model)
    return _WRITERS[format](model, warnings)


def _write_lines(lines: Iterator[str], stream: IO[bytes]) -> None:
    while batch := list(islice(lines, _LINES_PER_WRITE)):
        stream.write(("\n".join(batch) + "\n").encode())


def _check_coefficients(model: Model) -> None:
    if max(np.abs(model.matrix.data).max(initial=0), abs(model.offset)) >= INFINITE_BOUND:
        raise UnsupportedModelError(
            f"a coefficient of {INFINITE_BOUND:g} or more cannot be written: it would be read"
            " as infinite"
        )
