"""Errors and warnings about one file, in words that are safe to show on a terminal."""

from penaltysolve.errors import InputError, printable

_LONGEST_QUOTE = 80
RELAXATION = "integer variables are taken as continuous (the LP relaxation)"


def quote(text: str) -> str:
    """A piece of a file, cut to a readable length."""
    if len(text) > _LONGEST_QUOTE:
        text = text[:_LONGEST_QUOTE] + "..."
    return f'"{text}"'


def refusal(file: str, line: int, cause: str) -> InputError:
    return InputError(printable(file), max(int(line), 1), printable(cause))


class UnopenedFile(InputError):
    """A file that could not be opened, so that its message names no line."""

    @classmethod
    def because(cls, file: str, cause: str) -> "UnopenedFile":
        return cls(printable(file), 1, printable(cause))

    def __str__(self) -> str:
        return f"{self.file}: {self.cause}"


class Notes:
    """Makes the errors of one file, and keeps its first warning of each kind."""

    def __init__(self, file: str) -> None:
        self.file = file
        self._first: dict[str, tuple[int, str]] = {}

    def error(self, line: int, cause: str) -> InputError:
        return refusal(self.file, line, cause)

    def has(self, kind: str) -> bool:
        return kind in self._first

    def warn(self, kind: str, line: int, text: str) -> None:
        self._first.setdefault(kind, (max(int(line), 1), text))

    def warn_of_integers(self, line: int) -> None:
        self.warn("integer", line, RELAXATION)

    @property
    def warnings(self) -> tuple[str, ...]:
        found = sorted(self._first.values())
        return tuple(printable(f"{self.file}:{line}: {text}") for line, text in found)
