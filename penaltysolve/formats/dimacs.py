"""DIMACS minimum-cost flow files: a row for each node and a column for each arc."""

import math

import cython
import numpy as np
from cython.cimports.libc.math import floor
from cython.cimports.penaltysolve.formats.scanner import Scanner
from cython.cimports.penaltysolve.formats.views import DoubleView, IntView
from cython.cimports.penaltysolve.linalg.types import Int

from penaltysolve.formats.assembly import Columns, Objective, Rows, assemble
from penaltysolve.formats.limits import MAX_NODES
from penaltysolve.formats.notes import Notes
from penaltysolve.formats.source import Source
from penaltysolve.linalg.sparse import SparseMatrix
from penaltysolve.model import Model, NumberedNames

SHORTEST_ARC_LINE = len("a 1 1 0 0 0")


def read(source: Source) -> Model:
    return Network(Scanner(source.data, Notes(source.name))).read()


@cython.final
@cython.cclass
class Network:
    scanner: Scanner
    problem_line: Int
    nodes: Int
    declared_arcs: float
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
        self.scanner = scanner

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
        self.check_balance()
        return self.model()

    @cython.cfunc
    def read_problem(self) -> cython.void:
        scanner = self.scanner
        if self.problem_line:
            raise scanner.error(f"a second p line; the first is line {self.problem_line}")
        if scanner.words > 1 and not scanner.word_is(1, b"min"):
            kind = scanner.quoted_word(1)
            raise scanner.error(f"the problem type is {kind}; only min (minimum-cost flow) is read")
        if scanner.words != 4:
            raise scanner.error("expected `p min NODES ARCS`")
        nodes, self.declared_arcs = self.count(2), self.count(3)
        if nodes > MAX_NODES:
            raise scanner.error(f"{nodes:,.0f} nodes are more than the limit of {MAX_NODES:,}")
        self.problem_line, self.nodes = scanner.line, int(nodes)
        self.supply, self.node_line = np.zeros(self.nodes), np.zeros(self.nodes, np.int32)
        # The size of the file bounds the memory, whatever the line claims.
        room = int(min(self.declared_arcs, scanner.size // SHORTEST_ARC_LINE))
        self.lower, self.upper, self.cost = np.empty(room), np.empty(room), np.empty(room)
        self.arc_line = np.empty(room, np.int32)
        self.start, self.ends = np.zeros(room + 1, np.int32), np.empty(2 * room, np.int32)

    @cython.cfunc
    def read_node(self) -> cython.void:
        scanner = self.scanner
        self.check_line(3, "n NODE SUPPLY")
        node: Int = self.node(1)
        if self.node_line[node]:
            first = self.node_line[node]
            raise scanner.error(f"node {node + 1} has a second n line; the first is line {first}")
        self.supply[node], self.node_line[node] = scanner.bound(2), scanner.line
        if math.isinf(self.supply[node]):
            raise scanner.error(f"the supply of node {node + 1} cannot be infinite")

    @cython.cfunc
    def read_arc(self) -> cython.void:
        scanner = self.scanner
        self.check_line(6, "a FROM TO LOW CAP COST")
        arc: Int = self.arcs
        if arc == self.cost.shape[0]:
            raise scanner.error(f"more arcs than the {arc} that line {self.problem_line} declares")
        tail: Int = self.node(1)
        head: Int = self.node(2)
        self.lower[arc], self.upper[arc] = scanner.bound(3), scanner.bound(4)
        self.cost[arc], self.arc_line[arc] = scanner.cost(5), scanner.line
        used: Int = self.start[arc]
        if tail != head:
            self.ends[used], self.ends[used + 1] = tail, head
            used += 2
        self.start[arc + 1] = used
        self.arcs += 1

    @cython.cfunc
    def check_line(self, words: Int, form: str) -> cython.void:
        if not self.problem_line:
            raise self.scanner.error("the line `p min NODES ARCS` must come first")
        if self.scanner.words != words:
            raise self.scanner.error(f"expected `{form}`")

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
        return cython.cast(Int, value) - 1

    def check_balance(self) -> None:
        supply = np.asarray(self.supply)
        given = supply[np.flatnonzero(supply)]
        total = math.fsum(given)
        # Decimal fractions that sum to zero do so in binary only up to their rounding.
        if abs(total) > np.finfo(np.float64).eps * abs(given[given % 1 != 0]).sum():
            text = f"the supplies sum to {total:.15g}, not 0, so the model is infeasible"
            self.scanner.notes.warn("unbalanced", self.problem_line, text)

    def model(self) -> Model:
        entries: Int = self.start[self.arcs]
        signs = np.tile([1.0, -1.0], entries // 2)
        supply, lines = np.asarray(self.supply), np.asarray(self.arc_line)
        rows = Rows(NumberedNames("N", self.nodes), supply, supply, np.asarray(self.node_line))
        columns = Columns(
            NumberedNames("A", self.arcs),
            SparseMatrix(self.nodes, self.start, np.asarray(self.ends)[:entries], signs),
            np.asarray(self.cost),
            np.asarray(self.lower),
            np.asarray(self.upper),
            lines,
            lines,
        )
        return assemble("", Objective("COST"), rows, columns, self.scanner.notes)
