"""DIMACS network files: a row for each node and a column for each arc.

Maximum flow and assignment are both read as minimum-cost flow. The first gets an arc from the sink
back to the source, whose flow is maximised. In the second, each node sends or receives one unit.
"""

import math
from collections.abc import Sequence

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, floor
from cython.cimports.penaltysolve.formats.scanner import Scanner
from cython.cimports.penaltysolve.formats.views import DoubleView, IntView
from cython.cimports.penaltysolve.linalg.types import Flag, Int

from penaltysolve.formats.assembly import Columns, Objective, Rows, assemble
from penaltysolve.formats.limits import FREE_NODES, MAX_NODES
from penaltysolve.formats.notes import Notes, quote
from penaltysolve.formats.source import Source
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.sparse import SparseMatrix
from penaltysolve.model import Model, NumberedNames

SHORTEST_ARC_LINE = len("a 1 1 0")
# The node line and the arc line of each type of problem.
FORMS = {
    "min": ("n NODE SUPPLY", "a FROM TO LOW CAP COST"),
    "max": ("n NODE s|t", "a FROM TO CAP"),
    "asn": ("n NODE", "a FROM TO COST"),
}
RETURN_ARC = "FLOW"


def read(source: Source) -> Model:
    return Network(Scanner(source.data, Notes(source.name))).read()


