"""The supernodal factor L S L' of a quasi-definite matrix; S holds the signs of the pivots.

It is left-looking: a supernode gathers the updates of earlier ones, always in the same order, and
is then factored. So the factor is the same however many threads compute it.

A team takes the subtrees first. Then it *opens* each supernode above them: that takes the updates
up to the first from another such supernode, which is most of the work. Last it *closes* them.
"""

from collections.abc import Callable

import cython
import numpy as np
from cython.cimports.libc.string import memset
from cython.cimports.penaltysolve.checked import CHECKED
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.atomics import add, exchange, idle, load
from cython.cimports.penaltysolve.linalg.cholesky.assembly import Assembly
from cython.cimports.penaltysolve.linalg.cholesky.dense import DenseKernels
from cython.cimports.penaltysolve.linalg.cholesky.schedule import Tasks, Updates
from cython.cimports.penaltysolve.linalg.cholesky.symbolic import Supernodes
from cython.cimports.penaltysolve.linalg.cholesky.triangular import TriangularSolver
from cython.cimports.penaltysolve.linalg.team import Team
from cython.cimports.penaltysolve.linalg.team_types import Share
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int, Ints, Long, Longs

from penaltysolve.linalg.cholesky.blas import Routines, routines_for

# The rounding error of a pivot, as a share of the terms that it is the difference of. The pivot is
# raised by this much, so that dependent rows keep a positive one.
PIVOT_ERROR = cython.declare(cython.double, 3e-16)
# In operations of a dense product.
WORK_BETWEEN_POLLS = cython.declare(cython.double, 5e8)
SHARED_WORK = 5e6


@cython.final
@cython.cclass
class Worker:
    """The scratch space of one member of the team."""

    arena: Arena
    kernels: DenseKernels
    place: Ints  # where each row stands in the panel at hand
    places: Ints
    has_seen: Bytes  # the tasks whose results this member may read
    polls: Flag
    work_since_poll: float

    def __init__(self, shape: Supernodes, tasks: Int, routines: Routines) -> None:
        self.arena = Arena()
        self.kernels = DenseKernels(routines, shape.tallest, shape.widest)
        self.place, self.places = self.arena.ints(shape.size), self.arena.ints(shape.tallest)
        self.has_seen = self.arena.codes(tasks)


