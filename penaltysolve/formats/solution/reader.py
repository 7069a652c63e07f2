"""Finds out whose solution file this is, and has it read."""

import os
import re

from penaltysolve.formats.notes import Notes
from penaltysolve.formats.solution.claim import Claim
from penaltysolve.formats.solution.foreign import (
    clp,
    cplex,
    glpk_raw,
    glpk_report,
    gurobi,
    highs,
    lp_solve,
    table,
    xpress,
)
from penaltysolve.formats.solution.matching import Matcher
from penaltysolve.formats.solution.native import reader as native
from penaltysolve.formats.source import Source, memory_guard, open_source
from penaltysolve.model import Model

# Each has `recognises(text)` and `read(text, matcher)`. A file that none recognises is a table.
STYLES = (gurobi, native, highs, clp, glpk_report, glpk_raw, lp_solve, cplex, xpress)


def read_solution(path: str | os.PathLike[str], model: Model) -> Claim:
    """Read a solution file of ours, of HiGHS, Clp, Cbc, GLPK, lp_solve, CPLEX, Gurobi or Xpress,
    or a table of names and values.

    Names that only the file or only the model has are told in `Claim.warnings`. Raises InputError
    for a file that cannot be read, or has none of the model's columns.
    """
    return claim_in(open_source(path), model)


def claim_in(source: Source, model: Model) -> Claim:
    matcher, text = Matcher(model, Notes(source.name)), source.text
    style = next((style for style in STYLES if style.recognises(text)), table)
    # A name such as [a] at the start of a table only looks like JSON.
    if style is native and any(word in matcher.columns for word in _first_words(text)):
        style = table
    with memory_guard(source.name):
        style.read(text, matcher)
    return matcher.finish()


def _first_words(text: str) -> list[str]:
    word = text.split(None, 1)[0]
    return [word, *re.split(r"(?<=[]}])[,;=]", word)[:1]]
