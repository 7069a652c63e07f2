"""Messages on standard error, and colour where there is a terminal."""

import os
import sys
from typing import TextIO

import click

from penaltysolve.errors import printable

STATUS_COLOURS = {"optimal": "green", "error": "red", "imprecise": "red"}


def coloured(text: str, colour: str, stream: TextIO | None = None) -> str:
    plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    return text if plain or not (stream or sys.stdout).isatty() else click.style(text, fg=colour)


def status_cell(status: str, width: int = 0) -> str:
    return coloured(f"{status:<{width}}", STATUS_COLOURS.get(status, "yellow"))


def show(text: str, end: str = "\n") -> None:
    """Results are flushed at once: the reader of a pipe may be waiting for them."""
    click.echo(text + end, nl=False)


def warn(message: str) -> None:
    remark("warning", message, "yellow")


def remark(kind: str, message: str, colour: str = "cyan") -> None:
    click.echo(f"{coloured(f'{kind}:', colour, sys.stderr)} {printable(message)}", err=True)


def suggest_for(file: str) -> None:
    """Follows the error about a file with a hint, if the file is missing and there is one."""
    if file != "-" and not os.path.lexists(file):
        from penaltysolve.cli.missing import hint

        if text := hint(file):
            remark("hint", text)


def complain(message: str) -> None:
    click.echo(coloured(printable(message), "red", sys.stderr), err=True)


def streams_are_merged() -> bool:
    """Whether standard output and standard error lead to the same terminal, pipe or file."""
    try:
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except (OSError, ValueError):
        return False