@cython.final
@cython.cclass
class Factor:
    arena: Arena
    shape: Supernodes
    assembly: Assembly
    values: Doubles
    floor: Doubles  # for each pivot: the sum of its positive terms, and then its error
    solver: TriangularSolver
    updates: Updates
    work: Doubles  # of each supernode
    should_stop: object
    is_stopped: Flag
    team: Team
    tasks: Tasks
    next_turn: Int
    opening_order: Ints  # of the tasks at the top, the largest first
    # By task:
    is_opened: Ints
    is_finished: Ints
    first_late: Longs  # the first update that opening leaves
    worker_addresses: cython.pointer[cython.p_void]

    def __init__(self, assembly: Assembly, team: Team, should_stop: Callable[[], bool]) -> None:
        self.arena = arena = Arena()
        self.assembly, self.shape, self.should_stop = assembly, assembly.shape, should_stop
        shape = self.shape
        values = np.empty(shape.value_start[shape.count])
        self.values, self.updates = arena.view_doubles(values), Updates(shape)
        self.work = arena.view_doubles(self.updates.work)
        assembly.add_work(self.work)
        self.team = team if team.size == 1 or self.updates.work.sum() >= SHARED_WORK else Team(1)
        self.tasks = Tasks(shape, self.updates.work, self.team.size)
        self.floor, count = arena.doubles(shape.size), self.tasks.count
        self.is_opened, self.is_finished = arena.ints(count), arena.ints(count)
        self.plan_openings()
        routines = routines_for(shape.flops + 1.0 * assembly.depth * shape.size * shape.size)
        workers = [Worker(shape, self.tasks.count, routines) for _ in range(self.team.size)]
        self.worker_addresses = arena.addresses(workers)
        self.solver = TriangularSolver(shape, values, DenseKernels(routines, 0, 0), team)

    @cython.cfunc
    def plan_openings(self) -> None:
        tasks, updates = self.tasks, self.updates
        self.first_late = self.arena.longs(tasks.count)
        self.opening_order = self.arena.ints(tasks.count)
        by_work = sorted([(-tasks.work[t], t) for t in range(tasks.independent, tasks.count)])
        for turn, (_, task) in enumerate(by_work, tasks.independent):
            self.opening_order[turn] = task
            s = tasks.begin[task]
            u, end = updates.start[s], updates.start[s + 1]
            while u < end and tasks.task_of[updates.source[u]] < tasks.independent:
                u += 1
            self.first_late[task] = u

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def compute(self) -> Flag:
        """Factor the assembly's matrix. False if told to stop."""
        self.next_turn, self.is_stopped = 0, False
        memset(self.is_opened, 0, self.tasks.count * cython.sizeof(Int))
        memset(self.is_finished, 0, self.tasks.count * cython.sizeof(Int))
        self.team.run(cython.cast(Share, Factor.work_as), self, self.team.size)
        return not self.is_stopped

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def work_as(self, member: Int) -> cython.void:
        """Only the calling thread may ask whether to stop, since that looks at signals."""
        self.take_turns(cython.cast(Worker, self.worker_addresses[member]), member == 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_turns(self, worker: Worker, polls: Flag) -> cython.void:
        """Turns are taken in order, so each one that is waited for is already being done."""
        count, independent = self.tasks.count, self.tasks.independent
        memset(worker.has_seen, 0, count)
        worker.polls = polls
        while (turn := add(cython.address(self.next_turn), 1)) < 2 * count - independent:
            if turn < independent:
                self.compute_subtrees(turn, worker)
            elif turn < count:
                self.open_top(self.opening_order[turn], worker)
            else:
                self.close_top(turn - count + independent, worker)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def compute_subtrees(self, task: Int, worker: Worker) -> cython.void:
        worker.has_seen[task] = True
        for s in range(self.tasks.begin[task], self.tasks.end[task]):
            if self.goes_on(self.work[s], worker):
                self.open(s, self.updates.start[s + 1], worker)
                self.close(s, self.updates.start[s + 1], worker)
        exchange(self.is_finished + task, True)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def open_top(self, task: Int, worker: Worker) -> cython.void:
        if self.goes_on(self.tasks.work[task], worker):
            self.open(self.tasks.begin[task], self.first_late[task], worker)
        exchange(self.is_opened + task, True)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def close_top(self, task: Int, worker: Worker) -> cython.void:
        _wait_for(self.is_opened + task)
        if self.goes_on(self.tasks.work[task], worker):
            self.number_rows(self.tasks.begin[task], worker)
            self.close(self.tasks.begin[task], self.first_late[task], worker)
        exchange(self.is_finished + task, True)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def goes_on(self, work: float, worker: Worker) -> Flag:
        worker.work_since_poll += work
        if worker.polls and worker.work_since_poll > WORK_BETWEEN_POLLS and not self.is_stopped:
            worker.work_since_poll = 0.0
            with cython.gil:
                self.is_stopped = self.should_stop()  # type: ignore[operator]
        return not self.is_stopped

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def number_rows(self, s: Int, worker: Worker) -> cython.void:
        rows = self.shape.rows + self.shape.row_start[s]
        for i in range(self.shape.height[s]):
            worker.place[rows[i]] = i

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def open(self, s: Int, first_late: Long, worker: Worker) -> cython.void:
        panel, first = self.values + self.shape.value_start[s], self.shape.first[s]
        height: Long = self.shape.height[s]
        width = self.shape.first[s + 1] - first
        self.number_rows(s, worker)
        memset(panel, 0, height * width * cython.sizeof(cython.double))
        self.assembly.enter(s, panel, worker.place, worker.kernels)
        for j in range(width):
            self.floor[first + j] = panel[j * height + j]
        for u in range(self.updates.start[s], first_late):
            self.update(s, panel, u, worker)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def close(self, s: Int, first_late: Long, worker: Worker) -> cython.void:
        panel, floor = self.values + self.shape.value_start[s], self.floor + self.shape.first[s]
        height: Long = self.shape.height[s]
        width = self.shape.first[s + 1] - self.shape.first[s]
        for u in range(first_late, self.updates.start[s + 1]):
            self.update(s, panel, u, worker)
        for j in range(width):
            floor[j] *= PIVOT_ERROR
            panel[j * height + j] += floor[j]
        worker.kernels.factor(panel, height, height, width, floor)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update(self, s: Int, panel: Doubles, u: Long, worker: Worker) -> cython.void:
        """panel += sign L[rows, source] L[columns of s, source]', with sign +1 across signs"""
        source, offset = self.updates.source[u], self.updates.offset[u]
        task = self.tasks.task_of[source]
        if not worker.has_seen[task]:
            _wait_for(self.is_finished + task)
            worker.has_seen[task] = True
        stride, place, end = self.shape.height[source], worker.place, self.shape.first[s + 1]
        rows, count = self.shape.rows + self.shape.row_start[source] + offset, stride - offset
        block = self.values + self.shape.value_start[source] + offset
        depth = self.shape.first[source + 1] - self.shape.first[source]
        height: Long = self.shape.height[s]
        sign = -self.shape.signs[s] * self.shape.signs[source]
        if CHECKED:
            assert source < s and self.shape.owner[rows[0]] == s
        columns: Int = 0
        while columns < count and rows[columns] < end:
            if sign > 0:
                self.floor[rows[columns]] += _squares(block + columns, stride, depth)
            if depth == 1:
                column, weight = panel + place[rows[columns]] * height, sign * block[columns]
                for i in range(columns, count):
                    column[place[rows[i]]] += weight * block[i]
            columns += 1
        if depth > 1:
            places = worker.places
            for i in range(count):
                places[i] = place[rows[i]]
            worker.kernels.scatter(
                sign, block, stride, count, columns, depth, panel, height, places
            )


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _wait_for(flag: Ints) -> cython.void:
    turns: Long = 0
    while not load(flag):
        turns += 1
        idle(turns)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _squares(row: Doubles, stride: Long, depth: Long) -> float:
    total = 0.0
    for k in range(depth):
        total += row[k * stride] * row[k * stride]
    return total
