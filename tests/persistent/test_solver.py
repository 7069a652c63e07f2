import copy
import pickle
import signal

import numpy as np
import pytest
import scipy.sparse

from penaltysolve import Basis, Model, OptionError, Solver, check_solution, solve

INF = np.inf


def plant():
    """A maximum of 36 at (2, 6)."""
    rows = [[1, 0], [0, 2], [3, 2]]
    return Model.from_arrays([3, 5], rows, row_upper=[4, 12, 18], maximize=True)


def solved(model):
    solver = Solver(model)
    assert solver.solve().status == "optimal"
    return solver


def packing(size=40):
    random = np.random.default_rng(0)
    return Model.from_arrays(-random.random(size), random.random((size, size)), row_upper=1)


class Mirror:
    """The same changes in dense arrays, with the user's costs."""

    def __init__(self, random):
        self.random, self.solver = random, Solver()
        self.matrix, self.cost = np.zeros((0, 0)), np.zeros(0)
        self.columns, self.rows = np.zeros((0, 2)), np.zeros((0, 2))
        self.maximize, self.offset = False, 0.0

    def numbers(self, *shape):
        """Small integers, and many zeros, make ties and degenerate vertices."""
        return self.random.integers(-3, 4, shape) * (self.random.random(shape) < 0.7) / 2

    def bounds(self, count):
        lower = self.random.choice([-INF, -2, 0, 1], count, p=[0.15, 0.4, 0.4, 0.05])
        upper = self.random.choice([INF, 0, 1, 3], count, p=[0.15, 0.1, 0.25, 0.5])
        return np.column_stack((lower, upper))

    def some(self, count):
        return self.random.choice(count, min(count, self.random.integers(1, 3)), replace=False)

    def add_columns(self, count=2):
        cost, part, bounds = (
            self.numbers(count),
            self.numbers(len(self.rows), count),
            self.bounds(count),
        )
        self.solver.add_columns(cost, part, *bounds.T)
        self.cost, self.matrix = np.append(self.cost, cost), np.hstack((self.matrix, part))
        self.columns = np.vstack((self.columns, bounds))

    def add_rows(self, count=1):
        part, bounds = self.numbers(count, len(self.cost)), self.bounds(count)
        self.solver.add_rows(scipy.sparse.csr_array(part), *bounds.T)
        self.matrix, self.rows = np.vstack((self.matrix, part)), np.vstack((self.rows, bounds))

    def delete_columns(self):
        self.solver.delete_columns(chosen := self.some(len(self.cost)))
        self.cost, self.matrix = np.delete(self.cost, chosen), np.delete(self.matrix, chosen, 1)
        self.columns = np.delete(self.columns, chosen, 0)

    def delete_rows(self):
        self.solver.delete_rows(chosen := self.some(len(self.rows)))
        self.matrix, self.rows = np.delete(self.matrix, chosen, 0), np.delete(self.rows, chosen, 0)

    def set_column_bounds(self):
        chosen = self.some(len(self.cost))
        self.columns[chosen] = self.bounds(len(chosen))
        self.solver.set_column_bounds(chosen, *self.columns[chosen].T)

    def set_row_bounds(self):
        chosen = self.some(len(self.rows))
        self.rows[chosen] = self.bounds(len(chosen))
        self.solver.set_row_bounds(chosen, *self.rows[chosen].T)

    def set_costs(self):
        chosen = self.some(len(self.cost))
        self.cost[chosen] = self.numbers(len(chosen))
        self.solver.set_costs(chosen, self.cost[chosen])

    def set_coefficients(self):
        for i in self.some(len(self.rows)):
            chosen = self.some(len(self.cost))
            self.matrix[i, chosen] = self.numbers(len(chosen))
            self.solver.set_coefficients(i, chosen, self.matrix[i, chosen])

    def set_objective(self):
        self.maximize, self.offset = self.random.random() < 0.5, self.random.normal()
        self.solver.set_objective(maximize=self.maximize, offset=self.offset)

    def model(self):
        sides = (*self.rows.T, *self.columns.T)
        return Model.from_arrays(
            self.cost, self.matrix, *sides, offset=self.offset, maximize=self.maximize
        )


