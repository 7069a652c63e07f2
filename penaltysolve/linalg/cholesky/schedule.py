"""Which supernodes update which, and how a team divides the elimination tree."""

import cython
import numpy as np
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.cholesky.none import NONE
from cython.cimports.penaltysolve.linalg.cholesky.symbolic import Supernodes
from cython.cimports.penaltysolve.linalg.types import Doubles, Int, Ints, Longs

from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.cholesky.costs import SCATTER_COST, VISIT_COST

# No subtree in a task has more than a member's work divided by this.
PIECES_PER_MEMBER = 12


@cython.final
@cython.cclass
class Updates:
    """Supernode s is updated by `source[u]`, from its row `offset[u]` on, for u from `start[s]`.

    The sources rise, so those that another thread may still be computing come last.
    """

    arena: Arena
    start: Longs
    source: Ints
    offset: Ints
    work: Vector  # of computing each supernode

    def __init__(self, shape: Supernodes) -> None:
        self.arena, self.work = Arena(), np.zeros(shape.count)
        # Counted two places on, so that filling a list moves its start into place.
        self.start = self.arena.longs(shape.count + 2)
        self.visit(shape, self.start + 2, self.arena.view_doubles(self.work))
        for s in range(shape.count):
            self.start[s + 2] += self.start[s + 1]
        self.source = self.arena.ints(self.start[shape.count + 1])
        self.offset = self.arena.ints(self.start[shape.count + 1])
        self.visit(shape, self.start + 1, cython.NULL)

    @cython.cfunc
    @cython.exceptval(check=False)
    def visit(self, shape: Supernodes, filled: Longs, work: Doubles) -> cython.void:
        """Count the updates and their work if `work` is given, else list them."""
        visit: float = VISIT_COST
        scatter: float = SCATTER_COST
        with cython.nogil:
            for source in range(shape.count):
                rows, height = shape.rows + shape.row_start[source], shape.height[source]
                row = depth = shape.first[source + 1] - shape.first[source]
                if work:
                    work[source] += visit + (scatter + depth) * depth * height
                while row < height:
                    offset, s = row, shape.owner[rows[row]]
                    while row < height and rows[row] < shape.first[s + 1]:
                        row += 1
                    if work:
                        entries = 0.5 * (row - offset) * (2 * height - offset - row)
                        work[s] += visit + entries * (scatter + 2 * depth)
                    else:
                        self.source[filled[s]], self.offset[filled[s]] = source, offset
                    filled[s] += 1


@cython.final
@cython.cclass
class Tasks:
    """Task t is the supernodes from `begin[t]` to `end[t]`, and needs only tasks before it.

    The first `independent` are made of whole subtrees, and need no other. The rest are the top
    of the tree, a supernode each, in the order in which they could end.
    """

    arena: Arena
    count: Int
    independent: Int
    begin: Ints
    end: Ints
    work: Doubles
    task_of: Ints

    def __init__(self, shape: Supernodes, supernode_work: Vector, members: Int) -> None:
        self.arena, scratch = Arena(), Arena()
        arena, count = self.arena, shape.count
        self.begin, self.end, self.task_of = arena.ints(count), arena.ints(count), arena.ints(count)
        self.work = arena.doubles(count)
        if members == 1:
            self.add(0, count, 0.0)
            self.independent = self.count
            return
        subtree_work, path_work = supernode_work.copy(), supernode_work.copy()
        work = scratch.view_doubles(supernode_work)
        subtree, path = scratch.view_doubles(subtree_work), scratch.view_doubles(path_work)
        for child in range(count):
            if (parent := shape.parent[child]) != NONE:
                subtree[parent] += subtree[child]
                path[parent] = max(path[parent], path[child] + work[parent])
        most: float = supernode_work.sum() / (members * PIECES_PER_MEMBER)
        is_top = subtree_work > most
        self.add_subtrees(shape, subtree, most)
        self.independent = self.count
        top = is_top.nonzero()[0]
        for s in top[path_work[top].argsort(kind="stable")]:
            self.add(s, s + 1, work[s])

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_subtrees(self, shape: Supernodes, subtree: Doubles, most: float) -> cython.void:
        """Neighbouring subtrees share a task until it has work enough."""
        begin: Int = 0
        work = 0.0
        for s in range(shape.count):
            parent = shape.parent[s]
            if subtree[s] > most:
                self.add(begin, s, work)
                begin, work = s + 1, 0.0
            elif parent == NONE or subtree[parent] > most:
                work += subtree[s]
                if 2 * work > most:
                    self.add(begin, s + 1, work)
                    begin, work = s + 1, 0.0
        self.add(begin, shape.count, work)

    @cython.cfunc
    @cython.exceptval(check=False)
    def add(self, begin: Int, end: Int, work: float) -> cython.void:
        if begin < end:
            self.begin[self.count], self.end[self.count], self.work[self.count] = begin, end, work
            for s in range(begin, end):
                self.task_of[s] = self.count
            self.count += 1
