"""Each threshold of the test against noise, from both sides."""

from fractions import Fraction

import numpy as np
import pytest

from penaltysolve import Basis, Model
from penaltysolve.check.finding import examine
from penaltysolve.check.integers import integer_optimum
from penaltysolve.check.proofs import measure
from penaltysolve.check.rays import refine_ray
from penaltysolve.check.vertex import Signs, Vertex
from penaltysolve.result import AT_LOWER, AT_UPPER, BASIC, Answer, Status

INF, EPS = np.inf, 2.0**-53


def basis_of(columns, rows):
    return Basis(np.array(columns, np.int8), np.array(rows, np.int8))


def vertex_at(model, columns, rows, tolerance=1e-7):
    vertex = Vertex(model, tolerance)
    assert vertex.factor(basis_of(columns, rows))
    return vertex, vertex.test_optimum(None)


@pytest.mark.parametrize("unit", [2.0**-60, 1.0, 2.0**10])
@pytest.mark.parametrize(("margin", "signs"), [(56, Signs.WITHIN_NOISE), (72, Signs.WRONG)])
def test_a_violation_against_its_noise_in_any_unit(unit, margin, signs):
    def passing_its_bound_by(excess):
        model = Model.from_arrays([1], [[1]], unit, INF, 0, unit - excess)
        return vertex_at(model, [BASIC], [AT_LOWER])

    noise = passing_its_bound_by(0)[0].primal_noise()[0]
    assert EPS * unit <= noise <= 3 * EPS * unit
    assert passing_its_bound_by(margin * noise)[1] == signs


@pytest.mark.parametrize("unit", [2.0**-60, 1.0, 2.0**10])
@pytest.mark.parametrize(("margin", "signs"), [(56, Signs.WITHIN_NOISE), (72, Signs.WRONG)])
def test_a_reduced_cost_against_its_noise_in_any_unit(unit, margin, signs):
    def cheaper_by(saving):
        model = Model.from_arrays([unit, unit - saving], [[1, 1]], 1, INF)
        return vertex_at(model, [BASIC, AT_LOWER], [AT_LOWER])

    noise = cheaper_by(0)[0].dual_noise()[1]
    assert 3 * EPS * unit <= noise <= 5 * EPS * unit
    assert cheaper_by(margin * noise)[1] == signs


@pytest.mark.parametrize(
    ("excess", "signs"), [(0.6e-7, Signs.WITHIN_NOISE), (1.2e-7, Signs.BLURRED)]
)
def test_noise_excuses_nothing_above_the_tolerance(excess, signs):
    model = Model.from_arrays([1], [[1]], 1e8, INF, 0, 1e8 - excess)
    assert vertex_at(model, [BASIC], [AT_LOWER])[1] == signs


@pytest.mark.parametrize(("size", "signs"), [(1e7, Signs.RIGHT), (1e8, Signs.BLURRED)])
def test_an_objective_must_stand_clear_of_its_noise(size, signs):
    model = Model.from_arrays([1, 0], [[1, 1]], size + 1.1, INF, 0, [INF, size + 0.1])
    assert vertex_at(model, [BASIC, AT_UPPER], [AT_LOWER])[1] == signs


@pytest.mark.parametrize(("angle", "signs"), [(1e-6, Signs.RIGHT), (1e-9, Signs.BLURRED)])
def test_an_ill_conditioned_basis_is_in_doubt(angle, signs):
    right = [2, 2 + angle]
    model = Model.from_arrays([0, 0], [[1, 1], [1, 1 + angle]], right, right)
    assert vertex_at(model, [BASIC] * 2, [AT_LOWER] * 2)[1] == signs


def test_refinement_rounds_an_ill_conditioned_solution_correctly():
    matrix = 360360 // (1 + np.add.outer(np.arange(8), np.arange(8)))
    x, y = np.arange(1, 9), np.arange(8, 0, -1)
    model = Model.from_arrays(matrix.T @ y, 3 * matrix, matrix @ x, matrix @ x)
    vertex, _ = vertex_at(model, [BASIC] * 8, [AT_LOWER] * 8)
    assert vertex.x().tolist() == [float(Fraction(int(value), 3)) for value in x]
    assert vertex.y().tolist() == [float(Fraction(int(value), 3)) for value in y]
    assert not vertex.reduced_costs().any()


@pytest.mark.parametrize(
    ("columns", "rows"), [([BASIC] * 2, [AT_LOWER] * 2), ([BASIC] * 2, [BASIC] * 2), ([1], [1])]
)
def test_states_that_make_no_basis_are_in_doubt(columns, rows):
    model = Model.from_arrays([1, 1], [[1, 2], [2, 4]], [1, 2], INF)
    answer = Answer(
        Status.OPTIMAL, np.array([0, 0.5]), np.array([0.5, 0]), basis=basis_of(columns, rows)
    )
    finding = examine(model, answer, 1e-7)
    assert (finding.signs, finding.result.certificate) == (Signs.UNKNOWN, "tolerance")


@pytest.mark.parametrize(
    ("slope", "signs"), [(0, Signs.RIGHT), (8 * EPS, Signs.WITHIN_NOISE), (800 * EPS, Signs.WRONG)]
)
def test_a_rays_entry_on_an_infinite_bound_must_be_zero_to_within_noise(slope, signs):
    rows = [[1, -1], [-1, 1 + slope]]
    assert (
        refine_ray(Model.from_arrays([0, 0], rows, 1, INF, -INF), np.ones(2), True, 1e-7)[0]
        == signs
    )
    model = Model.from_arrays([-1, 0], rows, -INF, 1, -INF)
    assert refine_ray(model, np.ones(2), False, 1e-7)[0] == signs


