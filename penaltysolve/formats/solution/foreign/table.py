"""Lists of `name value` lines, which give a point and claim nothing more."""

import re

from penaltysolve.formats.notes import quote
from penaltysolve.formats.solution.matching import NUMERAL, Matcher

COMMENTS = ("#", "*", "\\")
# How MIPLIB's and SCIP's files begin.
OBJECTIVE_NAMES = ("=obj=", "objective value:")
STATUS_LINE = "solution status:"
COST_NOTE = re.compile(r"\(obj:[^()]*\)$")
SEPARATORS = " \t=,;"


def read(text: str, matcher: Matcher) -> None:
    notes, columns = matcher.notes, matcher.columns
    for line, raw in enumerate(text.split("\n"), start=1):
        content = COST_NOTE.sub("", raw.rstrip()).strip()
        cut = max(map(content.rfind, SEPARATORS))
        name, value = content[: max(cut, 0)].rstrip(), content[cut + 1 :]
        if name not in columns:
            if not content or content.startswith((*COMMENTS, STATUS_LINE)):
                continue
            if name.lower() in OBJECTIVE_NAMES:
                matcher.claim.objective = matcher.number(value, line)
                continue
            if line == 1 and name and not NUMERAL.fullmatch(value):
                continue  # the headings of a table
            name = name.rstrip(SEPARATORS).strip('"')
        if not name:
            raise notes.error(line, f"expected a name and a value, found {quote(content)}")
        matcher.add("x", line, name, value)
    if not matcher.entries["x"] and matcher.claim.objective is None:
        raise notes.error(1, "not a solution file: it has no line with a name and a value")
