"""An LP file in CPLEX's format, from keyword to keyword."""

from dataclasses import replace

import numpy as np

from penaltysolve.errors import InputError
from penaltysolve.formats.assembly import Objective, assemble, unused_name
from penaltysolve.formats.lp.glued import GUROBI_REMARK, Choice, Evidence, Words
from penaltysolve.formats.lp.ranges import UPPER_HALF, join_halves
from penaltysolve.formats.lp.statements import Statements
from penaltysolve.formats.lp.words import SENSES, with_plain_comparisons
from penaltysolve.formats.notes import Notes
from penaltysolve.formats.scanner import Scanner
from penaltysolve.formats.source import Source
from penaltysolve.model import Model

# Remarks of the program that wrote a file stand within so many bytes of its start.
_HEAD_BYTES = 1024


def read(source: Source) -> Model:
    """Reads a glued operator as arithmetic, and if there is one, also as part of a name."""
    source = source._replace(data=with_plain_comparisons(source.data))
    arithmetic = _Reading(source, Words.SPLIT)
    if GUROBI_REMARK in source.data[:_HEAD_BYTES]:
        names = _Reading(source, Words.GUROBI)
        choice = _choice_in_gurobi_file(arithmetic, names)
    else:
        names = _Reading(source, Words.WHOLE)
        choice = _choice(arithmetic, names)
    return (names if choice.as_names else arithmetic).model(choice)


def _choice_in_gurobi_file(arithmetic: "_Reading", names: "_Reading") -> Choice:
    if names.succeeds():
        evidence = names.evidence()
        choice = evidence.in_gurobi_file() if evidence else Choice(True)
        return (
            choice if choice.as_names or arithmetic.succeeds() else choice._replace(as_names=True)
        )
    if arithmetic.succeeds():
        return Choice(False, next(iter(names.statements.compounds()), None))
    return Choice(names.scanner.line_number > arithmetic.scanner.line_number)


def _choice(arithmetic: "_Reading", names: "_Reading") -> Choice:
    if arithmetic.succeeds() and not arithmetic.statements.may_have_signs_in_names():
        return Choice(False)
    if not names.succeeds() or not (evidence := names.evidence()):
        return Choice(False)
    if arithmetic.succeeds():
        return evidence.if_both_read(names.statements.has_spaced_signs())
    return evidence.if_arithmetic_fails()


class _Reading:
    """One way to read the file, tried at most once."""

    def __init__(self, source: Source, words: Words) -> None:
        self.data, self.words = source.data, words
        self.notes = Notes(source.name)
        self.scanner = Scanner(source.data, self.notes)
        self.outcome: Model | InputError | None = None

    def succeeds(self) -> bool:
        if self.outcome is None:
            self.statements = Statements(self.scanner, self.words)
            try:
                self.outcome = self.read()
            except InputError as error:
                self.outcome = error
        return isinstance(self.outcome, Model)

    def evidence(self) -> Evidence | None:
        assert isinstance(self.outcome, Model)
        compounds = self.statements.compounds()
        return Evidence(compounds, set(self.outcome.column_names)) if compounds else None

    def model(self, choice: Choice) -> Model:
        if not isinstance(self.outcome, Model):
            assert self.outcome is not None
            raise self.outcome
        if choice.doubt is None:
            return self.outcome
        self.notes.warn("glued", choice.doubt.line, choice.warning(choice.doubt.word))
        return replace(self.outcome, warnings=self.notes.warnings)

    def read(self) -> Model:
        statements = self.statements
        sense, label, constant = statements.first_section(), "", 0.0
        if sense in SENSES:
            label, constant = statements.read_objective()
        elif sense == "rows":
            text = "there is no Minimize or Maximize, so the objective is zero"
            self.notes.warn("no objective", self.scanner.line_number, text)
        else:
            raise self.scanner.error("an LP file must start with Minimize or Maximize")
        self.read_sections()

        rows, columns = statements.finish(label)
        name = label or unused_name("OBJ", set(rows.names))
        binary = statements.binary_columns()
        columns.lower[binary] = np.maximum(columns.lower[binary], 0.0)
        columns.upper[binary] = np.minimum(columns.upper[binary], 1.0)
        if b"~" in self.data and any(row.endswith(UPPER_HALF) for row in rows.names):
            rows, columns = join_halves(rows, columns)
        objective = Objective(name, constant, sense == "maximize")
        return assemble(_model_name(self.data), objective, rows, columns, self.notes)

    def read_sections(self) -> None:
        statements, scanner = self.statements, self.scanner
        while (section := statements.section()) not in ("end", None):
            if section == "rows":
                statements.read_rows()
            elif section == "bounds":
                statements.read_bounds()
            elif section in ("general", "binary"):
                statements.read_integers(section == "binary")
            elif section in SENSES:
                raise scanner.error("a second objective; only one is supported")
            else:
                refusal = scanner.error(f"{section} are not supported")
                if not statements.section_is_empty():
                    raise refusal
        if section is None:
            text = "the file has no End, so it may be truncated"
            self.notes.warn("end", scanner.line_number, text)
        elif not statements.end_is_last():
            self.notes.warn("end", scanner.line_number, "the text after End is ignored")


def _model_name(data: bytes) -> str:
    """CPLEX, Clp and GLPK give it in a comment at the top."""
    for line in data[:_HEAD_BYTES].decode(errors="ignore").split("\n", 5)[:5]:
        key, _, name = line.strip("\\* ").partition(":")
        if line.startswith("\\") and key in ("Problem", "Problem name"):
            return name.strip()
    return ""
