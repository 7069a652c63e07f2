"""A line of live progress on standard error, for terminals only."""

import os
import sys
import time
from typing import TYPE_CHECKING, Self

from penaltysolve.errors import printable
from penaltysolve.monitor import Iteration

if TYPE_CHECKING:
    from rich.live import Live

# Quick runs draw nothing, and so never pay for importing rich.
PATIENCE = 0.3
BAR_WIDTH = 24
EVENT_FIGURES = {"objective": ".7g", "violation": ".1e", "gap": ".1e"}


class ProgressLine:
    """Drawn only when asked, never by a thread, so that the process may fork at any time."""

    def __init__(self, wanted: bool) -> None:
        self.enabled = wanted and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self.started = time.monotonic()
        self.live: Live | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    def show_iteration(self, event: Iteration) -> None:
        parts = [event.method, f"iter {event.number}"]
        for key, form in EVENT_FIGURES.items():
            if (value := event.values.get(key)) is not None:
                parts.append(f"{key} {value:{form}}")
        self._draw("  ".join(parts))

    def show_count(self, done: int, total: int, note: str = "") -> None:
        self._draw(f"{done}/{total}  {note}", done / total)

    def clear(self) -> None:
        """Make way for other output. The next `show_...` draws the line again."""
        if self.live is not None:
            self.live.stop()

    def _draw(self, text: str, share: float | None = None) -> None:
        if not self.enabled or self.seconds < PATIENCE:
            return
        from rich.console import Console
        from rich.live import Live
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        if self.live is None:
            self.live = Live(
                console=Console(stderr=True),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
        console = self.live.console
        bar = [] if share is None else [ProgressBar(1.0, share, min(BAR_WIDTH, console.width // 3))]
        # Text, unlike str, is never read as markup.
        words = Text.assemble((f"{self.seconds:.1f} s  ", "cyan"), printable(text))
        words.truncate(console.width - sum(1 + (part.width or 0) for part in bar) - 1)
        line = Table.grid(padding=(0, 1))
        line.add_row(*bar, words)
        self.live.update(line)
        self.live.start()
        self.live.refresh()
