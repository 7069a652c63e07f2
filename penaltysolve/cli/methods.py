"""`penaltysolve methods`"""

import sys
from typing import TYPE_CHECKING, Any

import click

from penaltysolve.cli import options
from penaltysolve.cli.console import coloured, show, warn
from penaltysolve.errors import OptionError
from penaltysolve.report.table import terminal_width

if TYPE_CHECKING:
    from penaltysolve.backends.protocol import Backend

WIDEST = 80


@click.command("methods")
@options.json_option
def command(as_json: bool) -> None:
    """List the methods, plugins included, with their options."""
    from penaltysolve.backends.registry import AUTO, load_backend
    from penaltysolve.formats.solution.record import json_line

    methods = [_describe(backend) for backend in (load_backend(AUTO), *usable_backends())]
    show("".join(map(json_line, methods)) if as_json else "\n".join(map(_as_text, methods)), end="")


def usable_backends() -> list["Backend"]:
    """All backends, with a warning in place of each plugin that cannot be loaded."""
    from penaltysolve.backends.registry import backend_names, load_backend

    backends = []
    for name in backend_names():
        try:
            backends.append(load_backend(name))
        except OptionError as error:
            warn(str(error))
    return backends


def _describe(backend: "Backend") -> dict[str, Any]:
    from penaltysolve.backends.registry import AUTO, BUILT_IN, SHORT_NAMES

    return {
        "name": backend.name,
        "short_name": {name: short for short, name in SHORT_NAMES.items()}.get(backend.name),
        "plugin": backend.name not in (AUTO, *BUILT_IN),
        "summary": backend.summary,
        "options": [option._asdict() for option in backend.options],
    }


def _as_text(method: dict[str, Any]) -> str:
    remark = "a plugin" if method["plugin"] else "the default"
    if method["short_name"]:
        remark = f"or {method['short_name']}"
    lines = [f"{coloured(method['name'], 'cyan')} ({remark})", _paragraph(method["summary"], 4)]
    lines += [""] * bool(method["options"])
    for option in method["options"]:
        value = str(option["default"]).removesuffix(".0")
        default = "" if option["default"] is None else f"  (default: {value})"
        values = "|".join(option["choices"]) or "NUMBER"
        usage = f"    --option {option['name']}={values}"
        if len(usage + default) <= _width():
            lines += [usage + default, _paragraph(option["help"], 8)]
        else:
            lines += [usage, _paragraph(option["help"] + default, 8)]
    return "\n".join([*lines, ""])


def _paragraph(text: str, indent: int) -> str:
    return click.wrap_text(text, _width(), " " * indent, " " * indent, preserve_paragraphs=True)


def _width() -> int:
    return min(terminal_width(sys.stdout) or WIDEST, WIDEST)
