"""Makes text that came from a file harmless, and numbers short."""

from penaltysolve.errors import printable


def spreadsheet_cell(text: str) -> str:
    """The text in a form that no spreadsheet runs as a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def figure(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
