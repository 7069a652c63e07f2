"""Copies models from a web address or a folder. Only a file with the right checksum is kept."""

import gzip
import hashlib
import io
import time
import urllib.error
import urllib.request
import zlib
from contextlib import suppress
from http import HTTPStatus
from http.client import HTTPException, IncompleteRead
from pathlib import Path

from penaltysolve.atomic import atomic_file
from penaltysolve.errors import InputError
from penaltysolve.formats.source import decode_source, emps_start
from penaltysolve.netlib.catalogue import SUFFIXES, Problem

PUBLIC_SOURCE = (
    "https://raw.githubusercontent.com/ozy4dm/lp-data-netlib/"
    "56257eea85b433ce6aa67d26156b36385318fd6f/mps_files"
)
TIMEOUT_SECONDS = 30
# The pause before each attempt at a download.
PAUSES = (0.0, 0.2, 1.0)
GZIP_MAGIC = b"\x1f\x8b"


class FetchError(Exception):
    """One model could not be had."""


class SourceError(Exception):
    """No model can be had from this source."""


def fetch(problem: Problem, source: str, folder: Path) -> bool:
    """Put the model in the folder. Returns False if a sound copy was there already."""
    present = problem.file_in(folder)
    with suppress(InputError):
        if present is not None and _verified(problem, _read(problem, present)) is not None:
            return False
    if source.lower().startswith(("http://", "https://")):
        received = _download(problem, source.rstrip("/"))
    else:
        received = _copy(problem, Path(source))
    try:
        content = _verified(problem, received)
    except InputError as error:
        raise FetchError(f"the copy in {source}, line {error.line}: {error.cause}") from None
    if content is None:
        raise FetchError(f"the copy in {source} has the wrong SHA-256 checksum")
    folder.mkdir(parents=True, exist_ok=True)
    with atomic_file(folder / f"{problem.name}.mps", binary=True) as stream:
        stream.write(content)
    return True


def _verified(problem: Problem, data: bytes) -> bytes | None:
    """The unpacked model, if it is the right one. Nothing is read past its known size.

    Raises InputError for a damaged file in Netlib's own packing.
    """
    if data.startswith(GZIP_MAGIC):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(problem.size + 1)
        except (OSError, EOFError, zlib.error):
            return None
    if emps_start(data.replace(b"\r\n", b"\n")) is not None:
        data = decode_source(data, problem.name).data
    return data if hashlib.sha256(data).hexdigest() == problem.sha256 else None


def _read(problem: Problem, path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(problem.size + 1)
    except OSError as error:
        raise FetchError(f"{path}: {error.strerror}") from error


def _copy(problem: Problem, folder: Path) -> bytes:
    if not folder.is_dir():
        raise SourceError(f"{folder}: neither a folder nor an http(s) address")
    path = problem.file_in(folder)
    if path is None:
        raise FetchError(f"not in {folder}")
    return _read(problem, path)


def _download(problem: Problem, address: str) -> bytes:
    for suffix in SUFFIXES:
        url = f"{address}/{problem.name}{suffix}"
        try:
            return _get_with_retries(url, problem.size + 1)
        except urllib.error.HTTPError as error:
            if error.code != HTTPStatus.NOT_FOUND:
                raise FetchError(f"{url}: HTTP {error.code} {error.reason}") from error
        except IncompleteRead as error:
            raise FetchError(f"{url}: the download was cut short") from error
        except (OSError, HTTPException, ValueError) as error:
            cause = getattr(error, "reason", error)
            hint = "--from takes another address, or a folder"
            raise SourceError(f"{address}: cannot be reached: {cause} ({hint})") from error
    raise FetchError(f"not at {address}")


def _get_with_retries(url: str, most: int) -> bytes:
    for pause in PAUSES:
        time.sleep(pause)
        try:
            with urllib.request.urlopen(url, timeout=TIMEOUT_SECONDS) as response:
                data = response.read(most)
                if len(data) < most and response.length:
                    raise IncompleteRead(data, response.length)
                return data
        except (OSError, HTTPException) as error:
            if pause == PAUSES[-1] or _is_final(error):
                raise
    raise AssertionError("the last attempt returns or raises")


def _is_final(error: Exception) -> bool:
    if not isinstance(error, urllib.error.HTTPError):
        return False
    busy = error.code == HTTPStatus.TOO_MANY_REQUESTS
    return error.code < HTTPStatus.INTERNAL_SERVER_ERROR and not busy
