"""The solution files of Clp and Cbc: a status line, then the rows if asked for, and the columns."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from penaltysolve.formats.notes import quote
from penaltysolve.formats.solution.claim import Precision
from penaltysolve.formats.solution.foreign.sides import Side, sides
from penaltysolve.formats.solution.matching import Matcher
from penaltysolve.formats.spelling import spell
from penaltysolve.model import Model
from penaltysolve.result import Result, Status

STATUS_LINE = r"\s*([A-Z][^\n]*?) - objective value +(\S+) *(\n|$)"
# Two stars mark a value that is out of its bounds.
ENTRY = r"(?:\*\*)?\s*(\d{1,10})\s+(\S.*?)\s+(\S+)\s+(\S+)"
CLAIMS = {"Optimal": Status.OPTIMAL, "Infeasible": Status.INFEASIBLE, "Unbounded": Status.UNBOUNDED}
WORDS = {status: word for word, status in CLAIMS.items()} | {
    Status.TIME_LIMIT: "Stopped on time",
    Status.ITERATION_LIMIT: "Stopped on iterations",
    Status.INTERRUPTED: "Stopped on ctrl-c",
}
OTHER_WORDS = "Stopped on difficulties"
PRECISION = Precision(8)
NAME_WIDTH = 8


class _Line(NamedTuple):
    number: int
    place: int
    name: str
    value: str
    dual: str


def recognises(text: str) -> bool:
    return re.match(STATUS_LINE, text) is not None


def read(text: str, matcher: Matcher) -> None:
    claim, notes = matcher.claim, matcher.notes
    (line, first), *rest = matcher.filled_lines(text)
    words, _, objective = first.partition(" - objective value")
    claim.status, claim.precision = CLAIMS.get(words), PRECISION
    if claim.status == Status.OPTIMAL:
        claim.objective = matcher.number(objective.strip(), line)
    lines = []
    for line, content in rest:
        if not (found := re.fullmatch(ENTRY, content)):
            cause = f"expected a number, a name and two values, found {quote(content)}"
            raise notes.error(line, cause)
        lines.append(_Line(line, int(found[1]), found[2], found[3], found[4]))
    rows = _count_rows(lines, matcher)
    # Unless it is told to print all, Clp leaves out the zeros of a model that is not tiny.
    matcher.sparse, matcher.entries["x"] = True, []
    for entry in lines[rows:]:
        matcher.add("x", entry.number, entry.name, entry.value)
        matcher.add("reduced_costs", entry.number, entry.name, entry.dual)
    if rows >= matcher.model.rows:
        for entry in lines[:rows]:
            matcher.add("row_activity", entry.number, entry.name, entry.value)
            matcher.add("y", entry.number, entry.name, entry.dual)
    elif claim.status == Status.OPTIMAL:
        notes.warn("duals", 1, "Clp and Cbc write all dual values only with -printingOptions all")


def _count_rows(lines: list[_Line], matcher: Matcher) -> int:
    """No line parts the rows from the columns, but the numbers start again."""
    for k in range(1, len(lines)):
        if lines[k].place <= lines[k - 1].place:
            return k
    is_row = (line.name in matcher.rows and line.name not in matcher.columns for line in lines)
    return next((k for k, found in enumerate(is_row) if not found), len(lines))


def lines(model: Model, result: Result, with_rows: bool = False) -> Iterator[str]:
    words = WORDS.get(result.status, OTHER_WORDS)
    yield f"{words} - objective value {spell(result.objective or 0.0):>15}"
    rows, columns = sides(model, result)
    width = max(map(len, [*rows.names, *columns.names]), default=0)
    for side in (rows, columns) if with_rows else (columns,):
        yield from _side_lines(side, max(width, NAME_WIDTH))


def lines_with_rows(model: Model, result: Result) -> Iterator[str]:
    return lines(model, result, with_rows=True)


def _side_lines(side: Side, width: int) -> Iterator[str]:
    for k, (name, value, dual) in enumerate(zip(side.names, side.values, side.duals, strict=True)):
        yield f"{k:7} {name:{width}} {spell(value):>15}         {spell(dual):>15}"
