"""Solves with Pinar's Hessian A'A + Theta, which is dense and often singular, by a sparse LU.

With a shift s on the variables that Theta leaves out, the augmented system

    [ (Theta + s (I - Theta)) / r   A'  ] [h]   [p / r]
    [ A                           -r I  ] [z] = [  q  ],    r = sqrt(s),

gives (A'A + Theta + s (I - Theta)) h = p + A'q without forming A'A or squaring its condition.
As s goes to 0, s h tends to the part of p in the null space, and h less its own part there to the
solution of least norm: the two directions that the paper asks for.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.sparse import SparseMatrix

# r above: singular values well below it count as zero.
RANK_TOLERANCE = 1e-7
SHIFT = RANK_TOLERANCE**2
# Each pass leaves s / (s + sigma^2) of a vector's part with the singular value sigma.
NULL_SPACE_PASSES = 3
# A solve and one round of iterative refinement.
SOLVE_PASSES = 2
# Threshold pivoting, and no padded supernodes, which these very sparse factors do not repay.
LU_SETTINGS = {"diag_pivot_thresh": 0.1, "relax": 1, "panel_size": 1}


class Hessian:
    """For one matrix A, and the Theta last given to `factor`."""

    def __init__(self, matrix: SparseMatrix) -> None:
        self.matrix = matrix
        self.rows, self.columns = rows, columns = matrix.shape
        a = sp.csc_matrix((matrix.data, matrix.indices, matrix.indptr), matrix.shape)
        blocks = [[sp.identity(columns), a.T], [a, -RANK_TOLERANCE * sp.identity(rows)]]
        self.system = sp.bmat(blocks, format="csc")
        self.system.sort_indices()
        self.diagonal_cells = self.system.indptr[:columns]
        self.active: Any = None

    def factor(self, active: Any) -> None:
        if not np.array_equal(active, self.active):
            self.system.data[self.diagonal_cells] = np.where(active, 1, SHIFT) / RANK_TOLERANCE
            self.factors, self.active = splu(self.system, **LU_SETTINGS), active

    def solve(self, p: Vector, q: Vector | None = None) -> Vector:
        """The h of least norm that solves (A'A + Theta) h = p + A'q, which must be consistent."""
        q = np.zeros(self.rows) if q is None else q
        h = np.zeros(self.columns)
        for _ in range(SOLVE_PASSES):
            h += self._shifted_solve(p - self.active * h, q - self.matrix.times(h))
            h -= self.null_part(h)
        return h

    def null_part(self, vector: Vector) -> Vector:
        """The orthogonal projection on the null space: Ah = 0, and h = 0 where Theta is 1."""
        for _ in range(NULL_SPACE_PASSES):
            inactive_part = np.where(self.active, 0.0, vector)
            vector = SHIFT * self._shifted_solve(inactive_part, np.zeros(self.rows))
        return np.where(self.active, 0.0, vector)

    def _shifted_solve(self, p: Vector, q: Vector) -> Vector:
        return self.factors.solve(np.concatenate((p / RANK_TOLERANCE, q)))[: self.columns]
