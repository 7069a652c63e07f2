"""Tables whose lines come one by one, and which never wrap on a terminal."""

import os
from collections.abc import Mapping, Sequence
from typing import TextIO

SHORTEST_LABEL = 8
ELLIPSIS = "..."
# Kept free on a terminal, for a count that outgrows its column.
SLACK = 1

# The keys of columns. Those in a tuple appear together or not at all.
Spare = Sequence[str | tuple[str, ...]]


def terminal_width(stream: TextIO) -> int | None:
    """None for a pipe or a file. As elsewhere, COLUMNS outranks what the terminal says."""
    if not stream.isatty():
        return None
    stated = os.environ.get("COLUMNS", "")
    try:
        return (
            int(stated) if stated.isdecimal() else os.get_terminal_size(stream.fileno())[0] or None
        )
    except (OSError, ValueError):
        return None


class Table:
    """A label on the left of each line, and cells under `headings`, each as wide as its heading.

    Within `room`, the `spare` columns appear as far as they fit, the first by preference. If the
    others do not fit either, the labels are cut. Without `room`, every column appears.
    """

    def __init__(
        self,
        title: str,
        label_width: int,
        headings: Mapping[str, str],
        spare: Spare,
        room: int | None,
    ) -> None:
        self.room, self.label_width, self.keys = room, label_width, list(headings)
        self.width = label_width + sum(map(len, headings.values()))
        if room is not None and self.width > room - SLACK:
            self.fit(headings, spare, room - SLACK)
        self.heading = self.line(title, headings).rstrip()

    def fit(self, headings: Mapping[str, str], spare: Spare, room: int) -> None:
        groups = [(keys,) if isinstance(keys, str) else keys for keys in spare]
        spared = {key for group in groups for key in group}
        needed = sum(len(heading) for key, heading in headings.items() if key not in spared)
        self.label_width = min(self.label_width, max(SHORTEST_LABEL, room - needed))
        self.width = self.label_width + needed
        for group in groups:
            width = sum(len(headings[key]) for key in group)
            if self.width + width <= room:
                self.width += width
            else:
                self.keys = [key for key in self.keys if key not in group]

    def line(self, label: str, cells: Mapping[str, str], note: str = "") -> str:
        """The note follows the cells, if there is room for it."""
        note = f"  {note}" if note else ""
        if self.room is not None and self.width + len(note) > self.room:
            note = ""
        return "".join([self.label(label), *(cells[key] for key in self.keys), note])

    def remark(self, label: str, text: str) -> str:
        """Words in place of the cells."""
        start = f"{self.label(label)}  "
        if self.room is None:
            return start + text
        import textwrap

        room = max(self.room, len(start) + SHORTEST_LABEL)
        return textwrap.fill(text, room, initial_indent=start, subsequent_indent=" " * len(start))

    def label(self, text: str) -> str:
        """A path tells most at its end."""
        if self.room is not None and len(text) > self.label_width and not text.isdecimal():
            return ELLIPSIS + text[len(ELLIPSIS) - self.label_width :]
        return text.ljust(self.label_width)
