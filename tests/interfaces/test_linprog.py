import signal

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from numpy.testing import assert_allclose

from penaltysolve import OptionError, UnsupportedModelError, linprog

PARTS = ("ineqlin", "eqlin", "lower", "upper")
# The optimum is -36 at (2, 6), with marginals (0, -1.5, -1).
PLANT = {"c": [-3, -5], "A_ub": [[1, 0], [0, 2], [3, 2]], "b_ub": [4, 12, 18]}


def random_problem(seed, size=8):
    """Real-valued data, so that an optimum and its marginals are unique; of any status."""
    random = np.random.default_rng(seed)
    columns = random.integers(2, size)
    point = random.normal(size=columns)
    A_ub = random.normal(size=(random.integers(0, 2 * size), columns))
    A_ub *= random.random(A_ub.shape) < 0.7
    A_eq = random.normal(size=(random.integers(0, columns // 2 + 1), columns))
    room = random.uniform(-1 if seed % 3 == 0 else 0.1, 2, len(A_ub))
    bounds = [
        (
            value - random.random() if random.random() < 0.5 else None,
            value + random.random() if random.random() < 0.3 else None,
        )
        for value in point
    ]
    problem = {"A_ub": A_ub, "b_ub": A_ub @ point + room, "A_eq": A_eq, "b_eq": A_eq @ point}
    return problem | {"c": random.normal(size=columns), "bounds": bounds}


def scipy_answer(problem):
    # HiGHS's presolve does not tell infeasible from unbounded.
    return scipy.optimize.linprog(**problem, options={"presolve": False})


def assert_same(ours, theirs):
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    assert {key for key in theirs if not key.startswith("mip_")} <= set(ours)
    pairs = [(ours[key], theirs[key]) for key in ("fun", "x", "slack", "con")]
    pairs += [(ours[part][key], theirs[part][key]) for part in PARTS for key in theirs[part]]
    for mine, other in pairs:
        if theirs.success:
            assert np.shape(mine) == np.shape(other)
            assert_allclose(mine, other, rtol=1e-6, atol=1e-6)
        else:
            assert mine is None


@pytest.mark.parametrize("method", ["auto", "highs-ds", "highs-ipm", "influence"])
def test_agrees_with_scipy_on_random_problems(method):
    statuses = []
    for seed in range(150):
        problem = random_problem(seed, size=30 if seed % 10 == 1 else 8)
        theirs = scipy_answer(problem)
        assert_same(linprog(**problem, method=method), theirs)
        statuses.append(theirs.status)
    assert min(statuses.count(code) for code in (0, 2, 3)) >= 10


@pytest.mark.parametrize("form", ["csr_array", "csc_matrix", "coo_array", "lil_array", "dok_array"])
@pytest.mark.parametrize("names", [["A_ub"], ["A_eq"], ["A_ub", "A_eq"]])
def test_sparse_matrices(form, names):
    for seed in range(6):
        problem = random_problem(seed)
        sparse = {name: getattr(scipy.sparse, form)(problem[name]) for name in names}
        assert_same(linprog(**problem | sparse), scipy_answer(problem))


def test_repeated_sparse_entries_add_up_and_the_input_is_untouched():
    matrix = scipy.sparse.coo_array(([100, 100], ([0, 0], [0, 0])), shape=(1, 1), dtype=np.int16)
    assert linprog([-1], matrix, [400]).x == pytest.approx([2])
    assert matrix.data.tolist() == [100, 100]


@pytest.mark.parametrize(
    "bounds",
    [
        None,
        [],
        [[]],
        (1, 3),
        [(1, 3)],
        [[1], [3]],
        (None, 1),
        (None, None),
        (np.nan, 5),
        (-np.inf, np.inf),
        [(3, None), (None, 4)],
        np.array([[1.0, 1.0], [0.0, np.inf]]),
        (3, 1),
    ],
    ids=repr,
)
def test_forms_of_bounds(bounds):
    assert_same(linprog(**PLANT, bounds=bounds), scipy.optimize.linprog(**PLANT, bounds=bounds))


def test_a_bounds_object():
    assert linprog(**PLANT, bounds=scipy.optimize.Bounds(0, [1, 5])).x == pytest.approx([1, 5])
    assert linprog(**PLANT, bounds=scipy.optimize.Bounds(0, 1)).x == pytest.approx([1, 1])


@pytest.mark.parametrize(
    "problem",
    [
        {"c": 2, "bounds": (1, 5)},
        {"c": [-1, 1]},
        {"c": [[-3], [-5]], "A_ub": [[1, 1]], "b_ub": 4},
        PLANT | {"b_ub": [[4], [12], [18]]},
        {"c": [1, 2], "A_eq": [[1, 1]], "b_eq": [3], "integrality": [0, 0]},
    ],
)
def test_loose_shapes(problem):
    assert_same(linprog(**problem), scipy_answer(problem))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": []}, "c must have at least one"),
        ({"c": [[1, 2], [3, 4]]}, "c must be a vector"),
        ({"c": [1, np.nan]}, "c must not hold"),
        ({"c": ["a", "b"]}, "c must be an array of numbers"),
        ({"A_ub": [1, 2]}, "A_ub must be a matrix"),
        ({"A_ub": [[1, 2], [3]]}, "A_ub must be an array of numbers"),
        ({"A_ub": scipy.sparse.eye(3)}, "A_ub must be a matrix"),
        ({"A_ub": scipy.sparse.eye(3, 2) * np.inf}, "A_ub must not hold"),
        ({"b_ub": None}, "b_ub has length 0"),
        ({"b_ub": [1, 2, None]}, "b_ub must not hold"),
        ({"b_eq": [1]}, "b_eq has length 1"),
        ({"bounds": [(0, 1)] * 3}, "bounds must be one"),
        ({"x0": [1, 2, 3]}, "x0 must have 2"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        linprog(**PLANT | change)


@pytest.mark.parametrize("integrality", [1, [0, 1], [2, 0]])
def test_integrality_is_refused(integrality):
    with pytest.raises(UnsupportedModelError, match="leave out integrality"):
        linprog(**PLANT, integrality=integrality)


def test_methods():
    result = linprog(**PLANT, method="Revised Simplex")
    assert isinstance(result, scipy.optimize.OptimizeResult)
    assert result.method == "l1-exact"
    assert result.message.startswith("optimal, objective -36,")
    with pytest.raises(OptionError, match="unknown method"):
        linprog(**PLANT, method="guess")


def test_rays_prove_the_status():
    assert linprog([1], [[1], [-1]], [1, -2], bounds=(None, None)).dual_ray == pytest.approx(
        [-1, -1]
    )
    assert linprog([-1, 0], A_eq=[[1, -2]], b_eq=[0]).primal_ray == pytest.approx([1, 0.5])


def test_an_interior_method_ends_on_a_vertex():
    result = linprog([-1, -1], [[1, 1]], [1], method="highs-ipm", options={"presolve": False})
    assert sorted(result.x) == pytest.approx([0, 1])


@pytest.mark.parametrize("limit", [{"maxiter": 1}, {"time_limit": 0}])
def test_limits(limit):
    result = linprog(**random_problem(1, size=30), options=limit | {"presolve": False})
    assert (result.status, result.success) == (1, False)
    assert result.nit <= 1


def test_options(capsys):
    with pytest.warns(scipy.optimize.OptimizeWarning, match="ignored: autoscale$"):
        result = linprog(**PLANT, options={"autoscale": True, "side": "primal", "tol": 1e-9})
    assert (result.fun, result.method) == (pytest.approx(-36), "l1-exact")
    assert capsys.readouterr().out == ""
    linprog(**PLANT, options={"disp": True, "presolve": False})
    shown = capsys.readouterr().out
    assert "Iter" in shown
    assert "objective -36" in shown
    with pytest.raises(OptionError, match="side must be one of"):
        linprog(**PLANT, method="l1", options={"side": "left"})
    with pytest.raises(OptionError, match="tolerance"):
        linprog(**PLANT, options={"dual_feasibility_tolerance": -1})


def test_x0_may_be_any_point_and_the_optimum_saves_work():
    assert linprog(**PLANT, x0=[-50, 70]).x == pytest.approx([2, 6])
    problem = random_problem(1, size=30) | {"method": "l1", "options": {"presolve": False}}
    cold = linprog(**problem)
    warm = linprog(**problem, x0=cold.x)
    assert warm.fun == pytest.approx(cold.fun)
    assert warm.nit < cold.nit


def test_the_callback_sees_each_iteration_and_can_stop():
    problem = random_problem(1, size=30) | {"method": "l1", "options": {"presolve": False}}
    seen = []
    result = linprog(**problem, callback=seen.append)
    assert {step.nit for step in seen} >= set(range(1, result.nit + 1))
    assert (seen[-1].fun, seen[-1].phase) == (pytest.approx(result.fun), 2)
    stopped = linprog(**problem, callback=lambda step: step.nit == 2)
    assert (stopped.status, stopped.nit) == (1, 2)


def test_ctrl_c_reaches_the_caller():
    problem = random_problem(1, size=30) | {"options": {"presolve": False}}
    with pytest.raises(KeyboardInterrupt):
        linprog(**problem, callback=lambda _: signal.default_int_handler(signal.SIGINT, None))
