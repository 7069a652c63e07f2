"""The vocabulary of the LP format."""

import string

# What a name may hold, besides letters beyond ASCII and anything in attached brackets.
NAME_CHARACTERS = string.ascii_letters + string.digits + "_.,()~#$%&!?@{}'\"`|/"

SENSES = ("minimize", "maximize")
_SPELLINGS = {
    "minimize": ("min", "minimize", "minimise", "minimum"),
    "maximize": ("max", "maximize", "maximise", "maximum"),
    "rows": ("subject to", "such that", "st", "s.t.", "st."),
    "bounds": ("bound", "bounds"),
    "general": ("gen", "general", "generals", "integer", "integers"),
    "binary": ("bin", "binary", "binaries"),
    "end": ("end",),
    # The sections that are refused go by the name of their feature.
    "special ordered sets (SOS)": ("sos",),
    "semi-continuous variables": ("semi", "semis", "semi-continuous"),
    "lazy constraints": ("lazy constraints",),
    "user cuts": ("user cuts",),
    "general constraints": ("general constraints",),
}
SECTIONS = {word: section for section, words in _SPELLINGS.items() for word in words}

# The words that a keyword can start with, or that mean something else than a variable.
FIRST_WORDS = {word.replace("-", " ").split()[0] for word in SECTIONS}
RESERVED = FIRST_WORDS | {"free", "inf", "infinity", "nan"}
