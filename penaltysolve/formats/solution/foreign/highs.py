"""HiGHS's solution files in its raw, sparse and pretty styles, and its basis files."""

import re
from collections.abc import Iterator, Sequence

from penaltysolve.formats.notes import quote
from penaltysolve.formats.solution.claim import Precision
from penaltysolve.formats.solution.foreign.sides import Side, sides
from penaltysolve.formats.solution.matching import Entry, Matcher
from penaltysolve.formats.spelling import spell
from penaltysolve.model import Model
from penaltysolve.result import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC, Result, Status

BASIS_TITLES = ("HiGHS_basis_file", "HiGHS v")
RAW_START = re.compile(r"Model status *\n")
PRETTY_START = re.compile(r"Columns *\n +Index +Status ")
PRETTY_PRECISION = Precision(6, advice="HiGHS's default style writes more")
OLD_STYLE = re.compile(r"\d+ \d+ : Number of columns")
CLAIMS = {"Optimal": Status.OPTIMAL, "Infeasible": Status.INFEASIBLE, "Unbounded": Status.UNBOUNDED}
RAW_STATES = {"0": AT_LOWER, "1": BASIC, "2": AT_UPPER, "3": SUPERBASIC, "4": AT_LOWER}
STATE_CODES = {AT_LOWER: 0, BASIC: 1, AT_UPPER: 2, SUPERBASIC: 3}
STATUS_WORDS = {status: word for word, status in CLAIMS.items()} | {
    Status.TIME_LIMIT: "Time limit reached",
    Status.ITERATION_LIMIT: "Iteration limit reached",
    Status.INTERRUPTED: "Interrupted by user",
}
PRETTY_STATES = {"BS": BASIC, "UB": AT_UPPER, "FR": SUPERBASIC} | dict.fromkeys(
    ("LB", "FX", "NB"), AT_LOWER
)
PRETTY_TYPES = ("Continuous", "Integer", "Semi-conts", "Semi-int", "ImpliedInt")
# The keys of each part's columns and rows.
KEYS = {
    "# Primal solution values": ("x", "row_activity"),
    "# Dual solution values": ("reduced_costs", "y"),
    "# Basis": ("column_states", "row_states"),
}
TABLE = re.compile(r"# (Columns|Rows) (-?\d{1,10})( sparse)?")
REMARKS = ("", "Feasible", "Infeasible", "None", "Valid")


def recognises(text: str) -> bool:
    starts = (RAW_START, PRETTY_START, OLD_STYLE)
    return text.startswith(BASIS_TITLES) or any(start.match(text) for start in starts)


def read(text: str, matcher: Matcher) -> None:
    if OLD_STYLE.match(text):
        cause = "this style of solution file is not read; have HiGHS write style 0, its default"
        raise matcher.notes.error(1, cause)
    lines = [line.strip() for line in text.rstrip().split("\n")]
    (_pretty if PRETTY_START.match(text) else _raw)(lines, matcher)


def _raw(lines: list[str], matcher: Matcher) -> None:
    keys, done = KEYS["# Basis"], 0
    if lines[0] == "Model status":
        matcher.claim.status, done = CLAIMS.get("".join(lines[1:2])), 2
    while done < len(lines):
        content, done = lines[done], done + 1
        if content in KEYS:
            keys = KEYS[content]
        elif content.startswith("Objective "):
            matcher.claim.objective = matcher.number(content.split()[-1], done)
        elif table := TABLE.fullmatch(content):
            key, count = keys[table[1] == "Rows"], abs(int(table[2]))
            sparse = bool(table[3]) or table[2].startswith("-")
            if done + count > len(lines):
                cause = f"the file ends within its list of {count} entries"
                raise matcher.notes.error(len(lines), cause)
            matcher.entries[key] = [
                _raw_entry(lines[k], k + 1, key, sparse, matcher) for k in range(done, done + count)
            ]
            matcher.sparse |= sparse
            done += count
        elif content not in REMARKS and not content.startswith(BASIS_TITLES):
            raise matcher.notes.error(done, f"unexpected line {quote(content)}")
        elif content.startswith("HiGHS v"):
            break  # A basis of version 1 has no names.


def _raw_entry(content: str, line: int, key: str, sparse: bool, matcher: Matcher) -> Entry:
    fields = content.rsplit(None, 1 + sparse)
    if len(fields) != 2 + sparse:
        raise matcher.notes.error(line, f"expected a name and a value, found {quote(content)}")
    if key not in KEYS["# Basis"]:
        return Entry(line, fields[0], matcher.number(fields[1], line))
    if fields[1] not in RAW_STATES:
        raise matcher.notes.error(line, f"unknown basis state {quote(fields[1])}")
    return Entry(line, fields[0], RAW_STATES[fields[1]])


def _pretty(lines: list[str], matcher: Matcher) -> None:
    matcher.claim.precision = PRETTY_PRECISION
    part = 0
    for line, content in enumerate(lines, start=1):
        label, _, rest = content.partition(": ")
        if content in ("Columns", "Rows"):
            part = content == "Rows"
        elif label == "Model status":
            matcher.claim.status = CLAIMS.get(rest)
        elif label == "Objective value":
            matcher.claim.objective = matcher.number(rest, line)
        elif content and not content.startswith("Index "):
            for keys, entry in zip(KEYS.values(), _pretty_row(content, line, matcher), strict=True):
                if entry.value is not None:
                    matcher.entries[keys[part]].append(entry)


def _pretty_row(content: str, line: int, matcher: Matcher) -> list[Entry]:
    """Index, status, limits, primal, dual, type and name; all but the limits may be blank."""
    _, *fields = content.split()
    state = PRETTY_STATES[fields.pop(0)] if fields and fields[0] in PRETTY_STATES else None
    if not 3 <= len(fields) <= 6:
        raise matcher.notes.error(
            line, f"expected limits, values and a name, found {quote(content)}"
        )
    values = [matcher.number(text, line) for text in fields[2:-1] if text not in PRETTY_TYPES]
    primal, dual = (*values, None, None)[:2]
    return [Entry(line, fields[-1], value) for value in (primal, dual, state)]


def lines(model: Model, result: Result) -> Iterator[str]:
    """HiGHS's default style."""
    rows, columns = sides(model, result)
    yield from ("Model status", STATUS_WORDS.get(result.status, "Unknown"))
    primal, dual, basis = KEYS
    is_optimal = result.status == Status.OPTIMAL
    yield from ("", primal)
    if result.x is None:
        yield "None"
    else:
        yield "Feasible" if is_optimal or result.status == Status.UNBOUNDED else "Infeasible"
        reached = model.sense * (float(model.cost @ result.x) + model.offset)
        yield f"Objective {spell(reached if result.objective is None else result.objective)}"
        yield from _tables(columns, rows, columns.values, rows.values)
    yield from ("", dual)
    if result.y is None:
        yield "None"
    else:
        yield "Feasible" if is_optimal else "Infeasible"
        yield from _tables(columns, rows, columns.duals, rows.duals)
    yield from ("", basis, "HiGHS_basis_file v2", "None" if result.basis is None else "Valid")
    if result.basis is not None:
        codes = ([STATE_CODES[state] for state in side.states] for side in (columns, rows))
        yield from _tables(columns, rows, *codes)


def _tables(columns: Side, rows: Side, *numbers: Sequence[float]) -> Iterator[str]:
    for title, side, values in zip(("Columns", "Rows"), (columns, rows), numbers, strict=True):
        yield f"# {title} {len(values)}"
        yield from (
            f"{name} {spell(value)}" for name, value in zip(side.names, values, strict=True)
        )
