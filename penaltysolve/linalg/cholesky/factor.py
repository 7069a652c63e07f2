"""The supernodal factor L S L' of a quasi-definite matrix; S holds the signs of the pivots.

It is left-looking: a supernode gathers the updates of earlier ones, always in the same order, and
is then factored. So the factor is the same however many threads compute it.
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
from cython.cimports.penaltysolve.linalg.types import Bytes, Doubles, Flag, Int, Ints, Long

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
    floor: Doubles
    has_seen: Bytes  # the tasks whose results this member may read

    def __init__(self, shape: Supernodes, tasks: Int, routines: Routines) -> None:
        self.arena = Arena()
        self.kernels = DenseKernels(routines, shape.tallest, shape.widest)
        self.place, self.places = self.arena.ints(shape.size), self.arena.ints(shape.tallest)
        self.floor = self.arena.doubles(shape.widest)
        self.has_seen = self.arena.codes(tasks)


@cython.final
@cython.cclass
class Factor:
    arena: Arena
    shape: Supernodes
    assembly: Assembly
    values: Doubles
    solver: TriangularSolver
    updates: Updates
    work: Doubles  # of each supernode
    should_stop: object
    is_stopped: Flag
    team: Team
    tasks: Tasks
    next_task: Int
    is_finished: Ints  # by task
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
        self.is_finished = arena.ints(self.tasks.count)
        routines = routines_for(shape.flops + 1.0 * assembly.depth * shape.size * shape.size)
        workers = [Worker(shape, self.tasks.count, routines) for _ in range(self.team.size)]
        self.worker_addresses = arena.addresses(workers)
        self.solver = TriangularSolver(shape, values, DenseKernels(routines, 0, 0), team)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def compute(self) -> Flag:
        """Factor the assembly's matrix. False if told to stop."""
        self.next_task, self.is_stopped = 0, False
        memset(self.is_finished, 0, self.tasks.count * cython.sizeof(Int))
        self.team.run(cython.cast(Share, Factor.work_as), self, self.team.size)
        return not self.is_stopped

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def work_as(self, member: Int) -> cython.void:
        """Only the calling thread may ask whether to stop, since that looks at signals."""
        self.take_tasks(cython.cast(Worker, self.worker_addresses[member]), member == 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_tasks(self, worker: Worker, polls: Flag) -> cython.void:
        """Tasks are taken in order, so each one that is waited for is already being done."""
        memset(worker.has_seen, 0, self.tasks.count)
        work = 0.0
        while (task := add(cython.address(self.next_task), 1)) < self.tasks.count:
            worker.has_seen[task] = True
            for s in range(self.tasks.begin[task], self.tasks.end[task]):
                if self.is_stopped:
                    break
                self.compute_supernode(s, worker)
                work += self.work[s]
                if polls and work > WORK_BETWEEN_POLLS:
                    work = 0.0
                    with cython.gil:
                        self.is_stopped = self.should_stop()  # type: ignore[operator]
            exchange(self.is_finished + task, True)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def compute_supernode(self, s: Int, worker: Worker) -> cython.void:
        panel = self.values + self.shape.value_start[s]
        rows = self.shape.rows + self.shape.row_start[s]
        height: Long = self.shape.height[s]
        width = self.shape.first[s + 1] - self.shape.first[s]
        for i in range(height):
            worker.place[rows[i]] = i
        memset(panel, 0, height * width * cython.sizeof(cython.double))
        self.assembly.enter(s, panel, worker.place, worker.kernels)
        groups = self.updates.start + 2 * s
        for u in range(groups[0], groups[1]):
            self.update(s, panel, u, 1.0, worker)
        for j in range(width):
            worker.floor[j] = PIVOT_ERROR * panel[j * height + j]
            panel[j * height + j] += worker.floor[j]
        for u in range(groups[1], groups[2]):
            self.update(s, panel, u, -1.0, worker)
        worker.kernels.factor(panel, height, height, width, worker.floor)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update(self, s: Int, panel: Doubles, u: Long, sign: float, worker: Worker) -> cython.void:
        """panel += sign L[rows, source] L[columns of s, source]'"""
        source, offset = self.updates.source[u], self.updates.offset[u]
        if not worker.has_seen[self.tasks.task_of[source]]:
            self.wait_for(self.tasks.task_of[source], worker)
        stride, place, end = self.shape.height[source], worker.place, self.shape.first[s + 1]
        rows, count = self.shape.rows + self.shape.row_start[source] + offset, stride - offset
        block = self.values + self.shape.value_start[source] + offset
        depth = self.shape.first[source + 1] - self.shape.first[source]
        height: Long = self.shape.height[s]
        if CHECKED:
            assert source < s and self.shape.owner[rows[0]] == s
        columns: Int = 0
        while columns < count and rows[columns] < end:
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
    def wait_for(self, task: Int, worker: Worker) -> cython.void:
        turns: Long = 0
        while not load(self.is_finished + task):
            turns += 1
            idle(turns)
        worker.has_seen[task] = True