def test_random_changes_agree_with_fresh_solves():
    reshaping = ["add_columns", "add_rows", "delete_columns", "delete_rows", "set_coefficients"]
    changes = reshaping + ["set_column_bounds", "set_row_bounds", "set_costs", "set_objective"] * 3
    statuses = []
    for seed in range(25):
        mirror = Mirror(np.random.default_rng(seed))
        mirror.add_columns(8)
        mirror.add_rows(5)
        for _ in range(30):
            for change in mirror.random.choice(changes, mirror.random.integers(0, 4)):
                getattr(mirror, change)()
            model, result = mirror.model(), mirror.solver.solve()
            fresh = solve(model)
            assert result.status == fresh.status, seed
            if result.status == "optimal":
                assert result.objective == pytest.approx(fresh.objective, abs=1e-12), seed
            assert (
                result.certificate in ("refined", "exact") and check_solution(model, result).holds
            )
            statuses.append(result.status)
    assert min(map(statuses.count, ("optimal", "infeasible", "unbounded"))) > 30


def test_a_change_of_bounds_goes_on_from_the_basis():
    solver = solved(plant())
    assert solver.solve().iterations == 0
    solver.set_column_bounds(0, upper=1)
    result = solver.solve()
    assert (result.objective, result.x.tolist(), result.iterations) == (33, [1, 6], 1)
    assert (result.y.tolist(), result.reduced_costs.tolist()) == ([0, 2.5, 0], [3, 0])
    assert [phase.name for phase in result.phases] == ["l1-exact", "check"]


def test_a_violation_far_below_the_simplex_tolerance_is_seen():
    solver = solved(plant())
    solver.set_column_bounds(0, upper=2 - 1e-11)
    result = solver.solve()
    assert (result.x[0], result.reduced_costs[0], result.certificate) == (2 - 1e-11, 3, "refined")
    solver.set_column_bounds(0, upper=INF)
    assert solver.solve().objective == 36


def test_models_and_results_stay_as_they_were():
    model = plant()
    solver = Solver(model)
    first, before = solver.solve(), solver.model
    solver.set_costs(slice(None), 1)
    solver.set_row_bounds([0, 1], upper=[1, 2])
    assert solver.solve().objective == 2
    assert first.x.tolist() == [2, 6]
    assert solve(model).objective == solve(before).objective == 36


def test_names_stay_with_their_rows_and_columns():
    solver = Solver(plant())
    assert solver.add_columns(4, [0, 1, 1], names=["new"]) == range(2, 3)
    solver.delete_columns(0)
    solver.delete_rows(slice(2, None))
    assert solver.add_rows([1, 1], upper=1e20) == range(2, 3)
    model = solver.model
    assert (model.column_names, model.row_names) == (["C2", "new"], ["R1", "R2", "R4"])
    assert (model.matrix.toarray().tolist(), model.row_upper[2]) == ([[0, 0], [2, 1], [1, 1]], INF)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda s: s.set_costs(2, 1), IndexError, "2 columns, and none has the index 2"),
        (lambda s: s.set_row_bounds([0, -1], 0), IndexError, "none has the index -1"),
        (lambda s: s.delete_rows([True, False]), ValueError, "rows must be an index"),
        (lambda s: s.set_costs([0, 1], [1, INF]), ValueError, "costs must be finite"),
        (lambda s: s.set_costs([0, 1], [1]), ValueError, "one for each of 2"),
        (lambda s: s.set_column_bounds(0, 3, np.nan), ValueError, "upper must not be NaN"),
        (lambda s: s.set_coefficients([0, 1], [0], 1), ValueError, "equally many"),
        (lambda s: s.set_objective(maximize=False, offset=INF), ValueError, "offset must be"),
        (lambda s: s.add_columns(1, [1, 2]), ValueError, "2 rows, but the model has 3"),
        (lambda s: s.add_rows([1, 2, 3]), ValueError, "3 columns, but the model has 2"),
        (lambda s: s.add_rows([1, 2], names=["a", "b"]), ValueError, "row_names has 2"),
        (lambda s: s.solve(time_limit=-1), OptionError, "time_limit"),
    ],
)
def test_a_refused_change_changes_nothing(change, error, message):
    solver = solved(plant())
    with pytest.raises(error, match=message):
        change(solver)
    assert (solver.rows, solver.columns, solver.solve().objective) == (3, 2, 36)


