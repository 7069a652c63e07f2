"""The errors that a user can cause and put right, and how text from a file may appear in them."""


class InputError(ValueError):
    """A file that cannot be used. Reads `file:line: cause`; line 1 stands for the whole file."""

    def __init__(self, file: str, line: int, cause: str) -> None:
        super().__init__(file, line, cause)
        self.file, self.line, self.cause = file, line, cause

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.cause}"


class OptionError(ValueError):
    """An unknown method, or an option that the method does not have or cannot take."""


class UnsupportedModelError(ValueError):
    """A valid model that the chosen method cannot take."""


def printable(text: str) -> str:
    """The text with control and other invisible characters spelled out, as in `\\x1b`."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
