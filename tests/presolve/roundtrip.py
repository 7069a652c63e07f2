"""Presolve, let HiGHS solve what is left, postsolve, and judge the answer on the original."""

from dataclasses import replace

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from penaltysolve.check.proofs import DEFAULT_TOLERANCE, verify
from penaltysolve.monitor import Monitor
from penaltysolve.presolve import presolve
from penaltysolve.result import AT_LOWER, AT_UPPER, BASIC, SUPERBASIC, Answer, Basis, Status
from tests.support.highs import STATUS, to_highs

# HiGHS numbers its states: lower, basic, upper, zero, nonbasic.
STATES = np.array([AT_LOWER, BASIC, AT_UPPER, SUPERBASIC, SUPERBASIC], np.int8)


def run_highs(model, interior=False):
    highs = to_highs(replace(model, maximize=False))
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
    highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
    if interior:
        highs.setOptionValue("solver", "ipx")
        highs.setOptionValue("run_crossover", "off")
        highs.setOptionValue("ipm_optimality_tolerance", 1e-12)
    highs.run()
    return highs


def answer_by_highs(model, interior=False):
    if model.columns == 0 and model.rows == 0:
        none = np.zeros(0, np.int8)
        return Answer(Status.OPTIMAL, np.zeros(0), np.zeros(0), basis=Basis(none, none))
    highs = run_highs(model, interior)
    if highs.getModelStatus() != STATUS.kOptimal:
        return _proof_of_no_optimum(model)
    solution, basis = highs.getSolution(), highs.getBasis()
    answer = Answer(Status.OPTIMAL, np.array(solution.col_value), np.array(solution.row_dual))
    if not interior:
        parts = (basis.col_status, basis.row_status)
        answer.basis = Basis(*(STATES[[int(state) for state in part]] for part in parts))
    return answer


def _proof_of_no_optimum(model):
    """Rays from two models that always have an optimum: least violation, and steepest ray."""
    identity = scipy.sparse.identity(model.rows)
    slacks = np.ones(2 * model.rows)
    elastic = model.from_arrays(
        np.concatenate([0 * model.cost, slacks]),
        scipy.sparse.hstack([as_scipy(model), identity, -identity]),
        model.row_lower,
        model.row_upper,
        np.concatenate([model.column_lower, 0 * slacks]),
        np.concatenate([model.column_upper, np.inf * slacks]),
    )
    highs = run_highs(elastic)
    if highs.getObjectiveValue() > 1e-9:
        return Answer(Status.INFEASIBLE, dual_ray=np.array(highs.getSolution().row_dual))
    x = np.array(highs.getSolution().col_value[: model.columns])
    cone = replace(
        model,
        row_lower=np.where(np.isfinite(model.row_lower), 0, -np.inf),
        row_upper=np.where(np.isfinite(model.row_upper), 0, np.inf),
        column_lower=np.where(np.isfinite(model.column_lower), 0, -1.0),
        column_upper=np.where(np.isfinite(model.column_upper), 0, 1.0),
    )
    return Answer(Status.UNBOUNDED, x, primal_ray=np.array(run_highs(cone).getSolution().col_value))


def as_scipy(model):
    matrix = model.matrix
    return scipy.sparse.csc_matrix(
        (matrix.data, matrix.indices, matrix.indptr), matrix.shape, copy=True
    )


def assert_optimal_basis(model, result):
    """The basis is square and regular, and x and y are its own solution."""
    state = np.concatenate(result.basis)
    value = np.concatenate([result.x, result.row_activity])
    dual = model.sense * np.concatenate([result.reduced_costs, result.y])
    lower = np.concatenate([model.column_lower, model.row_lower])
    upper = np.concatenate([model.column_upper, model.row_upper])
    matrix = as_scipy(model)
    value_slack = 1e-7 * (1 + np.concatenate([abs(result.x), abs(matrix) @ abs(result.x)]))
    dual_slack = 1e-7 * (1 + np.concatenate([abs(matrix).T @ abs(result.y), abs(result.y)]))
    assert (state == BASIC).sum() == model.rows
    assert np.all((abs(value - lower) <= value_slack)[state == AT_LOWER])
    assert np.all((abs(value - upper) <= value_slack)[state == AT_UPPER])
    assert np.all((dual <= dual_slack)[(state != AT_LOWER) & (lower < upper)])
    assert np.all((dual >= -dual_slack)[(state != AT_UPPER) & (lower < upper)])
    assert np.all((abs(dual) <= dual_slack)[state == BASIC])
    if model.rows:
        whole = scipy.sparse.hstack([matrix, scipy.sparse.identity(model.rows)], format="csc")
        scipy.sparse.linalg.splu(whole[:, state == BASIC])


def roundtrip(model, interior=False):
    """Returns the reduced model and the proved result."""
    reduction = presolve(model, Monitor(), for_interior=interior)
    reduced = reduction.model
    assert np.all(reduced.column_lower <= reduced.column_upper)
    assert np.all(reduced.row_lower <= reduced.row_upper)
    answer = answer_by_highs(reduced, interior)
    result = verify(model, reduction.postsolve(answer), DEFAULT_TOLERANCE)
    is_unbounded = reduction.has_ray and answer.status == Status.OPTIMAL
    assert result.status == (Status.UNBOUNDED if is_unbounded else answer.status)
    if result.status == Status.OPTIMAL:
        value = model.sense * (reduced.cost @ answer.x + reduced.offset)
        size = 1 + abs(reduced.cost) @ abs(answer.x) + abs(result.objective)
        assert abs(value - result.objective) <= 1e-8 * size
        if answer.basis is not None:
            assert_optimal_basis(model, result)
    return reduced, result
