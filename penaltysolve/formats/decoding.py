"""From text as editors save it to plain UTF-8."""

import codecs
import re

from penaltysolve.formats.notes import refusal

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Without a mark, wide ASCII shows by which of the first four bytes are zero.
_ZERO_PATTERNS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_NOT_TEXT = (
    (0, b"7z\xbc\xaf", "a 7z archive; extract the model first"),
    (0, b"\x1f\x9d", "packed by compress; unpack it first with gunzip"),
    (257, b"ustar\x00", "a tar archive; extract the model first"),
    (257, b"ustar  \x00", "a tar archive; extract the model first"),
    (0, b"{\\rtf", "rich text (RTF); save it as plain text"),
)
_SPACES = "\xa0\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000"
_PLAIN = {
    **dict.fromkeys(_SPACES, " "),
    **dict.fromkeys("\ufeff\u200b\u2060\u200e\u200f", ""),
    **dict.fromkeys("\x85\u2028\u2029", "\n"),
    "\u2212": "-",
}
# The five bytes that Windows-1252 leaves out stand for themselves, as in Latin-1, so that names in
# any other 8-bit code page stay distinct.
_UNASSIGNED = {0xDC00 + byte: byte for byte in b"\x81\x8d\x8f\x90\x9d"}
# DOS editors end a file with Ctrl-Z, and block devices pad it with NUL.
_PADDING = b"\x1a\x00"


def to_utf8(data: bytes, name: str) -> tuple[bytes, int]:
    """The plain text, and the first line whose encoding had to be guessed (0 if none)."""
    for offset, magic, what in _NOT_TEXT:
        if data.startswith(magic, offset):
            raise refusal(name, 1, f"the file is {what}")
    data = _narrowed(data, name).rstrip(_PADDING)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (position := data.find(b"\0")) >= 0:
        raise refusal(name, _line_at(data, position), "the file is not text: it holds a NUL byte")
    if data.isascii():
        return data, 0
    data, guessed_line = data.removeprefix(codecs.BOM_UTF8), 0
    try:
        text = data.decode()
    except UnicodeDecodeError as error:
        guessed_line = _line_at(data, error.start)
        text = re.sub(rb"[\x80-\xff]+", _as_utf8, data).decode()
    for fancy, plain in _PLAIN.items():
        text = text.replace(fancy, plain)
    return text.encode(), guessed_line


def _narrowed(data: bytes, name: str) -> bytes:
    """UTF-16 and UTF-32 as UTF-8; anything else as it is."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    encoding = encoding or _ZERO_PATTERNS.get(tuple(byte == 0 for byte in data[:4]))
    if encoding is None:
        return data
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding).count("\n") + 1
        cause = f"the {encoding[:6].upper()} text is truncated or damaged"
        raise refusal(name, line, cause) from None


def _as_utf8(run: re.Match[bytes]) -> bytes:
    """A run of bytes beyond ASCII. Taken run by run, a name is spelled one way wherever it stands,
    also in a file pasted together from two encodings.
    """
    try:
        text = run[0].decode()
    except UnicodeDecodeError:
        text = run[0].decode("cp1252", "surrogateescape").translate(_UNASSIGNED)
    return text.encode()


def _line_at(data: bytes, position: int) -> int:
    return data.count(b"\n", 0, position) + 1
