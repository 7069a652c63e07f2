"""The statements of the LP sections. Each `read_` method stops at the next keyword."""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.penaltysolve.formats.draft import Draft
from cython.cimports.penaltysolve.formats.lp.lexer import Lexer
from cython.cimports.penaltysolve.formats.lp.row_list import RowList
from cython.cimports.penaltysolve.formats.lp.tokens import (
    AT_LEAST,
    AT_MOST,
    COMPARISON,
    END_OF_FILE,
    EQUAL,
    KEYWORD,
    LABEL,
    NAME,
    NUMBER,
    SIGN,
)
from cython.cimports.penaltysolve.formats.scanner import Scanner, as_bound
from cython.cimports.penaltysolve.formats.tables import IntList
from cython.cimports.penaltysolve.linalg.types import Flag, Int

from penaltysolve.formats.assembly import Columns, Rows
from penaltysolve.formats.lp.glued import Compound, Words
from penaltysolve.formats.lp.words import check_for_arithmetic
from penaltysolve.formats.notes import quote
from penaltysolve.linalg.arrays import Indices

_ONE_SIDE = "variables belong on the left, and the right-hand side is one number"
_DECLARING = ("bounds", "general", "binary")
# Gurobi and CPLEX may list objectives, each with settings such as `Priority=1 Weight=1`.
_OBJECTIVE_LIST = rb"(?i)\s+multi-objectives?(?!\S)"
_OBJECTIVE_SETTING = rb"(?i)[\s:]*(priority|weight|abstol|reltol)\s*=\s*"


