"""An MPS file from header to header."""

import re

import numpy as np

from penaltysolve.errors import InputError
from penaltysolve.formats.assembly import Columns, Objective, assemble, earliest, unused_name
from penaltysolve.formats.mps import rows as row_rules
from penaltysolve.formats.mps.sections import Sections
from penaltysolve.formats.notes import Notes, quote
from penaltysolve.formats.scanner import Scanner
from penaltysolve.formats.source import Source
from penaltysolve.model import Model

_UNSUPPORTED = {
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets"),
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QUADS", "HESSIAN"), "quadratic terms"),
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "cones",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear objectives",
}
# A solver for integers may put these rows aside at first. They are rows all the same.
_LAZY_ROWS = ("LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS")
_MAXIMIZES = {
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE", "MAXIMUM"), True),
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE", "MINIMUM"), False),
}
_TRUNCATED = "the file ends without ENDATA, so it may be truncated"


def read(source: Source) -> Model:
    """Tries the free format, then the fixed one. Of two failures, the later is the true one."""
    failures = []
    for fixed in (False, True):
        attempt = _Attempt(source, fixed)
        try:
            return attempt.read()
        except InputError as error:
            failures.append((attempt.scanner.line_number, attempt.explained(error)))
    raise max(failures, key=lambda failure: failure[0])[1]


class _Attempt:
    def __init__(self, source: Source, fixed: bool) -> None:
        self.data = source.data
        self.notes = Notes(source.name)
        self.scanner = Scanner(source.data, self.notes)
        self.sections = Sections(self.scanner, fixed)
        self.fixed = fixed
        self.name = ""
        self.maximize: bool | None = None
        self.objective_name: tuple[str, int] | None = None
        self.seen: set[str] = set()

    def read(self) -> Model:
        while "ENDATA" not in self.seen:
            line = self.sections.next_line()
            if line is None:
                raise self.scanner.error(_TRUNCATED)
            self.read_section(line[:72] if self.fixed else line)
        if "ROWS" not in self.seen:
            raise self.scanner.error("the file has no ROWS section")
        self.check_appendix()
        return self.model()

    def explained(self, error: InputError) -> InputError:
        """The error, with the likelier cause added if it lies in a last line that was cut off."""
        cause = error.cause
        if "ENDATA" not in self.seen and cause != _TRUNCATED and not self.scanner.rest.strip():
            cause += f"; {_TRUNCATED}"
        # A new error has no traceback, which would keep this attempt's memory from the next.
        return self.notes.error(error.line, cause)

    def read_section(self, header: str) -> None:
        word, *rest = header.split(None, 1) or [header]
        keyword, argument = word.upper(), "".join(rest).strip()
        data_readers = {
            "ROWS": self.sections.read_rows,
            "COLUMNS": self.sections.read_columns,
            "RHS": self.sections.read_sides,
            "RANGES": self.sections.read_ranges,
            "BOUNDS": self.sections.read_bounds,
        }
        if keyword == "NAME":
            # Netlib's files follow the name with remarks, and Clp's with the word FREE.
            self.name = argument.partition("  ")[0].partition(" (")[0].removesuffix(" FREE")
        elif keyword in ("OBJSENSE", "OBJSENS"):
            self.read_sense(argument)
        elif keyword == "OBJNAME":
            self.objective_name = self.value_of(keyword, argument), self.scanner.line_number
        elif keyword in data_readers:
            if len(argument.partition("$")[0].split()) > 1:
                raise self.scanner.error(f"text follows {keyword}; data lines must be indented")
            data_readers[keyword]()
        elif keyword in _LAZY_ROWS:
            self.sections.read_rows(lazy=True)
        elif keyword in _UNSUPPORTED:
            refusal = self.scanner.error(f"{_UNSUPPORTED[keyword]} ({keyword}) are not supported")
            if self.sections.has_data():
                raise refusal
        elif keyword != "ENDATA":
            if header[0].isspace():
                raise self.scanner.error(f"expected a section header, found {quote(word)}")
            hint = "; data lines must be indented" if argument and self.seen else ""
            raise self.scanner.error(f"unknown section {quote(word)}{hint}")
        self.seen.add(keyword)

    def value_of(self, keyword: str, argument: str) -> str:
        """The value that stands on the header's line or on the next."""
        value = argument or self.sections.next_line()
        if value is None:
            raise self.scanner.error(f"{keyword} has no value")
        return value.strip()

    def read_sense(self, argument: str) -> None:
        sense = self.value_of("OBJSENSE", argument).partition("$")[0].strip()
        if sense.upper() not in _MAXIMIZES:
            raise self.scanner.error(f"OBJSENSE must be MAX or MIN, not {quote(sense)}")
        self.maximize = _MAXIMIZES[sense.upper()]

    def check_appendix(self) -> None:
        """Some writers put the quadratic part of a model after a first ENDATA."""
        rest = self.scanner.rest
        if rest.strip() and (found := re.search(rb"(?m)^(QUADOBJ|QMATRIX|QSECTION|ROWS)\b", rest)):
            line = self.scanner.line_number + 1 + rest.count(b"\n", 0, found.start())
            self.notes.warn("appendix", line, f"{found[1].decode()} after ENDATA is ignored")

    def sense_in_comment(self) -> bool:
        """PuLP gives the sense only in a comment at the top."""
        top = self.data[:4096].upper()
        if b"*SENSE:" not in top or not (
            found := re.match(rb"(?:\*.*\n|[ \t]*\n)*?\*SENSE:[ \t]*MAX", top)
        ):
            return False
        text = "the objective is maximised, as the *SENSE comment says; other solvers may minimise"
        self.notes.warn("sense comment", found[0].count(b"\n") + 1, text)
        return True

    def model(self) -> Model:
        declared = self.sections.declared_rows()
        row = row_rules.choose_objective(declared, self.objective_name, self.notes)
        maximize = self.sense_in_comment() if self.maximize is None else self.maximize
        if row is None:
            objective = Objective(unused_name("OBJ", set(declared.names)), 0.0, maximize)
        else:
            constant = row_rules.objective_constant(declared, row, self.notes)
            objective = Objective(declared.names[row], constant, maximize)
        rows = row_rules.constraints(declared, self.notes)
        places = row_rules.places_in_model(declared, row)
        columns = self.sections.finish_columns(places, len(rows.names))
        self.settle_default_bounds(columns)
        return assemble(self.name, objective, rows, columns, self.notes)

    def settle_default_bounds(self, columns: Columns) -> None:
        marked = self.sections.marked_columns()
        unbounded = marked[(columns.lower_line[marked] == 0) & (columns.upper_line[marked] == 0)]
        columns.upper[unbounded] = 1.0
        negative = (columns.upper < 0) & (columns.lower_line == 0)
        if negative.any():
            columns.lower[negative] = -np.inf
            column = earliest(negative, columns.upper_line)
            text = (
                f"column {quote(columns.names[column])} has a negative upper bound and no lower"
                " bound, which is taken as minus infinity (some solvers keep 0)"
            )
            self.notes.warn("negative upper", columns.upper_line[column], text)
