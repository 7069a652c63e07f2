"""Algorithms I and II: the paper's two examples iterate by iterate, and their limits."""

import numpy as np
import pytest

from penaltysolve import Model, solve
from tests.support.highs import reference
from tests.support.random_models import random_model

EXAMPLE_1 = Model.from_arrays(
    [-3, -3], [[-1, 1], [1, -1], [1, -2], [-2, -1], [-2, -3]], [-1, -1, -2.5, -5, -10]
)
EXAMPLE_2 = Model.from_arrays([-3, -2, -4], [[-1, -1, -2], [-2, 0, -3], [-2, -1, -3]], [-4, -5, -7])
OPTIMUM = -10.5
both_variants = pytest.mark.parametrize("variant", ["one", "two"])


def run(model, variant, optimum=OPTIMUM, **settings):
    options = {"variant": variant} | ({} if optimum is None else {"optimum": optimum})
    events = []
    result = solve(
        model, "influence", options=options, callback=events.append, vertex=False, **settings
    )
    return result, [event.values for event in events]


def algorithm_one(model, x):
    """Formulas (11) to (13), written out with dense arrays. Yields each beta and iterate."""
    c = model.cost
    a = np.vstack([model.matrix.toarray(), np.eye(model.columns)]) - c
    b = np.concatenate([model.row_lower, model.column_lower]) - OPTIMUM
    while True:
        betas = (a @ x - b) / (a @ c)
        k = betas.argmax()
        on_boundary = x - betas[k] * c
        projected = c - a[k] * (a[k] @ c) / (a[k] @ a[k])
        x = on_boundary + (OPTIMUM - c @ on_boundary) / (c @ projected) * projected
        yield betas[k], x


@both_variants
def test_example_1(variant):
    start = np.array([2.0, 0.0])
    result, events = run(EXAMPLE_1, variant, start=start)
    assert (result.status, result.iterations) == ("optimal", 1)
    assert start - events[0]["step"] * EXAMPLE_1.cost == pytest.approx([19 / 6, 7 / 6])
    assert result.x == pytest.approx([3 / 2, 2])


def test_example_2_by_algorithm_one():
    expected = algorithm_one(EXAMPLE_2, np.zeros(3))
    for count, (beta, x) in zip(range(1, 9), expected, strict=False):
        result, events = run(EXAMPLE_2, "one", iteration_limit=count)
        assert result.status == "iteration_limit"
        assert result.x == pytest.approx(x, abs=1e-12)
        assert events[-1]["step"] == pytest.approx(beta, abs=1e-12)
    result, _ = run(EXAMPLE_2, "one")
    assert result.status == "optimal"
    assert result.x == pytest.approx([5 / 2, 3 / 2, 0], abs=1e-8)


def test_example_2_by_algorithm_two():
    first = run(EXAMPLE_2, "one", iteration_limit=1)[0].x
    assert first == pytest.approx([103 / 106, 93 / 53, 54 / 53])
    # There the first row alone is violated, and takes x1 away.
    _, x2, x3 = first
    assert run(EXAMPLE_2, "two", iteration_limit=1)[0].x == pytest.approx([4 - x2 - 2 * x3, x2, x3])
    result, events = run(EXAMPLE_2, "two")
    assert result.status == "optimal"
    assert result.x == pytest.approx([5 / 2, 3 / 2, 0], abs=1e-14)
    assert [event["locked"] for event in events] == [0, 1]
    assert events[0]["violation"] == pytest.approx(first @ [1, 1, 2] - 4)


@both_variants
@pytest.mark.parametrize("model", [EXAMPLE_1, EXAMPLE_2], ids=["1", "2"])
def test_the_primal_dual_form_needs_no_optimum(variant, model):
    result, _ = run(model, variant, None)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(OPTIMUM)


@both_variants
@pytest.mark.parametrize("optimum", [-11, -10])
def test_a_wrong_optimum_is_never_proved(variant, optimum):
    result, _ = run(EXAMPLE_2, variant, optimum, iteration_limit=500)
    assert result.status in ("iteration_limit", "imprecise")
    assert "variant=levels" in result.warnings[0]


def test_a_run_without_limits_still_ends():
    options = {"variant": "one", "optimum": -11}
    result = solve(EXAMPLE_1, "influence", options=options)
    assert (result.status, result.iterations) == ("iteration_limit", 10**6)


@both_variants
def test_the_optimum_is_the_users(variant):
    model = Model.from_arrays(
        [3, 3], [[2, 1], [-1, 2]], row_upper=[5, 2.5], offset=7, maximize=True
    )
    result, events = run(model, variant, 17.5)
    assert (result.status, result.objective) == ("optimal", pytest.approx(17.5))
    assert events[0]["level"] == 17.5


@both_variants
@pytest.mark.parametrize("is_told", [True, False], ids=["known", "primal-dual"])
@pytest.mark.parametrize("kind", ["plain", "free", "fixed", "ranged", "empty", "degenerate"])
def test_tiny_models_of_every_shape(variant, is_told, kind):
    solved = 0
    for seed in range(12):
        model = random_model(kind, seed, size=4)
        _, optimum = reference(model)
        options = {"variant": variant} | ({"optimum": optimum} if is_told else {})
        result = solve(model, "influence", options=options, iteration_limit=200_000, vertex=False)
        assert result.status in ("optimal", "iteration_limit"), seed
        if result.status == "optimal":
            assert result.objective == pytest.approx(optimum, abs=1e-6)
            solved += 1
    assert solved >= 9


@both_variants
@pytest.mark.parametrize("kind", ["infeasible", "unbounded"])
@pytest.mark.parametrize("optimum", [None, 3], ids=["primal-dual", "told an optimum"])
def test_a_model_without_an_optimum_is_told(variant, kind, optimum):
    options = {"variant": variant} | ({} if optimum is None else {"optimum": optimum})
    told = 0
    for seed in range(12):
        result = solve(random_model(kind, seed, size=4), "influence", options=options, vertex=False)
        assert result.status in (kind, "iteration_limit", "imprecise"), seed
        if result.status == kind:
            assert "ray search" in [phase.name for phase in result.phases]
            told += 1
    assert told >= 10


@both_variants
def test_a_model_and_its_dual_that_are_both_infeasible(variant):
    model = Model.from_arrays([-1, -1], [[1, -1], [-1, 1]], [1, 1])
    result, _ = run(model, variant, None)
    assert (result.status, result.dual_ray) == ("infeasible", pytest.approx([1, 1]))


def test_the_papers_variant_is_algorithm_two():
    assert run(EXAMPLE_2, "paper")[1] == run(EXAMPLE_2, "two")[1]
