"""The errors that a user can cause and mend."""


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
