"""Takes most of a face's variables to their bounds, a block at a time.

The moving columns are cut into blocks. A block keeps its own part of each tight row's activity, and
may use its share of the room of any other. So the blocks' moves add up to a move within the face,
and threads can take a block each. Pushes in a block are cheap, since its basis is small. They leave
no more of its columns inside their bounds than it has rows. Then longer blocks take what is left.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from penaltysolve.backends.crossover.budget import Budget
from penaltysolve.backends.crossover.faces import Face
from penaltysolve.backends.crossover.partition import ZERO_DISTANCE, Partition
from penaltysolve.backends.crossover.primal_push import PrimalPush
from penaltysolve.backends.crossover.push import STRIDE, TOLERANCE
from penaltysolve.backends.crossover.starting_basis import install_starting_basis
from penaltysolve.backends.protocol import Task
from penaltysolve.backends.simplex.tableau import Tableau
from penaltysolve.linalg.arrays import Indices, Vector
from penaltysolve.linalg.blas_team import blas_team
from penaltysolve.linalg.team import Team
from penaltysolve.model import Model
from penaltysolve.monitor import Monitor
from penaltysolve.result import Answer, Status
from penaltysolve.scaling import Scaling

# The first blocks have at least this many columns, and each round has this many times fewer blocks.
SHORTEST_BLOCK, MERGED = 500, 4
# A block is worth its set-up if this share of its columns is sure to reach a bound.
LEAST_YIELD = 0.1
# That set-up holds the GIL, so more threads would only wait.
MOST_THREADS = 4


class Block(NamedTuple):
    columns: Indices
    rows: Indices


def thin(face: Face, task: Task, budget: Budget) -> None:
    count, moving = 2, len(face.moving_columns())
    if not _worthwhile_blocks(face, count):
        return  # Shorter blocks would have still more rows for their columns.
    while count * MERGED * SHORTEST_BLOCK <= moving:
        count *= MERGED
    with blas_team(min(task.threads, count, MOST_THREADS)) as team:
        while count >= 2:
            if blocks := _worthwhile_blocks(face, count):
                budget.spend(_push_blocks(face, blocks, team, task.monitor))
                task.monitor.checkpoint()
            count //= MERGED


def _worthwhile_blocks(face: Face, count: int) -> list[Block]:
    rows, columns = face.matrix.shape
    blocks = [
        Block(part, face.matrix.rows_in(part))
        for part in np.array_split(face.moving_columns(), count)
    ]
    is_loose, sharers = face.is_inside()[columns:], _sharers(blocks, rows)
    return [block for block in blocks if _is_worthwhile(block, is_loose, sharers)]


def _push_blocks(face: Face, blocks: list[Block], team: Team, monitor: Monitor) -> float:
    """Returns the work."""
    rows, columns = face.matrix.shape
    is_loose = face.is_inside()[columns:]
    sharers = _sharers(blocks, rows)
    share = 1 / np.maximum(sharers, 1)
    # A tight row has no room on either side.
    fall, rise = (
        np.where(is_loose, bound[columns:] - face.values[columns:], 0.0) * share
        for bound in (face.lower, face.upper)
    )
    branches = [monitor.branch(len(blocks)) for _ in blocks]
    jobs = [
        partial(_push, face, block, fall, rise, own, monitor)
        for block, own in zip(blocks, branches, strict=True)
    ]
    outcomes = team.call_all(jobs)
    for block, own, (values, change, _) in zip(blocks, branches, outcomes, strict=True):
        monitor.merge(own)
        face.values[block.columns] = values
        face.values[columns + block.rows] += change
    moved = np.concatenate([*(block.columns for block in blocks), columns + sharers.nonzero()[0]])
    face.values[moved] = _onto_bounds(face.values[moved], face.lower[moved], face.upper[moved])
    return sum(work for _, _, work in outcomes)


def _onto_bounds(values: Vector, lower: Vector, upper: Vector) -> Vector:
    """Those that are beyond a bound, or next to it."""
    values = np.where(values - lower < ZERO_DISTANCE, lower, values)
    return np.where(upper - values < ZERO_DISTANCE, upper, values)


def _sharers(blocks: list[Block], rows: int) -> Any:
    return np.bincount(np.concatenate([block.rows for block in blocks]), minlength=rows)


def _is_worthwhile(block: Block, is_loose: Any, sharers: Any) -> bool:
    """A push is in vain if it ends at the block's share of a row's room, which is no true bound."""
    loose = is_loose[block.rows]
    in_vain = np.count_nonzero(loose & (sharers[block.rows] > 1))
    surplus = len(block.columns) - np.count_nonzero(~loose) - in_vain
    return bool(surplus > max(LEAST_YIELD * len(block.columns), in_vain / 2))


def _push(
    face: Face, block: Block, fall: Vector, rise: Vector, own: Monitor, monitor: Monitor
) -> tuple[Vector, Vector, float]:
    """The block's columns at a vertex of its own, the change in its rows, and the work."""
    columns, rows = block
    matrix, start = face.matrix.part(rows, columns), face.values[columns]
    activity = matrix.times(start)
    bounds = face.lower[columns], face.upper[columns], activity + fall[rows], activity + rise[rows]
    scaling = Scaling(Model(matrix, np.zeros(len(columns)), *bounds), 0, 0)
    tableau = Tableau(scaling.model, monitor.checkpoint)
    point = Partition(tableau, scaling, Answer(Status.OPTIMAL, start))
    install_starting_basis(tableau, point)
    pushes = PrimalPush(tableau, own, 0.0, False)
    pushes.take(point.pushes(are_dual=False))
    pushes.start(TOLERANCE)
    while not (pushes.proceed(STRIDE) or monitor.expired()):
        pushes.review()
    end = tableau.point()
    return end[: len(columns)], -end[len(columns) :] - activity, tableau.work()