def far_from_its_basis():
    solver = solved(packing())
    solver.set_costs(slice(None), -np.arange(40.0))
    return solver, solve(solver.model).objective


@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"iteration_limit": 1}, "iteration_limit"),
        ({"time_limit": 0}, "time_limit"),
        ({"callback": lambda event: True}, "interrupted"),
        ({"callback": lambda _: signal.default_int_handler(signal.SIGINT, None)}, "interrupted"),
    ],
)
def test_a_stopped_solve_can_be_taken_up_again(limit, status):
    solver, optimum = far_from_its_basis()
    stopped = solver.solve(**limit)
    assert (stopped.status, len(stopped.x)) == (status, 40) and stopped.iterations <= 1
    assert solver.solve().objective == pytest.approx(optimum)


def test_a_failing_callback_leaves_the_solver_usable():
    solver, optimum = far_from_its_basis()
    with pytest.raises(ZeroDivisionError):
        solver.solve(callback=lambda event: 1 / 0)
    assert solver.solve().objective == pytest.approx(optimum)


def test_a_change_from_the_callback_is_refused():
    solver, optimum = far_from_its_basis()
    with pytest.raises(RuntimeError, match="while it solves"):
        solver.solve(callback=lambda event: solver.delete_rows(0))
    assert solver.solve().objective == pytest.approx(optimum)


@pytest.mark.parametrize("copied", [copy.copy, lambda solver: pickle.loads(pickle.dumps(solver))])
def test_a_copy_has_the_basis_and_a_life_of_its_own(copied):
    solver = solved(packing())
    twin = copied(solver)
    solver.set_costs(slice(None), 0)
    result = twin.solve()
    assert (result.iterations, result.objective) == (0, pytest.approx(solve(packing()).objective))


def test_a_given_basis_and_a_named_method():
    first = Solver(packing()).solve(method="quadratic")
    assert first.method == "quadratic-penalty"
    assert Solver(packing(), basis=first.basis).solve().iterations == 0


def test_large_integer_fluxes_do_not_put_a_small_objective_in_doubt():
    """x = 1e-5 + u - v, with u and v fixed at a million, which nothing has rounded."""
    bounds = [0, 1e6, 1e6], [INF, 1e6, 1e6]
    result = solved(Model.from_arrays([1, 0, 0], [[1, -1, 1]], 1e-5, 1e-5, *bounds)).solve()
    assert (result.objective, result.certificate) == (1e-5, "refined")
    assert [phase.name for phase in result.phases] == ["l1-exact", "check"]


@pytest.mark.parametrize("state", [1, 2])
def test_a_released_column_stays_where_it_was(state):
    """Whichever of its two equal bounds it was said to be on."""
    model = Model.from_arrays([0, -1], [[1, 1]], row_upper=5, column_upper=[0, INF])
    solver = Solver(model, basis=Basis([state, 0], [2]))
    solver.solve()
    solver.set_column_bounds(0, upper=1000)
    result = solver.solve()
    assert (result.x.tolist(), result.iterations) == ([0, 5], 0)


def test_after_a_long_way_to_infeasibility_the_last_optimum_is_the_start():
    """Each column has a row of its own, which takes a pivot to show that it allows no more."""
    size = 60
    solver = solved(Model.from_arrays(np.arange(1.0, size + 1), np.eye(size), row_upper=1))
    (total,) = solver.add_rows(np.ones(size), lower=size + 1)
    result = solver.solve()
    assert result.status == "infeasible" and result.iterations >= size
    solver.set_row_bounds(total, lower=0)
    result = solver.solve()
    assert (result.objective, result.iterations) == (0, 0)
