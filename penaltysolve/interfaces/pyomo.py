"""A solver class for Pyomo. Importing this module registers `SolverFactory("penaltysolve")`."""

from collections.abc import Mapping
from typing import Any

from pyomo.core import SymbolMap, maximize, minimize
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.opt import (
    OptSolver,
    Solution,
    SolutionStatus,
    SolverFactory,
    SolverResults,
    SolverStatus,
    TerminationCondition,
)

from penaltysolve import __version__
from penaltysolve.interfaces.embedded import outcome, solve_embedded
from penaltysolve.interfaces.pyomo_model import Translation, translate
from penaltysolve.model import Model
from penaltysolve.result import Result, Status

NAME = "penaltysolve"
STATUSES = {
    Status.OPTIMAL: (SolverStatus.ok, TerminationCondition.optimal),
    Status.INFEASIBLE: (SolverStatus.warning, TerminationCondition.infeasible),
    Status.UNBOUNDED: (SolverStatus.warning, TerminationCondition.unbounded),
    Status.TIME_LIMIT: (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    Status.ITERATION_LIMIT: (SolverStatus.aborted, TerminationCondition.maxIterations),
}
FAILURE = (SolverStatus.error, TerminationCondition.solverFailure)


@SolverFactory.register(NAME, doc="Linear programming by penalty methods, in memory")
class PenaltySolve(OptSolver):
    """Solves in memory. After a solve, `result` is the full Result.

    `options` holds arguments of `penaltysolve.solve`, such as `method`, and the method's options.
    Integer variables are relaxed, with a warning.
    """

    def __init__(self, options: Mapping[str, Any] | None = None, **settings: Any) -> None:
        # Says what kind of file a solver is to be given; there is none.
        settings.pop("solver_io", None)
        super().__init__(type=NAME, options={**(options or {}), **settings})
        self._capabilities.linear = True
        self.result: Result | None = None

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".") if part.isdigit())

    def warm_start_capable(self) -> bool:
        return True

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        warmstart: bool = False,
        options: Mapping[str, Any] | None = None,
        options_string: str = "",
        suffixes: Any = None,
        keepfiles: bool = False,
        symbolic_solver_labels: bool = False,
    ) -> SolverResults:
        """The last three have no effect: duals always come back, and no file is written."""
        translation = translate(model)
        settings = {**self.options, **(options or {})}
        settings |= self._options_string_to_dict(options_string)
        if timelimit is not None:
            settings["time_limit"] = timelimit
        if warmstart:
            settings["start"] = [variable.value or 0.0 for variable in translation.variables]
        self.result = solve_embedded(translation.model, settings, tee)
        results = _results(translation.model, self.result)
        if self.result.status == Status.OPTIMAL:
            _add_solution(results, translation, self.result)
            if load_solutions:
                _load(results, model)
        return results


def _results(model: Model, result: Result) -> SolverResults:
    results = SolverResults()
    solver, problem = results.solver, results.problem
    solver.name, solver.message, solver.wallclock_time = NAME, outcome(result), result.solve_seconds
    solver.status, solver.termination_condition = STATUSES.get(result.status, FAILURE)
    problem.name, problem.sense = model.name, maximize if model.maximize else minimize
    problem.number_of_constraints, problem.number_of_variables = model.rows, model.columns
    problem.number_of_nonzeros = model.nonzeros
    if result.status == Status.OPTIMAL:
        problem.lower_bound = problem.upper_bound = result.objective
    return results


def _add_solution(results: SolverResults, translation: Translation, result: Any) -> None:
    """Pyomo loads an entry "Dual" into the suffix `dual`, "Rc" into `rc`, and so on."""
    solution, symbols = Solution(), SymbolMap()
    solution.status, solution.gap = SolutionStatus.optimal, result.relative_gap

    def enter(table: Any, prefix: str, owners: list[Any], **vectors: list[float]) -> None:
        for position, owner in enumerate(owners):
            symbol = f"{prefix}{position}"
            symbols.addSymbol(owner, symbol)
            table[symbol] = {key: vector[position] for key, vector in vectors.items()}

    _, variables, constraints, objectives = translation
    values, costs = result.x.tolist(), result.reduced_costs.tolist()
    enter(solution.objective, "o", objectives, Value=[result.objective])
    enter(solution.variable, "x", variables, Value=values, Rc=costs)
    enter(solution.constraint, "c", constraints, Dual=result.y.tolist())
    results.solution.insert(solution)
    results._smap = symbols


def _load(results: SolverResults, block: Any) -> None:
    # A block within a model has no `solutions` of its own.
    solutions = block.solutions if hasattr(block, "solutions") else ModelSolutions(block)
    solutions.load_from(results)
    results.solution.clear()
