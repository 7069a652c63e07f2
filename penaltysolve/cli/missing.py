"""What a user may have meant by the name of a file that is not there."""

import os
import shlex
from collections.abc import Sequence
from contextlib import suppress
from difflib import get_close_matches

from penaltysolve.netlib.catalogue import Problem, all_problems, default_folder, model_name

# Words that other programs have for our commands.
SYNONYMS = {"help": "--help", "version": "--version", "fetch": "netlib fetch", "verify": "check"}
# By difflib's measure: one slip in a word of five letters passes, and two do not.
LIKENESS = 0.75
LIKENESS_OF_FILES = 0.85


def stored_model(file: str) -> str | None:
    """The fetched Netlib model that a bare name stands for, unless the user has a file like it."""
    problem = _problem(file)
    if problem is None or os.path.dirname(file) or _with_further_extension(file):
        return None
    stored = problem.file_in(default_folder())
    return None if stored is None else str(stored)


def hint(file: str) -> str | None:
    if neighbour := _with_further_extension(file):
        return f"did you mean {shlex.quote(neighbour)}?"
    if problem := _problem(file):
        if stored := problem.file_in(default_folder()):
            return f"Netlib's model of that name is {shlex.quote(str(stored))}"
        return f"get Netlib's model of that name with `penaltysolve netlib fetch {problem.name}`"
    folder, name = os.path.split(file)
    by_folded = {other.casefold(): other for other in _files_in(folder)}
    for close in get_close_matches(name.casefold(), by_folded, 1, LIKENESS_OF_FILES):
        return f"did you mean {shlex.quote(os.path.join(folder, by_folded[close]))}?"
    return None


def command_like(word: str, commands: Sequence[str]) -> str | None:
    if _problem(word) or _with_further_extension(word):
        return None
    close = get_close_matches(word.lower(), [*commands, *SYNONYMS], 1, LIKENESS)
    return SYNONYMS.get(close[0], close[0]) if close else None


def _problem(file: str) -> Problem | None:
    name = model_name(os.path.basename(file))
    return next((problem for problem in all_problems() if problem.name == name), None)


def _with_further_extension(file: str) -> str | None:
    """Such as `plan.mps.gz` for `plan.mps` or `plan`, or the other way round."""
    from penaltysolve.formats.extensions import split_name

    folder, name = os.path.split(file)
    stem, format = split_name(name)
    for other in _files_in(folder):
        other_stem, other_format = split_name(other)
        if other_stem == stem and format in (None, other_format):
            return os.path.join(folder, other)
    return None


def _files_in(folder: str) -> list[str]:
    with suppress(OSError, ValueError):
        return sorted(os.listdir(folder or os.curdir))
    return []
