"""Text and numbers in the cells of a spreadsheet."""

import re
from collections.abc import Sequence

from penaltysolve.errors import printable

# A spreadsheet drops this mark from the start of a cell, and keeps the rest as text.
TEXT_MARK = "'"
# What it would otherwise take for a formula, a number, a date or a truth value.
_NOT_TEXT = (
    r"(?i)[^\w]|\d|(true|false)$"
    r"|(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|(nov|dec)(ember)?)[-/ .]?\d[-/ .,\d]*$"
)
# Spaces and apostrophes group digits under either decimal mark.
_NUMBER = (
    r"(?a)[-+]?(?=[{point}]?\d)(\d*|[1-9]\d{{0,2}}([{group} '\u2019]\d{{3}})+)"
    r"([{point}]\d*)?([eE][-+]?\d+)?"
)
_FORMS = {
    point: re.compile(_NUMBER.format(point=point, group=group)) for point, group in (".,", ",.")
}


def text_cell(name: str) -> str:
    name = printable(name)
    return TEXT_MARK + name if re.match(_NOT_TEXT, name) else name


def is_number(cell: str) -> bool:
    return bool(_FORMS["."].fullmatch(cell) or _FORMS[","].fullmatch(cell))


def are_plain(cells: Sequence[str]) -> bool:
    """Whether no cell can hold a decimal comma, or digits in groups."""
    return not re.search(r"[, '\u2019]|\.\d{3}\.", "\n".join(cells))


def decimal_mark(cells: Sequence[str], delimiter: str) -> str | None:
    """The mark under which all the cells are numbers. None if that leaves a value in doubt.

    Only in the likes of 1,250 can a mark be either. A lone point is then a decimal point, and so
    is a comma in a file that has semicolons for that very reason.
    """
    numbers = list(filter(is_number, cells))
    fits = [mark for mark, form in _FORMS.items() if all(map(form.fullmatch, numbers))]
    if len(fits) == 1:
        return fits[0]
    if not any("," in number for number in numbers):
        return "."
    return "," if fits and delimiter == ";" else None


def plain_numeral(cell: str, mark: str) -> str:
    if not _FORMS[mark].fullmatch(cell):
        return cell
    return re.sub(rf"[^-+\deE{mark}]", "", cell).replace(",", ".")
