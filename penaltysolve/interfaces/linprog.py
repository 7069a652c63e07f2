"""`linprog`, with the arguments and the result of `scipy.optimize.linprog`."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult, OptimizeWarning

from penaltysolve.backends.registry import AUTO, BUILT_IN, load_backend
from penaltysolve.check.proofs import DEFAULT_TOLERANCE
from penaltysolve.errors import UnsupportedModelError
from penaltysolve.interfaces.embedded import SOLVE_SETTINGS, outcome, solve_embedded
from penaltysolve.interfaces.linprog_model import as_vector, linprog_model
from penaltysolve.model import Model
from penaltysolve.monitor import Iteration
from penaltysolve.result import Result, Status

# SciPy's methods, each with the nearest in kind of ours.
SCIPY_METHODS = {
    "highs": AUTO,
    "highs-ds": "l1-exact",
    "simplex": "l1-exact",
    "revised simplex": "l1-exact",
    "highs-ipm": "quadratic-penalty",
    "interior-point": "quadratic-penalty",
}
SCIPY_TOLERANCES = ("tol", "primal_feasibility_tolerance", "dual_feasibility_tolerance")
STATUS_CODES = {
    Status.OPTIMAL: 0,
    Status.ITERATION_LIMIT: 1,
    Status.TIME_LIMIT: 1,
    Status.INTERRUPTED: 1,
    Status.INFEASIBLE: 2,
    Status.UNBOUNDED: 3,
    Status.IMPRECISE: 4,
    Status.ERROR: 4,
}


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    method: str = AUTO,
    callback: Callable[[OptimizeResult], Any] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
) -> OptimizeResult:
    """Minimise c'x subject to A_ub x <= b_ub, A_eq x = b_eq and the bounds on x.

    The result's `status` is 0 (optimal), 1 (stopped), 2 (infeasible), 3 (unbounded) or 4 (the
    check failed). `x0` may be any point. `callback` stops the solve by returning True.
    """
    if integrality is not None and np.any(integrality):
        raise UnsupportedModelError(
            "penaltysolve has no integer variables; leave out integrality to solve the relaxation"
        )
    model, inequalities = linprog_model(c, A_ub, b_ub, A_eq, b_eq, bounds)
    method = SCIPY_METHODS.get(method.lower(), method)
    given = dict(options or {})
    show = bool(given.pop("disp", False))
    settings = _settings(given, method)
    if x0 is not None:
        settings["start"] = as_vector(x0, "x0")
        if len(settings["start"]) != model.columns:
            raise ValueError(f"x0 must have {model.columns} entries, as c has")
    listener = None if callback is None else lambda event: callback(_progress(event))
    result = solve_embedded(model, settings, show, callback=listener)
    return _scipy_result(model, inequalities, result)


def _settings(options: dict[str, Any], method: str) -> dict[str, Any]:
    """The options under our names. As in SciPy, unknown ones are dropped with a warning."""
    tolerances = [options.pop(name, None) for name in SCIPY_TOLERANCES]
    settings = {
        "iteration_limit": options.pop("maxiter", None),
        "tolerance": min((value for value in tolerances if value is not None), default=None),
    }
    unknown = set(options) - set(SOLVE_SETTINGS)
    if unknown:
        backends = map(load_backend, BUILT_IN if method == AUTO else [method])
        unknown -= {option.name for backend in backends for option in backend.options}
    if unknown:
        names = ", ".join(sorted(unknown))
        warnings.warn(f"unknown options are ignored: {names}", OptimizeWarning, stacklevel=3)
    return (
        settings | {name: options[name] for name in options.keys() - unknown} | {"method": method}
    )


def _progress(event: Iteration) -> OptimizeResult:
    feasible = (event.values.get("violation") or 0.0) <= DEFAULT_TOLERANCE
    return OptimizeResult(
        event.values,
        x=None,
        slack=None,
        con=None,
        fun=event.values.get("objective"),
        nit=event.number,
        phase=2 if feasible else 1,
        status=0,
        success=False,
        message="",
        method=event.method,
    )


def _scipy_result(model: Model, inequalities: int, result: Result) -> OptimizeResult:
    parts = {
        name: OptimizeResult(residual=None, marginals=None)
        for name in ("ineqlin", "eqlin", "lower", "upper")
    }
    ineqlin, eqlin, lower, upper = parts.values()
    x = None if result.status in (Status.INFEASIBLE, Status.UNBOUNDED) else result.x
    if x is not None and result.row_activity is not None:
        room = model.row_upper - result.row_activity
        ineqlin.residual, eqlin.residual = room[:inequalities], room[inequalities:]
        lower.residual, upper.residual = x - model.column_lower, model.column_upper - x
    if x is not None and result.y is not None and result.reduced_costs is not None:
        ineqlin.marginals, eqlin.marginals = result.y[:inequalities], result.y[inequalities:]
        costs = result.reduced_costs
        lower.marginals = np.where((costs > 0) & np.isfinite(model.column_lower), costs, 0.0)
        upper.marginals = np.where((costs < 0) & np.isfinite(model.column_upper), costs, 0.0)
    return OptimizeResult(
        x=x,
        fun=None if x is None else result.objective,
        slack=ineqlin.residual,
        con=eqlin.residual,
        success=result.status == Status.OPTIMAL,
        status=STATUS_CODES[result.status],
        message=outcome(result),
        nit=result.iterations,
        crossover_nit=result.vertex_iterations,
        method=result.method,
        dual_ray=result.dual_ray,
        primal_ray=result.primal_ray,
        **parts,
    )
