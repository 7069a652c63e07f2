"""A solver class for CVXPY: `problem.solve(solver=PenaltySolve())`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from cvxpy import settings as keys
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from penaltysolve.arguments import fits
from penaltysolve.interfaces.embedded import solve_embedded
from penaltysolve.model import Model
from penaltysolve.result import Result, Status

STATUSES = {
    Status.OPTIMAL: keys.OPTIMAL,
    Status.INFEASIBLE: keys.INFEASIBLE,
    Status.UNBOUNDED: keys.UNBOUNDED,
    Status.TIME_LIMIT: keys.USER_LIMIT,
    Status.ITERATION_LIMIT: keys.USER_LIMIT,
}
# CVXPY reads these keywords of `solve` itself, and passes them on all the same.
CVXPY_KEYWORDS = ("use_quad_obj",)


class PenaltySolve(ConicSolver):
    """Takes linear programs. `problem.solver_stats.extra_stats` is the full Result.

    `settings` are arguments of `penaltysolve.solve` and options of the method. So are the further
    keywords of `problem.solve`, except for `method`, which means something else to CVXPY.
    """

    BOUNDED_VARIABLES = True

    def __init__(self, **settings: Any) -> None:
        super().__init__()
        self.settings = settings

    # CVXPY compiles a problem again, and forgets its warm start, when the solver is another.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, PenaltySolve) and other.settings == self.settings

    def __hash__(self) -> int:
        return hash(self.name())

    def name(self) -> str:
        return "PENALTYSOLVE"

    def import_solver(self) -> None:
        """It has been imported with this module."""

    def cite(self, data: Any) -> str:
        return "@misc{penaltysolve, title = {penaltysolve: linear programming by penalty methods}}"

    def solve_via_data(
        self,
        data: Mapping[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: Mapping[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> Result:
        """A warm start is from the basis that this problem last ended on."""
        model, cache = _model(data), {} if solver_cache is None else solver_cache
        settings = self.settings | {k: v for k, v in solver_opts.items() if k not in CVXPY_KEYWORDS}
        basis = cache.get(self.name()) if warm_start else None
        if basis is not None and fits(basis, model):
            settings.setdefault("basis", basis)
        result = solve_embedded(model, settings, verbose)
        cache[self.name()] = result.basis
        return result

    def invert(self, result: Result, inverse_data: Any) -> Any:
        status = STATUSES.get(result.status, keys.SOLVER_ERROR)
        statistics = {
            keys.SOLVE_TIME: result.solve_seconds,
            keys.NUM_ITERS: result.iterations + result.vertex_iterations,
            keys.EXTRA_STATS: result,
        }
        if status == keys.INFEASIBLE:
            return failure_solution(status, statistics, self._duals(result.dual_ray, inverse_data))
        if status not in keys.SOLUTION_PRESENT:
            return failure_solution(status, statistics)
        if result.objective is None:
            # To CVXPY a limit promises a point.
            return failure_solution(keys.SOLVER_ERROR, statistics)
        value = result.objective + inverse_data[keys.OFFSET]
        primals = {inverse_data[self.VAR_ID]: result.x}
        return Solution(status, value, primals, self._duals(result.y, inverse_data), statistics)

    def _duals(self, y: Any, inverse_data: Any) -> dict[int, Any]:
        """CVXPY's multipliers z have c + A'z = 0, so z = -y."""
        if y is None:
            return {}
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        return utilities.get_dual_values(0.0 - y, utilities.extract_dual_value, constraints)


def _model(data: Mapping[str, Any]) -> Model:
    """CVXPY's form is Ax + s = b, with s = 0 in the first rows and s >= 0 in the others."""
    b, lower, upper = data[keys.B], data[keys.LOWER_BOUNDS], data[keys.UPPER_BOUNDS]
    is_equation = np.arange(len(b)) < data[ConicSolver.DIMS].zero
    return Model.from_arrays(
        data[keys.C],
        data[keys.A],
        np.where(is_equation, b, -np.inf),
        b,
        -np.inf if lower is None else lower,
        np.inf if upper is None else upper,
        name="cvxpy",
    )
