"""Whether a word such as `ship_AMS-LHR` is one name or arithmetic.

Gurobi writes operators into names, and sets every true operator apart by spaces. People and other
programs glue true operators to names. A file does one or the other, and mostly shows which.
"""

import re
from collections.abc import Collection, Sequence
from enum import Enum, auto
from typing import NamedTuple

from penaltysolve.formats.notes import quote

GUROBI_REMARK = b"\\ LP format - for model browsing"
_OPERATORS = r"[-+*^<>=]"
_NONLINEAR = r"[*^]|\[[^]]*$"
# A piece of a word, less the coefficient before it.
_VARIABLE = r"[\d.]*(.*)"


class Words(Enum):
    """Where a name ends, in one reading of a file."""

    SPLIT = auto()  # at an operator
    WHOLE = auto()  # at white space
    GUROBI = auto()  # at white space, and it may start with a digit


class Compound(NamedTuple):
    """A word that holds an operator, as the reading that takes it for a name has met it."""

    word: str
    line: int
    uses: int
    # Whether it has a bound or a type, where no arithmetic can stand.
    declared: bool


class Choice(NamedTuple):
    as_names: bool
    # The word to warn of, where the evidence does not settle the matter.
    doubt: Compound | None = None

    def warning(self, word: str) -> str:
        if self.as_names:
            return f"{quote(word)} is read as one name; if it is arithmetic, put spaces in it"
        return f"{quote(word)} is read as arithmetic; if it is one name, rename it"


class Evidence:
    """`names` are all the variables of the reading that takes the compounds for names."""

    def __init__(self, compounds: Sequence[Compound], names: Collection[str]) -> None:
        self.compounds = compounds
        known = [[part in names for part in _parts(compound.word)] for compound in compounds]
        # Words that are made of variables and numbers alone, and words that hold no variable.
        self.sums = [c for c, parts in zip(compounds, known, strict=True) if all(parts)]
        self.strangers = [c for c, parts in zip(compounds, known, strict=True) if not any(parts)]
        self.recurring = [compound for compound in compounds if compound.uses > 1]

    def in_gurobi_file(self) -> Choice:
        """They are names, unless someone has added sums by hand."""
        added = [c for c in self.sums if c.uses == 1 and not c.declared]
        return Choice(len(added) < len(self.compounds), added[0] if added else None)

    def if_arithmetic_fails(self) -> Choice:
        """Names are the only reading, but a product or a slip of the pen must stay an error."""
        sums = set(self.sums)
        telling = [c for c in self.recurring if c.declared or not re.search(_NONLINEAR, c.word)]
        if all(compound in sums for compound in telling):
            return Choice(False)
        unexplained = [c for c in self.compounds if c.uses == 1 and c not in self.strangers]
        return Choice(True, unexplained[0] if unexplained else None)

    def if_both_read(self, has_spaced_signs: bool) -> Choice:
        """A name recurs whole and its parts do not stand alone; with a sum it is the reverse."""
        count, first = len(self.compounds), self.compounds[0]
        recur, apart = 2 * len(self.recurring) > count, len(self.strangers) == count
        has_plus = any("+" in compound.word for compound in self.compounds)
        if apart and recur and count > 1 and not has_plus:
            return Choice(True)
        if 2 * len(self.sums) > count or not has_spaced_signs:
            # The file's other terms, or its style, speak for arithmetic.
            in_doubt = (recur and not has_plus) or (has_spaced_signs and bool(self.strangers))
            return Choice(False, (self.strangers or self.compounds)[0] if in_doubt else None)
        return Choice(recur or (apart and not has_plus), first)


def _parts(word: str) -> list[str]:
    """The variables that the word holds, if it is arithmetic."""
    return [
        part
        for piece in re.split(_OPERATORS, word)
        for part in re.findall(_VARIABLE, piece)
        if part
    ]
