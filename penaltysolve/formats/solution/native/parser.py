"""From either form of our own solution files back to their content."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

from penaltysolve.errors import InputError
from penaltysolve.formats.solution.native.content import (
    FIXED,
    FORMAT_VERSION,
    STATE_NAMES,
    Solution,
)
from penaltysolve.formats.solution.native.listing import (
    BARE_WORD,
    COLUMNS,
    END,
    ROWS,
    TITLE,
    UNKNOWN,
    Section,
)

CELL = re.compile(r'"(?:[^"\\]|\\.)*"|\S+')


def parse_solution(text: str, file: str) -> Solution:
    """The content of a JSON or text solution file, under the keys of the JSON form."""
    if text.startswith(TITLE):
        solution = _TextReader(text, file).read()
    else:
        try:
            solution = json.loads(text)
        except json.JSONDecodeError as error:
            raise InputError(file, error.lineno, f"not a solution file: {error.msg}") from None
    version = solution.get("format_version") if isinstance(solution, dict) else None
    if version != FORMAT_VERSION:
        raise InputError(file, 1, f"format_version is {version!r:.40}, expected {FORMAT_VERSION}")
    return solution


class _TextReader:
    def __init__(self, text: str, file: str) -> None:
        self.file, self.line_number = file, 1
        self.lines = enumerate(text.removesuffix("\n").split("\n")[1:], start=2)

    def read(self) -> Solution:
        try:
            solution = dict(map(_header_entry, self.lines_until(ROWS.title)))
            has_basis = solution.pop("basis", False)
            solution |= self.section(ROWS, COLUMNS.title, has_basis)
            return solution | self.section(COLUMNS, END, has_basis)
        except ValueError as error:
            raise InputError(self.file, self.line_number, str(error)) from None

    def lines_until(self, last: str) -> Iterator[str]:
        for number, raw in self.lines:
            self.line_number, line = number, raw.strip()
            if line == last:
                return
            if line and not line.startswith("*"):
                yield line
        raise ValueError(f"the file ends before {last}")

    def section(self, section: Section, following: str, has_basis: bool) -> Solution:
        lines = self.lines_until(following)
        headings = next(lines, "").split()
        if headings[:3] != ["Number", "Name", "State"]:
            raise ValueError(f"{section.title} must begin with the headings Number, Name, State")
        readers: dict[str, tuple[str, Callable[[str], Any]]] = {"Name": (section.names, _name)}
        readers |= {heading: (key, _number) for heading, key in section.vectors.items()}
        readers |= {heading: (key, str) for heading, key in section.fractions.items()}
        if has_basis:
            readers["State"] = (section.states, _state)
        wanted = [(at, *readers[name]) for at, name in enumerate(headings) if name in readers]
        content: Solution = {key: [] for _, key, _ in wanted}
        for line in lines:
            cells = CELL.findall(line)
            if len(cells) != len(headings):
                raise ValueError(f"expected {len(headings)} fields, found {len(cells)}")
            for at, key, read in wanted:
                content[key].append(read(cells[at]))
        return content


def _header_entry(line: str) -> tuple[str, Any]:
    key, _, value = line.partition(" ")
    value = value.strip()
    try:
        return key, value if BARE_WORD.fullmatch(value) else json.loads(value)
    except ValueError:
        raise ValueError(f"{key} has no readable value") from None


def _name(cell: str) -> Any:
    return json.loads(cell) if cell.startswith('"') else cell


def _number(cell: str) -> Any:
    return None if cell == UNKNOWN else float(cell)


def _state(cell: str) -> Any:
    if cell not in (*STATE_NAMES, FIXED):
        raise ValueError(f"unknown state {cell!r}")
    return cell
