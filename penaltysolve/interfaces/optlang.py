"""An interface module for optlang, and so for COBRApy: `model.solver = this_module`.

optlang wants the classes Variable, Constraint, Objective, Model and Configuration in one module.
A model's `problem` is the `penaltysolve.Solver`, which is told of each change.
"""

import math
import sys
import tempfile
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from optlang import interface
from optlang.exceptions import ContainerAlreadyContains

from penaltysolve import formats
from penaltysolve.interfaces.builder import by_rows, sides
from penaltysolve.interfaces.embedded import outcome
from penaltysolve.interfaces.endings import WITH_VALUES, Ending, Relaxation
from penaltysolve.interfaces.optlang_linear import LinearExpression, Terms
from penaltysolve.interfaces.optlang_settings import Configuration
from penaltysolve.interfaces.relaxation import integer_ending
from penaltysolve.persistent.solver import Solver
from penaltysolve.report.trace import TraceTable
from penaltysolve.result import Result, Status

__all__ = ["Configuration", "Constraint", "Model", "Objective", "Variable"]

STATUSES: dict[Ending, str] = {
    Status.OPTIMAL: interface.OPTIMAL,
    Status.INFEASIBLE: interface.INFEASIBLE,
    Status.UNBOUNDED: interface.UNBOUNDED,
    Status.TIME_LIMIT: interface.TIME_LIMIT,
    Status.IMPRECISE: interface.NUMERIC,
    Relaxation.FRACTIONAL: interface.UNDEFINED,
    Relaxation.UNBOUNDED: interface.INFEASIBLE_OR_UNBOUNDED,
}
COLUMN_VALUES, ROW_VALUES = ("x", "reduced_costs"), ("row_activity", "y")
DUAL_VALUES = ("reduced_costs", "y")
OUTCOME_VERBOSITY, TRACE_VERBOSITY = 2, 3


class Variable(interface.Variable):
    # Its column, while a model's solver holds it; else None.
    _index: Any = None

    @property
    def type(self) -> str:
        return self._type

    @type.setter
    def type(self, value: str) -> None:
        interface.Variable.type.fset(self, value)
        if self._index is not None:
            self.problem._note_type(self)
            self.set_bounds(self.lb, self.ub)

    def _get_primal(self) -> float | None:
        return _value(self, "x")

    @property
    def dual(self) -> float | None:
        return _value(self, "reduced_costs")


class Constraint(LinearExpression, interface.Constraint):
    _INDICATOR_CONSTRAINT_SUPPORT = False
    # Its row, while a model's solver holds it; else None.
    _index: Any = None

    @property
    def lb(self) -> Any:
        return self._lb

    @lb.setter
    def lb(self, value: Any) -> None:
        interface.Constraint.lb.fset(self, value)
        self._pass_constant()

    @property
    def ub(self) -> Any:
        return self._ub

    @ub.setter
    def ub(self, value: Any) -> None:
        interface.Constraint.ub.fset(self, value)
        self._pass_constant()

    @property
    def primal(self) -> float | None:
        return _value(self, "row_activity")

    @property
    def dual(self) -> float | None:
        return _value(self, "y")

    def _row_bounds(self) -> tuple[float | None, float | None]:
        lower, upper = (None if b is None else b - self._constant for b in (self.lb, self.ub))
        return lower, upper

    def _is_placed(self) -> bool:
        return self._index is not None and self.problem is not None

    def _pass_coefficients(self, coefficients: Terms) -> None:
        columns = [variable._index for variable in coefficients]
        self.problem.problem.set_coefficients(self._index, columns, list(coefficients.values()))

    def _pass_constant(self) -> None:
        if self._is_placed():
            (lower,), (upper,) = sides([self._row_bounds()])
            self.problem.problem.set_row_bounds(self._index, lower, upper)


class Objective(LinearExpression, interface.Objective):
    def __init__(self, expression: Any, *arguments: Any, **keywords: Any) -> None:
        self._terms = {}
        super().__init__(expression, *arguments, **keywords)
        self.direction = self._direction

    @property
    def value(self) -> float | None:
        return None if self.problem is None else self.problem._objective_value

    @property
    def direction(self) -> str:
        return self._direction

    @direction.setter
    def direction(self, value: str) -> None:
        interface.Objective.direction.fset(self, value)
        self._pass_constant()

    def _is_placed(self) -> bool:
        return self.problem is not None and self.problem._objective is self

    def _pass_coefficients(self, coefficients: Terms) -> None:
        for variable, cost in coefficients.items():
            self.problem.problem.set_costs(variable._index, cost)

    def _pass_constant(self) -> None:
        if self._is_placed():
            maximize = self.direction == "max"
            self.problem.problem.set_objective(maximize=maximize, offset=self._constant)


