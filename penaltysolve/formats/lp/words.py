"""The vocabulary of the LP format."""

import re
import string
import unicodedata

from penaltysolve.formats.notes import Notes, quote

# What a name may hold, besides letters beyond ASCII and anything in attached brackets.
NAME_CHARACTERS = string.ascii_letters + string.digits + "_.,()~#$%&!?@{}'\"`|/"

SENSES = ("minimize", "maximize")
_SPELLINGS = {
    "minimize": ("min", "minimize", "minimise", "minimum"),
    "maximize": ("max", "maximize", "maximise", "maximum"),
    # A solver for integers may put lazy rows and cuts aside at first. They are rows all the same.
    "rows": (
        *("subject to", "such that", "st", "s.t.", "st."),
        *("lazy constraints", "user cuts", "delayed rows", "model cuts"),
    ),
    "bounds": ("bound", "bounds"),
    "general": ("gen", "general", "generals", "integer", "integers"),
    "binary": ("bin", "binary", "binaries"),
    "end": ("end",),
    # The sections that are refused go by the name of their feature.
    "special ordered sets (SOS)": ("sos",),
    "semi-continuous variables": ("semi", "semis", "semi-continuous"),
    "general constraints": ("general constraints",),
}
SECTIONS = {word: section for section, words in _SPELLINGS.items() for word in words}

FIRST_WORDS = {word.replace("-", " ").split()[0] for word in SECTIONS}
# What HiGHS, Clp or GLPK may take for something else than a variable.
RESERVED = (FIRST_WORDS - {"delayed", "model"}) | {"free", "inf", "infinity", "nan"}

_TYPOGRAPHIC = {"\u2264": "<=", "\u2265": ">=", "\u2a7d": "<=", "\u2a7e": ">="}


def with_plain_comparisons(data: bytes) -> bytes:
    if not data.isascii():
        for fancy, plain in _TYPOGRAPHIC.items():
            data = data.replace(fancy.encode(), plain.encode())
    return data


def check_for_arithmetic(name: str, notes: Notes, line: int) -> None:
    """Arithmetic that the format lacks would pass for a name, and so for a new variable."""
    category = unicodedata.category(name[0])
    if category == "Pd":
        raise notes.error(line, f"{quote(name[0])} is no operator: use - for minus")
    symbol = not name[0].isascii() and (category in ("Sm", "No") or name[0] == "·")
    if symbol or name.count("(") > name.count(")") or re.search(r"[/^][\d.]+$|²$", name):
        text = f"{quote(name)} is read as the name of a variable, not as arithmetic"
        notes.warn("arithmetic", line, text)
