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
_FORMS = {".": _NUMBER.format(point=".", group=","), ",": _NUMBER.format(point=",", group=".")}


def text_cell(name: str) -> str:
    name = printable(name)
    return TEXT_MARK + name if re.match(_NOT_TEXT, name) else name


def is_number(cell: str) -> bool:
    return any(re.fullmatch(form, cell) for form in _FORMS.values())


def decimal_mark(cells: Sequence[str], delimiter: str) -> str | None:
    """The mark under which all the cells are numbers. None if that leaves a value in doubt.

    Only in the likes of 1,250 can a mark be either. A lone point is then a decimal point, and so
    is a comma in a file that has semicolons for that very reason.
    """
    numbers = [cell for cell in cells if is_number(cell)]
    fits = [mark for mark, form in _FORMS.items() if all(re.fullmatch(form, n) for n in numbers)]
    if len(fits) == 1:
        return fits[0]
    if not any("," in number for number in numbers):
        return "."
    return "," if fits and delimiter == ";" else None


def plain_numeral(cell: str, mark: str) -> str:
    if not re.fullmatch(_FORMS[mark], cell):
        return cell
    return re.sub(rf"[^-+\deE{mark}]", "", cell).replace(",", ".")
