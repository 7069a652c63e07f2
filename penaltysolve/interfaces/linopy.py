"""A solver for linopy, and so for PyPSA: `model.solve(remote=PenaltySolve())`.

linopy's list of solver names is closed. But it hands the whole model to any object that is given as
`remote`, and PyPSA passes that keyword on from each of its ways to optimise.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np
from linopy import constants

from penaltysolve.errors import OptionError, UnsupportedModelError
from penaltysolve.formats import write
from penaltysolve.formats.solution.bases import read_basis, write_basis
from penaltysolve.interfaces.embedded import outcome, solve_embedded
from penaltysolve.model import Model
from penaltysolve.result import Result, Status

# linopy's own status would be `ok` after a limit, and PyPSA would then take the point as a plan.
STATUSES = {
    Status.OPTIMAL: ("ok", "optimal"),
    Status.INFEASIBLE: ("warning", "infeasible"),
    Status.UNBOUNDED: ("warning", "unbounded"),
    Status.TIME_LIMIT: ("aborted", "time_limit"),
    Status.ITERATION_LIMIT: ("aborted", "iteration_limit"),
    Status.IMPRECISE: ("warning", "imprecise"),
}
FAILURE = ("error", "internal_solver_error")
# These choose one of linopy's own solvers, and prepare the file for it.
IDLE_KEYWORDS = ("solver_name", "io_api", "keep_files", "sanitize_zeros", "reformulate_sos")


class PenaltySolve:
    """Solves here and in memory. After a solve, `result` is the full Result.

    `settings` are arguments of `penaltysolve.solve` and options of the method. So are the solver
    options of `model.solve`.
    """

    def __init__(self, **settings: Any) -> None:
        self.settings = settings
        self.result: Result | None = None

    def solve_on_remote(self, model: Any, **keywords: Any) -> Any:
        """Give the model its answer. Called by `model.solve`."""
        given = {k: v for k, v in keywords.items() if k not in IDLE_KEYWORDS and v is not None}
        matrices = model.matrices
        program = _program(model, matrices)
        model.reset_solution()
        self.result = _solve(program, self.settings | given)
        model.assign_result(_linopy_result(matrices, model.shape, self.result))
        return _receipt(model)


def _program(model: Any, matrices: Any) -> Model:
    for what, is_present in (
        ("a quadratic objective", model.is_quadratic),
        ("integer variables", len(model.integers) + len(model.binaries)),
        ("semi-continuous variables", len(model.variables.semi_continuous)),
        ("special ordered sets", len(model.variables.sos)),
        ("indicator constraints", len(model.indicator_constraints)),
    ):
        if is_present:
            raise UnsupportedModelError(f"penaltysolve cannot take {what}")
    return Model.from_arrays(
        matrices.c,
        [] if matrices.A is None else matrices.A,
        np.where(matrices.sense == "<", -np.inf, matrices.b),
        np.where(matrices.sense == ">", np.inf, matrices.b),
        matrices.lb,
        matrices.ub,
        maximize=model.objective.sense == "max",
        name="linopy",
    )


def _solve(program: Model, settings: dict[str, Any]) -> Result:
    if "solution_fn" in settings:
        raise OptionError("penaltysolve writes no solution_fn; linopy's to_netcdf saves the answer")
    if path := settings.pop("problem_fn", None):
        write(program, path)
    if path := settings.pop("warmstart_fn", None):
        settings["basis"] = read_basis(path, program)
    basis_path, log_file = settings.pop("basis_fn", None), settings.pop("log_fn", None)
    show = bool(settings.pop("log_to_console", False))
    result = solve_embedded(program, settings, show, log_file)
    if basis_path and result.basis is not None:
        write_basis(basis_path, program, result.basis)
    return result


def _linopy_result(matrices: Any, shape: tuple[int, int], result: Result) -> Any:
    status = constants.Status.process(*STATUSES.get(result.status, FAILURE))
    status.legacy_status = outcome(result)
    solution = constants.Solution()
    if result.status == Status.OPTIMAL:
        # Vectors go by label, and masked entries have labels too.
        primal, dual = np.full(shape[1], np.nan), np.full(shape[0], np.nan)
        primal[matrices.vlabels], dual[matrices.clabels] = result.x, result.y
        solution = constants.Solution(primal, dual, result.objective)
    report = constants.SolverReport(runtime=result.solve_seconds)
    return constants.Result(status, solution, solver_name="penaltysolve", report=report)


def _receipt(model: Any) -> Any:
    """What linopy reads of a model that was solved elsewhere: here, what it has already."""
    is_solved = model.status == "ok"
    return SimpleNamespace(
        status=model.status,
        termination_condition=model.termination_condition,
        objective=SimpleNamespace(value=None),
        variables={
            name: SimpleNamespace(solution=variable.solution if is_solved else np.nan)
            for name, variable in model.variables.items()
        },
        constraints=dict.fromkeys(model.constraints, ()),
    )
