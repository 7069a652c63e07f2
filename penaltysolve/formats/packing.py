"""Compressed files, and zip archives that hold one file."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import IO

from penaltysolve.errors import InputError
from penaltysolve.formats import limits
from penaltysolve.formats.extensions import PACKED_EXTENSIONS, ZSTD, split_name
from penaltysolve.formats.notes import quote, refusal

# The module that handles each kind of file, by its first bytes.
_MAGIC = {
    b"\x1f\x8b": "gzip",
    b"BZh": "bz2",
    b"\xfd7zXZ\x00": "lzma",
    b"\x28\xb5\x2f\xfd": ZSTD,
    b"PK\x03\x04": "zipfile",
}
_MOST_LAYERS = 3
_CHUNK = 1 << 22
_GZIP_LEVEL = 6
_SPREADSHEET_PARTS = {"[Content_Types].xml", "mimetype"}


def unpack(data: bytes, name: str) -> bytes:
    """The content of a packed file; any other file as it is. Raises InputError."""
    allowed = max(limits.FREE_UNPACKED_BYTES, limits.MAX_PACKING_RATIO * len(data))
    allowed = min(allowed, limits.MAX_TEXT_BYTES)
    for _ in range(_MOST_LAYERS):
        module = next((_MAGIC[magic] for magic in _MAGIC if data.startswith(magic)), None)
        if module is None:
            break
        try:
            with _opened(module, data, name) as stream:
                unpacked = read_at_most(stream, allowed)
        except EOFError:
            raise refusal(name, 1, "the compressed file is truncated") from None
        except (MemoryError, InputError):
            raise
        except Exception as error:  # Each module has error classes of its own.
            raise refusal(name, 1, f"cannot unpack the compressed file: {error}") from None
        if unpacked is None:
            limit = f"{allowed:,} bytes, the limit for a compressed file of its size"
            raise refusal(name, 1, f"the file unpacks to more than {limit}")
        data = unpacked
    return data


def read_at_most(stream: IO[bytes], allowed: int) -> bytes | None:
    """All that is left in a stream, or None if that is more than allowed."""
    gathered = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        if gathered.tell() + len(chunk) > allowed:
            return None
        gathered.write(chunk)
    return gathered.getvalue()


@contextmanager
def packed_stream(file: IO[bytes], path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """A stream into the file, packed as its extension says.

    It holds no time, so that the same content always gives the same bytes.
    """
    stem, extension = os.path.splitext(os.path.basename(path))
    module = PACKED_EXTENSIONS.get(extension.lower())
    if module is None:
        yield file
        return
    library = import_module(module)
    if module == "zipfile":
        member = library.ZipInfo(stem)
        member.compress_type = library.ZIP_DEFLATED
        with library.ZipFile(file, "w") as archive, archive.open(member, "w") as stream:
            yield stream
    elif module == "gzip":
        with library.GzipFile("", "wb", _GZIP_LEVEL, file, mtime=0) as stream:
            yield stream
    else:
        with library.open(file, "wb") as stream:
            yield stream


def _opened(module: str, data: bytes, name: str) -> IO[bytes]:
    if module != "zipfile":
        return import_module(module).open(io.BytesIO(data))
    archive = import_module(module).ZipFile(io.BytesIO(data))
    return archive.open(_only_member(archive.namelist(), name))


def _only_member(members: list[str], name: str) -> str:
    """The one file of an archive, or its one model beside such files as a README."""
    if _SPREADSHEET_PARTS.intersection(members):
        raise refusal(name, 1, "the file is a spreadsheet or a document; save it as text or CSV")
    # macOS adds a hidden twin of each file.
    files = [member for member in members if member.rpartition("/")[2][:1] not in ("", ".")]
    models = [file for file in files if split_name(file)[1]] or files
    if len(models) != 1:
        shown = "".join(f", {quote(model)}" for model in models[:2]) + ", ..." * (len(models) > 2)
        cause = f"the zip archive holds {len(models)} files{shown}; extract the one to read"
        raise refusal(name, 1, cause)
    return models[0]
