"""A solver class for Pyomo's newer interface, `pyomo.contrib.solver`."""

import io
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from datetime import UTC, datetime
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common import util as errors
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.core.staleflag import StaleFlagManager

from penaltysolve.errors import UnsupportedModelError
from penaltysolve.interfaces.embedded import outcome, tee
from penaltysolve.interfaces.endings import WITH_VALUES, Ending, Relaxation
from penaltysolve.interfaces.pyomo_model import NAME, SUMMARY, VERSION, Translation, translate
from penaltysolve.result import Result, Status

CONDITIONS: dict[Ending, Any] = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.ITERATION_LIMIT: TerminationCondition.iterationLimit,
    Relaxation.FRACTIONAL: TerminationCondition.unknown,
    Relaxation.UNBOUNDED: TerminationCondition.infeasibleOrUnbounded,
}
# For Pyomo a solution is infeasible if it is off a variable's domain.
SOLUTION_STATUSES: dict[Ending, Any] = {
    Status.OPTIMAL: SolutionStatus.optimal,
    Relaxation.FRACTIONAL: SolutionStatus.infeasible,
}


# The older factory has the plain name for our own class, and this one for Pyomo's wrapper.
@SolverFactory.register(NAME, legacy_name=f"{NAME}_v2", doc=SUMMARY)
class PenaltySolve(SolverBase):
    """Solves in memory. The results' `extra_info.result` is the full Result.

    `solver_options` holds arguments of `penaltysolve.solve`, such as `method`, and the method's
    options. Integer variables are relaxed, and a fractional answer is not called optimal.
    """

    # So that the gaps of a search tree are taken. They have no effect.
    CONFIG = BranchAndBoundConfig()

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return VERSION

    def solve(self, model: Any, **keywords: Any) -> Any:
        started, clock = datetime.now(UTC), time.perf_counter()
        config = self.config(value=keywords, preserve_implicit=True)
        timer = config.timer = config.timer or HierarchicalTimer()
        StaleFlagManager.mark_all_as_stale()
        with _timed(timer, "translate"):
            try:
                translation = translate(model)
            except UnsupportedModelError as error:
                raise errors.IncompatibleModelError(str(error)) from error
        limits = {"time_limit": config.time_limit, "threads": config.threads or None}
        log = io.StringIO()
        with _timed(timer, "solve"), redirect_stdout(tee([log, *config.tee])):
            settings = limits | config.solver_options.value()
            result, ending = translation.solve(settings, bool(config.tee))
        results = _results(translation, result, ending)
        results.solution_loader = _Loader(model, translation, result, ending in WITH_VALUES)
        results.solver_config, results.solver_log = config, log.getvalue() or outcome(result)
        if ending != Status.OPTIMAL and config.raise_exception_on_nonoptimal_result:
            raise errors.NoOptimalSolutionError()
        if config.load_solutions:
            if ending not in WITH_VALUES:
                raise errors.NoFeasibleSolutionError()
            with _timed(timer, "load"):
                results.solution_loader.load_solution()
        timing = results.timing_info
        timing.start_timestamp, timing.wall_time = started, time.perf_counter() - clock
        timing.timer = timer
        return results


@contextmanager
def _timed(timer: Any, stage: str) -> Iterator[None]:
    timer.start(stage)
    try:
        yield
    finally:
        timer.stop(stage)


def _results(translation: Translation, result: Result, ending: Ending) -> Any:
    results = Results()
    results.solver_name, results.solver_version = NAME, VERSION
    results.termination_condition = CONDITIONS.get(ending, TerminationCondition.error)
    results.solution_status = SOLUTION_STATUSES.get(ending, SolutionStatus.noSolution)
    if translation.objectives and ending in WITH_VALUES:
        results.objective_bound = result.objective
        results.incumbent_objective = result.objective if ending == Status.OPTIMAL else None
    results.extra_info.iteration_count = result.iterations + result.vertex_iterations
    results.extra_info.result = result
    return results


class _Loader(SolutionLoader):
    def __init__(
        self, model: Any, translation: Translation, result: Result, has_values: bool
    ) -> None:
        self._pyomo_model = model
        self.translation, self.result, self.has_values = translation, result, has_values

    def get_number_of_solutions(self) -> int:
        return int(self.has_values)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        variables = self.translation.variables
        return self._by_owner(variables, self.result.x, vars_to_load, errors.NoSolutionError)

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        variables, costs = self.translation.variables, self.result.reduced_costs
        return self._by_owner(variables, costs, vars_to_load, errors.NoReducedCostsError)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        constraints = self.translation.constraints
        return dict(self._by_owner(constraints, self.result.y, cons_to_load, errors.NoDualsError))

    def load_import_suffixes(self) -> None:
        super().load_import_suffixes()
        slack = self._pyomo_model.component("slack")
        if hasattr(slack, "import_enabled") and slack.active and slack.import_enabled():
            slacks = self.translation.slacks(self.result)
            slack.update(zip(self.translation.constraints, slacks, strict=True))

    def _by_owner(
        self, owners: list[Any], vector: Any, wanted: Sequence[Any] | None, error: type[Exception]
    ) -> Any:
        if not self.has_values:
            raise error()
        values = ComponentMap(zip(owners, vector.tolist(), strict=True))
        if wanted is None:
            return values
        return ComponentMap((owner, values[owner]) for owner in wanted if owner in values)
