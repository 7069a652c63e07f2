"""The claim in one of our own solution files."""

import sys
from typing import Any

from penaltysolve.errors import InputError
from penaltysolve.formats.notes import Notes, quote
from penaltysolve.formats.solution.fractions import EXACT, parse_fraction
from penaltysolve.formats.solution.matching import Entry, Matcher
from penaltysolve.formats.solution.native.content import FIXED, STATE_NAMES, Solution
from penaltysolve.formats.solution.native.listing import COLUMNS, ROWS, TITLE
from penaltysolve.formats.solution.native.parser import parse_solution
from penaltysolve.result import AT_LOWER, Status

STATE_CODES = {name: code for code, name in enumerate(STATE_NAMES)} | {FIXED: AT_LOWER}


def recognises(text: str) -> bool:
    return text.startswith(TITLE) or text.lstrip().startswith(("{", "["))


def read(text: str, matcher: Matcher) -> None:
    notes = matcher.notes
    try:
        solution = parse_solution(text, notes.file)
    except InputError as error:
        raise notes.error(error.line, error.cause) from None
    except (ValueError, RecursionError):
        raise notes.error(1, "not a solution file: a value is too long or too deep") from None
    if solution.get("status") not in list(Status):
        raise notes.error(1, f"unknown status {quote(str(solution.get('status')))}")
    status = Status(solution["status"])
    matcher.claim.status = status if status.needs_proof else None
    for key in ("objective", "dual_objective"):
        if solution.get(key) is not None:
            setattr(matcher.claim, key, _number(solution[key], key, notes))
    for section in (COLUMNS, ROWS):
        for key in (*section.vectors.values(), *section.fractions.values(), section.states):
            if solution.get(key) is not None:
                convert = _fraction if key.startswith(EXACT) else _number
                convert = _state if key == section.states else convert
                matcher.entries[key] = [
                    Entry(1, name, convert(value, f"{key} of {quote(name)}", notes))
                    for name, value in _pairs(solution, section.names, key, notes)
                ]


def _pairs(solution: Solution, names_key: str, key: str, notes: Notes) -> Any:
    names, values = solution.get(names_key), solution[key]
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise notes.error(1, f"{names_key} must be a list of names")
    if not isinstance(values, list) or len(values) != len(names):
        raise notes.error(1, f"{key} must be a list of {len(names)} entries, as {names_key} is")
    return zip(names, values, strict=True)


def _number(value: Any, what: str, notes: Notes) -> float:
    if type(value) not in (int, float) or not abs(value) <= sys.float_info.max:
        raise notes.error(1, f"{what} is not a finite number")
    return float(value)


def _fraction(value: Any, what: str, notes: Notes) -> Any:
    if (fraction := parse_fraction(value)) is None:
        raise notes.error(1, f"{what} is not a fraction such as -7/3")
    return fraction


def _state(value: Any, what: str, notes: Notes) -> int:
    if not isinstance(value, str) or value not in STATE_CODES:
        raise notes.error(1, f"{what} is none of {', '.join(STATE_CODES)}")
    return STATE_CODES[value]