@cython.final
@cython.cclass
class Statements:
    """In the draft, row 0 is the objective and the model's rows follow."""

    scanner: Scanner
    lexer: Lexer
    draft: Draft
    rows: RowList
    binaries: IntList
    # What the expression being read has had so far.
    variables: Int
    constants: Int
    constant: float
    # The factor of an objective that is given in a list.
    weight: float
    # Of the columns whose names hold an operator: the first line of each, one entry for each use,
    # and those that have a bound or a type.
    compound_lines: dict[int, int]
    compound_uses: IntList
    declared_compounds: set[int]

    def __init__(self, scanner: Scanner, words: Words) -> None:
        self.scanner, self.draft, self.rows = scanner, Draft(scanner), RowList(scanner)
        self.lexer = Lexer(scanner, self.draft.columns, words)
        self.binaries, self.weight = IntList(), 1.0
        self.compound_lines, self.compound_uses, self.declared_compounds = {}, IntList(), set()

    def first_section(self) -> str | None:
        self.lexer.advance()
        return self.section()

    def section(self) -> str | None:
        """The section whose keyword is at hand; None at the end of the file."""
        if self.lexer.kind == END_OF_FILE:
            return None
        if self.lexer.kind != KEYWORD:
            raise self.lexer.unexpected("Minimize or Maximize")
        return self.lexer.section

    def section_is_empty(self) -> bool:
        self.lexer.advance()
        return not self.in_section()

    def end_is_last(self) -> bool:
        return not self.lexer.reach_token()

    def read_objective(self) -> tuple[str, float]:
        """Its label, which may be empty, and its constant."""
        lexer, label = self.lexer, ""
        is_list = lexer.take_match(_OBJECTIVE_LIST)
        if lexer.advance() == LABEL:
            label = self.scanner.string(lexer.start, lexer.end)
            if is_list:
                self.read_objective_settings()
            lexer.advance()
        self.read_expression(0)
        self.check_constant()
        if is_list and lexer.kind == LABEL:
            raise self.scanner.error("a second objective; only one is supported")
        if self.in_section():
            raise lexer.unexpected("Subject To before the first row")
        return label, self.weight * self.constant

    def read_objective_settings(self) -> None:
        """Only the weight means anything to a single objective."""
        lexer = self.lexer
        while setting := lexer.take_match(_OBJECTIVE_SETTING):
            lexer.colon_due = False
            lexer.advance()
            factor = self.signs()
            if lexer.kind != NUMBER:
                raise lexer.unexpected("a number")
            if setting[1].lower() == b"weight":
                self.scanner.check_coefficient(lexer.value, False, lexer.start, lexer.end)
                self.weight = factor * lexer.value
        if self.weight != 1:
            text = f"the objective is multiplied by its weight, {self.weight:.15g}"
            self.scanner.notes.warn("weight", self.scanner.line, text)

    def read_rows(self) -> None:
        self.lexer.advance()
        while self.in_section():
            self.read_row()

    def read_bounds(self) -> None:
        self.lexer.advance()
        while self.in_section():
            if self.lexer.kind == NAME:
                self.read_bound_from_name()
            else:
                self.read_bound_from_number()

    def read_integers(self, binary: Flag) -> None:
        if self.lexer.advance() == NAME:
            self.scanner.notes.warn_of_integers(self.scanner.line)
        while self.in_section():
            column: Int = self.variable()
            if binary:
                self.binaries.append(column)

    def binary_columns(self) -> Indices:
        return self.binaries.array()

    def finish(self, objective: str) -> tuple[Rows, Columns]:
        rows, columns = self.rows.finish(self.draft, objective)
        columns.cost[:] *= self.weight
        return rows, columns

    def may_have_signs_in_names(self) -> bool:
        """Not in a file that glues numbers to names too, or that has only glued sums."""
        lexer = self.lexer
        if lexer.has_glued_numbers:
            return False
        return lexer.has_spaced_signs if lexer.has_glued_plus else lexer.has_glued_minus

    def has_spaced_signs(self) -> bool:
        return self.lexer.has_spaced_signs

    def compounds(self) -> list[Compound]:
        """The names that hold an operator, in the order of the file."""
        names = self.draft.columns.names() if self.compound_lines else []
        uses, declared = np.bincount(self.compound_uses.array()), self.declared_compounds
        return [
            Compound(names[column], line, int(uses[column]), column in declared)
            for column, line in self.compound_lines.items()
        ]

    @cython.cfunc
    @cython.exceptval(-1)
    def in_section(self) -> Flag:
        return self.lexer.kind != KEYWORD and self.lexer.kind != END_OF_FILE

    @cython.cfunc
    @cython.exceptval(-1)
    def variable(self) -> Int:
        lexer = self.lexer
        if lexer.kind != NAME:
            raise lexer.unexpected("a variable")
        known: Int = self.draft.columns.count
        column: Int = self.draft.column(lexer.start, lexer.end)
        if lexer.is_compound:
            self.note_compound(column)
        elif column == known and self.scanner.is_unusual_name(lexer.start, lexer.end):
            self.check_new_name(self.scanner.string(lexer.start, lexer.end))
        lexer.advance()
        return column

    @cython.cfunc
    def check_new_name(self, name: str) -> cython.void:
        scanner = self.scanner
        check_for_arithmetic(name, scanner.notes, scanner.line)
        if ";" in name and self.lexer.section in _DECLARING:
            text = f"{quote(name)} is read as one new variable; to part two, put a space after ;"
            scanner.notes.warn("semicolon", scanner.line, text)

    @cython.cfunc
    def note_compound(self, column: Int) -> cython.void:
        self.compound_lines.setdefault(column, self.scanner.line)
        self.compound_uses.append(column)
        if self.lexer.section in _DECLARING:
            self.declared_compounds.add(column)

    @cython.cfunc
    @cython.exceptval(0)
    def signs(self) -> float:
        factor = 1.0
        while self.lexer.kind == SIGN:
            factor *= self.lexer.value
            self.lexer.advance()
        return factor

    @cython.cfunc
    def number(self) -> float:
        """A signed number, which may be infinite."""
        factor = self.signs()
        if self.lexer.kind != NUMBER:
            raise self.lexer.unexpected("a number")
        value = as_bound(factor * self.lexer.value) + 0.0
        self.lexer.advance()
        return value

    @cython.cfunc
    def comparison(self) -> Int:
        if self.lexer.kind != COMPARISON:
            raise self.lexer.unexpected("<=, >= or =")
        direction = cython.cast(Int, self.lexer.value)
        self.lexer.advance()
        return direction

    @cython.cfunc
    def read_expression(self, row: Int) -> cython.void:
        self.variables, self.constants, self.constant = 0, 0, 0.0
        if self.lexer.kind == NAME or self.lexer.kind == NUMBER:
            self.read_term(row)
        self.read_signed_terms(row)

    @cython.cfunc
    def read_signed_terms(self, row: Int) -> cython.void:
        while self.lexer.kind == SIGN:
            self.read_term(row)
        if self.lexer.kind == NAME or self.lexer.kind == NUMBER:
            raise self.lexer.unexpected("+, - or a comparison" if row else "+ or -")

    @cython.cfunc
    def read_term(self, row: Int) -> cython.void:
        lexer = self.lexer
        factor = self.signs()
        if lexer.kind == NUMBER:
            start, end = lexer.start, lexer.end
            factor *= lexer.value
            if lexer.advance() != NAME:
                self.constant += as_bound(factor)
                self.constants += 1
                return
            self.scanner.check_coefficient(factor, row == 0, start, end)
        self.draft.add(row, self.variable(), factor)
        self.variables += 1

    @cython.cfunc
    def check_constant(self) -> cython.void:
        if not fabs(self.constant) < INFINITY:
            raise self.scanner.notes.error(
                self.lexer.previous_line, "a constant cannot be infinite"
            )

    @cython.cfunc
    def read_row(self) -> cython.void:
        lexer = self.lexer
        label: Int = -1
        line: Int = self.scanner.line
        if lexer.kind == LABEL:
            label = self.rows.labels.enter(lexer.start, lexer.end)
            lexer.advance()
        elif lexer.kind == COMPARISON:
            raise lexer.unexpected("the start of a row")
        row: Int = self.rows.add(label, line)
        self.read_expression(row)
        direction: Int = self.comparison()
        if self.variables == 0 and self.constants == 1:
            self.read_after_lone_number(row, direction)
        else:
            self.bound_row(row, direction, self.right_hand_side())
            if lexer.kind == COMPARISON and not lexer.starts_line:
                self.read_other_side(row, direction)
        if self.in_section() and not lexer.starts_line and lexer.kind != LABEL:
            raise self.scanner.error(f"{lexer.quoted()} follows the right-hand side: {_ONE_SIDE}")

    @cython.cfunc
    def read_other_side(self, row: Int, direction: Int) -> cython.void:
        """Xpress gives a range as `expression >= low <= high`."""
        if self.comparison() != -direction or direction == EQUAL:
            cause = "of two comparisons after the terms, one must be >= and the other <="
            raise self.scanner.notes.error(self.lexer.previous_line, cause)
        self.bound_row(row, -direction, self.right_hand_side())

    @cython.cfunc
    def right_hand_side(self) -> float:
        factor = self.signs()
        if self.lexer.kind == NAME:
            raise self.scanner.error(f"{self.lexer.quoted()} is not a number: {_ONE_SIDE}")
        return factor * self.number()

    @cython.cfunc
    def read_after_lone_number(self, row: Int, direction: Int) -> cython.void:
        """The rest of `low <= expression <= high`, or of an empty row such as `0 >= -1`."""
        lexer, first = self.lexer, self.constant
        self.constant = 0.0
        line: Int = lexer.previous_line
        number_on_line: Flag = not lexer.starts_line
        self.read_term(row)
        if self.variables and number_on_line and lexer.previous_line > line:
            text = "the row is read as going on over the next line; label that line if it is new"
            self.scanner.notes.warn("run-on row", line, text)
        if self.variables == 0 and (lexer.starts_line or lexer.kind not in (SIGN, COMPARISON)):
            side, self.constant = self.constant, first
            self.bound_row(row, direction, side)
            return
        self.read_signed_terms(row)
        if lexer.kind != COMPARISON and lexer.kind != END_OF_FILE:
            raise self.scanner.notes.error(lexer.previous_line, _ONE_SIDE)
        self.check_same_direction(direction)
        self.bound_row(row, -direction, first)
        self.bound_row(row, direction, self.right_hand_side())

    @cython.cfunc
    def check_same_direction(self, direction: Int) -> cython.void:
        if self.comparison() != direction or direction == EQUAL:
            cause = "two comparisons must both be <= or both be >="
            raise self.scanner.notes.error(self.lexer.previous_line, cause)

    @cython.cfunc
    def bound_row(self, row: Int, direction: Int, side: float) -> cython.void:
        if self.constant != 0:
            self.check_constant()
            text = "a constant on the left of a row is moved to the right (some solvers drop it)"
            self.scanner.notes.warn("left constant", self.rows.line.items[row - 1], text)
        self.rows.bound(row, direction, side - self.constant)

    @cython.cfunc
    def read_bound_from_name(self) -> cython.void:
        lexer = self.lexer
        line: Int = self.scanner.line
        column: Int = self.variable()
        if lexer.kind == NAME and self.scanner.spells(lexer.start, lexer.end, b"free"):
            self.draft.set_lower(column, -INFINITY, line)
            self.draft.set_upper(column, INFINITY, line)
            lexer.advance()
        else:
            self.finish_bound(column, self.comparison(), line)

    @cython.cfunc
    def read_bound_from_number(self) -> cython.void:
        line: Int = self.scanner.line
        value = self.number()
        direction: Int = self.comparison()
        column: Int = self.variable()
        self.bound_column(column, -direction, value, line)
        if self.lexer.kind == COMPARISON:
            self.check_same_direction(direction)
            self.finish_bound(column, direction, line)

    @cython.cfunc
    def finish_bound(self, column: Int, direction: Int, line: Int) -> cython.void:
        lexer = self.lexer
        self.bound_column(column, direction, self.number(), line)
        # Bounds may share a line, but the 2.5 of `2.5kg` must not pass for one.
        if lexer.kind == NAME and self.scanner.trim_blanks(0, lexer.start) == lexer.start:
            raise self.scanner.error(f"{lexer.quoted()} follows the bound, which is one number")

    @cython.cfunc
    def bound_column(self, column: Int, direction: Int, value: float, line: Int) -> cython.void:
        if direction != AT_MOST:
            self.draft.set_lower(column, value, line)
        if direction != AT_LEAST:
            self.draft.set_upper(column, value, line)
