"""lp_solve's own LP format: an objective, constraints and declarations, each ended by `;`.

Where releases of lp_solve differ, this follows 5.5.2.5 and warns.
"""

import re

import cython
from cython.cimports.libc.math import INFINITY, NAN, fabs, isnan
from cython.cimports.penaltysolve.formats.draft import Draft
from cython.cimports.penaltysolve.formats.lp.lp_solve_lexer import LpSolveLexer
from cython.cimports.penaltysolve.formats.lp.row_list import RowList
from cython.cimports.penaltysolve.formats.lp.tokens import (
    AT_LEAST,
    AT_MOST,
    COMMA,
    COMPARISON,
    END_OF_FILE,
    EQUAL,
    LABEL,
    NAME,
    NUMBER,
    SEMICOLON,
    SIGN,
    TIMES,
)
from cython.cimports.penaltysolve.formats.scanner import Scanner, as_bound
from cython.cimports.penaltysolve.formats.tables import IntList
from cython.cimports.penaltysolve.linalg.types import Flag, Int

from penaltysolve.formats.assembly import Objective, assemble, unused_name
from penaltysolve.formats.lp.words import (
    SECTIONS,
    SENSES,
    check_for_arithmetic,
    with_plain_comparisons,
)
from penaltysolve.formats.notes import Notes, quote
from penaltysolve.formats.source import Source
from penaltysolve.model import Model

_DECLARATIONS = {b"int": "int", b"bin": "bin", b"binary": "bin", b"free": "free"}
_UNSUPPORTED = {
    **dict.fromkeys((b"sec", b"sin"), "semi-continuous variables"),
    **dict.fromkeys((b"sos", b"sos1", b"sos2"), "special ordered sets (SOS)"),
}
LONGEST_KEYWORD = cython.declare(cython.int, max(map(len, _DECLARATIONS)))
_MISSING_END = "is a semicolon missing?"
_NUMBERED_ROW = r"R([1-9]\d{0,8})"


def read(source: Source) -> Model:
    return Parser(Scanner(with_plain_comparisons(source.data), Notes(source.name))).read()


