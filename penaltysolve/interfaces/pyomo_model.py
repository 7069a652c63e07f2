"""The linear program in a Pyomo model."""

from typing import Any, NamedTuple

from pyomo.core import Block, Constraint, Objective, Suffix, maximize
from pyomo.core.base.component import ActiveComponent
from pyomo.repn import generate_standard_repn

from penaltysolve.errors import UnsupportedModelError
from penaltysolve.interfaces.builder import ModelBuilder, Terms
from penaltysolve.model import Model

KNOWN_KINDS = (Block, Constraint, Objective, Suffix)


class Translation(NamedTuple):
    """A model, with the Pyomo objects behind its columns, rows and objective (none or one)."""

    model: Model
    variables: list[Any]
    constraints: list[Any]
    objectives: list[Any]


def translate(block: Any) -> Translation:
    """The active parts of a block. Fixed variables and parameters count at their values."""
    _refuse_other_kinds(block)
    objectives = list(block.component_data_objects(Objective, active=True))
    if len(objectives) > 1:
        names = ", ".join(objective.name for objective in objectives)
        raise UnsupportedModelError(f"only one objective may be active, but these are: {names}")
    builder = ModelBuilder()
    for objective in objectives:
        builder.set_objective(*_linear(objective.expr, objective), objective.sense == maximize)
    constraints = list(block.component_data_objects(Constraint, active=True))
    for constraint in constraints:
        terms, constant = _linear(constraint.body, constraint)
        lower, upper = (None if b is None else b - constant for b in (constraint.lb, constraint.ub))
        builder.add_row(terms, (lower, upper))
    variables = builder.variables
    integers = sum(not variable.is_continuous() for variable in variables)
    model = builder.model(block.name, [variable.bounds for variable in variables], integers)
    return Translation(model, variables, constraints, objectives)


def _linear(expression: Any, owner: Any) -> tuple[Terms, float]:
    form = generate_standard_repn(expression, quadratic=False)
    if not form.is_linear():
        raise UnsupportedModelError(f"{owner.name} is not linear")
    return zip(form.linear_vars, form.linear_coefs, strict=True), form.constant


def _refuse_other_kinds(block: Any) -> None:
    """To pass over an active SOS or disjunction would be to solve another model."""
    if not hasattr(block, "is_constructed") or not block.is_constructed():
        raise UnsupportedModelError("expected a ConcreteModel, or an instance of an AbstractModel")
    for kind in block.collect_ctypes(active=True):
        if issubclass(kind, ActiveComponent) and kind not in KNOWN_KINDS:
            for component in block.component_data_objects(kind, active=True):
                raise UnsupportedModelError(
                    f"{component.name} is of the kind {kind.__name__}, which no linear program has"
                )
