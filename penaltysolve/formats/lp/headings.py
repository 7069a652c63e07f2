"""Whether a keyword with a colon, such as `Bounds:`, opens a section or labels a row."""

import re

from penaltysolve.formats.lp.words import SECTIONS

_COMMENT = rb"\\.*"
_NUMBER = rb"[-+]?\s*(?:[\d.]+(?:e[-+]?\d+)?|inf(?:inity)?)"
_NAME = rb"[^\s\d.<>=:+-][^\s<>=:+-]*+"
_BOUND = rb"(?i)\s*(?:%s\s*[<>=]+\s*%s(?![ \t]*[-+])|%s(?:\s*[<>=]|\s+free\b))" % (
    _NUMBER,
    _NAME,
    _NAME,
)
# Far enough to hold the first statement, however it is laid out.
_LOOKAHEAD = 4096


def text_after_colon(data: bytes, position: int) -> bytes:
    start = data.index(b":", position) + 1
    return re.sub(_COMMENT, b"", data[start : start + _LOOKAHEAD])


def stands_alone(following: bytes) -> bool:
    return not following.partition(b"\n")[0].strip()


def is_bound(following: bytes) -> bool:
    """A row with one variable and no coefficient looks the same."""
    return re.match(_BOUND, following) is not None


def is_no_row(following: bytes) -> bool:
    """Whether a heading, or the end, comes before the first operator."""
    words, *rest = re.split(rb"[-+<>=]", following, maxsplit=1)
    lines = words.decode(errors="replace").lower().split("\n")[1:]
    return not rest or any(line.strip(" \t:") in SECTIONS for line in lines)


def has_plain_bounds_heading(data: bytes) -> bool:
    return re.search(rb"(?im)^[ \t]*bounds?[ \t]*$", data) is not None
