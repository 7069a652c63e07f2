"""The classic MPS listing of ROWS and COLUMNS, and the text solution file that is built on it."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from penaltysolve.formats.solution.fractions import EXACT
from penaltysolve.formats.solution.native.content import Solution, state_names
from penaltysolve.formats.solution.record import Record
from penaltysolve.linalg.arrays import Vector
from penaltysolve.model import Model
from penaltysolve.result import AT_LOWER, AT_UPPER, SUPERBASIC

TITLE = "penaltysolve solution"
END = "END"
UNKNOWN = "-"
ON_BOUND = 1e-7
WIDEST_PADDED_NAME = 40
BARE_WORD = re.compile(r"(?!(true|false|null|NaN|Infinity)$)[A-Za-z_/][\w./-]*", re.ASCII)


class Section(NamedTuple):
    """Which keys of a solution a section shows."""

    title: str
    names: str
    states: str
    activity: str
    dual: str
    ray: str
    dual_heading: str

    @property
    def vectors(self) -> dict[str, str]:
        return {"Activity": self.activity, self.dual_heading: self.dual, "Ray": self.ray}

    @property
    def fractions(self) -> dict[str, str]:
        return {f"Exact{heading}": EXACT + key for heading, key in self.vectors.items()}


ROWS = Section("ROWS", "row_names", "row_states", "row_activity", "y", "dual_ray", "Dual")
COLUMNS = Section(
    "COLUMNS", "column_names", "column_states", "x", "reduced_costs", "primal_ray", "Reduced"
)


def listing(solution: Solution, model: Model, number_form: str = ".10g") -> str:
    """Both sections. The empty `number_form` gives the shortest digits that lose nothing."""
    rows = _section(ROWS, solution, model.row_lower, model.row_upper, number_form)
    columns = _section(COLUMNS, solution, model.column_lower, model.column_upper, number_form)
    return "\n".join([*rows, "", *columns, ""])


def solution_text(
    solution: Solution, model: Model, summary: Iterable[str] = (), findings: Iterable[str] = ()
) -> str:
    """A text file with all that the JSON form holds, and comment lines above and below."""
    header = {key: solution[key] for key in ("format_version", *Record._fields)}
    header["basis"] = ROWS.states in solution
    lines = [TITLE, *(f"{key:<21} {_header_value(value)}" for key, value in header.items())]
    lines += ["", *(f"* {line}" for line in summary)]
    comments = [f"* {line}".rstrip() for line in findings]
    return "\n".join([*lines, "", listing(solution, model, ""), *comments, END, ""])


def _section(
    section: Section, solution: Solution, lower: Vector, upper: Vector, number_form: str
) -> Iterator[str]:
    names = [_name_cell(name) for name in solution[section.names]]
    activity = solution.get(section.activity)
    numbers = {
        "Activity": activity,
        "Lower": lower.tolist(),
        "Upper": upper.tolist(),
        section.dual_heading: solution.get(section.dual),
        "Ray": solution.get(section.ray),
    }
    states = solution.get(section.states) or _states_at(activity, lower, upper)
    name_width = min(max(map(len, ["Name", *names])), WIDEST_PADDED_NAME)
    table = [
        _right_aligned(["Number", *map(str, range(1, len(names) + 1))]),
        [name.ljust(name_width) for name in ["Name", *names]],
        [state.ljust(5) for state in ["State", *states]],
    ]
    for heading, values in numbers.items():
        if values is not None:
            cells = [UNKNOWN if value is None else format(value, number_form) for value in values]
            table.append(_right_aligned([heading, *cells]))
    table += [[name, *solution[key]] for name, key in section.fractions.items() if key in solution]
    yield section.title
    yield from map("  ".join, zip(*table, strict=True))


def _states_at(activity: list[float | None] | None, lower: Vector, upper: Vector) -> list[str]:
    """Without a basis, a state only says which limit the value is at."""
    if activity is None:
        return [UNKNOWN] * len(lower)
    values = np.array(activity, np.float64)
    reach = ON_BOUND * (1 + abs(values))
    at_limit = [abs(values - lower) <= reach, abs(values - upper) <= reach]
    return state_names(np.select(at_limit, [AT_LOWER, AT_UPPER], SUPERBASIC), lower, upper)


def _right_aligned(cells: list[str]) -> list[str]:
    width = max(map(len, cells))
    return [cell.rjust(width) for cell in cells]


def _name_cell(name: str) -> str:
    """The name itself if it is one visible word, else a JSON string."""
    if name and name.isprintable() and " " not in name and not name.startswith('"'):
        return name
    return json.dumps(name, ensure_ascii=not name.isprintable())


def _header_value(value: Any) -> str:
    if isinstance(value, str) and BARE_WORD.fullmatch(value):
        return value
    return json.dumps(value)
