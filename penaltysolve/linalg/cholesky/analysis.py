"""Chooses what to eliminate from the augmented system, and in which order to factor the rest.

The normal equations of the model, or of its dual if those are smaller, are ordered first. Other
forms and orders are tried only while their own time is small beside what they could save.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from penaltysolve.linalg.arrays import Indices
from penaltysolve.linalg.cholesky import costs
from penaltysolve.linalg.cholesky.dissection import dissection_order
from penaltysolve.linalg.cholesky.elimination import Elimination, Graph, Pattern, leaves
from penaltysolve.linalg.cholesky.ordering import fill_reducing_order
from penaltysolve.linalg.cholesky.symbolic import Supernodes
from penaltysolve.linalg.sparse import SparseMatrix

# Any other form than A W A' needs more refinement, so it must be this much quicker.
OTHER_FORM_GAIN = 1.25
# The whole augmented system is ordered if the fill costs this many times the rest of a step, and
# every form if it costs that many.
COSTLY_FILL, DOMINANT_FILL = 1.0, 12.0
# With more than this many columns to a row, the order of the whole system eliminates all columns.
WIDE = 1.6
# So many dense columns make a border that the normal equations carry well.
FEW_DENSE = 32
# For `try_promising`: a multiple of the first form's least time, and a share of the best time.
NEARLY, SPARE_SHARE = 1.3, 0.1
# Dissection is tried from this many operations, plus so many for each entry of the pattern. It
# cannot be interrupted, so it is kept to patterns that it orders in about a second.
DISSECTION_WORK, DISSECTION_WORK_PER_ENTRY = 1e8, 1000
DISSECTION_MOST_ENTRIES = 2_000_000
# From this many operations it refines its separators with more care.
THOROUGH_WORK = 5e9


class Analysis(NamedTuple):
    """A form of the system with the shape of its factor. Times are in nominal nanoseconds."""

    elimination: Elimination
    shape: Supernodes
    pattern: Pattern

    @property
    def work(self) -> float:
        """The floating-point operations to form and factor the matrix once."""
        return self.shape.work + self.elimination.block_work + 2 * self.elimination.products

    @property
    def factoring_time(self) -> float:
        flops = self.shape.work + self.elimination.block_work
        return costs.PER_FLOP * flops + costs.PER_PRODUCT * self.elimination.products

    @property
    def solving_time(self) -> float:
        """That of the several solves, with their products, which go with one factoring."""
        return (
            fixed_time(self.elimination.graph.matrix)
            + costs.PER_ENTRY * self.shape.nonzeros
            + costs.PER_SUPERNODE * self.shape.supernodes
            + costs.PER_ROW_ENTRY * self.elimination.row_entries
        )

    @property
    def time(self) -> float:
        return self.factoring_time + self.solving_time

    @property
    def score(self) -> float:
        """The time by which forms are compared."""
        return self.time * (1.0 if self.elimination.is_normal else OTHER_FORM_GAIN)


def fixed_time(matrix: SparseMatrix) -> float:
    """The part of `Analysis.time` that no form changes."""
    return costs.PER_STEP + costs.PER_MATRIX_ENTRY * matrix.nnz + costs.PER_COLUMN * matrix.shape[1]


def analyse(
    matrix: SparseMatrix,
    by_rows: SparseMatrix,
    work_limit: float = math.inf,
    should_stop: Callable[[], bool] | None = None,
) -> Analysis | None:
    """The quickest form found. None if stopped, or if each takes over `work_limit` operations."""
    graph = Graph(matrix, by_rows)
    search = _Search(graph, work_limit, should_stop or (lambda: False))
    first, *others = sorted(_forms(graph), key=_least_time)
    columns = int(np.count_nonzero(graph.is_vertex)) - graph.rows
    kept = len(first.nodes) - first.positive
    # Where a tall matrix has many dense columns, neither side is likely to be the one to eliminate.
    is_mixed = columns < graph.rows and not first.eliminated_rows and kept > FEW_DENSE
    if not is_mixed:
        search.try_form(first)
    search.try_promising([form for form in others if form.is_normal], first)
    if is_mixed or (columns < WIDE * graph.rows and search.has_fill(COSTLY_FILL)):
        search.try_whole_system()
    if search.has_fill(DOMINANT_FILL):
        search.try_promising([form for form in others if not form.is_normal], first)
    return None if search.should_stop() else search.best


def dissected(analysis: Analysis) -> Analysis:
    """The better of this analysis and one by nested dissection, if that can repay its time."""
    indptr, indices = analysis.pattern
    is_worth = analysis.shape.work >= DISSECTION_WORK + DISSECTION_WORK_PER_ENTRY * len(indices)
    if not is_worth or len(indices) > DISSECTION_MOST_ENTRIES or analysis.elimination.long_cliques:
        return analysis
    order = dissection_order(indptr, indices, analysis.shape.work >= THOROUGH_WORK)
    if order is None:
        return analysis
    other = _ordered(analysis.elimination, analysis.pattern, order)
    return other if other.time < analysis.time else analysis


class _Search:
    """Keeps the best analysis of the forms that it is asked to try."""

    def __init__(self, graph: Graph, work_limit: float, should_stop: Callable[[], bool]) -> None:
        self.graph, self.work_limit, self.should_stop = graph, work_limit, should_stop
        self.best: Analysis | None = None

    def has_fill(self, share: float) -> bool:
        """Whether the best form so far spends this share of a step's fixed time on its fill."""
        if self.best is None:
            return True
        fixed = fixed_time(self.graph.matrix)
        unavoidable = fixed + costs.PER_SUPERNODE * self.best.shape.supernodes
        return self.best.time - unavoidable > share * unavoidable

    @property
    def most_flops(self) -> float:
        """An order that takes more cannot be of use."""
        if self.best is None:
            return self.work_limit
        to_beat = self.best.score - fixed_time(self.graph.matrix)
        return min(self.work_limit, to_beat / costs.PER_FLOP)

    def try_promising(self, forms: list[Elimination], first: Elimination) -> None:
        """Those that look nearly as good as the first, or are of its side and cheap to try."""
        for form in forms:
            is_same_side = bool(form.eliminated_rows) == bool(first.eliminated_rows)
            spare = SPARE_SHARE * self.best.time if self.best and is_same_side else 0.0
            if _least_time(form) <= max(NEARLY * _least_time(first), spare):
                self.try_form(form)

    def try_form(self, form: Elimination) -> None:
        if _least_time(form) > costs.PER_FLOP * self.most_flops and self.best is not None:
            return
        if form.largest_clique**3 / 3 + form.block_work + 2 * form.products > self.work_limit:
            return
        if form.long_cliques:
            self.consider(_full(form))
        elif pattern := form.pattern(self.should_stop):
            order = fill_reducing_order(*pattern, self.most_flops, self.should_stop)
            if order is not None:
                self.consider(_ordered(form, pattern, order))

    def try_whole_system(self) -> None:
        """Order rows and columns together, then eliminate those that come before any neighbour."""
        whole = Elimination(self.graph, np.zeros(len(self.graph.degrees), bool))
        if not (pattern := whole.pattern(self.should_stop)):
            return
        order = fill_reducing_order(*pattern, self.most_flops, self.should_stop)
        if order is None:
            return
        is_leaf = leaves(pattern, order)
        is_eliminated = np.zeros(len(self.graph.degrees), bool)
        is_eliminated[whole.nodes[is_leaf]] = True
        form = Elimination(self.graph, is_eliminated)
        if form.long_cliques:
            self.consider(_full(form))
        elif pattern := form.pattern(self.should_stop):
            node_numbers = np.cumsum(~is_leaf, dtype=np.int32) - 1
            self.consider(_ordered(form, pattern, node_numbers[order[~is_leaf[order]]]))

    def consider(self, analysis: Analysis) -> None:
        is_better = self.best is None or analysis.score < self.best.score
        if is_better and analysis.work <= self.work_limit:
            self.best = analysis


