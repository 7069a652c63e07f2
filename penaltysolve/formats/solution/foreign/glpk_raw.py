"""The solution that `glpsol -w` writes, which numbers its rows and columns and names none."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from penaltysolve.formats.lp.ranges import UPPER_HALF
from penaltysolve.formats.notes import quote
from penaltysolve.formats.solution.foreign import glpk
from penaltysolve.formats.solution.foreign.sides import sides
from penaltysolve.formats.solution.matching import Entry, Matcher
from penaltysolve.formats.spelling import spell
from penaltysolve.model import Model
from penaltysolve.result import Result, Status

# What follows the number of a row and of a column, in a basic, an interior and an integer solution.
KEYS: dict[str, dict[str, tuple[str, ...]]] = {
    "bas": {"i": ("row_states", "row_activity", "y"), "j": ("column_states", "x", "reduced_costs")},
    "ipt": {"i": ("row_activity", "y"), "j": ("x", "reduced_costs")},
    "mip": {"i": ("row_activity",), "j": ("x",)},
}
SOLUTION_LINE = r"s (bas|ipt|mip) (\d{1,10}) (\d{1,10}) (\w(?: \w)?) (\S+)"
# A basic solution has a primal and a dual letter: feasible, none exists, infeasible, undefined.
BASIC_LETTERS = {Status.OPTIMAL: "f f", Status.INFEASIBLE: "n i", Status.UNBOUNDED: "f n"}
INTERIOR_LETTERS = {Status.OPTIMAL: "o", Status.INFEASIBLE: "n"}
END = "e o f"

Fields = tuple[int, list[str]]


def recognises(text: str) -> bool:
    return re.match(rf"\s*(c( .*)?\n\s*)*+{SOLUTION_LINE}", text) is not None


def read(text: str, matcher: Matcher) -> None:
    claim, notes = matcher.claim, matcher.notes
    (line, first), *rest = [item for item in matcher.filled_lines(text) if item[1][0] != "c"]
    if not (found := re.fullmatch(SOLUTION_LINE, first)):
        raise notes.error(line, f"unexpected line {quote(first)}")
    kind, rows, columns, letters, objective = found.groups()
    if letters.startswith("u"):
        raise notes.error(line, glpk.NO_SOLUTION)
    claims = {word: status for status, word in (*BASIC_LETTERS.items(), *INTERIOR_LETTERS.items())}
    claim.status = claims.get(letters) or claims.get(letters[0])
    claim.objective = matcher.number(objective, line)
    listed: dict[str, list[Fields]] = {"i": [], "j": []}
    for at, content in rest:
        if content == END:
            break
        mark, *fields = content.split()
        expected = [str(len(listed.get(mark, ())) + 1)]
        if mark not in listed or fields[:1] != expected or len(fields) != len(KEYS[kind][mark]) + 1:
            raise notes.error(at, f"unexpected line {quote(content)}")
        listed[mark].append((at, fields[1:]))
    if (len(listed["i"]), len(listed["j"])) != (int(rows), int(columns)):
        raise notes.error(rest[-1][0] if rest else line, "the file is truncated")
    activity = KEYS[kind]["i"].index("row_activity")
    activities = [matcher.number(fields[activity], at) for at, fields in listed["i"]]
    names: dict[str, Sequence[str | None]] = {
        "i": _row_names(matcher, activities),
        "j": list(matcher.model.column_names),
    }
    if (len(names["i"]), len(names["j"])) != (int(rows), int(columns)):
        sizes = f"{rows} rows and {columns} columns, and the model {matcher.model.rows} and"
        cause = f"the file has {sizes} {matcher.model.columns}: is it for another model?"
        raise notes.error(line, cause)
    for mark, keys in KEYS[kind].items():
        _read_entries(listed[mark], names[mark], keys, matcher)


def _row_names(matcher: Matcher, activities: list[float]) -> list[str | None]:
    """GLPK may keep the objective as a row (None here), or have read each range as two rows."""
    model = matcher.model
    names: list[str | None] = list(model.row_names)
    is_range = (model.row_lower != model.row_upper) & np.isfinite(model.row_upper - model.row_lower)
    if len(activities) == model.rows + np.count_nonzero(is_range) > model.rows + 1:
        return _with_upper_halves(model, is_range)
    if len(activities) == model.rows + 1:
        value = (matcher.claim.objective or 0.0) - model.sense * model.offset
        matches = np.isclose(activities, value) | np.isclose(
            activities, matcher.claim.objective or 0
        )
        if matches.any():
            names.insert(int(matches.argmax()), None)
        elif np.count_nonzero(is_range) == 1:
            return _with_upper_halves(model, is_range)
    return names


def _with_upper_halves(model: Model, is_range: np.ndarray) -> list[str | None]:
    pairs = zip(model.row_names, is_range.tolist(), strict=True)
    return [half for name, twice in pairs for half in (name, name + UPPER_HALF)[: 1 + twice]]


def _read_entries(
    listed: list[Fields],
    names: Sequence[str | None],
    keys: tuple[str, ...],
    matcher: Matcher,
) -> None:
    matcher.entries.update({key: [] for key in keys})
    for (line, fields), name in zip(listed, names, strict=True):
        for key, field in zip(keys, fields, strict=True):
            if name is None:
                break
            if not key.endswith("_states"):
                matcher.add(key, line, name, field)
            elif field in glpk.STATES:
                matcher.entries[key].append(Entry(line, name, glpk.STATES[field]))
            else:
                raise matcher.notes.error(line, f"unknown basis state {quote(field)}")


def lines(model: Model, result: Result) -> Iterator[str]:
    yield from (f"c {line}" for line in glpk.header(model, result))
    yield "c"
    is_basic = result.basis is not None or result.status == Status.UNBOUNDED
    if is_basic:
        start, letters = "s bas", BASIC_LETTERS.get(result.status, "u u")
    else:
        start, letters = "s ipt", INTERIOR_LETTERS.get(result.status, "u")
    yield f"{start} {model.rows} {model.columns} {letters} {spell(result.objective or 0.0)}"
    for mark, side in zip("ij", sides(model, result), strict=True):
        for number, (_, value, dual, lower, upper, state) in enumerate(zip(*side, strict=True), 1):
            letter = "b " if state is None else f"{glpk.state_letter(state, lower, upper)} "
            yield f"{mark} {number} {letter * is_basic}{spell(value)} {spell(dual)}"
    yield END
