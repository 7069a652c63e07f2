"""A solver class for Pyomo. Importing this module registers `penaltysolve` in both factories."""

import os
import time
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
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

from penaltysolve.atomic import atomic_file
from penaltysolve.formats.solution.native.content import build_solution
from penaltysolve.formats.solution.record import Record, json_line
from penaltysolve.interfaces.embedded import LogFile, outcome
from penaltysolve.interfaces.endings import WITH_VALUES, Ending, Relaxation
from penaltysolve.interfaces.pyomo_model import NAME, SUMMARY, VERSION, Translation, translate
from penaltysolve.model import Model
from penaltysolve.result import Result, Status

STATUSES: dict[Ending, tuple[Any, Any]] = {
    Status.OPTIMAL: (SolverStatus.ok, TerminationCondition.optimal),
    Status.INFEASIBLE: (SolverStatus.warning, TerminationCondition.infeasible),
    Status.UNBOUNDED: (SolverStatus.warning, TerminationCondition.unbounded),
    Status.TIME_LIMIT: (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    Status.ITERATION_LIMIT: (SolverStatus.aborted, TerminationCondition.maxIterations),
    Relaxation.FRACTIONAL: (SolverStatus.warning, TerminationCondition.intermediateNonInteger),
    Relaxation.UNBOUNDED: (SolverStatus.warning, TerminationCondition.infeasibleOrUnbounded),
}
FAILURE = (SolverStatus.error, TerminationCondition.solverFailure)
# Keywords of `solve` about a problem file or a subprocess, of which there is none, and about which
# values come back, when all do.
IDLE_KEYWORDS = frozenset(
    {
        "available",
        "column_order",
        "file_determinism",
        "force_objective_constant",
        "include_all_variable_bounds",
        "io_options",
        "keepfiles",
        "labeler",
        "output_fixed_variable_bounds",
        "row_order",
        "save_results",
        "select",
        "show_section_timing",
        "skip_trivial_constraints",
        "solver_io",
        "suffixes",
        "symbolic_solver_labels",
        "use_signal_handling",
    }
)


@SolverFactory.register(NAME, doc=SUMMARY)
class PenaltySolve(OptSolver):
    """Solves in memory. After a solve, `result` is the full Result.

    `options` holds arguments of `penaltysolve.solve`, such as `method`, and the method's options.
    Integer variables are relaxed, and a fractional answer is not called optimal.
    """

    def __init__(self, options: Mapping[str, Any] | None = None, **settings: Any) -> None:
        # Says what kind of file a solver is to be given; there is none.
        settings.pop("solver_io", None)
        super().__init__(type=NAME, options={**(options or {}), **settings})
        self._capabilities.linear = True
        self.result: Result | None = None

    def version(self) -> tuple[int, ...]:
        return VERSION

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
        logfile: LogFile = None,
        solnfile: str | os.PathLike[str] | None = None,
        report_timing: bool = False,
        **idle: Any,
    ) -> SolverResults:
        """`logfile` gets what `tee` shows, and `solnfile` our JSON solution file."""
        if unknown := ", ".join(sorted(idle.keys() - IDLE_KEYWORDS)):
            raise TypeError(f"solve() got unexpected keyword arguments: {unknown}")
        stopwatch = _Stopwatch(report_timing)
        translation = translate(model, with_names=solnfile is not None)
        settings = {**self.options, **(options or {})}
        settings |= self._options_string_to_dict(options_string)
        if timelimit is not None:
            settings["time_limit"] = timelimit
        if warmstart:
            settings["start"] = [variable.value or 0.0 for variable in translation.variables]
        stopwatch.lap("translation")
        self.result, ending = translation.solve(settings, tee, logfile)
        stopwatch.lap("solver")
        if solnfile is not None:
            _write_solution(solnfile, translation.model, self.result)
        results = _results(translation.model, self.result, ending)
        if ending in WITH_VALUES:
            _add_solution(results, translation, self.result, ending)
            if load_solutions:
                _load(results, model)
        stopwatch.lap("loading")
        return results


class _Stopwatch:
    """Prints the time of each stage, in the words of Pyomo's own solvers."""

    def __init__(self, prints: bool) -> None:
        self.prints, self.started = prints, time.perf_counter()

    def lap(self, stage: str) -> None:
        now = time.perf_counter()
        if self.prints:
            print(f"      {now - self.started:6.2f} seconds required for {stage}")
        self.started = now


def _write_solution(path: str | os.PathLike[str], model: Model, result: Result) -> None:
    record = Record(model.name, "", result.status).with_model(model, 0.0).with_result(result)
    with atomic_file(path) as stream:
        stream.write(json_line(build_solution(record, model, result)))


def _results(model: Model, result: Result, ending: Ending) -> SolverResults:
    results = SolverResults()
    solver, problem = results.solver, results.problem
    solver.name, solver.message, solver.wallclock_time = NAME, outcome(result), result.solve_seconds
    solver.status, solver.termination_condition = STATUSES.get(ending, FAILURE)
    problem.name, problem.sense = model.name, maximize if model.maximize else minimize
    problem.number_of_constraints, problem.number_of_variables = model.rows, model.columns
    problem.number_of_nonzeros = model.nonzeros
    if isinstance(ending, Relaxation):
        solver.message = f"{ending}: {solver.message}"
    if ending == Status.OPTIMAL:
        problem.lower_bound = problem.upper_bound = result.objective
    elif ending == Relaxation.FRACTIONAL:
        setattr(problem, "upper_bound" if model.maximize else "lower_bound", result.objective)
    return results


def _add_solution(
    results: SolverResults, translation: Translation, result: Any, ending: Ending
) -> None:
    """Pyomo loads an entry "Dual" into the suffix `dual`, "Rc" into `rc`, and so on."""
    solution, symbols = Solution(), SymbolMap()
    solution.status = SolutionStatus.other
    if ending == Status.OPTIMAL:
        solution.status, solution.gap = SolutionStatus.optimal, result.relative_gap

    def enter(table: Any, prefix: str, owners: list[Any], **vectors: list[float]) -> None:
        for position, owner in enumerate(owners):
            symbol = f"{prefix}{position}"
            symbols.addSymbol(owner, symbol)
            table[symbol] = {key: vector[position] for key, vector in vectors.items()}

    _, variables, constraints, objectives = translation
    values, costs = result.x.tolist(), result.reduced_costs.tolist()
    duals, slacks = result.y.tolist(), translation.slacks(result)
    enter(solution.objective, "o", objectives, Value=[result.objective])
    enter(solution.variable, "x", variables, Value=values, Rc=costs)
    enter(solution.constraint, "c", constraints, Dual=duals, Slack=slacks)
    results.solution.insert(solution)
    results._smap = symbols


def _load(results: SolverResults, block: Any) -> None:
    # A block within a model has no `solutions` of its own.
    solutions = block.solutions if hasattr(block, "solutions") else ModelSolutions(block)
    solutions.load_from(results)
    results.solution.clear()


# An older Pyomo lacks the newer interface, or has it in an earlier form.
with suppress(ImportError):
    import_module("penaltysolve.interfaces.pyomo_contrib")