@cython.final
@cython.cclass
class Network:
    scanner: Scanner
    problem_line: Int
    kind: str
    is_min: Flag
    node_words: Int
    arc_words: Int
    nodes: Int
    declared_arcs: float
    # Where the file is too short to name most of its nodes: the row of each one that it does name.
    node_rows: dict[int, int] | None
    # The rows of the source "s" and the sink "t" of a maximum flow.
    terminals: dict[str, int]
    supply: DoubleView
    node_line: IntView
    arcs: Int
    lower: DoubleView
    upper: DoubleView
    cost: DoubleView
    arc_line: IntView
    # The matrix: each arc but a self loop has its tail and then its head.
    start: IntView
    ends: IntView

    def __init__(self, scanner: Scanner) -> None:
        self.scanner, self.terminals = scanner, {}

    def read(self) -> Model:
        scanner = self.scanner
        while scanner.next_line():
            first: Int = scanner.skip_blanks(scanner.line_start, scanner.line_end)
            if first == scanner.line_end or scanner.text[first] | 32 == ord("c"):
                continue
            scanner.split()
            if scanner.word_is(0, b"a"):
                self.read_arc()
            elif scanner.word_is(0, b"n"):
                self.read_node()
            elif scanner.word_is(0, b"p"):
                self.read_problem()
            else:
                raise scanner.error(
                    f"a line starts with c, p, n or a, not {scanner.quoted_word(0)}"
                )
        if not self.problem_line:
            raise scanner.error("the file has no line `p min NODES ARCS`")
        if self.arcs != self.declared_arcs:
            declared = f"line {self.problem_line} declares {self.declared_arcs:.15g}"
            raise scanner.error(f"the file ends after {self.arcs} arcs, but {declared}")
        if self.kind == "max":
            self.add_return_arc()
        return self.model()

    @cython.cfunc
    def read_problem(self) -> cython.void:
        scanner = self.scanner
        if self.problem_line:
            raise scanner.error(f"a second p line; the first is line {self.problem_line}")
        if scanner.words > 1:
            self.kind = scanner.string(scanner.starts[1], scanner.ends[1]).lower()
            if self.kind not in FORMS:
                known = "min (minimum-cost flow), max (maximum flow) and asn (assignment)"
                raise scanner.error(f"the problem type is {quote(self.kind)}; {known} are read")
        if scanner.words != 4:
            raise scanner.error("expected `p TYPE NODES ARCS`")
        self.node_words, self.arc_words = [len(form.split()) for form in FORMS[self.kind]]
        self.is_min = self.kind == "min"
        nodes, self.declared_arcs = self.count(2), self.count(3)
        if nodes > MAX_NODES:
            raise scanner.error(f"{nodes:,.0f} nodes are more than the limit of {MAX_NODES:,}")
        self.problem_line, self.nodes = scanner.line, int(nodes)
        self.make_room()

    @cython.cfunc
    def make_room(self) -> cython.void:
        """The size of the file bounds the memory, whatever the p line claims."""
        size: Int = self.scanner.size
        rows: Int = self.nodes
        if rows > FREE_NODES + size:
            if self.kind == "asn":
                raise self.scanner.error(f"the file is too short to assign {rows:,} nodes")
            rows, self.node_rows = size, {}
        self.supply = np.full(rows, -1.0 if self.kind == "asn" else 0.0)
        self.node_line = np.zeros(rows, np.int32)
        room = int(min(self.declared_arcs, size // SHORTEST_ARC_LINE)) + (self.kind == "max")
        self.lower, self.upper, self.cost = np.empty(room), np.empty(room), np.empty(room)
        self.arc_line = np.empty(room, np.int32)
        self.start, self.ends = np.zeros(room + 1, np.int32), np.empty(2 * room, np.int32)

    @cython.cfunc
    def read_node(self) -> cython.void:
        scanner = self.scanner
        self.check_line(False)
        node: Int = self.node(1)
        if self.node_line[node]:
            name, first = scanner.quoted_word(1), self.node_line[node]
            raise scanner.error(f"node {name} has a second n line; the first is line {first}")
        self.node_line[node] = scanner.line
        if self.kind == "max":
            role = scanner.string(scanner.starts[2], scanner.ends[2]).lower()
            if role not in ("s", "t") or role in self.terminals:
                raise scanner.error("a maximum flow has one `n NODE s` and one `n NODE t`")
            self.terminals[role] = node
        else:
            self.supply[node] = scanner.bound(2) if self.is_min else 1.0
        if math.isinf(self.supply[node]):
            raise scanner.error(f"the supply of node {scanner.quoted_word(1)} cannot be infinite")

    @cython.cfunc
    def read_arc(self) -> cython.void:
        scanner = self.scanner
        self.check_line(True)
        if self.arcs == self.declared_arcs:
            declared = f"the {self.arcs} that line {self.problem_line} declares"
            raise scanner.error(f"more arcs than {declared}")
        tail: Int = self.node(1)
        head: Int = self.node(2)
        if self.is_min:
            lower, upper = scanner.bound(3), scanner.bound(4)
            self.add_arc(tail, head, lower, upper, scanner.coefficient(5, True))
        elif self.kind == "max":
            self.add_arc(tail, head, 0.0, scanner.bound(3), 0.0)
        elif self.node_line[tail] and not self.node_line[head]:
            self.add_arc(tail, head, 0.0, 1.0, scanner.coefficient(3, True))
        else:
            raise scanner.error("an arc must lead from a node with an n line to one without")

    @cython.cfunc
    @cython.exceptval(-1)
    def add_arc(self, tail: Int, head: Int, lower: float, upper: float, cost: float) -> Int:
        arc: Int = self.arcs
        self.lower[arc], self.upper[arc], self.cost[arc] = lower, upper, cost
        self.arc_line[arc] = self.scanner.line
        used: Int = self.start[arc]
        if tail != head:
            self.ends[used], self.ends[used + 1] = tail, head
            used += 2
        self.start[arc + 1] = used
        self.arcs += 1
        return arc

    @cython.cfunc
    def add_return_arc(self) -> cython.void:
        if len(self.terminals) < 2:
            cause = "a maximum flow needs the lines `n NODE s` and `n NODE t`"
            raise self.scanner.notes.error(self.problem_line, cause)
        self.add_arc(self.terminals["t"], self.terminals["s"], 0.0, INFINITY, 1.0)

    @cython.cfunc
    def check_line(self, is_arc: Flag) -> cython.void:
        if not self.problem_line:
            raise self.scanner.error("the line `p min NODES ARCS` must come first")
        if self.scanner.words != (self.arc_words if is_arc else self.node_words):
            raise self.scanner.error(f"expected `{FORMS[self.kind][is_arc]}`")

    @cython.cfunc
    def count(self, word: Int) -> float:
        value = self.scanner.parse_word(word)
        if not 0 <= value < math.inf or value != floor(value):
            raise self.scanner.error(f"{self.scanner.quoted_word(word)} is not a count")
        return value

    @cython.cfunc
    @cython.exceptval(-1)
    def node(self, word: Int) -> Int:
        value = self.scanner.parse_word(word)
        if not 1 <= value <= self.nodes or value != cython.cast(Int, value):
            name = self.scanner.quoted_word(word)
            raise self.scanner.error(f"{name} is not a node: they run from 1 to {self.nodes}")
        if self.node_rows is not None:
            return self.node_rows.setdefault(int(value), len(self.node_rows))
        return cython.cast(Int, value) - 1

    def check_balance(self, supply: Vector) -> None:
        given = supply[np.flatnonzero(supply)]
        total = math.fsum(given)
        # Decimal fractions that sum to zero do so in binary only up to their rounding.
        if abs(total) > np.finfo(np.float64).eps * abs(given[given % 1 != 0]).sum():
            text = f"the supplies sum to {total:.15g}, not 0, so the model is infeasible"
            self.scanner.notes.warn("unbalanced", self.problem_line, text)

    def node_names(self) -> Sequence[str]:
        if self.node_rows is None:
            return NumberedNames("N", self.nodes)
        text = f"{self.nodes - len(self.node_rows):,} nodes occur on no line, and get no row"
        self.scanner.notes.warn("unused nodes", self.problem_line, text)
        return [f"N{node}" for node in self.node_rows]

    def model(self) -> Model:
        names, maximize = self.node_names(), self.kind == "max"
        supply = np.asarray(self.supply)[: len(names)]
        self.check_balance(supply)
        rows = Rows(names, supply, supply, np.asarray(self.node_line))
        entries: Int = self.start[self.arcs]
        signs, lines = np.tile([1.0, -1.0], entries // 2), np.asarray(self.arc_line)
        arc_names = NumberedNames("A", self.arcs - maximize)
        columns = Columns(
            [*arc_names[:], RETURN_ARC] if maximize else arc_names,
            SparseMatrix(len(names), self.start, np.asarray(self.ends)[:entries], signs),
            np.asarray(self.cost),
            np.asarray(self.lower),
            np.asarray(self.upper),
            lines,
            lines,
        )
        objective = Objective("VALUE" if maximize else "COST", 0.0, maximize)
        return assemble("", objective, rows, columns, self.scanner.notes)
