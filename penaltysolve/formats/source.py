"""The one way to open, unpack and decode an input file."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import IO, NamedTuple

from penaltysolve.formats import limits
from penaltysolve.formats.decoding import to_utf8
from penaltysolve.formats.notes import refusal

STANDARD_INPUT = "<stdin>"

# The module that unpacks each kind of file, by its first bytes and by its usual extension.
_PACKED = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\x00": "lzma"}
PACKED_EXTENSIONS = {".gz": "gzip", ".gzip": "gzip", ".bz2": "bz2", ".xz": "lzma"}
_MOST_LAYERS = 3
_CHUNK = 1 << 22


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
        raise refusal(name, 1, "cannot read the file: its name holds a NUL")
    try:
        with memory_guard(name):
            if path == "-":
                if sys.stdin is None:
                    raise OSError("standard input is closed")
                data = _read_at_most(sys.stdin.buffer, limits.MAX_TEXT_BYTES)
            else:
                with open(path, "rb") as stream:
                    size = os.fstat(stream.fileno()).st_size
                    if size > limits.MAX_TEXT_BYTES:
                        raise refusal(name, 1, too_large)
                    data = stream.read() if size else _read_at_most(stream, limits.MAX_TEXT_BYTES)
    except OSError as error:
        raise refusal(name, 1, f"cannot read the file: {error.strerror or error}") from None
    if data is None:
        raise refusal(name, 1, too_large)
    return data


def decode_source(data: bytes, name: str) -> Source:
    """The text of a file's bytes, whatever their packing and encoding. Raises InputError."""
    with memory_guard(name):
        text, guessed_line = to_utf8(_unpack(bytes(data), name), name)
    if len(text) > limits.MAX_TEXT_BYTES:
        raise refusal(name, 1, f"the text is over the limit of {limits.MAX_TEXT_BYTES:,} bytes")
    if not text or text.isspace():
        raise refusal(name, 1, "the file is empty")
    return Source(name, text, guessed_line)


@contextmanager
def memory_guard(name: str) -> Iterator[None]:
    """Turns a lack of memory into an InputError."""
    try:
        yield
    except MemoryError:
        raise refusal(name, 1, "there is not enough memory to read the file") from None


def _unpack(data: bytes, name: str) -> bytes:
    allowed = max(limits.FREE_UNPACKED_BYTES, limits.MAX_PACKING_RATIO * len(data))
    allowed = min(allowed, limits.MAX_TEXT_BYTES)
    for _ in range(_MOST_LAYERS):
        module = next((_PACKED[magic] for magic in _PACKED if data.startswith(magic)), None)
        if module is None:
            break
        try:
            with import_module(module).open(io.BytesIO(data)) as stream:
                unpacked = _read_at_most(stream, allowed)
        except EOFError:
            raise refusal(name, 1, "the compressed file is truncated") from None
        except MemoryError:
            raise
        except Exception as error:  # Each module has error classes of its own.
            raise refusal(name, 1, f"cannot unpack the compressed file: {error}") from None
        if unpacked is None:
            limit = f"{allowed:,} bytes, the limit for a compressed file of its size"
            raise refusal(name, 1, f"the file unpacks to more than {limit}")
        data = unpacked
    return data


def _read_at_most(stream: IO[bytes], allowed: int) -> bytes | None:
    """All that is left in a stream, or None if that is more than allowed."""
    gathered = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        if gathered.tell() + len(chunk) > allowed:
            return None
        gathered.write(chunk)
    return gathered.getvalue()
