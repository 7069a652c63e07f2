"""Xpress's .slx files: lines of a letter, a name and a value, between NAME and ENDATA."""

import re

from penaltysolve.formats.notes import quote
from penaltysolve.formats.solution.matching import Matcher
from penaltysolve.result import Status

KEYS = {"C": "x", "D": "y", "R": "reduced_costs"}
SLACK = "S"


def recognises(text: str) -> bool:
    return re.match(r"\s*NAME\b.*\n\s*[CDRS]\s+\S+\s+\S", text) is not None


def read(text: str, matcher: Matcher) -> None:
    lines = matcher.filled_lines(text)
    for line, content in lines[1:]:
        if content == "ENDATA":
            # The file has no status, but dual values are there to prove an optimum.
            matcher.claim.status = Status.OPTIMAL if "y" in matcher.entries else None
            return
        found = re.fullmatch(r"([CDRS])\s+(\S.*?)\s+(\S+)", content)
        if not found:
            cause = f"expected C, D, R or S, a name and a value, found {quote(content)}"
            raise matcher.notes.error(line, cause)
        if found[1] != SLACK:
            matcher.add(KEYS[found[1]], line, found[2], found[3])
    raise matcher.notes.error(lines[-1][0], "the file ends before ENDATA")
