"""Which format a file is in."""

import os
import re

from penaltysolve.formats.notes import quote, refusal
from penaltysolve.formats.source import PACKED_EXTENSIONS, Source

_EXTENSIONS = {
    **dict.fromkeys((".mps", ".fmps", ".freemps", ".qps"), "mps"),
    ".lp": "lp",
    **dict.fromkeys((".min", ".dimacs", ".dmx"), "dimacs"),
}
_FIRST_WORDS = {
    **dict.fromkeys(("name", "rows", "objsense", "objname"), "mps"),
    **dict.fromkeys(("min", "minimize", "minimise", "minimum"), "lp"),
    **dict.fromkeys(("max", "maximize", "maximise", "maximum"), "lp"),
    **dict.fromkeys(("c", "p"), "dimacs"),
}
_COMMENT_MARKS = {"*": "mps", "\\": "lp"}
_DIMACS_COMMENT = r"[cC][-=*#]"
_HEAD_BYTES = 4096

# After NAME, a file packed by emps has eight counts on one line and three on the next.
_EMPS = rb"(?m)^NAME.*\n *\d+(?: +\d+){7} *\n *\d+(?: +\d+){2} *$"


def split_name(path: str | os.PathLike[str]) -> tuple[str, str | None]:
    """A file's name less its folder and known extensions, and the format that those suggest."""
    name = os.path.basename(path)
    stem, extension = os.path.splitext(name)
    if extension.lower() in PACKED_EXTENSIONS:
        name = stem
        stem, extension = os.path.splitext(name)
    format = _EXTENSIONS.get(extension.lower())
    return stem if format else name, format


def detect_format(source: Source) -> str:
    """The content decides. The extension only picks the reader that will say what is wrong."""
    words = source.data.lstrip()[:_HEAD_BYTES].decode(errors="replace").split(None, 1)
    word = words[0] if words else " "
    format = (
        _FIRST_WORDS.get(word.partition(":")[0].partition("\\")[0].lower())
        or _COMMENT_MARKS.get(word[0])
        or split_name(source.name)[1]
        or ("dimacs" if re.match(_DIMACS_COMMENT, word) else None)
    )
    if format is None:
        line = source.data.count(b"\n", 0, len(source.data) - len(source.data.lstrip())) + 1
        cause = f"the file is not MPS, CPLEX LP or DIMACS: it starts with {quote(word)}"
        raise refusal(source.name, line, cause)
    return format


def refuse_if_emps(source: Source) -> None:
    head = source.data[:_HEAD_BYTES]
    if found := re.search(_EMPS, head):
        cause = (
            "this is a Netlib model packed by emps, not MPS;"
            " `penaltysolve netlib fetch` gets the models as MPS"
        )
        raise refusal(source.name, head.count(b"\n", 0, found.start()) + 2, cause)
