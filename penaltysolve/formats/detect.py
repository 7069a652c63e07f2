"""Which format a file is in."""

import re

from penaltysolve.formats.extensions import split_name
from penaltysolve.formats.notes import quote, refusal
from penaltysolve.formats.source import Source

_FIRST_WORDS = {
    **dict.fromkeys(("name", "rows", "objsense", "objname"), "mps"),
    **dict.fromkeys(("min", "minimize", "minimise", "minimum"), "lp"),
    **dict.fromkeys(("max", "maximize", "maximise", "maximum"), "lp"),
    **dict.fromkeys(("subject", "such", "st", "s.t.", "st."), "lp"),
    **dict.fromkeys(("c", "p"), "dimacs"),
}
_COMMENT_MARKS = {"*": "mps", "\\": "lp", "/": "lp"}
_DIMACS_COMMENT = r"[cC][-=*#]"
_HEAD_BYTES = 4096

_LP_SOLVE_OBJECTIVE = (
    rb"(?is)\s*(?:m(?:in|ax)\w*\s*:|(?!m(?:in|ax)(?:imi[sz]e|imum)?\b))"
    rb"(?:[^;:<=>\\/]++|/\*.*?\*/|//[^\n]*|/)*+;"
)
_CPLEX_HEADING = rb"(?im)(^|;)[ \t]*(subject\s+to|such\s+that|s\.t\.|st[ \t:]*$|st[ \t]+\w)"


def detect_format(source: Source) -> str:
    """The content decides. The extension only picks the reader that will say what is wrong."""
    words = source.data.lstrip()[:_HEAD_BYTES].decode(errors="replace").split(None, 1)
    word = words[0] if words else " "
    format = (
        _FIRST_WORDS.get(word.partition(":")[0].partition("\\")[0].lower())
        or _COMMENT_MARKS.get(word[0])
        or split_name(source.name)[1]
        or ("dimacs" if re.match(_DIMACS_COMMENT, word) else None)
        or ("lp" if is_lp_solve(source.data) and word[0] not in "<{[#" else None)
    )
    if format is None:
        line = source.data.count(b"\n", 0, len(source.data) - len(source.data.lstrip())) + 1
        cause = f"the file is not MPS, LP or DIMACS: it starts with {quote(word)}"
        raise refusal(source.name, line, cause)
    return format


def is_lp_solve(data: bytes) -> bool:
    """Whether an LP file starts with a C comment, or with an objective that a semicolon ends."""
    if data[:_HEAD_BYTES].lstrip().startswith((b"/*", b"//")):
        return True
    if b";" not in data or not (found := re.match(_LP_SOLVE_OBJECTIVE, data)):
        return False
    return not re.search(_CPLEX_HEADING, data[: found.end() + _HEAD_BYTES])
