"""How long work is stopped."""

from collections.abc import Callable

# Called now and then, unless it is None. It stops the work by raising.
Checkpoint = Callable[[], None] | None
