"""When each recovery applies, and how it starts. Its own module is loaded only then."""

import math

from penaltysolve.check.finding import Finding
from penaltysolve.check.proofs import has_crossed_bounds
from penaltysolve.check.rays import outweighs_easing
from penaltysolve.check.vertex import Signs
from penaltysolve.linalg.vectors import is_vector
from penaltysolve.model import Model
from penaltysolve.records import with_fields
from penaltysolve.result import Answer, Status
from penaltysolve.stages import Stages

# Nominal nanoseconds of rational arithmetic: with a certificate to fall back on, and without.
SHORT_RATIONAL_BUDGET, LONG_RATIONAL_BUDGET = 1e9, 1e11
# What it costs to turn one of the model's numbers into a fraction.
WORK_PER_NUMBER = 1e4


def _may_pivot(run: Stages, finding: Finding) -> bool:
    """Pivots go on from a basis or a ray, and for a method that gave up but is not alone."""
    answer = finding.answer
    if answer.status == Status.IMPRECISE:
        return run.vertex is not False
    return answer.status.needs_proof and (
        answer.basis is not None or answer.status != Status.OPTIMAL
    )


def stopped_short(run: Stages, finding: Finding) -> bool:
    return run.short_point is not None


def solve_fully(run: Stages, finding: Finding) -> Finding:
    """The method solves to the end. If that point fails too, crossover has no budget."""
    assert run.short_point is not None
    (point, run.reduction), run.short_point = run.short_point, None
    assert point.solve_fully is not None
    with run.monitor.one_phase("full-accuracy"):
        run.monitor.label(run.method)
        last = run.as_method(point.solve_fully)
    point = with_fields(last if last.status == Status.OPTIMAL else point, solve_fully=None)
    return run.examine(run.if_good(point) or run.cross_over(point))


def failed_after_postsolve(run: Stages, finding: Finding) -> bool:
    gave_up_or_failed = finding.result.status == Status.IMPRECISE
    return run.was_reduced and gave_up_or_failed and not _may_pivot(run, finding)


def solve_without_presolve(run: Stages, finding: Finding) -> Finding:
    model, failed = run.model, finding.answer
    task = run.task
    if is_vector(failed.x, model.columns):
        duals = failed.y if is_vector(failed.y, model.rows) else None
        task = task._replace(start=failed.x, start_duals=duals, basis=failed.basis)
    with run.monitor.one_phase("no-presolve"):
        answer = run.run_method(model, task)
    return run.examine(answer)


def needs_pivots(run: Stages, finding: Finding) -> bool:
    """To right wrong signs, or to give the fractions a basis to start from."""
    lacks_basis = (run.exact or finding.is_in_doubt) and finding.answer.basis is None
    return (
        (finding.signs >= Signs.WRONG or lacks_basis)
        and not has_crossed_bounds(run.model)
        and _may_pivot(run, finding)
    )


def go_on_magnified(run: Stages, finding: Finding) -> Finding:
    from penaltysolve.recovery.magnified import pivot_magnified

    if finding.answer.status == Status.IMPRECISE:
        run.task.notes.append(f"{run.method} stalled, so simplex pivots went on from its basis")
    run.monitor.label("magnified-pivots")
    return pivot_magnified(run.model, finding, run.task)


def _rational_budget(run: Stages, finding: Finding) -> float:
    if run.exact:
        return math.inf
    model = run.model
    budget = SHORT_RATIONAL_BUDGET if finding.result.certificate else LONG_RATIONAL_BUDGET
    return budget - WORK_PER_NUMBER * (model.nonzeros + model.rows + model.columns)


def needs_rationals(run: Stages, finding: Finding) -> bool:
    is_wanted = run.exact or finding.is_in_doubt
    return is_wanted and _may_pivot(run, finding) and _rational_budget(run, finding) > 0


def go_on_in_rationals(run: Stages, finding: Finding) -> Finding:
    from penaltysolve.recovery.rational import pivot_in_rationals

    return pivot_in_rationals(run.model, finding, run.task, _rational_budget(run, finding))


def is_barely_infeasible(run: Stages, finding: Finding) -> bool:
    if run.exact or finding.result.status != Status.INFEASIBLE:
        return False
    ray = finding.result.dual_ray
    if ray is not None and outweighs_easing(run.model, ray, run.task.tolerance):
        return False
    from penaltysolve.recovery.easing import may_be_rounding

    return may_be_rounding(run.model, finding, run.task.tolerance)


def forgive_rounding(run: Stages, finding: Finding) -> Finding:
    from penaltysolve.recovery.easing import ease_bounds

    def solve_eased(model: Model, near: Answer) -> Finding:
        eased = Stages(model, run.backend, run.task._replace(notes=[]), True, False)
        if has_crossed_bounds(model):
            return eased.examine(Answer(Status.INFEASIBLE))
        found = go_on_magnified(eased, eased.examine(Answer(Status.IMPRECISE, basis=near.basis)))
        return go_on_in_rationals(eased, found) if needs_rationals(eased, found) else found

    with run.monitor.one_phase("easing"):
        return ease_bounds(run.model, finding, run.task, solve_eased)