@pytest.mark.parametrize(
    ("gain", "signs"),
    [(800 * EPS, Signs.RIGHT), (80 * EPS, Signs.BLURRED), (-800 * EPS, Signs.WRONG)],
)
def test_a_rays_gain_must_stand_clear_of_its_noise(gain, signs):
    model = Model.from_arrays([0], [[1], [-1]], [1 + gain, -1], INF, -INF)
    assert refine_ray(model, np.ones(2), True, 1e-7)[0] == signs
    model = Model.from_arrays([-1 - gain, 1], [[1, -1]], -INF, 1)
    assert refine_ray(model, np.ones(2), False, 1e-7)[0] == signs


@pytest.mark.parametrize(
    ("total", "sign", "signs"),
    [(0.3, 1, Signs.RIGHT), (0.3, -1, Signs.RIGHT), (0.3000000000000001, 1, Signs.WITHIN_NOISE)],
)
def test_a_ray_counts_typed_coefficients_as_their_decimals(total, sign, signs):
    """The first two rows hold the ray at (1, 1, 1), and 0.1 + 0.2 is not 0.3 in doubles."""
    rows = sign * np.array([[1, -1, 0], [1, 0, -1], [0.1, 0.2, -total]])
    model = Model.from_arrays([-1, 0, 0], rows, 0, 0, -INF)
    assert refine_ray(model, np.ones(3), False, 1e-7)[0] == signs
    model = Model.from_arrays([0, 0, 0], rows.T, 1, INF, -INF)
    assert refine_ray(model, np.ones(3), True, 1e-7)[0] == signs


@pytest.mark.parametrize("speck", [4e-11, -4e-11])
def test_a_speck_in_the_point_of_an_unbounded_model_is_taken_for_zero(speck):
    """Only y = 0 is feasible, and the point's z is made for the speck."""
    rows = [[0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 1, 1], [0, -2, -1]]
    lower, upper = [0, 0, 1, 1, -1], [INF, INF, 1, INF, INF]
    model = Model.from_arrays([-1, 0, 0], rows, lower, upper, -INF)
    claim = Answer(Status.UNBOUNDED, np.array([5, speck, 1]), primal_ray=np.array([1.0, 0, 0]))
    finding = examine(model, claim, 1e-7)
    assert (finding.signs, finding.result.x.tolist()) == (Signs.RIGHT, [5, 0, 1])


def test_a_rough_ray_is_refined():
    model = Model.from_arrays([0, 0], [[1, 3], [-2, -6]], 1, INF, -INF)
    signs, ray = refine_ray(model, np.array([1, 0.5 + 1e-6]), True, 1e-7)
    assert (signs, ray.tolist()) == (Signs.RIGHT, [1, 0.5])


def test_a_sum_that_refinement_spoils_is_held_at_zero_too():
    """The free column raises the second multiplier, which turns the sign of the other's sum."""
    model = Model.from_arrays([0, 0], [[1, 0], [-1, 1], [0, -2]], 1, INF, [-INF, 0])
    signs, ray = refine_ray(model, np.array([1, 0.999, 0.4998]), True, 1e-7)
    assert (signs, ray.tolist()) == (Signs.RIGHT, [1, 1, 0.5])


@pytest.mark.parametrize(
    ("right", "x", "y", "holds"),
    [
        (4, [4, 0], 2, True),
        (4, [5, 0], 2, False),
        (4, [3, 0], 2, False),
        (4, [3, 1], 2, False),
        (4, [4, 0], 3, False),
        (4.5, [4.5, 0], 2, False),
        (4e14, [4e14, 0], 2, False),
        (3e14, [3e14, 0], 2, True),
    ],
)
def test_an_optimum_in_integers_is_exact_while_no_sum_can_round(right, x, y, holds):
    model = Model.from_arrays([2, 3], [[1, 1]], right, INF)
    answer = Answer(Status.OPTIMAL, np.array(x, float), np.array([y], float))
    assert (integer_optimum(model, answer) is not None) == holds


SHORT_INTEGERS = [-0.0, 7, -7, 1e15 - 1, 1 - 1e15]
OTHER_NUMBERS = [0.5, -1.5, 1e-300, 1 + 2 * EPS, 1 - EPS, 1e15 - 0.125, 1e15, -(2.0**52), 1e300]


@pytest.mark.parametrize("place", [0, 4], ids=["first", "last"])
@pytest.mark.parametrize("number", SHORT_INTEGERS + OTHER_NUMBERS)
@pytest.mark.parametrize("part", ["cost", "entry", "x", "y"])
def test_one_number_that_is_no_short_integer_rules_the_proof_in_integers_out(part, number, place):
    """Each number is multiplied by zero, so that nothing but its own test can refuse it."""
    parts = {name: np.zeros(5) for name in ("cost", "entry", "x", "y")}
    parts[part][place] = number
    model = Model.from_arrays(parts["cost"], np.diag(parts["entry"]), 0, 0, parts["x"], parts["x"])
    result = integer_optimum(model, Answer(Status.OPTIMAL, parts["x"], parts["y"]))
    assert (result is not None) == (number in SHORT_INTEGERS)


@pytest.mark.parametrize("maximize", [False, True])
def test_an_integer_optimum_has_the_figures_of_any_other_answer(maximize):
    cost = np.array([3, 5, 4]) * (-1 if maximize else 1)
    model = Model.from_arrays(cost, [[1, 1, 1]], 7, 7, 0, 4, offset=2, maximize=maximize)
    answer = Answer(Status.OPTIMAL, np.array([4.0, 0, 3]), np.array([4.0]))
    result, measured = integer_optimum(model, answer), measure(model, answer)
    assert result.objective == (-22 if maximize else 26)
    for key in set(vars(result)) - {"status", "certificate"}:
        np.testing.assert_equal(getattr(result, key), getattr(measured, key), key)
