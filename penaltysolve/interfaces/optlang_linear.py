"""Keeps a linear expression of optlang as coefficients. SymPy is slow, so it is asked last."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from optlang import interface, symbolics

# The coefficient of each variable that has one.
Terms = dict[Any, float]


class LinearExpression:
    """For a constraint or an objective. optlang reads and writes `_expression`."""

    problem: Any
    _terms: Terms
    _constant = 0.0
    # The expression, unless the terms have changed since it was made.
    _symbolic: Any = None

    @property
    def _expression(self) -> Any:
        if self._symbolic is None:
            parts = [symbolics.mul((symbolics.Real(a), v)) for v, a in self._terms.items()]
            parts += [symbolics.Real(self._constant)] if self._constant else []
            self._symbolic = symbolics.add(parts)
        return self._symbolic

    @_expression.setter
    def _expression(self, expression: Any) -> None:
        terms, self._constant = _parsed(expression)
        if self._is_placed():
            self.set_linear_coefficients(dict.fromkeys(self._terms, 0.0) | terms)
            self._pass_constant()
        self._terms, self._symbolic = terms, None if isinstance(expression, Real) else expression

    @property
    def variables(self) -> set[Any]:
        return set(self._terms)

    def get_linear_coefficients(self, variables: Iterable[Any]) -> Terms:
        self._updated_model()
        return {variable: self._terms.get(variable, 0.0) for variable in variables}

    def set_linear_coefficients(self, coefficients: Mapping[Any, float]) -> None:
        """Variables that the model lacks join it."""
        self._updated_model()._adopt(coefficients)
        values = {variable: float(value) for variable, value in coefficients.items()}
        self._pass_coefficients(values)
        self._record(values)

    def _record(self, coefficients: Terms) -> None:
        for variable, value in coefficients.items():
            if value:
                self._terms[variable] = value
            else:
                self._terms.pop(variable, None)
        self._symbolic = None

    def _updated_model(self) -> Any:
        if self.problem is None:
            raise ValueError("coefficients are read and set only after joining a model")
        self.problem.update()
        return self.problem

    def _is_placed(self) -> bool:
        """Whether a model's solver holds it."""
        raise NotImplementedError

    def _pass_coefficients(self, coefficients: Terms) -> None:
        raise NotImplementedError

    def _pass_constant(self) -> None:
        raise NotImplementedError


def _parsed(expression: Any, is_expanded: bool = False) -> tuple[Terms, float]:
    """The terms and the constant."""
    if isinstance(expression, Real) or expression.is_Number:
        return {}, float(expression)
    terms, constant = {}, 0.0
    for part, factor in expression.as_coefficients_dict().items():
        if isinstance(part, interface.Variable):
            terms[part] = float(factor)
        elif part == 1 or part.is_Number:
            constant += float(factor * part)
        elif is_expanded:
            raise ValueError(f"penaltysolve takes linear expressions only, and {part} is none")
        else:
            return _parsed(expression.expand(), is_expanded=True)
    return terms, constant