@cython.final
@cython.cclass
class Parser:
    scanner: Scanner
    lexer: LpSolveLexer
    draft: Draft
    rows: RowList
    # The first row that has each label.
    labelled_row: IntList
    # What the side of a comparison that was read last has had.
    variables: Int
    constant: float
    # The bounds that the constraint being read puts on its terms; NaN where it gives none.
    lower: float
    upper: float

    def __init__(self, scanner: Scanner) -> None:
        self.scanner, self.lexer, self.draft = scanner, LpSolveLexer(scanner), Draft(scanner)
        self.rows, self.labelled_row = RowList(scanner), IntList()

    def read(self) -> Model:
        self.lexer.advance()
        maximize = self.read_objective()
        constant = self.constant
        while self.lexer.advance() != END_OF_FILE:
            if self.lexer.kind != SEMICOLON and not self.read_declaration():
                self.read_constraint()
            if self.lexer.kind != SEMICOLON:
                raise self.lexer.unexpected("a semicolon")
        rows, columns = self.rows.finish(self.draft, "")
        objective = Objective(unused_name("OBJ", set(rows.names)), constant, maximize)
        return assemble("", objective, rows, columns, self.scanner.notes)

    @cython.cfunc
    @cython.exceptval(-1)
    def read_objective(self) -> Flag:
        """Returns whether it is maximised."""
        lexer, sense = self.lexer, None
        line: Int = self.scanner.line
        if lexer.kind == LABEL:
            sense = SECTIONS.get(self.scanner.string(lexer.start, lexer.end).lower())
            if sense not in SENSES:
                raise lexer.unexpected("the objective, as in `max: 3x + 2y;` or `min: ;`")
            lexer.advance()
        if lexer.kind != SEMICOLON:
            self.read_side(0, 1.0)
        if lexer.kind != SEMICOLON:
            raise lexer.unexpected("the semicolon that ends the objective")
        self.check_constant(self.constant)
        if sense is None and self.variables:
            text = "the objective has no min: or max:, and is maximised, as by lp_solve 5.5.2.5"
            self.scanner.notes.warn("sense", line, text)
        return sense != "minimize"

    @cython.cfunc
    def read_side(self, row: Int, factor: float) -> cython.void:
        """Adds `factor` times the terms to the row. Terms with no sign between are added up."""
        lexer = self.lexer
        self.variables, self.constant = 0, 0.0
        self.read_term(row, factor)
        while lexer.kind == SIGN or lexer.kind == NUMBER or lexer.kind == NAME:
            if lexer.kind != SIGN and not self.scanner.notes.has("no sign"):
                term = self.scanner.quoted(lexer.start, lexer.end)
                text = f"no sign stands before {term}, so it is added, as lp_solve does"
                self.scanner.notes.warn("no sign", self.scanner.line, text)
            self.read_term(row, factor)
        if isnan(self.constant):
            raise self.scanner.error("infinities of both signs cannot be added up")

    @cython.cfunc
    def read_term(self, row: Int, factor: float) -> cython.void:
        lexer = self.lexer
        value = 1.0
        while lexer.kind == SIGN:
            value *= lexer.value
            lexer.advance()
        if lexer.kind == NUMBER:
            start, end = lexer.start, lexer.end
            value *= lexer.value
            if lexer.advance() == TIMES:
                lexer.advance()
            elif lexer.kind != NAME:
                self.constant += as_bound(value)
                return
            self.scanner.check_coefficient(value, row == 0, start, end)
        if lexer.kind != NAME:
            raise lexer.unexpected("a variable")
        known: Int = self.draft.columns.count
        column: Int = self.draft.column(lexer.start, lexer.end)
        if column == known and self.scanner.is_unusual_name(lexer.start, lexer.end):
            name = self.scanner.string(lexer.start, lexer.end)
            check_for_arithmetic(name, self.scanner.notes, self.scanner.line)
        self.draft.add(row, column, factor * value)
        self.variables += 1
        if lexer.advance() == TIMES:
            raise self.scanner.error(
                "products are not supported; a number goes before its variable"
            )

    @cython.cfunc
    def check_constant(self, constant: float) -> cython.void:
        if not fabs(constant) < INFINITY:
            raise self.scanner.error("a constant beside variables cannot be infinite")

    @cython.cfunc
    def comparison(self) -> Int:
        if self.lexer.kind != COMPARISON:
            raise self.lexer.unexpected("<=, >= or =")
        direction = cython.cast(Int, self.lexer.value)
        self.lexer.advance()
        return direction

    @cython.cfunc
    def read_constraint(self) -> cython.void:
        """With a label or with several terms it is a row; otherwise it bounds its variable."""
        lexer = self.lexer
        line: Int = self.scanner.line
        row: Int = self.rows.line.count + 1
        label: Int = -1
        if lexer.kind == LABEL:
            start, end = lexer.start, lexer.end
            if lexer.advance() == COMPARISON:
                self.read_range(self.earlier_row(start, end))
                return
            label = self.rows.labels.enter(start, end)
            if label == self.labelled_row.count:
                self.labelled_row.append(row)
        if self.read_comparisons(row) == 1 and label < 0 and self.bound_column(line):
            return
        self.rows.add(label, line)
        if not isnan(self.lower):
            self.rows.bound(row, AT_LEAST, self.lower)
        if not isnan(self.upper):
            self.rows.bound(row, AT_MOST, self.upper)

    @cython.cfunc
    @cython.exceptval(-1)
    def read_comparisons(self, row: Int) -> Int:
        """Reads `left op right` or `number op middle op number`, and returns the number of terms.

        The terms keep their signs if only one side has any. Otherwise they move to the left.
        """
        self.lower = self.upper = NAN
        self.read_side(row, 1.0)
        on_left: Int = self.variables
        left = self.constant
        direction: Int = self.comparison()
        self.read_side(row, -1.0 if on_left else 1.0)
        on_right: Int = self.variables
        right = self.constant
        if on_left or not (on_right or self.lexer.kind == COMPARISON):
            self.note_bound(direction, right, left)
        else:
            self.note_bound(-direction, left, right)
        if self.lexer.kind == COMPARISON:
            if on_left:
                raise self.scanner.error(f"a range must start with a number; {_MISSING_END}")
            if self.comparison() != direction or direction == EQUAL:
                raise self.scanner.error("two comparisons must both be <= or both be >=")
            self.note_bound(direction, self.number_side(row), right)
        return on_left + on_right

    @cython.cfunc
    def note_bound(self, direction: Int, side: float, constant: float) -> cython.void:
        """`terms + constant` is compared with `side`."""
        self.check_constant(constant)
        if direction != AT_MOST:
            self.lower = side - constant
        if direction != AT_LEAST:
            self.upper = side - constant

    @cython.cfunc
    def number_side(self, row: Int) -> float:
        self.read_side(row, 1.0)
        if self.variables:
            raise self.scanner.error(f"a range must end in a number; {_MISSING_END}")
        return self.constant

    @cython.cfunc
    @cython.exceptval(-1)
    def earlier_row(self, start: Int, end: Int) -> Int:
        """The row with this label. R3 is the third row, if that has none."""
        label: Int = self.rows.labels.find(start, end)
        if label >= 0:
            return self.labelled_row.items[label]
        name = self.scanner.string(start, end)
        numbered = re.fullmatch(_NUMBERED_ROW, name)
        row: Int = int(numbered[1]) if numbered else 0
        if not 0 < row <= self.rows.line.count or self.rows.label.items[row - 1] >= 0:
            raise self.scanner.error(
                f"a range is given for {quote(name)}, but no such row precedes"
            )
        return row

    @cython.cfunc
    def read_range(self, row: Int) -> cython.void:
        """`label: op number` gives a row its other bound."""
        direction: Int = self.comparison()
        has_lower: Flag = self.rows.lower.items[row - 1] > -INFINITY
        has_upper: Flag = self.rows.upper.items[row - 1] < INFINITY
        if (has_lower and direction != AT_MOST) or (has_upper and direction != AT_LEAST):
            raise self.scanner.error("a range must give the bound that its row lacks")
        self.rows.bound(row, direction, self.number_side(row))

    @cython.cfunc
    @cython.exceptval(-1)
    def bound_column(self, line: Int) -> Flag:
        """Takes the last term back from the draft, and divides the bounds by its coefficient.

        False for such as `0 x >= 3`, which only an empty row can express.
        """
        draft = self.draft
        entry: Int = draft.withdraw()
        column: Int = draft.entry_column.items[entry]
        coefficient = draft.entry_value.items[entry]
        if coefficient == 0:
            return not (self.lower > 0 or self.upper < 0)
        lower = as_bound((self.lower if coefficient > 0 else self.upper) / coefficient) + 0.0
        upper = as_bound((self.upper if coefficient > 0 else self.lower) / coefficient) + 0.0
        if draft.lower_line.items[column] and lower < draft.lower.items[column]:
            self.warn_of_looser_bound(line)
        elif not isnan(lower):
            draft.set_lower(column, lower, line)
        if draft.upper_line.items[column] and upper > draft.upper.items[column]:
            self.warn_of_looser_bound(line)
        elif not isnan(upper):
            draft.set_upper(column, upper, line)
        return True

    @cython.cfunc
    def warn_of_looser_bound(self, line: Int) -> cython.void:
        text = "the variable has a tighter bound already, which is kept, as by lp_solve 5.5.2.5"
        self.scanner.notes.warn("looser bound", line, text)

    @cython.cfunc
    @cython.exceptval(-1)
    def read_declaration(self) -> Flag:
        """Reads the statement if it is a keyword with a list of variables."""
        lexer, scanner = self.lexer, self.scanner
        if lexer.kind != NAME or lexer.end - lexer.start > LONGEST_KEYWORD:
            return False
        word = scanner.data[lexer.start : lexer.end].lower()
        if (word not in _DECLARATIONS and word not in _UNSUPPORTED) or lexer.operator_follows():
            return False
        line: Int = scanner.line
        if lexer.advance() != SEMICOLON and word in _UNSUPPORTED:
            raise scanner.notes.error(line, f"{_UNSUPPORTED[word]} are not supported")
        while lexer.kind == NAME or lexer.kind == COMMA:
            if lexer.kind == NAME:
                self.declare(_DECLARATIONS[word])
            lexer.advance()
        return True

    @cython.cfunc
    def declare(self, kind: str) -> cython.void:
        """`free` and `bin` replace the bounds that the variable has."""
        scanner, draft = self.scanner, self.draft
        column: Int = draft.columns.find(self.lexer.start, self.lexer.end)
        if column < 0:
            name = scanner.quoted(self.lexer.start, self.lexer.end)
            text = f"{name} is declared {kind}, but is no variable of the model"
            scanner.notes.warn("unknown variable", scanner.line, text)
            return
        if kind != "free":
            scanner.notes.warn_of_integers(scanner.line)
        if kind == "int":
            return
        if draft.lower_line.items[column] or draft.upper_line.items[column]:
            name = scanner.quoted(self.lexer.start, self.lexer.end)
            text = f"{name} is declared {kind}, which replaces its bounds"
            scanner.notes.warn("replaced bounds", scanner.line, text)
        draft.set_lower(column, -INFINITY if kind == "free" else 0.0, scanner.line)
        draft.set_upper(column, INFINITY if kind == "free" else 1.0, scanner.line)
