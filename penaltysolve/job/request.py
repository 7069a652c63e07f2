"""What is asked for one model, and what comes of it. Both travel between processes."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from penaltysolve.formats.solution.record import Record
    from penaltysolve.formats.source import Source


class Settings(NamedTuple):
    """How to read and solve. The command's options have the same names."""

    format: str | None = None
    reader: str = "native"
    maximize: bool | None = None
    method: str = "auto"
    options: Mapping[str, Any] = {}
    time_limit: float | None = None
    iteration_limit: int | None = None
    tolerance: float | None = None
    presolve: bool = True
    vertex: bool | None = None
    threads: int | None = None
    exact: bool = False


class Outputs(NamedTuple):
    """What to make besides the record. The command's options have the same names."""

    solution: str | None = None
    trace_file: str | None = None
    plot: str | None = None
    print_solution: bool = False
    trace: bool = False
    explain: bool = False
    iis: str | None = None
    ranging: bool = False
    write_basis: str | None = None
    unique: bool = False
    solution_format: str | None = None

    @property
    def need_analysis(self) -> bool:
        return bool(self.explain or self.ranging or self.unique or self.write_basis)


class Job(NamedTuple):
    """`data` is the file's content, for a worker that cannot open it.

    With `resumable` the solution file says what was solved, for `--resume`. `start` and `basis`
    are the files of a warm start.
    """

    file: str
    settings: Settings = Settings()
    outputs: Outputs = Outputs()
    data: bytes | None = None
    resumable: bool = False
    start: "Source | None" = None
    basis: "Source | None" = None


class Fault(Enum):
    """A failure that is not the model's."""

    USAGE = auto()
    METHOD = auto()  # it cannot take such a model
    INTERNAL = auto()
    INTERRUPTED = auto()  # after the status was reached


class Outcome(NamedTuple):
    """`files` holds contents by path. Only the process that asked writes them, so a worker needs
    no shared disk, and can be killed at any moment. `text` is for standard output, and
    `findings` are further keys for the JSON.
    """

    record: "Record"
    files: Mapping[str, bytes] = {}
    text: str = ""
    fault: Fault | None = None
    traceback: str = ""
    findings: Mapping[str, Any] = {}