class Model(interface.Model):
    """After `optimize`, `result` is the full Result. Without an optimum all values are NaN.

    Integer variables are relaxed, and a fractional answer has the status `undefined`.
    """

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        self.result: Result | None = None
        # The vectors of the last result, which follow the rows and columns as those come and go.
        self._values: dict[str, Any] = {}
        self._objective_value: float | None = None
        self._integers: set[Variable] = set()
        super().__init__(*arguments, **keywords)

    def _initialize_problem(self) -> None:
        self.problem = Solver()
        self._objective._pass_constant()

    def _initialize_model_from_problem(self, problem: Solver) -> None:
        if not isinstance(problem, Solver):
            raise TypeError(f"problem must be a penaltysolve.Solver, not {problem!r}")
        self.problem, model = problem, problem.model
        bounds = _optional_bounds(model.column_lower, model.column_upper)
        variables = [Variable(n, *pair) for n, pair in zip(model.column_names, bounds, strict=True)]
        super()._add_variables(variables)
        bounds, rows = _optional_bounds(model.row_lower, model.row_upper), model.matrix.transposed()
        for i, (name, (lower, upper)) in enumerate(zip(model.row_names, bounds, strict=True)):
            constraint, cells = (
                Constraint(0, lower, upper, name=name),
                slice(*rows.indptr[i : i + 2]),
            )
            entries = zip(rows.indices[cells].tolist(), rows.data[cells].tolist(), strict=True)
            constraint._record({variables[j]: value for j, value in entries})
            super()._add_constraints([constraint], sloppy=True)
        _number(self._variables)
        _number(self._constraints)
        objective = Objective(
            model.sense * model.offset, direction="max" if model.maximize else "min"
        )
        objective._record(dict(zip(variables, (model.sense * model.cost).tolist(), strict=True)))
        self._objective, objective.problem = objective, self

    def __getstate__(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "problem": Solver(self._named_model(), basis=self.problem.basis),
            "types": {variable._index: variable.type for variable in self._integers},
            "objective": self.objective.name,
            "configuration": self.configuration.__getstate__(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        Model.__init__(self, name=state["name"], problem=state["problem"])
        self.objective.name = state["objective"]
        self.configuration = Configuration(self, **state["configuration"])
        for index, kind in state["types"].items():
            variable = self._variables[index]
            variable._type = kind
            self._note_type(variable)

    def to_lp(self) -> str:
        with tempfile.TemporaryDirectory() as folder:
            formats.write(self._named_model(), path := Path(folder, "model.lp"))
            return path.read_text("utf-8")

    @classmethod
    def from_lp(cls, text: str) -> "Model":
        return cls(problem=Solver(formats.read_bytes(text.encode(), "model.lp", format="lp")))

    @property
    def objective(self) -> Objective:
        return self._objective

    @objective.setter
    def objective(self, objective: Objective) -> None:
        self.update()
        self._adopt(objective._terms)
        self._objective.problem = None
        self._objective, objective.problem = objective, self
        self.problem.set_costs(slice(None), 0.0)
        objective._pass_coefficients(objective._terms)
        objective._pass_constant()

    @property
    def is_integer(self) -> bool:
        self.update()
        return bool(self._integers)

    def optimize(self) -> str:
        self.update()
        settings = self.configuration
        trace = TraceTable(sys.stdout, "optlang") if settings.verbosity >= TRACE_VERBOSITY else None
        self.result = result = self.problem.solve(
            time_limit=settings.timeout,
            tolerance=settings.tolerance,
            callback=trace,
            method=settings.method,
            presolve=bool(settings.presolve),
        )
        if result.status == Status.INTERRUPTED:
            raise KeyboardInterrupt
        if trace is not None:
            trace.finish()
        if settings.verbosity >= OUTCOME_VERBOSITY:
            print(outcome(result))
        for text in result.warnings:
            warnings.warn(text, stacklevel=2)
        ending: Ending = result.status
        if integers := [variable._index for variable in self._integers]:
            ending = integer_ending(self.problem.model, result, integers, settings.tolerance)
        self._keep_values(result, ending in WITH_VALUES)
        self._status = STATUSES.get(ending, interface.UNDEFINED)
        return self._status

    def _keep_values(self, result: Result, has_values: bool) -> None:
        self._objective_value = result.objective if has_values else math.nan
        for names, count in (
            (COLUMN_VALUES, self.problem.columns),
            (ROW_VALUES, self.problem.rows),
        ):
            for name in names:
                self._values[name] = getattr(result, name) if has_values else np.full(count, np.nan)

    def _vector(self, name: str) -> Any:
        """None before the first solve."""
        self.update()
        if name in DUAL_VALUES and self._integers:
            raise ValueError("a model with integer variables has no duals")
        return self._values.get(name)

    def _listed(self, name: str, owners: Sequence[Any]) -> list[float | None]:
        vector = self._vector(name)
        return [None] * len(owners) if vector is None else vector.tolist()

    def _get_primal_values(self) -> list[float | None]:
        return self._listed("x", self.variables)

    def _get_reduced_costs(self) -> list[float | None]:
        return self._listed("reduced_costs", self.variables)

    def _get_constraint_values(self) -> list[float | None]:
        return self._listed("row_activity", self.constraints)

    def _get_shadow_prices(self) -> list[float | None]:
        return self._listed("y", self.constraints)

    def _adopt(self, variables: Iterable[Variable]) -> None:
        """Add those that are not in the model, by name, so that every run has the same order."""
        if strangers := {v for v in variables if v._index is None or v.problem is not self}:
            self._add_variables(sorted(strangers, key=lambda variable: variable.name))

    def _note_type(self, variable: Variable) -> None:
        is_integer = variable.type != "continuous" and variable._index is not None
        (self._integers.add if is_integer else self._integers.discard)(variable)

    def _add_variables(self, variables: list[Variable]) -> None:
        _refuse_repeats(self._variables, variables)
        lower, upper = sides([(variable.lb, variable.ub) for variable in variables])
        names = [variable.name for variable in variables]
        added = self.problem.add_columns(np.zeros(len(names)), None, lower, upper, names=names)
        super()._add_variables(variables)
        for variable, index in zip(variables, added, strict=True):
            variable._index = index
            self._note_type(variable)
        self._extend_values(COLUMN_VALUES, len(added))

    def _add_constraints(self, constraints: list[Constraint], sloppy: bool = False) -> None:
        _refuse_repeats(self._constraints, constraints)
        self._adopt(variable for constraint in constraints for variable in constraint._terms)
        rows = [{v._index: a for v, a in constraint._terms.items()} for constraint in constraints]
        added = self.problem.add_rows(
            by_rows(rows, self.problem.columns).transposed(),
            *sides([constraint._row_bounds() for constraint in constraints]),
            names=[constraint.name for constraint in constraints],
        )
        super()._add_constraints(constraints, sloppy=True)
        for constraint, index in zip(constraints, added, strict=True):
            constraint._index = index
        self._extend_values(ROW_VALUES, len(added))

    def _remove_variables(self, variables: list[Variable]) -> None:
        columns, matrix = _indices(self._variables, variables), self.problem.model.matrix
        for j, variable in zip(columns, variables, strict=True):
            for i in matrix.indices[matrix.indptr[j] : matrix.indptr[j + 1]].tolist():
                self._constraints[i]._record({variable: 0.0})
            self._objective._record({variable: 0.0})
            self._variables_to_constraints_mapping.pop(variable.name, None)
            self._integers.discard(variable)
        self.problem.delete_columns(columns)
        self._release(self._variables, variables, columns, COLUMN_VALUES)

    def _remove_constraints(self, constraints: list[Constraint]) -> None:
        rows = _indices(self._constraints, constraints)
        self.problem.delete_rows(rows)
        self._release(self._constraints, constraints, rows, ROW_VALUES)

    def _release(
        self, owners: Any, leavers: list[Any], at: list[int], names: Sequence[str]
    ) -> None:
        for leaver in leavers:
            leaver.problem = leaver._index = None
        stayers = [owner for owner in owners if owner._index is not None]
        owners.clear()
        owners.extend(stayers)
        _number(stayers)
        for name in self._values.keys() & names:
            self._values[name] = np.delete(self._values[name], at)

    def _extend_values(self, names: Sequence[str], count: int) -> None:
        for name in self._values.keys() & names:
            self._values[name] = np.append(self._values[name], np.full(count, np.nan))

    def _set_variable_bounds_on_problem(self, lowers: list[Any], uppers: list[Any]) -> None:
        for variable in {variable for variable, _ in (*lowers, *uppers)}:
            if variable.problem is self:
                (lower,), (upper,) = sides([(variable.lb, variable.ub)])
                self.problem.set_column_bounds(variable._index, lower, upper)

    def _named_model(self) -> Any:
        """With the names that the variables and constraints have now."""
        names = {"column_names": self.variables.keys(), "row_names": self.constraints.keys()}
        return replace(self.problem.model, **names)


def _value(owner: Any, name: str) -> float | None:
    vector = None if owner.problem is None else owner.problem._vector(name)
    return None if vector is None or owner._index is None else float(vector[owner._index])


def _number(owners: Iterable[Any]) -> None:
    for index, owner in enumerate(owners):
        owner._index = index


def _indices(container: Any, owners: list[Any]) -> list[int]:
    for owner in owners:
        if owner not in container:
            raise LookupError(f"{owner.name} is not in the model")
    return [owner._index for owner in owners]


def _refuse_repeats(container: Any, newcomers: list[Any]) -> None:
    """optlang would refuse them too, but only after the solver had taken them."""
    seen: set[str] = set()
    for name in (newcomer.name for newcomer in newcomers):
        if name in seen or name in container:
            raise ContainerAlreadyContains(f"the model already has a member named {name!r}")
        seen.add(name)


def _optional_bounds(lower: Any, upper: Any) -> list[tuple[Any, ...]]:
    pairs = zip(lower.tolist(), upper.tolist(), strict=True)
    return [tuple(None if math.isinf(bound) else bound for bound in pair) for pair in pairs]