def _forms(graph: Graph) -> list[Elimination]:
    """The normal equations and the dual's, each with and without its dense vertices.

    In the dual's, equations are kept: their pivots would be no more than the shift.
    """
    columns, inequalities = graph.is_vertex.copy(), np.zeros(len(graph.degrees), bool)
    columns[: graph.rows], inequalities[: graph.rows] = False, graph.has_slack
    sides = [columns]
    if np.count_nonzero(inequalities) > np.count_nonzero(columns):
        sides.append(inequalities)
    choices = [choice for side in sides for choice in (side, graph.without_dense(side))]
    return [Elimination(graph, choice) for choice in choices if choice is not None]


def _least_time(form: Elimination) -> float:
    """What a form takes beyond the fixed time, if its order causes no fill."""
    clique = len(form.nodes) if form.long_cliques else form.largest_clique
    return (
        costs.PER_FLOP * (clique**3 / 3 + form.block_work)
        + costs.PER_PRODUCT * form.products
        + costs.PER_ENTRY * (clique**2 / 2 + form.links + len(form.nodes))
        + costs.PER_ROW_ENTRY * form.row_entries
    )


def _ordered(form: Elimination, pattern: Pattern, order: Indices) -> Analysis:
    return Analysis(form, Supernodes(*pattern, order, form.positive), pattern)


def _full(form: Elimination) -> Analysis:
    """A star whose centre goes first fills the whole factor."""
    size = len(form.nodes)
    nodes = np.arange(size, dtype=np.int32)
    indptr = np.concatenate(([0], size - 1 + nodes), dtype=np.int32)
    return _ordered(form, (indptr, np.concatenate((nodes[1:], 0 * nodes[1:]))), nodes)
