"""The printable solution that `glpsol -o` writes, in fixed columns."""

import math
import re
from collections.abc import Iterator

from penaltysolve.formats.notes import quote
from penaltysolve.formats.solution.claim import Precision
from penaltysolve.formats.solution.foreign import glpk
from penaltysolve.formats.solution.foreign.sides import Side, sides
from penaltysolve.formats.solution.matching import Entry, Matcher
from penaltysolve.model import Model
from penaltysolve.result import BASIC, Result, Status

PRECISION = Precision(6, advice="glpsol -w writes 15")
CLAIMS = {words: status for status, words in glpk.STATUS_WORDS.items()}
CLAIMS["INTEGER OPTIMAL"] = Status.OPTIMAL
KEYS = {
    "Row": ("row_activity", "y", "row_states"),
    "Column": ("x", "reduced_costs", "column_states"),
}
NAME_WIDTH, NUMBER_WIDTH = 12, 13
NAME, STATE, ACTIVITY, MARGINAL = slice(7, 19), slice(20, 22), slice(23, 36), slice(65, None)
NEGLIGIBLE = "< eps"


def recognises(text: str) -> bool:
    return re.match(r"\s*Problem:.*\s+Rows: ", text) is not None


def read(text: str, matcher: Matcher) -> None:
    claim, part, has_duals = matcher.claim, "", False
    claim.precision = PRECISION
    lines = iter(matcher.filled_lines(text, strip=False))
    for line, content in lines:
        label, _, value = content.partition(":")
        if label == "Status":
            if value.strip() == glpk.NO_STATUS:
                raise matcher.notes.error(line, glpk.NO_SOLUTION)
            claim.status = CLAIMS.get(value.strip())
        elif label == "Objective" and (found := re.search(r"(\S+) \(\w+\)", value)):
            claim.objective = matcher.number(found[1], line)
        elif heading := re.match(r" +No\. +(Row|Column) name", content):
            part, has_duals = heading[1], "Marginal" in content
            matcher.entries[KEYS[part][0]] = []
        elif part and re.match(r" *\d+ ", content):
            name = content[NAME].strip()
            # A long name has a line to itself.
            if content[NAME.stop : NAME.stop + 1].strip() or len(content) <= ACTIVITY.start:
                name, (line, content) = content[NAME.start :].strip(), next(lines, (line, ""))
            if part == "Column" or name in matcher.rows or name != matcher.model.objective_name:
                _read_entry(line, name, content, KEYS[part], has_duals, matcher)
        elif part == "Column" and not content.startswith("-"):
            return
    raise matcher.notes.error(text.rstrip().count("\n") + 1, "the file is truncated")


def _read_entry(
    line: int, name: str, content: str, keys: tuple[str, ...], has_duals: bool, matcher: Matcher
) -> None:
    value_key, dual_key, state_key = keys
    matcher.add(value_key, line, name, content[ACTIVITY].strip())
    if has_duals:
        matcher.add(dual_key, line, name, content[MARGINAL].strip().replace(NEGLIGIBLE, "") or "0")
    # A star marks an integer variable.
    if state := content[STATE].strip(" *"):
        letter = state[-1].lower()
        if letter not in glpk.STATES:
            raise matcher.notes.error(line, f"unknown basis state {quote(state)}")
        matcher.entries[state_key].append(Entry(line, name, glpk.STATES[letter]))


def lines(model: Model, result: Result) -> Iterator[str]:
    yield from glpk.header(model, result)
    state, rule = ("  ", "  ") if result.basis is None else ("St", "--")
    for title, side in zip(("  Row name  ", "Column name "), sides(model, result), strict=True):
        yield ""
        yield f"   No. {title} {state}   Activity     Lower bound   Upper bound    Marginal"
        yield " ".join(["-" * 6, "-" * NAME_WIDTH, rule, *["-" * NUMBER_WIDTH] * 4])
        yield from _side_lines(side)
    yield from ("", "End of output")


def _side_lines(side: Side) -> Iterator[str]:
    for number, (name, value, dual, lower, upper, state) in enumerate(zip(*side, strict=True), 1):
        start = f"{number:6} {name:{NAME_WIDTH}}"
        if len(name) > NAME_WIDTH:
            yield start
            start = " " * NAME.stop
        letter = "" if state is None else glpk.state_letter(state, lower, upper).upper()
        code = letter if state in (None, BASIC) else f"N{letter}"
        cells = [_cell(value), _cell(lower), "=" if lower == upper else _cell(upper)]
        if state != BASIC:
            cells.append(_cell(dual) if dual else NEGLIGIBLE)
        yield f"{start} {code:2} " + "".join(f"{cell:>{NUMBER_WIDTH}} " for cell in cells)


def _cell(value: float) -> str:
    return "" if math.isinf(value) else f"{value:.{PRECISION.digits}g}"
