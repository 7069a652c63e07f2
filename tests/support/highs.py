"""HiGHS as an independent reference."""

import highspy

from penaltysolve.linalg.sparse import SparseMatrix
from penaltysolve.model import Model

STATUS = highspy.HighsModelStatus
SOLVERS = ({}, {"simplex_strategy": 4}, {"solver": "ipm"})


def quiet_highs():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solve_relaxation", True)
    return highs


def to_highs(model):
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = model.rows, model.columns
    lp.sense_ = highspy.ObjSense.kMaximize if model.maximize else highspy.ObjSense.kMinimize
    lp.col_cost_, lp.offset_ = model.sense * model.cost, model.sense * model.offset
    lp.col_lower_, lp.col_upper_ = model.column_lower, model.column_upper
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    lp.a_matrix_.start_ = model.matrix.indptr
    lp.a_matrix_.index_ = model.matrix.indices
    lp.a_matrix_.value_ = model.matrix.data
    highs = quiet_highs()
    highs.passModel(lp)
    return highs


def read_with_highs(path):
    highs = quiet_highs()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    lp = highs.getLp()
    a = lp.a_matrix_
    return Model.from_arrays(
        lp.col_cost_,
        SparseMatrix(lp.num_row_, a.start_, a.index_, a.value_),
        lp.row_lower_,
        lp.row_upper_,
        lp.col_lower_,
        lp.col_upper_,
        offset=lp.offset_,
        maximize=lp.sense_ == highspy.ObjSense.kMaximize,
        row_names=lp.row_names_,
        column_names=lp.col_names_,
    )


def reference(model):
    """HiGHS's status and optimum. Feasibility is settled first, so the status is never in doubt."""
    if model.columns == 0:
        feasible = (model.row_lower <= 0).all() and (model.row_upper >= 0).all()
        return ("optimal", model.sense * model.offset) if feasible else ("infeasible", None)
    if _run(model.without_costs(), STATUS.kInfeasible).getModelStatus() == STATUS.kInfeasible:
        return "infeasible", None
    highs = _run(model, STATUS.kUnbounded, STATUS.kUnboundedOrInfeasible)
    if highs.getModelStatus() == STATUS.kOptimal:
        return "optimal", highs.getObjectiveValue()
    return "unbounded", None


def _run(model, *other_statuses):
    """A run that ends optimal or in one of these. Where one solver gives up, the next is asked."""
    for options in SOLVERS:
        highs = to_highs(model)
        for name, value in ({"presolve": "off"} | options).items():
            highs.setOptionValue(name, value)
        highs.run()
        if highs.getModelStatus() in (STATUS.kOptimal, *other_statuses):
            return highs
    raise RuntimeError(f"HiGHS gives no reference: {highs.getModelStatus()}")
