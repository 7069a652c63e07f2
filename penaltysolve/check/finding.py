"""The only judge of status: what may be said of an answer, on the model as the user wrote it."""

from typing import Any, NamedTuple

from penaltysolve.bounds import bounds_of
from penaltysolve.check.faces import NEGLIGIBLE, basis_of_point
from penaltysolve.check.integers import integer_optimum
from penaltysolve.check.plain import is_plain_point
from penaltysolve.check.proofs import certify, has_crossed_bounds, measure, verify
from penaltysolve.check.rays import has_computed_entries, has_lost_entries, refine_ray
from penaltysolve.check.spread import has_computed_digits, spreads_widely
from penaltysolve.check.vertex import Signs, Vertex
from penaltysolve.linalg.arrays import Vector
from penaltysolve.linalg.checkpoint import Checkpoint
from penaltysolve.linalg.vectors import clipped, is_vector
from penaltysolve.model import Model
from penaltysolve.records import with_fields
from penaltysolve.result import Answer, Basis, Certificate, Result, Status

# On a model of at most so many numbers, fractions are so cheap that any suspicion is a doubt.
SMALL_MODEL = 2000


class Finding(NamedTuple):
    """An answer after its test. `result` is what stands if nothing better is found.

    `vertex` is the refined basis of an optimum.
    """

    answer: Answer
    result: Result
    signs: Signs
    vertex: Vertex | None = None

    @property
    def is_in_doubt(self) -> bool:
        return self.signs >= Signs.BLURRED


def examine(
    model: Model, answer: Answer, tolerance: float, checkpoint: Checkpoint = None
) -> Finding:
    status = answer.status
    if status == Status.INFEASIBLE and has_crossed_bounds(model):
        return _settled(model, answer, Certificate.EXACT)
    if status == Status.OPTIMAL and answer.basis is not None:
        return _examine_optimum(model, answer, tolerance, checkpoint)
    if status == Status.INFEASIBLE and is_vector(answer.dual_ray, model.rows):
        return _examine_dual_ray(model, answer, tolerance, checkpoint)
    has_point = is_vector(answer.x, model.columns)
    if status == Status.UNBOUNDED and has_point and is_vector(answer.primal_ray, model.columns):
        return _examine_primal_ray(model, answer, tolerance, checkpoint)
    result = verify(model, answer, tolerance)
    return Finding(answer, result, Signs.RIGHT if result.certificate else Signs.UNKNOWN)


def examine_vertex(model: Model, answer: Answer, vertex: Vertex, tolerance: float) -> Finding:
    """Test an optimum whose basis `vertex` has factored."""
    signs = vertex.test_optimum(answer.x if is_vector(answer.x, model.columns) else None)
    if signs == Signs.UNKNOWN:
        return Finding(answer, verify(model, answer, tolerance), signs)
    answer = Answer(Status.OPTIMAL, vertex.x(), vertex.y(), basis=answer.basis)
    result = verify(model, answer, tolerance)
    result.objective = model.sense * vertex.objective() + 0.0
    result.reduced_costs = vertex.reduced_costs(model.sense)
    if signs < Signs.BLURRED and result.certificate:
        result.certificate = Certificate.REFINED
        if _is_suspect(model, vertex.is_marginal):
            signs = Signs.BLURRED
    elif vertex.objective_is_blurred() or not result.certificate:
        result.status, result.certificate = Status.IMPRECISE, None
        signs = max(signs, Signs.BLURRED)
    return Finding(answer, result, signs, vertex)


def _is_suspect(model: Model, is_marginal: bool) -> bool:
    """Whether a small model, whose numbers are exact as typed, is worth a look in fractions."""
    if model.nonzeros + model.rows + model.columns > SMALL_MODEL:
        return False
    if not is_marginal and not spreads_widely(model):
        return False
    return not has_computed_digits(model.matrix.data, model.cost, *bounds_of(model))


def _examine_optimum(
    model: Model, answer: Answer, tolerance: float, checkpoint: Checkpoint
) -> Finding:
    assert answer.basis is not None
    if (result := integer_optimum(model, answer)) is not None:
        return Finding(answer, result, Signs.RIGHT)
    vertex = Vertex(model, tolerance)
    if not vertex.factor(answer.basis, checkpoint):
        return Finding(answer, verify(model, answer, tolerance), Signs.UNKNOWN)
    return examine_vertex(model, answer, vertex, tolerance)


def _examine_dual_ray(
    model: Model, answer: Answer, tolerance: float, checkpoint: Checkpoint
) -> Finding:
    assert answer.dual_ray is not None
    is_from_basis = answer.basis is not None
    signs, ray = refine_ray(model, answer.dual_ray, True, tolerance, checkpoint, is_from_basis)
    return _ray_finding(model, with_fields(answer, dual_ray=ray), signs, ray is not answer.dual_ray)


def _examine_primal_ray(
    model: Model, answer: Answer, tolerance: float, checkpoint: Checkpoint
) -> Finding:
    assert answer.x is not None and answer.primal_ray is not None
    signs, ray = refine_ray(model, answer.primal_ray, False, tolerance, checkpoint)
    x = clipped(answer.x, model.column_lower, model.column_upper)
    point_signs, x = _refine_point(model, x, answer.basis, tolerance, checkpoint)
    if point_signs >= Signs.BLURRED:
        signs = max(signs, point_signs)
    was_refined = ray is not answer.primal_ray
    return _ray_finding(model, with_fields(answer, x=x, primal_ray=ray), signs, was_refined)


def _refine_point(
    model: Model, given: Vector, basis: Basis | None, tolerance: float, checkpoint: Checkpoint
) -> tuple[Signs, Vector]:
    """On the answer's own basis, or else on one of the face that the point lies on."""
    if is_plain_point(model, given):
        return Signs.RIGHT, given
    vertex = Vertex(model, tolerance)

    def test(basis: Basis, x: Vector) -> Signs:
        return vertex.test_point(x) if vertex.factor(basis, checkpoint) else Signs.UNKNOWN

    signs = Signs.UNKNOWN if basis is None else test(basis, given)
    if signs >= Signs.BLURRED:
        signs = test(basis_of_point(model, given, checkpoint), given)
    if signs >= Signs.WRONG:
        # Its tiny entries may stand for zeros.
        is_kept = abs(given) > NEGLIGIBLE * abs(given).max(initial=0.0)
        x = clipped(given * is_kept, model.column_lower, model.column_upper)
        signs = test(basis_of_point(model, x, checkpoint), x)
    return signs, vertex.x() if signs < Signs.WRONG else given


def _ray_finding(model: Model, answer: Answer, signs: Signs, was_refined: bool) -> Finding:
    """An entry that is only within noise of zero leaves room for an optimum very far away.

    That is a doubt if the coefficients are exact as typed, and otherwise it is their last digit.
    """
    if signs >= Signs.BLURRED:
        return Finding(answer, measure(model, answer), signs)
    finding = _settled(model, answer, Certificate.REFINED)
    is_dual = answer.status == Status.INFEASIBLE
    ray: Any = answer.dual_ray if is_dual else answer.primal_ray
    if (
        (signs == Signs.WITHIN_NOISE and not has_computed_entries(model, ray, is_dual))
        or (was_refined and has_lost_entries(model, ray, is_dual))
        or _is_suspect(model, False)
    ):
        return finding._replace(signs=Signs.BLURRED)
    return finding


def _settled(model: Model, answer: Answer, certificate: Certificate) -> Finding:
    result = certify(measure(model, answer), answer.status, certificate)
    return Finding(answer, result, Signs.RIGHT)
