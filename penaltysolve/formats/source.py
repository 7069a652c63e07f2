"""The one way to open, unpack and decode an input file."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from penaltysolve.formats import limits
from penaltysolve.formats.decoding import to_utf8
from penaltysolve.formats.notes import UnopenedFile, refusal
from penaltysolve.formats.packing import read_at_most, unpack

STANDARD_INPUT = "<stdin>"

_HEAD_BYTES = 4096
# After NAME, a file packed by emps has eight counts on one line and three on the next.
_EMPS_START = rb"(?m)^NAME.*\n *\d+(?: +\d+){7} *\n *\d+(?: +\d+){2} *$"


class Source(NamedTuple):
    """A file's text as UTF-8 with "\\n" line ends, plain spaces and no NUL byte."""

    name: str
    data: bytes
    # The first line that was not UTF-8 and was read as Windows-1252; 0 if there is none.
    guessed_line: int = 0

    @property
    def text(self) -> str:
        return self.data.decode()


def open_source(path: str | os.PathLike[str]) -> Source:
    """The text of a file, a pipe or ("-") standard input. Raises InputError."""
    return decode_source(load_bytes(path), source_name(path))


def source_name(path: str | os.PathLike[str]) -> str:
    return STANDARD_INPUT if path == "-" else os.fspath(path)


def load_bytes(path: str | os.PathLike[str]) -> bytes:
    """The bytes as they are stored. Raises InputError."""
    name = source_name(path)
    too_large = f"the file is larger than the limit of {limits.MAX_TEXT_BYTES:,} bytes"
    if "\0" in name:
        raise UnopenedFile.because(name, "cannot read the file: its name holds a NUL")
    try:
        with memory_guard(name):
            if path == "-":
                if sys.stdin is None:
                    raise OSError("standard input is closed")
                data = read_at_most(sys.stdin.buffer, limits.MAX_TEXT_BYTES)
            else:
                with open(path, "rb") as stream:
                    size = os.fstat(stream.fileno()).st_size
                    if size > limits.MAX_TEXT_BYTES:
                        raise refusal(name, 1, too_large)
                    data = stream.read() if size else read_at_most(stream, limits.MAX_TEXT_BYTES)
    except OSError as error:
        cause = f"cannot read the file: {error.strerror or error}"
        raise UnopenedFile.because(name, cause) from None
    if data is None:
        raise refusal(name, 1, too_large)
    return data


def decode_source(data: bytes, name: str) -> Source:
    """The text of a file's bytes, whatever their packing and encoding. Raises InputError."""
    with memory_guard(name):
        text, guessed_line = to_utf8(unpack(bytes(data), name), name)
        if (start := emps_start(text)) is not None:
            from penaltysolve.formats.mps.emps import expand

            text = expand(text[start:], name, first_line=text.count(b"\n", 0, start) + 1)
    if len(text) > limits.MAX_TEXT_BYTES:
        raise refusal(name, 1, f"the text is over the limit of {limits.MAX_TEXT_BYTES:,} bytes")
    if not text or text.isspace():
        raise refusal(name, 1, "the file is empty")
    return Source(name, text, guessed_line)


def emps_start(text: bytes) -> int | None:
    """Where the model starts, if it is packed as on netlib.org. Remarks may precede it."""
    head = text[:_HEAD_BYTES]
    if b"NAME" not in head or b"\nROWS\n" in head:
        return None
    return found.start() if (found := re.search(_EMPS_START, head)) else None


@contextmanager
def memory_guard(name: str) -> Iterator[None]:
    """Turns a lack of memory into an InputError."""
    try:
        yield
    except MemoryError:
        raise refusal(name, 1, "there is not enough memory to read the file") from None
