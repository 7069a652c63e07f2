"""Reading and writing model files. A reader or writer is loaded only when it is needed."""

import os
from dataclasses import replace
from importlib import import_module

from penaltysolve.errors import OptionError
from penaltysolve.formats.detect import detect_format, is_lp_solve
from penaltysolve.formats.extensions import split_name
from penaltysolve.formats.kept_text import text_keeper
from penaltysolve.formats.notes import Notes
from penaltysolve.formats.source import (
    STANDARD_INPUT,
    Source,
    decode_source,
    memory_guard,
    open_source,
)
from penaltysolve.model import Model

__all__ = ["FORMATS", "READERS", "has_model_extension", "read", "read_bytes", "write"]

FORMATS = ("mps", "lp", "lp_solve", "dimacs")
READERS = ("native", "pysmps")

_READER_MODULES = {
    ("mps", "native"): "mps.reader",
    ("mps", "pysmps"): "mps.pysmps_reader",
    ("lp", "native"): "lp.reader",
    ("lp_solve", "native"): "lp.lp_solve",
    ("dimacs", "native"): "dimacs",
}


def read(
    source: str | os.PathLike[str], *, format: str | None = None, reader: str = "native"
) -> Model:
    """The model in an MPS, LP (CPLEX's or lp_solve's) or DIMACS file; "-" is standard input.

    The format is detected unless it is given. Raises InputError for a file that cannot be read.
    Forms that solvers disagree on are reported in `Model.warnings`.
    """
    _check_choices(format, reader)
    opened = open_source(source)
    return replace(_parse(opened, format, reader), file_text=text_keeper(opened, source))


def read_bytes(
    data: bytes, name: str, *, format: str | None = None, reader: str = "native"
) -> Model:
    """As `read`, for the bytes of a file called `name`."""
    _check_choices(format, reader)
    opened = decode_source(data, name)
    return replace(_parse(opened, format, reader), file_text=text_keeper(opened))


def write(model: Model, path: str | os.PathLike[str], *, format: str | None = None) -> list[str]:
    """Writes the model as "mps" or "lp", whole or not at all; "-" is standard output.

    The extension gives the format unless it is named, and .gz, .bz2, .xz, .zst or .zip packs it.
    Returns warnings about what the format could not hold as it was.
    """
    return import_module(f"{__name__}.output").write_model(model, path, format)


def has_model_extension(path: str | os.PathLike[str]) -> bool:
    return split_name(path)[1] is not None


def _check_choices(format: str | None, reader: str) -> None:
    if format is not None and format not in FORMATS:
        raise OptionError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    if reader not in READERS:
        raise OptionError(f"unknown reader {reader!r}; choose from {', '.join(READERS)}")


def _parse(source: Source, format: str | None, reader: str) -> Model:
    format = format or detect_format(source)
    if (format, reader) not in _READER_MODULES:
        raise Notes(source.name).error(1, f"{reader} reads only MPS, not {format.upper()}")
    if format == "lp" and is_lp_solve(source.data):
        format = "lp_solve"
    module = import_module(f"{__name__}.{_READER_MODULES[format, reader]}")
    with memory_guard(source.name):
        model: Model = module.read(source)
    if not model.name:
        stem = "stdin" if source.name == STANDARD_INPUT else split_name(source.name)[0]
        # A file name that is not valid Unicode must not make the model unprintable.
        model = replace(model, name=stem.encode(errors="replace").decode())
    if source.guessed_line and format != "dimacs":
        model = _with_encoding_warning(model, source)
    return model


def _with_encoding_warning(model: Model, source: Source) -> Model:
    if all(name.isascii() for name in (*model.row_names, *model.column_names)):
        return model
    notes = Notes(source.name)
    text = "the file is not UTF-8 and is read as Windows-1252, so names may be misspelled"
    notes.warn("encoding", source.guessed_line, text)
    return replace(model, warnings=notes.warnings + model.warnings)
